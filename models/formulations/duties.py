"""Layer 2: join a given plan's segments into duties. A binary x[d] says that duty d is worked.

    minimise    sum(c[d] * x[d] for each legal duty d)
    subject to  sum(x[d] for each duty d that holds s) == 1    for each segment s    (cover)
                l[r] <= sum(a[r, d] * x[d] for each duty d) <= u[r]              (side)

The rules of a duty appear in no row: they decide which duties are legal, and what each costs. The
side rows state quotas and the overnight pairing, and `problem/crew/side_rows.py` derives them.
"""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ...problem import Instance
from ...problem.base import Solution
from ...problem.crew.clauses import COUNT
from ...problem.crew.compiled import cost_divisor, segment_table
from ...problem.crew.duty import Duty, make_duty
from ...problem.crew.problem import schedule_solution
from ...problem.crew.rules import ceilings, terms_of
from ...problem.crew.segments import Segment
from ...problem.crew.side_rows import side_rows
from ..partition import Columns, Rows
from ..pricing.crew.pricer import DutyPricer
from .base import cover_rows
from .counting import by_peaks
from .crew import CrewFormulation


class DutyFormulation(CrewFormulation):
    """Each column is a duty over the given segments."""

    def __init__(self, instance: Instance, segments: Iterable[Segment]) -> None:
        super().__init__(segments)
        self._instance, self._rules = instance, instance.rules
        self.table = table = segment_table(instance, self.segments)
        self.greatest_cost = table.params.greatest_cost
        self.cost_floor = table.params.duty_cost
        self.divisor = cost_divisor(table)
        self.covers, self.rows = self._plan_rows()

        side = side_rows(instance, self.segments)
        self.side_names = list(side.names)
        """The names of the last rows, which bind the duties together."""
        if len(side):
            nothing, weights = sparse.csr_array((len(side), self.items)), side.weights.astype(float)
            rows = Rows(nothing, np.zeros(len(side)), side.lower, side.upper, weights)
            self.rows = Rows.stacked([self.rows, rows])

    def _plan_rows(self) -> tuple[int, Rows]:
        """The number of cover rows, and all the rows that say which segments are driven."""
        return len(self.segments), cover_rows(sparse.eye_array(len(self.segments), format="csr"))

    def limit_duties(self, counts: range) -> None:
        """Add a last row, which keeps the number of duties within a range."""
        nothing = sparse.csr_array((1, self.items))
        row = Rows(nothing, np.ones(1), np.full(1, counts[0], float), np.full(1, counts[-1], float))
        self.rows = Rows.stacked([self.rows, row])
        self.side_names.append("duty_count")

    @cached_property
    def row_scales(self) -> np.ndarray:
        """A duty's coefficient in the row of a mean is about an eighth of the longest shift."""
        if self.rows.by_measure is None:
            return super().row_scales
        weights, cap = abs(self.rows.by_measure), self.table.params.shift_cap
        is_timed = np.repeat(self.table.terms["quantity"] != COUNT, 2 * self.items)
        timed, counted = (
            weights.multiply(m).max(axis=1).toarray().ravel() for m in (is_timed, ~is_timed)
        )
        return 2 ** np.log2(np.maximum(1, np.where(timed, timed * cap / 8, counted))).round()

    def row_names(self) -> list[str]:
        return [*(f"cover_{name}" for name in self.item_names), *self.side_names]

    @cached_property
    def pricer(self) -> DutyPricer:
        return DutyPricer(self.table, self._instance)

    @cached_property
    def counts(self) -> sparse.csr_array:
        """The numbers of duties, of segments, and of duties begun, ended or under way by hour."""
        table, every, none = self.table, np.ones(self.items), np.zeros(self.items)
        rows: list[tuple[np.ndarray, ...]] = [(none, every, none), (every, none, none)]
        for hour in range(table.sign_on.min() + 3600, table.sign_off.max(), 3600):
            begun, ended = 1.0 * (table.sign_on < hour), 1.0 * (table.sign_off < hour)
            rows += [(none, begun, none), (none, none, ended), (none, begun, -ended)]
        return sparse.csr_array(np.array([np.concatenate(row) for row in rows]))

    def counting_duals(self) -> list[np.ndarray]:
        """The drivers that the peaks need, and those that the hours of driving do."""
        if not self.cost_floor or not self.items:
            return []
        most, (starts, ends, drives, rests) = ceilings(self._rules), self._covered_times()
        driving = min(most.get(quantity, most["shift"]) for quantity in ("shift", "work", "drive"))
        signing = sum(int(self.table.records[key].min()) for key in ("signing_on", "signing_off"))
        span = most["shift"] - signing
        peaks = [by_peaks(starts, ends + each, span + each.max()) for each in (rests, 0 * rests)]
        return [self.cost_floor * share for share in (*peaks, drives / max(1, driving))]

    def _covered_times(self) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
        """Each cover row's start, end and driving, and the least time from it to a duty's next."""
        table = self.table
        rests = np.full(self.items, table.params.min_rest)
        return table.sign_on, table.sign_off, table.records["drive"], rests

    def solution(self, columns: Columns) -> Solution:
        return schedule_solution([self.segments[i] for i in path] for path in columns.paths())

    def columns(self, solution: Solution) -> Columns:
        paths, terms = [self._items(duty) for duty in solution], terms_of(self._rules)
        duties = [make_duty(self._rules, [self.segments[i] for i in path]) for path in paths]
        columns = Columns.of(paths, (duty.cost for duty in duties))
        measures = np.array([[term.measure(duty) for term in terms] for duty in duties], np.int64)
        return replace(columns, measures=measures) if measures.size else columns

    def column_objects(self, columns: Columns) -> list[Duty]:
        return [make_duty(self._rules, [self.segments[i] for i in p]) for p in columns.paths()]
