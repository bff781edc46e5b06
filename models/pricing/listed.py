"""Pricing by inspection: the reduced cost of every column in a list is worked out."""

import numpy as np

from ...problem.jit import tight_kernel
from ..partition import Columns
from .base import (
    CLOSES,
    HELD,
    MEASURES,
    OPENS,
    FollowOns,
    Priced,
    Prices,
    SubsetRows,
    enter_cuts,
    leave_cuts,
    may_follow,
)

ITEMS_IN_A_UNIT_OF_WORK = 2.5e8


class ListPricer:
    """A `Pricer` for columns that are all in memory."""

    def __init__(self, columns: Columns) -> None:
        self.columns = columns

    def cheapest(self, prices: Prices, accuracy: float, halt: np.ndarray) -> Priced:
        columns = self.columns
        reduced = reduced_costs(columns, prices, 0.0)
        least, chosen = np.zeros(len(prices.allowed)), np.full(len(prices.allowed), -1)
        _best_by_opening(columns.starts, columns.items, reduced, least, chosen)
        work = len(columns.items) / ITEMS_IN_A_UNIT_OF_WORK
        return Priced(columns.take(chosen[chosen >= 0]), least, work)

    def below(self, prices: Prices, ceiling: float, limit: int, halt: np.ndarray) -> Columns | None:
        chosen = np.flatnonzero(reduced_costs(self.columns, prices, ceiling) < ceiling)
        return self.columns.take(chosen) if len(chosen) <= limit else None


def reduced_costs(columns: Columns, prices: Prices, ceiling: float = np.inf) -> np.ndarray:
    """Exact under `ceiling`, else at least `ceiling`. Infinite for a column that is ruled out."""
    values, links = prices.values, prices.links
    reduced = columns.costs.astype(float)
    if len(values) > MEASURES:
        measures = columns.measured((len(values) - MEASURES) // 2)
        _charge_measures(columns.starts, columns.items, measures, values, reduced)
    _reduce_costs(
        columns.starts,
        columns.items,
        np.where(prices.allowed, values[HELD], -np.inf),
        np.where(links.before < 0, values[OPENS], -np.inf),
        np.where(links.after < 0, values[CLOSES], -np.inf),
        links,
        len(links.banned) > 0 or bool((links.after >= 0).any()),
        prices.cuts,
        prices.penalties,
        np.zeros(len(prices.penalties), np.int64),
        float(ceiling),
        reduced,
    )
    return reduced


def least_found(columns: Columns, prices: Prices) -> np.ndarray:
    """For each item, the least reduced cost under 0 among those of the columns that it opens."""
    least = np.zeros(len(prices.allowed))
    np.minimum.at(least, columns.ends()[0], reduced_costs(columns, prices))
    return least


def permitted(columns: Columns, allowed: np.ndarray, links: FollowOns) -> np.ndarray:
    """Which columns hold only allowed items, and keep the follow-on decisions."""
    doubtful = ~allowed | (links.after >= 0) | (links.before >= 0)
    doubtful[links.banned // len(allowed)] = True
    kept = np.ones(len(columns), bool)
    _rule_out(columns.starts, columns.items, allowed, doubtful, links, kept)
    return kept


@tight_kernel
def _rule_out(
    starts: np.ndarray,
    items: np.ndarray,
    allowed: np.ndarray,
    doubtful: np.ndarray,
    links: FollowOns,
    kept: np.ndarray,
) -> None:
    j = 0
    for k in range(len(items)):
        item = items[k]
        if doubtful[item]:
            while starts[j + 1] <= k:
                j += 1
            opens, closes = k == starts[j], k + 1 == starts[j + 1]
            kept[j] &= (
                allowed[item]
                and (links.before[item] < 0 if opens else may_follow(links, items[k - 1], item))
                and (links.after[item] < 0 if closes else may_follow(links, item, items[k + 1]))
            )


@tight_kernel
def _charge_measures(
    starts: np.ndarray,
    items: np.ndarray,
    measures: np.ndarray,
    values: np.ndarray,
    costs: np.ndarray,
) -> None:
    for j in range(len(costs)):
        first, last, total = items[starts[j]], items[starts[j + 1] - 1], costs[j]
        for m in range(measures.shape[1]):
            row = MEASURES + 2 * m
            total -= measures[j, m] * (values[row, first] + values[row + 1, last])
        costs[j] = total


@tight_kernel
def _reduce_costs(
    starts: np.ndarray,
    items: np.ndarray,
    earns: np.ndarray,
    opens: np.ndarray,
    closes: np.ndarray,
    links: FollowOns,
    has_links: bool,
    cuts: SubsetRows,
    penalties: np.ndarray,
    held: np.ndarray,
    ceiling: float,
    reduced: np.ndarray,
) -> None:
    """Turn the costs in `reduced` into reduced costs."""
    for j in range(len(reduced)):
        low, high = starts[j], starts[j + 1]
        total = reduced[j] - opens[items[low]] - closes[items[high - 1]]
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


@tight_kernel
def _best_by_opening(
    starts: np.ndarray,
    items: np.ndarray,
    reduced: np.ndarray,
    least: np.ndarray,
    chosen: np.ndarray,
) -> None:
    for j in range(len(reduced)):
        first = items[starts[j]]
        if reduced[j] < least[first]:
            least[first], chosen[first] = reduced[j], j
