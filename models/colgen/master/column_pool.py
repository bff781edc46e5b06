"""The column pool, which is searched for columns of negative reduced cost before the pricer is."""

import threading

import numpy as np

from ...partition import Columns
from ...pricing.base import Prices
from ...pricing.listed import ListPricer
from ..budget import Budget

COLUMNS_A_ROW = 50
"""With more for each cover row, a search of the pool costs more time than it saves."""


class ColumnPool:
    """The columns that pricing has found most recently, at most `capacity`."""

    def __init__(self, capacity: int, covers: int, budget: Budget) -> None:
        self._capacity, self._budget = min(capacity, COLUMNS_A_ROW * (covers + 50)), budget
        self._columns = Columns.of([], [])
        self._waiting: list[Columns] = []
        self._lock = threading.Lock()

    def add(self, columns: Columns) -> None:
        with self._lock:
            self._waiting.append(columns)

    @property
    def columns(self) -> Columns:
        """From the oldest to the newest. A column may stand twice."""
        with self._lock:
            if self._waiting:
                self._columns, self._waiting = Columns.joined([self._columns, *self._waiting]), []
                if len(self._columns) > self._capacity * 1.25:
                    _, age = np.unique(self._columns.keys[::-1], return_index=True)
                    newest = len(self._columns) - 1 - np.sort(age)[: self._capacity]
                    self._columns = self._columns.take(newest[::-1])
            return self._columns

    def cheapest(self, prices: Prices) -> Columns:
        """For each item, the pool's column of most negative reduced cost that opens with it."""
        columns = self.columns
        self._budget.spend(5e-5 + 2.5e-9 * len(columns.items))
        return ListPricer(columns).cheapest(prices, 1.0, self._budget.checked_halt()).columns
