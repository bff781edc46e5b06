"""A small dual simplex method for strong branching: a few pivots from the parent's basis.

A child takes about a dozen pivots, and HiGHS would spend longer on starting than on those. It has
Devex pricing and the two-pass ratio test of Harris (1973). Its values only guide the choice of a
branching candidate, and prove nothing.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ....problem.jit import tight_kernel
from .sparse import Sparse, multiply

_SMALL = 1e-6


class _Factors(NamedTuple):
    """The basis, with row i moved to `rows[i]` and column k to `places[k]`, is a product LU."""

    lower: Sparse
    upper: Sparse
    """Both are without their diagonals. That of L is all ones."""
    diagonal: np.ndarray
    rows: np.ndarray
    places: np.ndarray


class DualSimplex:
    """Minimise `costs @ x` with `matrix @ x = 0`. The columns `basic` are an optimal basis."""

    def __init__(self, matrix: sparse.csc_array, costs: np.ndarray, basic: np.ndarray) -> None:
        """Raises `RuntimeError` if that basis is singular."""
        self._matrix = matrix
        self._lu = lu = splu(matrix[:, basic], permc_spec="MMD_AT_PLUS_A")
        lower, upper = lu.L, lu.U
        diagonal = upper.diagonal()
        for factor in lower, upper:
            factor.data[factor.indices == np.repeat(range(len(basic)), np.diff(factor.indptr))] = 0
            factor.eliminate_zeros()
        self._factors = _Factors(
            Sparse.of(lower), Sparse.of(upper), diagonal, lu.perm_r.copy(), lu.perm_c.copy()
        )
        self._matrices = Sparse.of(matrix), Sparse.of(matrix.tocsr().T)
        self._basic = basic.astype(np.int64)
        self._costs, self._reduced = costs, costs - lu.solve(costs[basic], "T") @ matrix

    def solve(self, lower: np.ndarray, upper: np.ndarray, pivots: int) -> tuple[float, float]:
        """The least cost under tighter bounds on x, or less if the pivots run out; and the work."""
        basic, reduced, rows = self._basic.copy(), self._reduced.copy(), len(self._basic)
        at_upper = (upper < np.inf) & ((reduced < 0) | (lower == -np.inf))
        at_lower = ~at_upper & (lower > -np.inf)
        x = np.where(at_upper, upper, np.where(at_lower, lower, 0.0))
        direction = (1.0 * at_lower - at_upper) * (lower < upper)
        x[basic] = direction[basic] = 0
        x[basic] = -self._lu.solve(self._matrix @ x)
        value = float((self._costs * x).sum())
        state = np.array([x, direction, reduced, lower, upper, np.empty(len(x))])
        etas, places = np.empty((pivots, rows)), np.empty(pivots, np.int64)
        gain, taken = _pivot(
            *self._matrices, self._factors, state, basic, np.ones((3, rows)), etas, places
        )
        return value + gain, 2e-4 + 1.4e-9 * (taken + 2) * (
            self._matrix.nnz + 4 * len(x) + 40 * rows
        )


@tight_kernel
def _pivot(
    matrix: Sparse,
    transposed: Sparse,
    factors: _Factors,
    state: np.ndarray,
    basic: np.ndarray,
    by_row: np.ndarray,
    etas: np.ndarray,
    places: np.ndarray,
) -> tuple[float, int]:
    """Pivot until the basis is feasible, and give the rise in the objective and the pivots taken.

    The basis changes in product form: `etas` keeps each pivot's eta column, and `places` its
    position in the basis. `direction` is 1 for a variable that may rise, and -1 if it may fall.
    """
    x, direction, reduced = state[0], state[1], state[2]
    lower, upper, row = state[3], state[4], state[5]
    vector, scratch, weights = by_row[0], by_row[1], by_row[2]
    rows, count, pivots, gain = len(basic), len(x), len(places), 0.0
    for turn in range(pivots):
        place, worst, over = -1, 0.0, 0.0
        for k in range(rows):
            j = basic[k]
            excess = x[j] - min(max(x[j], lower[j]), upper[j])
            if abs(excess) > _SMALL and excess * excess > worst * weights[k]:
                place, worst, over = k, excess * excess / weights[k], excess
        if place < 0:
            return gain, turn
        for k in range(rows):
            vector[k] = etas[turn, k] = 0
        vector[place] = sign = 1.0 if over > 0 else -1.0
        _solve_transposed(factors, etas, places, turn, vector, scratch)
        multiply(transposed, vector, row)
        entering = _ratio_test(row, reduced, direction)
        if entering < 0:
            return np.inf, turn
        step = max(0.0, reduced[entering] / row[entering])
        gain += step * abs(over)
        for j in range(count):
            reduced[j] -= step * row[j]

        column = etas[turn]
        for at in range(matrix.starts[entering], matrix.starts[entering + 1]):
            column[matrix.rows[at]] = matrix.entries[at]
        _solve(factors, column, scratch)
        for earlier in range(turn):
            _apply_eta(etas[earlier], places[earlier], column)
        move, weight = over / column[place], weights[place] / (column[place] * column[place])
        for k in range(rows):
            x[basic[k]] -= move * column[k]
            weights[k] = max(weights[k], weight * column[k] * column[k])
        leaving = basic[place]
        x[entering] += move
        direction[entering], direction[leaving] = (
            0.0,
            -sign if lower[leaving] < upper[leaving] else 0.0,
        )
        basic[place], places[turn], weights[place] = entering, place, max(weight, 1.0)
    return gain, pivots


@tight_kernel
def _ratio_test(row: np.ndarray, reduced: np.ndarray, direction: np.ndarray) -> int:
    """Of the variables whose reduced costs reach 0 nearly first, the one with the largest pivot.

    With `&` for `and`, the processor foresees each test, since it is seldom true.
    """
    reach = np.inf
    for j in range(len(row)):
        size, room = direction[j] * row[j], max(direction[j] * reduced[j], 0.0) + _SMALL
        if (size > _SMALL) & (room < reach * size):
            reach = room / size
    entering, largest = -1, _SMALL
    for j in range(len(row)):
        size = direction[j] * row[j]
        if (size > largest) & (direction[j] * reduced[j] <= reach * size):
            entering, largest = j, size
    return entering


@tight_kernel
def _apply_eta(column: np.ndarray, place: int, vector: np.ndarray) -> None:
    share = vector[place] / column[place]
    if share != 0:
        for k in range(len(vector)):
            vector[k] -= share * column[k]
        vector[place] = share


@tight_kernel
def _solve(factors: _Factors, vector: np.ndarray, scratch: np.ndarray) -> None:
    """From a vector by rows to the values of the first basis's columns that make it, in place."""
    for i in range(len(vector)):
        scratch[factors.rows[i]] = vector[i]
    for k in range(len(vector)):
        _eliminate(factors.lower, k, scratch)
    for k in range(len(vector) - 1, -1, -1):
        scratch[k] /= factors.diagonal[k]
        _eliminate(factors.upper, k, scratch)
    for k in range(len(vector)):
        vector[k] = scratch[factors.places[k]]


@tight_kernel
def _solve_transposed(
    factors: _Factors,
    etas: np.ndarray,
    places: np.ndarray,
    pivots: int,
    vector: np.ndarray,
    scratch: np.ndarray,
) -> None:
    """From a price for each column of the present basis to the rows' duals, in place."""
    for turn in range(pivots - 1, -1, -1):
        column, place, others = etas[turn], places[turn], 0.0
        price, vector[place] = vector[place], 0.0
        for k in range(len(vector)):
            others += column[k] * vector[k]
        vector[place] = (price - others) / column[place]
    for k in range(len(vector)):
        scratch[factors.places[k]] = vector[k]
    for k in range(len(vector)):
        scratch[k] = (scratch[k] - _dot(factors.upper, k, scratch)) / factors.diagonal[k]
    for k in range(len(vector) - 1, -1, -1):
        scratch[k] -= _dot(factors.lower, k, scratch)
    for i in range(len(vector)):
        vector[i] = scratch[factors.rows[i]]


@tight_kernel
def _eliminate(factor: Sparse, k: int, vector: np.ndarray) -> None:
    value = vector[k]
    if value != 0:
        for at in range(factor.starts[k], factor.starts[k + 1]):
            vector[factor.rows[at]] -= factor.entries[at] * value


@tight_kernel
def _dot(factor: Sparse, k: int, vector: np.ndarray) -> float:
    total = 0.0
    for at in range(factor.starts[k], factor.starts[k + 1]):
        total += factor.entries[at] * vector[factor.rows[at]]
    return total
