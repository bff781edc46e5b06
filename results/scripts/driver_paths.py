"""The formulation of OR-Tools' example bus_driver_scheduling_sat.py, as a method.

Each driver is a path of arc literals through the trips, along which two variables add up the
driving and the driving since a break. The first pass has twice as many optional drivers as the
driving alone needs, and uses the fewest. The second has just that many, and the least working time.

The example's redundant constraints and its symmetry breaking are all here. Three changes can only
help it. Arcs that no shift could span are left out. The example fixes the first three trips to the
first three drivers, and we fix as many of the first trips as exclude each other. And the second
pass has the first one's schedule as a hint.
"""

import math
import time
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from ortools.sat.python import cp_model

from metrocrew import Method
from metrocrew.problem import Answer, Context, CrewProblem, Instance, Problem
from metrocrew.problem.base import Solution
from metrocrew.problem.crew.operator_rules.sign_on import ELSEWHERE, seconds_at

Paths = list[list[int]]
"""Each driver's trips, by their numbers."""

_Fact = cp_model.BoundedLinearExpression | bool

_DEPOT = -1
"""Where every path begins and ends."""


class Trip(NamedTuple):
    id: str
    start: int
    end: int

    @property
    def length(self) -> int:
        return self.end - self.start


class Case:
    """An instance of the group `or-tools`, in the example's terms. Times are whole minutes."""

    def __init__(self, instance: Instance) -> None:
        rules, limits = instance.rules, {limit.of: limit for limit in instance.rules.limit}
        trips = (Trip(piece.id, piece.start // 60, piece.end // 60) for piece in instance.pieces)
        self.trips = sorted(trips, key=lambda trip: trip.start)
        self.most_driving = _minutes(limits["drive"].max)
        self.most_stint = _minutes(limits["stint"].max)
        self.pause = _minutes(limits["stint"].reset)
        self.least_shift, self.most_shift = _minutes(limits["shift"].min), rules.shift_cap // 60
        self.least_gap = rules.min_rest // 60
        self.sign_on = seconds_at(rules.sign_on, ELSEWHERE) // 60
        self.sign_off = seconds_at(rules.sign_off, ELSEWHERE) // 60
        self.driving = sum(trip.length for trip in self.trips)
        self.fewest = math.ceil(self.driving / self.most_driving)
        self.offered = 2 * self.fewest
        """The number of drivers in the first pass."""
        longest = self.most_shift - self.sign_on - self.sign_off
        self.gaps = {
            (i, j): after.start - before.end
            for i, before in enumerate(self.trips)
            for j, after in enumerate(self.trips)
            if after.start - before.end >= self.least_gap and after.end - before.start <= longest
        }
        """The minutes between two trips that a driver may take in turn."""
        self.openers = min((j for _, j in self.gaps), default=len(self.trips))
        """So many of the first trips can follow no other, and so each opens a driver's day."""

    @property
    def arcs(self) -> int:
        """The arc literals of the first pass."""
        return self.offered * (len(self.gaps) + 2 * len(self.trips))

    def schedule(self, paths: Paths) -> Solution:
        return [[[self.trips[i].id] for i in path] for path in paths]


class PathModel:
    """The model of one pass. With a `hint` it is the second, whose drivers all work."""

    def __init__(self, case: Case, hint: Paths | None = None) -> None:
        self.case, self.model = case, cp_model.CpModel()
        self.drives: list[list[cp_model.IntVar]] = []
        self._arcs: list[dict[tuple[int, int], cp_model.IntVar]] = []
        self._working: list[cp_model.IntVar] = []
        self._driving: list[cp_model.IntVar] = []
        self._shifts: list[cp_model.IntVar] = []
        for _ in range(case.offered if hint is None else len(hint)):
            self._add_driver(optional=hint is None)
        self._join_drivers()
        if hint is None:
            for earlier, later in pairwise(self._working):
                self.model.add_implication(later, earlier)
            self.model.minimize(sum(self._working))
        else:
            self._seek_least_working_time(hint)

    def _add_driver(self, optional: bool) -> None:
        case, model, trips = self.case, self.model, self.case.trips
        dawn, dusk = trips[0].start, max(trip.end for trip in trips)
        begins = model.new_int_var(dawn - case.sign_on, dusk, "")
        ends = model.new_int_var(dawn, dusk + case.sign_off, "")
        shift = model.new_int_var(0 if optional else case.least_shift, case.most_shift, "")
        driving = model.new_int_var(0, case.most_driving, "")
        model.add(shift == ends - begins)
        drives = [model.new_bool_var("") for _ in trips]
        so_far = [model.new_int_var(0, case.most_driving, "") for _ in trips]
        stint = [model.new_int_var(0, case.most_stint, "") for _ in trips]
        arcs = {}

        def given(literal: cp_model.LiteralT, *facts: _Fact) -> None:
            for fact in facts:
                model.add(fact).only_enforce_if(literal)

        for i, trip in enumerate(trips):
            on, off = trip.start - case.sign_on, trip.end + case.sign_off
            arcs[_DEPOT, i] = first = model.new_bool_var("")
            arcs[i, _DEPOT] = last = model.new_bool_var("")
            given(first, begins == on, so_far[i] == trip.length, stint[i] == trip.length)
            given(last, ends == off, driving == so_far[i])
            given(drives[i], begins <= on, ends >= off)
            given(~drives[i], so_far[i] == 0, stint[i] == 0)
        for (i, j), gap in case.gaps.items():
            arcs[i, j] = arc = model.new_bool_var("")
            length = trips[j].length
            carried = length if gap >= case.pause else stint[i] + length
            given(arc, so_far[j] == so_far[i] + length, stint[j] == carried)
        loops: dict[int, list[cp_model.LiteralT]] = {i: [~own] for i, own in enumerate(drives)}
        loops[_DEPOT] = []
        if optional:
            self._working.append(working := model.new_bool_var(""))
            given(working, shift >= case.least_shift)
            given(~working, begins == dawn, ends == dawn, driving == 0, shift == 0)
            loops[_DEPOT].append(~working)
        self._once_in_and_out([arcs], loops)
        self.drives.append(drives)
        self._arcs.append(arcs)
        self._driving.append(driving)
        self._shifts.append(shift)

    def _join_drivers(self) -> None:
        """Each trip has one driver. The rest is redundant, or breaks symmetry."""
        case, model = self.case, self.model
        for drivers in zip(*self.drives, strict=True):
            model.add_exactly_one(drivers)
        self._once_in_and_out(self._arcs, {i: [] for i in range(len(case.trips))})
        model.add(sum(self._driving) == case.driving)
        for i, arcs in enumerate(self._arcs[: case.openers]):
            model.add(arcs[_DEPOT, i] == 1)

    def _seek_least_working_time(self, hint: Paths) -> None:
        """The driving is fixed, so that is the least time between trips."""
        case, model = self.case, self.model
        literals = [arcs[pair] for arcs in self._arcs for pair in case.gaps]
        waiting = cp_model.LinearExpr.weighted_sum(literals, [*case.gaps.values()] * len(hint))
        fixed = case.driving + len(hint) * (case.sign_on + case.sign_off)
        model.add(sum(self._shifts) == fixed + waiting)
        model.minimize(waiting)
        for arcs, path in zip(self._arcs, hint, strict=True):
            taken = set(pairwise([_DEPOT, *path, _DEPOT]))
            for pair, arc in arcs.items():
                model.add_hint(arc, pair in taken)

    def _once_in_and_out(
        self,
        drivers: Sequence[dict[tuple[int, int], cp_model.IntVar]],
        loops: dict[int, list[cp_model.LiteralT]],
    ) -> None:
        """One arc of these drivers, or else a loop, leaves each node of `loops`, and one enters."""
        for side in (0, 1):
            literals = {node: list(own) for node, own in loops.items()}
            for arcs in drivers:
                for pair, arc in arcs.items():
                    if pair[side] in literals:
                        literals[pair[side]].append(arc)
            for own in literals.values():
                self.model.add_exactly_one(own)


class _Pass(cp_model.CpSolverSolutionCallback):
    """Solves a model, and reports each schedule to the context as it is found."""

    def __init__(self, built: PathModel, context: Context) -> None:
        super().__init__()
        self.built, self.context = built, context
        self.paths: Paths | None = None

    def on_solution_callback(self) -> None:
        paths = ([i for i, x in enumerate(own) if self.value(x)] for own in self.built.drives)
        self.paths = [path for path in paths if path]
        self.context.report(self.built.case.schedule(self.paths))

    def run(self, seconds: float) -> float:
        """The model's bound, which is infinite if it has no solution."""
        solver, bounds = cp_model.CpSolver(), [0.0]
        solver.parameters.max_time_in_seconds = seconds
        solver.parameters.num_workers = self.context.options["workers"] or self.context.threads
        solver.parameters.random_seed = self.context.seed
        solver.best_bound_callback = bounds.append
        status = solver.solve(self.built.model, self)
        if status == cp_model.MODEL_INVALID:
            raise RuntimeError(self.built.model.validate())
        if status == cp_model.INFEASIBLE:
            return math.inf
        return max(bounds) if self.paths is None else solver.best_objective_bound


def two_passes(problem: Problem, context: Context) -> Answer:
    """The passes share the option `seconds`, and building a model takes none of those.

    The first report comes when the first model is built, so the trace has that time even if the
    run is killed later.
    """
    assert isinstance(problem, CrewProblem)
    case, rules = Case(problem.instance), problem.instance.rules
    price, seconds = rules.duty_cost / problem.scale, context.options["seconds"]
    first = _Pass(PathModel(case), context)
    building = context.elapsed
    context.report(bound=price * case.fewest)
    # The model says nothing of schedules with more drivers than it has.
    drivers = math.ceil(min(first.run(seconds), case.offered + 1) - 1e-6)
    context.report(bound=price * drivers)
    left = seconds - (context.elapsed - building)
    hint = first.paths
    if rules.objective == "drivers-then-penalty" and hint and len(hint) == drivers and left > 0:
        del first
        began = time.perf_counter()
        second = _Pass(PathModel(case, hint), context)
        building += time.perf_counter() - began
        unpaid = case.least_gap * (len(case.trips) - drivers)
        context.report(bound=price * drivers + second.run(left) - unpaid)
    return Answer(context.solution, context.bound, details={"build_seconds": building})


def _minutes(seconds: int | None) -> int:
    assert seconds is not None, "These are not the rules of the example."
    return seconds // 60


method = Method(two_passes, options={"seconds": 60.0, "workers": 0}, packages=("ortools",))
