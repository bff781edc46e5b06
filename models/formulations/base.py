"""A problem as the exact methods see it."""

from abc import ABC, abstractmethod
from functools import cached_property

import numpy as np
from scipy import sparse

from ...problem.base import Solution
from ..partition import Columns, Rows
from ..pricing.base import Pricer, Prices


class Formulation(ABC):
    """Items, the rows over them, and the legal columns. Costs are whole numbers, `scale` to a unit.

    The first `covers` rows say that each piece, task or row is held exactly once. Every item
    holds at least one of them.
    """

    rows: Rows
    covers: int
    divisor: int
    """Every column's cost is a multiple of this."""
    least_cost: int
    """No column costs less; it is 0 unless some may cost less than nothing."""
    greatest_cost: int
    """No column costs more; it is not negative."""

    @property
    def items(self) -> int:
        return self.rows.weights.shape[1]

    @cached_property
    def holders(self) -> sparse.csr_array:
        """Cover rows by items."""
        return self.rows.weights[: self.covers]

    @cached_property
    def holds(self) -> sparse.csr_array:
        """Items by cover rows."""
        return sparse.csr_array(self.holders.T).sorted_indices()

    @cached_property
    def anchors(self) -> np.ndarray:
        """Each item's first cover row. No two items of one solution share an anchor."""
        return self.holds.indices[self.holds.indptr[:-1]].astype(np.int64)

    @property
    def chains(self) -> np.ndarray:
        """Each item's chain. Items that hold the same cover row are of one chain."""
        return np.arange(self.items)

    @property
    def has_rivals(self) -> bool:
        """Whether a solution chooses among the items, as well as how to join them."""
        return self.holders.nnz > self.covers

    def holding(self, cover: int) -> np.ndarray:
        """Which items hold a cover row."""
        holders, mask = self.holders, np.zeros(self.items, bool)
        mask[holders.indices[holders.indptr[cover] : holders.indptr[cover + 1]]] = True
        return mask

    @cached_property
    def tallies(self) -> sparse.csr_array:
        """Counts to branch on, as weights of what columns hold, open with and close with.

        The first is the number of columns.
        """
        return sparse.csr_array(np.repeat([[0.0, 1.0, 0.0]], self.items, axis=1))

    @property
    @abstractmethod
    def pricer(self) -> Pricer: ...

    @abstractmethod
    def solution(self, columns: Columns) -> Solution: ...

    @abstractmethod
    def columns(self, solution: Solution) -> Columns:
        """The columns of a legal solution."""

    def listing(self, limit: int) -> Columns | None:
        """Every legal column, or None if there are more than `limit`."""
        return self.pricer.below(Prices.zero(self.items), np.inf, limit, np.zeros(1, bool))

    def narrow(self, allowed: np.ndarray) -> np.ndarray:
        """`allowed`, less any items that no solution over the allowed items can hold."""
        return allowed


def cover_rows(weights: sparse.csr_array) -> Rows:
    """Rows that must each come to exactly 1."""
    count = weights.shape[0]
    return Rows(weights, np.zeros(count), np.ones(count), np.ones(count))
