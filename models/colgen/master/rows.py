"""The rows of the master LP. They weigh what a column holds, opens with and closes with."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from ....problem.jit import tight_kernel
from ...formulations import Formulation
from ...partition import Columns
from ...pricing.base import FollowOns, Prices, SubsetRows
from .sparse import Sparse

_FIRST_CUT_KEY = 1 << 60


@dataclass(frozen=True)
class MasterRows:
    """The formulation's rows, the counts that branching has limited, and subset-row cuts.

    `weights` has three blocks of columns, in the order of `Prices.values`. A column's coefficient
    is the sum of its weights; in a cut it is half that sum, rounded down. A row's key stays the
    same from master to master: it is the row's number in the formulation, or stands for its count
    or for the cut's three cover rows.
    """

    weights: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray
    keys: np.ndarray

    @staticmethod
    @lru_cache(maxsize=2)
    def of(formulation: Formulation) -> "MasterRows":
        rows, items = formulation.rows, formulation.items
        opens = sparse.csr_array(rows.per_column[:, None]) @ sparse.csr_array(np.ones((1, items)))
        weights = sparse.hstack([rows.weights, opens, sparse.csr_array(opens.shape)], format="csr")
        return MasterRows(weights, rows.lower, rows.upper, np.arange(len(rows)))

    @classmethod
    def counts(cls, formulation: Formulation, numbers: np.ndarray) -> "MasterRows":
        """Rows for some of the formulation's counts. A node gives them their limits."""
        far, keys = np.full(len(numbers), np.inf), np.array([cls.count_key(k) for k in numbers])
        return cls(formulation.counts[numbers], -far, far, keys)

    @staticmethod
    def count_key(number: int) -> int:
        return -2 - number

    @classmethod
    def subset_rows(cls, formulation: Formulation, members: np.ndarray) -> "MasterRows":
        """A cut for each three cover rows: at most one column can hold two or more of them."""
        count = len(members)
        parts = np.ones(3 * count), members.ravel(), np.arange(0, 3 * count + 1, 3)
        weights = sparse.csr_array(parts, shape=(count, formulation.covers)) @ formulation.holds.T
        weights = sparse.csr_array(weights)
        weights.resize((count, 3 * formulation.items))
        keys = _FIRST_CUT_KEY + np.sort(members).astype(np.int64) @ (1 << np.array([40, 20, 0]))
        return cls(weights, np.full(count, -np.inf), np.ones(count), keys)

    @cached_property
    def is_cut(self) -> np.ndarray:
        return self.keys >= _FIRST_CUT_KEY

    @cached_property
    def positions(self) -> dict[int, int]:
        """The position of the row with each key."""
        return {key: row for row, key in enumerate(self.keys.tolist())}

    def __len__(self) -> int:
        return len(self.lower)

    def __add__(self, more: "MasterRows") -> "MasterRows":
        return MasterRows(
            sparse.vstack([self.weights, more.weights], format="csr"),
            np.concatenate([self.lower, more.lower]),
            np.concatenate([self.upper, more.upper]),
            np.concatenate([self.keys, more.keys]),
        )

    def take(self, chosen: np.ndarray) -> "MasterRows":
        return MasterRows(
            self.weights[chosen], self.lower[chosen], self.upper[chosen], self.keys[chosen]
        )

    def held(self, columns: Columns) -> np.ndarray:
        """Each row's sum over some columns."""
        matrix = self.matrix(columns)
        return np.bincount(matrix.indices, matrix.data, len(self)).astype(float)

    def needed(self, formulation: Formulation, allowed: np.ndarray, fixed: Columns) -> np.ndarray:
        """The formulation's rows that columns of allowed items could break, without twins.

        To leave out a row can only lower a bound, so no proof rests on this choice.
        """
        holders = allowed @ formulation.holds
        forced = allowed & (formulation.holds @ (holders == 1) > 0)
        certain = np.concatenate([forced, np.zeros(2 * formulation.items)])
        held, features = self.held(fixed) + self.weights @ certain, np.tile(allowed, 3) - certain
        plus, minus = self._signed
        needed = (held + plus @ features > self.upper) | (held + minus @ features < self.lower)
        marks = np.random.default_rng(0).integers(1, 1 << 40, formulation.items) * allowed
        _, first = np.unique(marks @ formulation.holds, return_index=True)
        needed[: formulation.covers] = False
        needed[first] = holders[first] > 0
        return np.flatnonzero(needed)

    def matrix(self, columns: Columns) -> sparse.csc_array:
        """Rows by columns."""
        weights, sizes = self._kernel_weights
        room = int(np.bincount(columns.items, minlength=len(sizes)) @ sizes)
        rows, entries = np.empty(room, np.int32), np.empty(room)
        ends, sums = np.zeros(len(columns) + 1, np.int32), np.zeros(len(self))
        _matrix(columns.starts, columns.items, weights, self.is_cut, sums, rows, entries, ends)
        parts = entries[: ends[-1]], rows[: ends[-1]], ends
        return sparse.csc_array(parts, shape=(len(self), len(columns)))

    def prices(self, duals: np.ndarray, allowed: np.ndarray, links: FollowOns) -> Prices:
        values = self._transposed @ np.where(self.is_cut, 0, duals)
        penalties = np.maximum(-duals[self.is_cut], 0)
        return Prices(values.reshape(3, -1), allowed, links, self._cuts, penalties)

    @cached_property
    def _cuts(self) -> SubsetRows:
        items = self.weights.shape[1] // 3
        if not self.is_cut.any():
            return SubsetRows.none(items)
        held = self.weights[np.flatnonzero(self.is_cut)].tocsc()
        parts = held.indptr[: items + 1], held.indices, held.data
        return SubsetRows(*(part.astype(np.int64) for part in parts))

    @cached_property
    def _signed(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        return self.weights.maximum(0), self.weights.minimum(0)

    @cached_property
    def _transposed(self) -> sparse.csr_array:
        return self.weights.tocsc().T

    @cached_property
    def _kernel_weights(self) -> tuple[Sparse, np.ndarray]:
        """The weights by columns, and the most entries that each item can bring to a column."""
        weights = self._transposed.T
        return Sparse.of(weights), np.diff(weights.indptr).reshape(3, -1).sum(axis=0)


def item_usage(columns: Columns, primal: np.ndarray, items: int) -> np.ndarray:
    """How much each item is held, opened with and closed with, as three rows."""
    held = np.bincount(columns.items, np.repeat(primal, np.diff(columns.starts)), items)
    ends = columns.items[columns.starts[:-1]], columns.items[columns.starts[1:] - 1]
    return np.array([held, *(np.bincount(end, primal, items) for end in ends)], float)


@tight_kernel
def _matrix(
    starts: np.ndarray,
    items: np.ndarray,
    weights: Sparse,
    is_cut: np.ndarray,
    sums: np.ndarray,
    rows: np.ndarray,
    entries: np.ndarray,
    ends: np.ndarray,
) -> None:
    """Fill a sparse matrix's `rows`, `entries` and `ends`. `sums` is zeros, one for each row."""
    count = (len(weights.starts) - 1) // 3
    for j in range(len(starts) - 1):
        low, high = starts[j], starts[j + 1]
        filled = touched = np.int64(ends[j])
        for k in range(low, high + 2):
            if k < high:
                feature = np.int64(items[k])
            else:
                feature = count + items[low] if k == high else 2 * count + items[high - 1]
            for at in range(weights.starts[feature], weights.starts[feature + 1]):
                rows[touched] = weights.rows[at]
                sums[weights.rows[at]] += weights.entries[at]
                touched += 1
        for at in range(filled, touched):
            row = rows[at]
            value = np.floor(sums[row] / 2) if is_cut[row] else sums[row]
            sums[row] = 0
            if value != 0:
                rows[filled], entries[filled] = row, value
                filled += 1
        ends[j + 1] = filled
