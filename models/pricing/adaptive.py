"""Pricing by inspection, where the search for columns turns out to be the slower way."""

import numpy as np

from ..partition import Columns
from .base import Priced, Pricer, Prices
from .listed import ITEMS_IN_A_UNIT_OF_WORK, ListPricer

MOST_COLUMNS = 1_500_000
SLOW_CALL = 0.01
"""Only a search that takes more work than this is worth replacing."""
LONGEST = 8
"""Where columns have so many items on average, they are certainly too many to list."""
COLUMNS_IN_A_UNIT_OF_WORK = 1e6
"""About the pace of listing."""
SAMPLED, MOST_SAMPLED = 0.25, 100_000
"""The columns are counted over this share of the items, unless even those hold more than that."""


class AdaptivePricer:
    """A `Pricer` that lists all columns once the search has proved slow, if they are few enough.

    Hard rules that the search's bounds ignore make it slow, and the legal columns few. They are
    listed once inspection would have saved a part of the work of listing.
    """

    def __init__(self, search: Pricer) -> None:
        self._search = search
        self._listed: ListPricer | None = None
        self._size: tuple[float, float] | None = None
        self._saving = -np.inf if isinstance(search, ListPricer) else 0.0

    def cheapest(self, prices: Prices, accuracy: float, halt: np.ndarray) -> Priced:
        # The search gets quicker with fewer items, and inspection does not.
        if self._listed is not None and prices.allowed.mean() > 0.4:
            return self._listed.cheapest(prices, accuracy, halt)
        priced = self._search.cheapest(prices, accuracy, halt)
        is_long = len(priced.columns.items) > LONGEST * len(priced.columns)
        if priced.work <= SLOW_CALL or is_long or self._saving < 0:
            return priced
        self._size = self._size or self._estimate(len(prices.allowed), halt)
        columns, items = self._size
        self._saving += max(0.0, priced.work - items / ITEMS_IN_A_UNIT_OF_WORK)
        work = columns / COLUMNS_IN_A_UNIT_OF_WORK
        if columns > 1.5 * MOST_COLUMNS or self._saving < work / 4:
            return priced
        self._saving, everything = -np.inf, Prices.zero(len(prices.allowed))
        if (listed := self._search.below(everything, np.inf, MOST_COLUMNS, halt)) is not None:
            self._listed = ListPricer(listed)
        return priced._replace(work=priced.work + work)

    def _estimate(self, items: int, halt: np.ndarray) -> tuple[float, float]:
        """About how many columns there are, and items in them, from those of a sample of items.

        Each column that is found stands for the inverse of its chance to be found.
        """
        some = Prices.zero(items)._replace(allowed=np.random.default_rng(0).random(items) < SAMPLED)
        if (found := self._search.below(some, np.inf, MOST_SAMPLED, halt)) is None:
            return np.inf, np.inf
        if not len(found):  # no legal column is short, which says nothing of their number
            return MOST_COLUMNS, LONGEST * MOST_COLUMNS
        lengths = np.diff(found.starts)
        weights = SAMPLED ** -lengths.astype(float)
        return float(weights.sum()), float(weights @ lengths)

    def below(self, prices: Prices, ceiling: float, limit: int, halt: np.ndarray) -> Columns | None:
        return (self._listed or self._search).below(prices, ceiling, limit, halt)
