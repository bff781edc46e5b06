"""Pricing by looking at every column of a list."""

import numpy as np

from ...problem.jit import kernel
from ..partition import Columns
from .base import (
    CLOSES,
    HELD,
    OPENS,
    FollowOns,
    Priced,
    Prices,
    enter_cuts,
    leave_cuts,
    may_follow,
)


class ListPricer:
    """A `Pricer` for columns that are all in memory."""

    def __init__(self, columns: Columns) -> None:
        self.columns = columns

    def cheapest(self, prices: Prices, share: float, halt: np.ndarray) -> Priced:
        columns = self.columns
        reduced = reduced_costs(columns, prices, 0.0)
        chosen, least = _best_by_opening(
            columns.starts, columns.items, reduced, len(prices.allowed)
        )
        return Priced(columns.take(chosen), least)

    def below(self, prices: Prices, ceiling: float, limit: int, halt: np.ndarray) -> Columns | None:
        chosen = np.flatnonzero(reduced_costs(self.columns, prices, ceiling) < ceiling)
        return self.columns.take(chosen) if len(chosen) <= limit else None


def reduced_costs(columns: Columns, prices: Prices, ceiling: float = np.inf) -> np.ndarray:
    """Exact under `ceiling`, else at least `ceiling`. Infinite for a column that is ruled out."""
    return _reduced_costs(columns.starts, columns.items, columns.costs, prices, ceiling)


def permitted(columns: Columns, allowed: np.ndarray, links: FollowOns) -> np.ndarray:
    """Which columns hold only allowed items, and keep the links."""
    return _permitted(columns.starts, columns.items, allowed, links)


@kernel
def _permitted(
    starts: np.ndarray, items: np.ndarray, allowed: np.ndarray, links: FollowOns
) -> np.ndarray:
    linked = (links.after >= 0) | (links.before >= 0)
    for key in links.banned:
        linked[key // len(allowed)] = True
    kept = np.ones(len(starts) - 1, np.bool_)
    j = 0
    for k in range(len(items)):
        item = items[k]
        if linked[item] or not allowed[item]:
            while starts[j + 1] <= k:
                j += 1
            opens, closes = k == starts[j], k + 1 == starts[j + 1]
            kept[j] &= (
                allowed[item]
                and (links.before[item] < 0 if opens else may_follow(links, items[k - 1], item))
                and (links.after[item] < 0 if closes else may_follow(links, item, items[k + 1]))
            )
    return kept


@kernel
def _reduced_costs(
    starts: np.ndarray, items: np.ndarray, costs: np.ndarray, prices: Prices, ceiling: float
) -> np.ndarray:
    values, links, cuts, penalties = (
        prices.values,
        prices.links,
        prices.cuts,
        prices.penalties,
    )
    earns = np.where(prices.allowed, values[HELD], -np.inf)
    opens = np.where(links.before < 0, values[OPENS], -np.inf)
    closes = np.where(links.after < 0, values[CLOSES], -np.inf)
    has_links = len(links.banned) > 0 or links.after.max() >= 0
    held = np.zeros(len(penalties), np.int64)
    reduced = np.empty(len(costs))
    for j in range(len(costs)):
        low, high = starts[j], starts[j + 1]
        total = costs[j] - opens[items[low]] - closes[items[high - 1]]
        for k in range(low, high):
            total -= earns[items[k]]
        if total < ceiling and has_links:
            for k in range(low + 1, high):
                if not may_follow(links, items[k - 1], items[k]):
                    total = np.inf
        if total < ceiling and len(penalties):
            for k in range(low, high):
                total += enter_cuts(cuts, penalties, held, items[k])
            for k in range(low, high):
                leave_cuts(cuts, held, items[k])
        reduced[j] = total
    return reduced


@kernel
def _best_by_opening(
    starts: np.ndarray, items: np.ndarray, reduced: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    least, chosen = np.zeros(count), np.full(count, -1)
    for j in range(len(reduced)):
        first = items[starts[j]]
        if reduced[j] < least[first]:
            least[first], chosen[first] = reduced[j], j
    return chosen[chosen >= 0], least
