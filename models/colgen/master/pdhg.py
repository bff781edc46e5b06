"""The primal-dual hybrid gradient method (PDHG) of Chambolle and Pock (2011) for an LP.

It has the diagonal step sizes of Pock and Chambolle (2011), and the reflected Halpern iteration
of Lu and Yang (2024). Its answers are approximate, and come many times sooner than the simplex
method's. No proof rests on their accuracy, since any duals give a valid Lagrangian bound.
"""

import math
from typing import NamedTuple, cast

import numpy as np

from ....problem.jit import tight_kernel
from ....problem.jit.lanes import LANES, aligned
from .sparse import Sparse, multiply, multiply_lanes, multiply_transposed

_INFINITY = 1e9
DENSE, DENSE_WEIGHT = 8, 0.7


class Lp(NamedTuple):
    """Minimise `costs @ x` with `lower <= outer @ inner @ x <= upper` and x at least 0.

    A column holds few items and an item many rows, so the two factors are far sparser than their
    product. A row may be violated at `big_m` a unit, which keeps every dual within that size.
    """

    outer: Sparse
    inner: Sparse
    costs: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    big_m: float

    def work(self, steps: int, lps: int = 0) -> float:
        """The counted work of `pdhg`, or of `pdhg_values` for some LPs."""
        rows = len(self.costs) + self.lower.shape[-1]
        size = len(self.outer.rows) + len(self.inner.rows) + 3 * rows
        return 1.2e-4 + 1.3e-9 * (steps + 4) * size * max(1, 2 * math.ceil(lps / LANES))


class Iterate(NamedTuple):
    primal: np.ndarray
    duals: np.ndarray
    reduced_costs: np.ndarray
    infeasibility: float
    """The sum of the rows' violations."""
    value: float
    """The Lagrangian at this point, which estimates the LP's optimum."""


def pdhg(lp: Lp, x: np.ndarray, y: np.ndarray, primal_weight: float, steps: int) -> Iterate:
    """Take some steps from the primal values `x` and duals `y`.

    A greater `primal_weight` moves the duals more, and the primal values less.
    """
    lower, upper = np.maximum(lp.lower, -_INFINITY), np.minimum(lp.upper, _INFINITY)
    finite = Lp(lp.outer, lp.inner, lp.costs, lower, upper, lp.big_m)
    tau, sigma = _step_sizes(finite)
    primal, dual = np.empty((5, len(x))), np.empty((4, len(y)))
    primal[:], dual[:], between = x, y, np.empty(len(lp.outer.starts) - 1)
    _iterate(finite, tau / primal_weight, sigma * primal_weight, primal, dual, between, steps, None)
    x, y, reduced, sums = primal[0].copy(), dual[0].copy(), lp.costs - primal[4], dual[3]
    value = (np.where(y > 0, lower, upper) * y).sum() + (reduced * x).sum()
    missed = np.maximum(lower - sums, sums - upper)
    return Iterate(x, y, reduced, float(missed[missed > 0].sum()), float(value))


def pdhg_values(
    lp: Lp, x: np.ndarray, y: np.ndarray, primal_weights: np.ndarray, steps: int
) -> np.ndarray:
    """`pdhg(...).value` for many LPs that share one matrix, in single precision.

    The costs, the limits and `x` have a row for each LP. Each pass over the matrix serves `LANES`.
    """
    lower, upper = np.maximum(lp.lower, -_INFINITY), np.minimum(lp.upper, _INFINITY)
    tau, sigma = _step_sizes(lp._replace(costs=lp.costs[0], lower=lower[0]))
    outer, inner = (each._replace(entries=each.entries.astype(np.float32)) for each in lp[:2])
    primal, dual = aligned(7, len(tau)), aligned(7, len(sigma))
    (costs, taus), (low, high, sigmas) = primal[5:], dual[4:]
    between, values = aligned(1, len(outer.starts) - 1)[0], []
    side_by_side = Lp(outer, inner, costs, low, high, cast(float, np.float32(lp.big_m)))
    weights = primal_weights[:, None]
    given = x, lp.costs, tau / weights, lower, upper, sigma * weights
    for first in range(0, len(x), LANES):
        lanes = np.arange(first, first + LANES) % len(x)
        for place, rows in zip((primal[0], costs, taus, low, high, sigmas), given, strict=True):
            place[:] = rows[lanes].T.ravel()
        primal[1:3], dual[:3] = primal[0], y.repeat(LANES)
        _iterate(side_by_side, taus, sigmas, primal, dual, between, steps, LANES)
        terms = np.where(dual[0] > 0, low, high) * dual[0], (costs - primal[4]) * primal[0]
        values.append(sum(each.reshape(-1, LANES).sum(axis=0, dtype=float) for each in terms))
    return np.concatenate(values)[: len(x)]


def warm_up_lanes() -> None:
    """Compile the kernels of `pdhg_values`, which no small problem calls."""
    unit, one = (
        Sparse(np.arange(2, dtype=np.uint32), np.zeros(1, np.uint32), np.ones(1)),
        np.ones(1),
    )
    pdhg_values(Lp(unit, unit, one[None], one[None], one[None], 1.0), one[None], one, one, 1)


def _step_sizes(lp: Lp) -> tuple[np.ndarray, np.ndarray]:
    """The primal and the dual step sizes under a primal weight of 1.

    A row that counts most columns would get a tiny step, though its dual has far to go. So such
    rows are scaled up, until together they weigh `DENSE_WEIGHT` times as much as all the others.
    """
    by_column, by_row = np.empty(len(lp.costs)), np.zeros(len(lp.lower))
    scales, between = np.ones(len(by_row)), np.zeros(len(lp.outer.starts) - 1)
    _sums_by_row(lp.outer, lp.inner, between, by_row)
    total = by_row.sum()
    least = max(1.0, 0.5 * total / max(1, len(by_row)))
    if (is_dense := by_row > max(len(lp.costs) / 2, DENSE * least)).any():
        dense = by_row[is_dense].sum()
        scales[is_dense] = max(1.0, DENSE_WEIGHT * (total - dense) / dense)
    _sums_by_column(lp.outer, lp.inner, scales, between, by_column)
    return 1 / (by_column + 1e-9), scales / np.maximum(by_row, least)


@tight_kernel
def _sums_by_row(outer: Sparse, inner: Sparse, between: np.ndarray, sums: np.ndarray) -> None:
    """Add up the rows of the product of two matrices' absolute values."""
    for k in range(inner.starts[len(inner.starts) - 1]):
        between[inner.rows[k]] += abs(inner.entries[k])
    for item in range(len(between)):
        for k in range(outer.starts[item], outer.starts[item + 1]):
            sums[outer.rows[k]] += abs(outer.entries[k]) * between[item]


@tight_kernel
def _sums_by_column(
    outer: Sparse, inner: Sparse, scales: np.ndarray, between: np.ndarray, sums: np.ndarray
) -> None:
    """Add up its columns, with each row scaled."""
    for item in range(len(between)):
        between[item] = 0
        for k in range(outer.starts[item], outer.starts[item + 1]):
            between[item] += abs(outer.entries[k]) * scales[outer.rows[k]]
    for j in range(len(sums)):
        sums[j] = 0
        for k in range(inner.starts[j], inner.starts[j + 1]):
            sums[j] += abs(inner.entries[k]) * between[inner.rows[k]]


@tight_kernel
def _iterate(
    lp: Lp,
    tau: np.ndarray,
    sigma: np.ndarray,
    primal: np.ndarray,
    dual: np.ndarray,
    between: np.ndarray,
    steps: int,
    lanes: int | None,
) -> None:
    """Each row of `primal` and `dual` holds the start. The first rows get the result.

    The last rows get the columns' sums under those duals, and the rows' under those values. With
    `lanes`, every vector holds that many LPs side by side.
    """
    x_new, x_start, x, reflected, priced = primal[0], primal[1], primal[2], primal[3], primal[4]
    y_new, y_start, y, sums = dual[0], dual[1], dual[2], dual[3]
    costs, lower, upper, big_m, real = lp.costs, lp.lower, lp.upper, lp.big_m, primal.dtype.type
    for step in range(steps):
        mix, rest, zero = real((step + 1) / (step + 2)), real(1 / (step + 2)), real(0)
        _price(lp, y, between, priced, lanes)
        for j in range(len(x)):
            moved = x[j] - tau[j] * (costs[j] - priced[j])
            moved = moved if moved > zero else zero
            x_new[j], reflected[j] = moved, moved + moved - x[j]
        for j in range(len(x)):
            x[j] = mix * reflected[j] + rest * x_start[j]
        _add_up(lp, reflected, between, sums, lanes)
        for i in range(len(y)):
            short = y[i] + sigma[i] * (lower[i] - sums[i])
            over = y[i] + sigma[i] * (upper[i] - sums[i])
            moved = (short if short > zero else zero) + (over if over < zero else zero)
            moved = moved if moved < big_m else big_m
            y_new[i] = moved if moved > -big_m else -big_m
        for i in range(len(y)):
            y[i] = mix * (y_new[i] + y_new[i] - y[i]) + rest * y_start[i]
    _price(lp, y_new, between, priced, lanes)
    _add_up(lp, x_new, between, sums, lanes)


@tight_kernel
def _price(lp: Lp, y: np.ndarray, between: np.ndarray, out: np.ndarray, lanes: int | None) -> None:
    if lanes is None:
        multiply_transposed(lp.outer, y, between)
        multiply_transposed(lp.inner, between, out)
    if lanes is not None:
        multiply_lanes(lp.outer, y, between, True)
        multiply_lanes(lp.inner, between, out, True)


@tight_kernel
def _add_up(lp: Lp, x: np.ndarray, between: np.ndarray, out: np.ndarray, lanes: int | None) -> None:
    if lanes is None:
        multiply(lp.inner, x, between)
        multiply(lp.outer, between, out)
    if lanes is not None:
        multiply_lanes(lp.inner, x, between, False)
        multiply_lanes(lp.outer, between, out, False)
