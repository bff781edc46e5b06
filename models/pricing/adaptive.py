"""Pricing by inspection, where the search for columns turns out to be the slower way."""

import numpy as np

from ..partition import Columns
from .base import Priced, Pricer, Prices
from .listed import ListPricer

MOST_COLUMNS = 1_500_000
SLOW_CALL = 0.15
"""The work of a search that takes several times as long as inspecting `MOST_COLUMNS`."""
LONGEST = 8
"""Where columns have so many items on average, they are certainly too many to list."""
WORK_TO_LIST = 1.5
"""About the work of listing them. It is risked once slow searches have taken as much."""


class AdaptivePricer:
    """A `Pricer` that lists all columns once the search has proved slow, if they are few enough.

    Hard rules that the search's bounds ignore make it slow, and the legal columns few.
    """

    def __init__(self, search: Pricer) -> None:
        self._search = search
        self._listed: ListPricer | None = None
        self._patience = np.inf if isinstance(search, ListPricer) else WORK_TO_LIST

    def cheapest(self, prices: Prices, accuracy: float, halt: np.ndarray) -> Priced:
        # The search gets quicker with fewer items, and inspection does not.
        if self._listed is not None and prices.allowed.mean() > 0.4:
            return self._listed.cheapest(prices, accuracy, halt)
        priced = self._search.cheapest(prices, accuracy, halt)
        if priced.work > SLOW_CALL and len(priced.columns.items) <= LONGEST * len(priced.columns):
            self._patience -= priced.work
        if self._patience > 0:
            return priced
        self._patience = np.inf
        everything = Prices.zero(len(prices.allowed))
        if (columns := self._search.below(everything, np.inf, MOST_COLUMNS, halt)) is not None:
            self._listed = ListPricer(columns)
        return priced._replace(work=priced.work + WORK_TO_LIST)

    def below(self, prices: Prices, ceiling: float, limit: int, halt: np.ndarray) -> Columns | None:
        return (self._listed or self._search).below(prices, ceiling, limit, halt)
