"""Layer 1: cut the chains into segments. A binary y[s] says that segment s is in the plan.

    minimise    sum(c[s] * y[s] for each segment s)
    subject to  sum(y[s] for each segment s that holds p) == 1    for each piece p     (cover)
                G @ y <= h                                                             (short)

The rows `short` state the rule `short_segments`, and `plans.py` derives them.
"""

from functools import cached_property
from itertools import compress

import numpy as np

from ...problem import CrewProblem, Instance
from ...problem.base import Solution
from ...problem.crew.problem import plan_solution
from ...problem.crew.segments import Segment, legal_segments
from ..partition import Columns, Rows
from ..pricing.listed import ListPricer
from .base import cover_rows
from .crew import CrewFormulation
from .names import plain
from .plans import Cuttings


class SegmentFormulation(CrewFormulation):
    """Each column is one segment."""

    def __init__(self, problem: CrewProblem) -> None:
        self._instance = instance = problem.instance
        super().__init__(_usable_segments(instance))
        self._cuttings = Cuttings(instance, self.segments)

        row = {piece: number for number, piece in enumerate(instance.positions)}
        pieces = [[row[piece] for piece in segment.pieces] for segment in self.segments]
        costs = [segment.cost for segment in self.segments]
        self.covers = len(row)
        cover = cover_rows(Columns.of(pieces, costs).incidence(self.covers).tocsr())
        short = self._cuttings.rows()
        self.rows = Rows.stacked([cover, short])

        self._all = Columns.of([[item] for item in range(self.items)], costs)
        self.divisor = int(np.gcd.reduce(self._all.costs)) or 1
        self.greatest_cost = max(costs, default=0)

    @cached_property
    def pricer(self) -> ListPricer:
        return ListPricer(self._all)

    def narrow(self, allowed: np.ndarray) -> np.ndarray:
        return self._cuttings.usable(allowed)

    def solution(self, columns: Columns) -> Solution:
        return plan_solution(sorted(self.column_objects(columns), key=lambda s: (s.chain, s.first)))

    def columns(self, solution: Solution) -> Columns:
        return self._all.take(np.array(self._items(solution)))

    def column_objects(self, columns: Columns) -> list[Segment]:
        return [self.segments[item] for item in columns.items]

    def variable_names(self, columns: Columns) -> list[str]:
        return [f"segment_{self.item_names[item]}" for item in columns.items]

    def row_names(self) -> list[str]:
        """A row of `short` is named for one of the segments that it restrains."""
        short = self.rows.weights[self.covers :]
        restrained = short.argmax(axis=1) if short.nnz else ()
        return [
            *(f"cover_{plain(piece)}" for piece in self._instance.positions),
            *(f"short_{self.item_names[item]}" for item in restrained),
        ]


def _usable_segments(instance: Instance) -> list[Segment]:
    """The legal segments that are in at least one legal plan."""
    legal = legal_segments(instance)
    return list(compress(legal, Cuttings(instance, legal).usable(np.ones(len(legal), bool))))
