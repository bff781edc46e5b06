"""The primal-dual hybrid gradient method (PDHG) of Chambolle and Pock (2011) for an LP.

It has the diagonal step sizes of Pock and Chambolle (2011), and the reflected Halpern iteration
of Lu and Yang (2024). Its answers are approximate, and come many times sooner than the simplex
method's. No proof rests on their accuracy, since any duals give a valid Lagrangian bound.
"""

from typing import NamedTuple

import numpy as np

from ....problem.jit import tight_kernel
from .sparse import Sparse, multiply, multiply_transposed

_INFINITY = 1e9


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

    def work(self, steps: int) -> float:
        """The counted work of `pdhg`."""
        size = len(self.outer.rows) + len(self.inner.rows) + 3 * (len(self.costs) + len(self.lower))
        return 1.2e-4 + 1.3e-9 * (steps + 4) * size

    def times(self, x: np.ndarray) -> np.ndarray:
        """Each row's sum under primal values."""
        between, out = np.empty(len(self.outer.starts) - 1), np.empty(len(self.lower))
        multiply(self.inner, x, between)
        multiply(self.outer, between, out)
        return out

    def transposed_times(self, y: np.ndarray) -> np.ndarray:
        """Each column's sum under dual values."""
        between, out = np.empty(len(self.outer.starts) - 1), np.empty(len(self.costs))
        multiply_transposed(self.outer, y, between)
        multiply_transposed(self.inner, between, out)
        return out


class Iterate(NamedTuple):
    primal: np.ndarray
    duals: np.ndarray
    reduced_costs: np.ndarray
    infeasibility: float
    """The sum of the rows' violations."""
    value: float
    """The Lagrangian at this point, which estimates the LP's optimum."""


def pdhg(
    lp: Lp, active: np.ndarray, x: np.ndarray, y: np.ndarray, primal_weight: float, steps: int
) -> Iterate:
    """Take some steps from the primal values `x` and duals `y`, with only the `active` columns.

    A greater `primal_weight` moves the duals more, and the primal values less.
    """
    lower, upper = np.maximum(lp.lower, -_INFINITY), np.minimum(lp.upper, _INFINITY)
    absolute = lp._replace(outer=lp.outer.absolute(), inner=lp.inner.absolute())
    tau = 1 / ((absolute.transposed_times(np.ones(len(y))) + 1e-9) * primal_weight)
    row_sums = absolute.times(active.astype(float))
    sigma = primal_weight / np.maximum(row_sums, max(1.0, 0.5 * row_sums.sum() / max(1, len(y))))

    primal, dual = np.tile(x, (5, 1)), np.tile(y, (4, 1))
    finite = Lp(lp.outer, lp.inner, np.where(active, lp.costs, np.inf), lower, upper, lp.big_m)
    _iterate(finite, tau, sigma, primal, dual, np.empty(len(lp.outer.starts) - 1), steps)
    x, y = primal[0].copy(), dual[0].copy()

    sums, reduced = lp.times(x), lp.costs - lp.transposed_times(y)
    value = (np.where(y > 0, lower, upper) * y).sum() + (reduced * x).sum()
    return Iterate(x, y, reduced, float(np.abs(sums.clip(lower, upper) - sums).sum()), float(value))


@tight_kernel
def _iterate(
    lp: Lp,
    tau: np.ndarray,
    sigma: np.ndarray,
    primal: np.ndarray,
    dual: np.ndarray,
    between: np.ndarray,
    steps: int,
) -> None:
    """Each row of `primal` and `dual` holds the start. The first rows get the result."""
    x_new, x_start, x, reflected, priced = primal[0], primal[1], primal[2], primal[3], primal[4]
    y_new, y_start, y, sums = dual[0], dual[1], dual[2], dual[3]
    for step in range(steps):
        mix = (step + 1) / (step + 2)
        multiply_transposed(lp.outer, y, between)
        multiply_transposed(lp.inner, between, priced)
        for j in range(len(x)):
            x_new[j] = max(0.0, x[j] - tau[j] * (lp.costs[j] - priced[j]))
            reflected[j] = 2 * x_new[j] - x[j]
            x[j] = mix * reflected[j] + (1 - mix) * x_start[j]
        multiply(lp.inner, reflected, between)
        multiply(lp.outer, between, sums)
        for i in range(len(y)):
            short = max(0.0, y[i] + sigma[i] * (lp.lower[i] - sums[i]))
            over = min(0.0, y[i] + sigma[i] * (lp.upper[i] - sums[i]))
            y_new[i] = min(lp.big_m, max(-lp.big_m, short + over))
            y[i] = mix * (2 * y_new[i] - y[i]) + (1 - mix) * y_start[i]
