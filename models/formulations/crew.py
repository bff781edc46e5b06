"""The three scopes of the crew problem. An item is a segment."""

from functools import cached_property
from itertools import compress

import numpy as np
from scipy import sparse

from ...problem import CrewProblem
from ...problem.base import Solution
from ...problem.crew.compiled import cost_divisor, duty_cost, segment_table
from ...problem.crew.problem import plan_solution, schedule_solution
from ...problem.crew.segments import legal_segments
from ..partition import Columns, Rows
from ..pricing.duties import DutyPricer
from ..pricing.listed import ListPricer
from .base import Formulation, cover_rows
from .plans import Cuttings


class _CrewFormulation(Formulation):
    """A given plan has a row for each segment; else a row for each piece, and the plan's rows."""

    def __init__(self, problem: CrewProblem) -> None:
        instance = problem.instance
        if problem.plan is None:
            legal = legal_segments(instance)
            usable = Cuttings(instance, legal).usable(np.ones(len(legal), bool))
        chosen = compress(legal, usable) if problem.plan is None else problem.plan
        self.segments = sorted(chosen, key=lambda s: (s.sign_on, s.chain, s.first, s.last))
        self._index = {(s.pieces[0], s.pieces[-1]): i for i, s in enumerate(self.segments)}
        self._cuttings = None
        if problem.plan is not None:
            self.covers = len(self.segments)
            self.rows = cover_rows(sparse.eye_array(self.covers, format="csr"))
            return
        self.covers = len(instance.pieces)
        self._cuttings = Cuttings(instance, self.segments)
        row = {piece: number for number, piece in enumerate(instance.positions)}
        held = Columns.of([[row[piece] for piece in s.pieces] for s in self.segments], ())
        shape = self.covers, len(self.segments)
        weights = sparse.csc_array((np.ones(len(held.items)), held.items, held.starts), shape)
        self.rows = Rows.stacked([cover_rows(weights.tocsr()), self._cuttings.rows()])

    @cached_property
    def chains(self) -> np.ndarray:
        return np.unique([segment.chain for segment in self.segments], return_inverse=True)[1]

    def narrow(self, allowed: np.ndarray) -> np.ndarray:
        return allowed if self._cuttings is None else self._cuttings.usable(allowed)

    def _items(self, segments: Solution) -> list[int]:
        return [self._index[str(ids[0]), str(ids[-1])] for ids in segments]


class SegmentFormulation(_CrewFormulation):
    """Layer 1: a column is one segment."""

    least_cost = 0

    def __init__(self, problem: CrewProblem) -> None:
        super().__init__(problem)
        costs = [segment.cost for segment in self.segments]
        self._all = Columns.of([[item] for item in range(self.items)], costs)
        self.divisor = int(np.gcd.reduce(self._all.costs)) or 1
        self.greatest_cost = max(costs, default=0)

    @cached_property
    def pricer(self) -> ListPricer:
        return ListPricer(self._all)

    def solution(self, columns: Columns) -> Solution:
        segments = (self.segments[item] for item in columns.items)
        return plan_solution(sorted(segments, key=lambda s: (s.chain, s.first)))

    def columns(self, solution: Solution) -> Columns:
        return self._all.take(np.array(self._items(solution)))


class DutyFormulation(_CrewFormulation):
    """Layer 2, on a given plan or on any: a column is a duty."""

    least_cost = 0

    def __init__(self, problem: CrewProblem) -> None:
        super().__init__(problem)
        self._rules = problem.instance.rules
        self.table = table = segment_table(problem.instance, self.segments)
        self.greatest_cost = self.pricer.greatest_cost
        self.divisor = cost_divisor(table)

    @cached_property
    def pricer(self) -> DutyPricer:
        return DutyPricer(self.table, self._rules)

    @cached_property
    def tallies(self) -> sparse.csr_array:
        """The duties; the segments; and the duties begun, ended and under way at each hour."""
        table, every, none = self.table, np.ones(self.items), np.zeros(self.items)
        rows: list[tuple[np.ndarray, ...]] = [(none, every, none), (every, none, none)]
        for hour in range(table.sign_on.min() + 3600, table.sign_off.max(), 3600):
            begun, ended = 1.0 * (table.sign_on < hour), 1.0 * (table.sign_off < hour)
            rows += [(none, begun, none), (none, none, ended), (none, begun, -ended)]
        return sparse.csr_array(np.array([np.concatenate(row) for row in rows]))

    def solution(self, columns: Columns) -> Solution:
        return schedule_solution([self.segments[i] for i in path] for path in columns.paths())

    def columns(self, solution: Solution) -> Columns:
        paths = [self._items(duty) for duty in solution]
        costs = (duty_cost(self.table, np.array(path, np.int32), len(path)) for path in paths)
        return Columns.of(paths, costs)
