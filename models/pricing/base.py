"""What a pricer is asked, and what it answers."""

from typing import NamedTuple, Protocol

import numpy as np

from ...problem.jit import tight_kernel
from ..partition import Columns

HELD, OPENS, CLOSES = range(3)
"""The rows of `Prices.values`: a column holds its items, opens with one, and closes with one."""


class SubsetRows(NamedTuple):
    """Sets of three cover rows. A column counts in one if it holds two or three of its rows.

    Item i holds `rows[k]` rows of the triple `ids[k]`, for k in `starts[i]:starts[i + 1]`.
    """

    starts: np.ndarray
    ids: np.ndarray
    rows: np.ndarray

    @classmethod
    def none(cls, items: int) -> "SubsetRows":
        return cls(np.zeros(items + 1, np.int64), np.zeros(0, np.int64), np.zeros(0, np.int64))


class FollowOns(NamedTuple):
    """What branching has decided about which item follows which in a column."""

    after: np.ndarray
    """For each item, the one that must come next, or -1."""
    before: np.ndarray
    banned: np.ndarray
    """Sorted keys `earlier * items + later` of the links that no column may have."""

    @classmethod
    def free(cls, items: int) -> "FollowOns":
        return cls(np.full(items, -1), np.full(items, -1), np.zeros(0, np.int64))

    def forcing(self, earlier: int, later: int) -> "FollowOns":
        after, before = self.after.copy(), self.before.copy()
        after[earlier], before[later] = later, earlier
        return FollowOns(after, before, self.banned)

    def banning(self, earlier: int, later: int) -> "FollowOns":
        key = earlier * len(self.after) + later
        return FollowOns(self.after, self.before, np.union1d(self.banned, [key]))


class Prices(NamedTuple):
    """A column's reduced cost is its cost, less its `values`, plus its triples' `penalties`."""

    values: np.ndarray
    allowed: np.ndarray
    """Only columns of these items, that keep `links`, are priced."""
    links: FollowOns
    cuts: SubsetRows
    penalties: np.ndarray
    """Never negative."""

    @classmethod
    def zero(cls, items: int) -> "Prices":
        everything = np.ones(items, bool)
        return cls(
            np.zeros((3, items)),
            everything,
            FollowOns.free(items),
            SubsetRows.none(items),
            np.zeros(0),
        )


class Priced(NamedTuple):
    columns: Columns
    least: np.ndarray
    """For each item, no column that opens with it has a lower reduced cost than this."""
    work: float = 0.0
    """The work that the call counted, in units of about a second. It never comes from a clock."""


class Pricer(Protocol):
    def cheapest(self, prices: Prices, share: float, halt: np.ndarray) -> Priced:
        """For each item whose `least` is negative, a column that opens with it.

        That column's reduced cost is at most `share` times `least`, so with a share of 1 both are
        exact. If another thread sets `halt[0]`, columns may be missing, but `least` still holds.
        """

    def below(self, prices: Prices, ceiling: float, limit: int, halt: np.ndarray) -> Columns | None:
        """Every column of reduced cost under `ceiling`; None if over `limit`, or if halted."""


@tight_kernel
def may_follow(links: FollowOns, earlier: int, later: int) -> bool:
    if links.after[earlier] >= 0 or links.before[later] >= 0:
        return links.after[earlier] == later
    key = earlier * len(links.after) + later
    at = first_at_least(links.banned, 0, len(links.banned), key)
    return at == len(links.banned) or links.banned[at] != key


@tight_kernel
def first_at_least(ordered: np.ndarray, low: int, high: int, value: int) -> int:
    while low < high:
        middle = (low + high) // 2
        if ordered[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


@tight_kernel
def enter_cuts(cuts: SubsetRows, penalties: np.ndarray, held: np.ndarray, item: int) -> float:
    """Count an item into `held`, by triple, and give the penalties that it sets off."""
    total = 0.0
    for k in range(cuts.starts[item], cuts.starts[item + 1]):
        cut = cuts.ids[k]
        if held[cut] < 2 <= held[cut] + cuts.rows[k]:
            total += penalties[cut]
        held[cut] += cuts.rows[k]
    return total


@tight_kernel
def leave_cuts(cuts: SubsetRows, held: np.ndarray, item: int) -> None:
    for k in range(cuts.starts[item], cuts.starts[item + 1]):
        held[cuts.ids[k]] -= cuts.rows[k]
