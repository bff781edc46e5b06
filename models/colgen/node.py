"""A part of the search: the solutions that keep some decisions."""

from dataclasses import dataclass, replace

import numpy as np

from ..formulations import Formulation
from ..partition import Columns
from ..pricing.base import FollowOns


@dataclass(frozen=True)
class Node:
    """The solutions that hold `fixed`, and besides only columns of `allowed` items."""

    formulation: Formulation
    allowed: np.ndarray
    links: FollowOns
    fixed: Columns
    limits: tuple[tuple[int, float, float], ...] = ()
    """Tallies, each with its least and greatest value over the columns that are not fixed."""

    @classmethod
    def root(cls, formulation: Formulation) -> "Node":
        return cls(
            formulation,
            np.ones(formulation.items, bool),
            FollowOns.free(formulation.items),
            Columns.of([], []),
        )

    @property
    def fixed_cost(self) -> int:
        return int(self.fixed.costs.sum())

    def uncovered(self) -> np.ndarray:
        """Which cover rows no fixed column holds."""
        held = np.bincount(self.fixed.items, minlength=self.formulation.items)
        return self.formulation.holders @ held == 0

    def is_blocked(self) -> bool:
        """Whether some cover row is left with no item to hold it."""
        return bool((self.uncovered() & (self.formulation.holders @ self.allowed == 0)).any())

    def banning(self, items: np.ndarray) -> "Node":
        """Without the items of this mask, or those that then fit in no solution."""
        allowed = self.allowed & ~items
        usable = allowed.copy()
        usable[self.fixed.items] = True
        return replace(self, allowed=allowed & self.formulation.narrow(usable))

    def requiring(self, items: np.ndarray) -> "Node":
        """Only solutions that hold the items with these indices."""
        rivals = self._overlapping(items)
        rivals[items] = False
        return self.banning(rivals)

    def fixing(self, columns: Columns) -> "Node":
        """Only solutions that hold these columns. The tallies' limits are let go."""
        grown = replace(self, fixed=Columns.joined([self.fixed, columns]), limits=())
        return grown.banning(self._overlapping(columns.items))

    def limiting(self, tally: int, least: float, most: float) -> "Node":
        return replace(self, limits=(*self.limits, (tally, least, most)))

    def _overlapping(self, items: np.ndarray) -> np.ndarray:
        formulation = self.formulation
        return (
            formulation.holds
            @ (formulation.holders @ np.bincount(items, minlength=formulation.items))
            > 0
        )
