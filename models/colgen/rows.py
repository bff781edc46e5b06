"""The rows of the master LP. They weigh what a column holds, opens with and closes with."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from scipy import sparse

from ...problem.jit import kernel
from ..formulations import Formulation
from ..partition import Columns
from ..pricing.base import FollowOns, Prices, SubsetRows

_TRIPLES = 1 << 60


@dataclass(frozen=True)
class MasterRows:
    """`weights` has three blocks of columns, in the order of `Prices.values`.

    A row's name is its number in the formulation, or tells its tally, or its triple of cover
    rows. A triple's coefficients are half the weights' sum, rounded down.
    """

    weights: sparse.csr_array
    lower: np.ndarray
    upper: np.ndarray
    names: np.ndarray

    @staticmethod
    @lru_cache(maxsize=2)
    def of(formulation: Formulation) -> "MasterRows":
        rows, items = formulation.rows, formulation.items
        opens = sparse.csr_array(rows.per_column[:, None]) @ sparse.csr_array(np.ones((1, items)))
        weights = sparse.hstack([rows.weights, opens, sparse.csr_array(opens.shape)], format="csr")
        return MasterRows(weights, rows.lower, rows.upper, np.arange(len(rows)))

    @classmethod
    def tallies(cls, formulation: Formulation, numbers: np.ndarray) -> "MasterRows":
        """Rows with no limits of their own."""
        far, names = np.full(len(numbers), np.inf), np.array([cls.tally_name(k) for k in numbers])
        return cls(formulation.tallies[numbers], -far, far, names)

    @staticmethod
    def tally_name(number: int) -> int:
        return -2 - number

    @classmethod
    def triples(cls, formulation: Formulation, members: np.ndarray) -> "MasterRows":
        """Of three cover rows, at most one column can hold two or more."""
        count = len(members)
        parts = np.ones(3 * count), members.ravel(), np.arange(0, 3 * count + 1, 3)
        weights = sparse.csr_array(parts, shape=(count, formulation.covers)) @ formulation.holds.T
        weights = sparse.csr_array(weights)
        weights.resize((count, 3 * formulation.items))
        names = _TRIPLES + np.sort(members).astype(np.int64) @ (1 << np.array([40, 20, 0]))
        return cls(weights, np.full(count, -np.inf), np.ones(count), names)

    @cached_property
    def halved(self) -> np.ndarray:
        return self.names >= _TRIPLES

    @cached_property
    def places(self) -> dict[int, int]:
        """Where each name stands."""
        return {name: place for place, name in enumerate(self.names.tolist())}

    def __len__(self) -> int:
        return len(self.lower)

    def __add__(self, more: "MasterRows") -> "MasterRows":
        return MasterRows(
            sparse.vstack([self.weights, more.weights], format="csr"),
            np.concatenate([self.lower, more.lower]),
            np.concatenate([self.upper, more.upper]),
            np.concatenate([self.names, more.names]),
        )

    def take(self, chosen: np.ndarray) -> "MasterRows":
        return MasterRows(
            self.weights[chosen], self.lower[chosen], self.upper[chosen], self.names[chosen]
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
        by = self._by_feature
        parts = _matrix(columns.starts, columns.items, by.indptr, by.indices, by.data, self.halved)
        return sparse.csc_array(parts, shape=(len(self), len(columns)))

    def prices(self, duals: np.ndarray, allowed: np.ndarray, links: FollowOns) -> Prices:
        values = self._transposed @ np.where(self.halved, 0, duals)
        penalties = np.maximum(-duals[self.halved], 0)
        return Prices(values.reshape(3, -1), allowed, links, self._triples, penalties)

    @cached_property
    def _triples(self) -> SubsetRows:
        items = self.weights.shape[1] // 3
        if not self.halved.any():
            return SubsetRows.none(items)
        held = self.weights[np.flatnonzero(self.halved)].tocsc()
        parts = held.indptr[: items + 1], held.indices, held.data
        return SubsetRows(*(part.astype(np.int64) for part in parts))

    @cached_property
    def _signed(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        return self.weights.maximum(0), self.weights.minimum(0)

    @cached_property
    def _transposed(self) -> sparse.csr_array:
        return self._by_feature.T

    @cached_property
    def _by_feature(self) -> sparse.csc_array:
        matrix = self.weights.tocsc()
        matrix.indptr, matrix.indices = (
            matrix.indptr.astype(np.int32),
            matrix.indices.astype(np.int32),
        )
        return matrix


def usage(columns: Columns, amounts: np.ndarray, items: int) -> np.ndarray:
    """How much each item is held, opened with and closed with, as three rows."""
    held = np.bincount(columns.items, np.repeat(amounts, np.diff(columns.starts)), items)
    ends = columns.items[columns.starts[:-1]], columns.items[columns.starts[1:] - 1]
    return np.array([held, *(np.bincount(end, amounts, items) for end in ends)], float)


@kernel
def _matrix(
    starts: np.ndarray,
    items: np.ndarray,
    pointers: np.ndarray,
    rows: np.ndarray,
    weights: np.ndarray,
    halved: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    count = (len(pointers) - 1) // 3
    sums, touched = np.zeros(len(halved)), np.empty(len(rows) + 1, np.int32)
    out = np.zeros(len(starts), np.int32)
    where, values = np.empty(1024, np.int32), np.empty(1024)
    for j in range(len(starts) - 1):
        low, high, seen = starts[j], starts[j + 1], 0
        for k in range(low, high + 2):
            if k < high:
                feature = np.int64(items[k])
            else:
                feature = count + items[low] if k == high else 2 * count + items[high - 1]
            for at in range(pointers[feature], pointers[feature + 1]):
                touched[seen] = rows[at]
                sums[rows[at]] += weights[at]
                seen += 1
        filled = out[j]
        while filled + seen > len(where):
            where, values = np.concatenate((where, where)), np.concatenate((values, values))
        for row in touched[:seen]:
            value = sums[row] // 2 if halved[row] else sums[row]
            sums[row] = 0
            if value != 0:
                where[filled], values[filled] = row, value
                filled += 1
        out[j + 1] = filled
    return values[: out[-1]], where[: out[-1]], out
