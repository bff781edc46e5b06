"""The paper's heuristic as two methods: its construction alone, and the whole search."""

from collections.abc import Iterable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import replace
from itertools import islice

import numpy as np

from ..problem.base import Problem
from ..problem.crew.checker import segment_of
from ..problem.crew.compiled import ILLEGAL, segment_table, sub_table
from ..problem.crew.instance import Instance, Piece
from ..problem.crew.problem import CrewProblem, plan_solution, schedule_solution
from ..problem.crew.segments import Segment
from ..problem.errors import InputError, TooLargeError
from ..problem.method import Answer, Context
from .plans import Choice, Cutting, adjustments, by_chain, chain_by_chain, first_plan, odometer
from .swarm import Best, first_particle, fly
from .swarm_parameters import Options, read_options

_MOST_CELLS = 100_000_000
"""Particles times segments; each takes eight bytes."""


def dijkstra(problem: Problem, context: Context) -> Answer:
    """The basic plan, and the duties that the paper's construction builds on it.

    It takes no options and ignores any, so that another method can call it for a first schedule.
    """
    problem = _crew_problem(problem, "dijkstra")
    plan = problem.plan or first_plan(problem.instance)
    if plan is None:
        return _answer(context, remark='No plan obeys short_segments = "any-two".')
    if problem.scope == "segments":
        context.report(plan_solution(plan))
    else:
        segments = _by_sign_on(plan)
        _report(context, segments, first_particle(segment_table(problem.instance, segments)))
    return _answer(context)


def dpso(problem: Problem, context: Context) -> Answer:
    """The paper's particle swarm; in scope joint, on one adjusted plan after another.

    The swarm belongs to layer 2, so in scope segments the answer is that of `dijkstra`.
    """
    problem = _crew_problem(problem, "dpso")
    options = read_options(context.options)
    constructed = dijkstra(problem, context)
    if problem.scope == "segments":
        return constructed
    instance = problem.instance
    start = [[segment_of(instance, ids) for ids in duty] for duty in context.start or ()]
    plan = [s for duty in start for s in duty] or problem.plan or first_plan(instance)
    if plan is None:
        return constructed
    if options.particles * len(plan) > _MOST_CELLS:
        raise TooLargeError(
            f"{options.particles:,} particles over {len(plan):,} segments need too much memory: "
            f"give at most {_MOST_CELLS // len(plan):,}."
        )

    if problem.scope == "joint":
        cuttings = adjustments(instance, plan)
    else:
        cuttings = [[cutting] for cutting in by_chain(instance, plan)]
    with ThreadPoolExecutor(context.threads) as pool:
        search = _Search(instance, cuttings, options, context, pool)
        search.run(start)
    details = {"iterations": search.iterations, "repeatable": not search.cut_short}
    return _answer(context, **details, **({"plans": search.plans} if problem.plan is None else {}))


def warm_up() -> None:
    """Compile the kernels, or load them from the cache, so that no run is timed for it."""
    problem = CrewProblem(Instance("warm-up", [Piece("1", "1", 0, 60, "A", "A")]), "duties")
    dpso(problem, Context(problem, time_limit=float("inf"), options={"particles": 1}))


class _Search:
    """Runs the swarm on plans made of the given cuttings, and remembers the best plan."""

    def __init__(
        self,
        instance: Instance,
        cuttings: list[list[Cutting]],
        options: Options,
        context: Context,
        pool: Executor,
    ) -> None:
        self.options, self.context, self.pool = options, context, pool
        self.segments = _by_sign_on({s for ways in cuttings for way in ways for s in way})
        self.table = segment_table(instance, self.segments)
        index = {segment: i for i, segment in enumerate(self.segments)}
        self.cuttings = [[[index[s] for s in way] for way in ways] for ways in cuttings]
        self.choice: Choice = (0,) * len(cuttings)
        self.plans = 1
        self.iterations = 0
        self.cut_short = False
        """Whether the clock, and not the options, ended the search."""

    def run(self, start: Sequence[Sequence[Segment]]) -> None:
        """The whole swarm on the first plan, a small one on each plan, the whole on the best."""
        first, began = self.choice, self.context.elapsed
        self._swarm(first, self.options.particles, start)
        if self.options.plans != 1 and any(len(ways) > 1 for ways in self.cuttings):
            self._adjust(reserve=self.context.elapsed - began)
        if self.choice != first and self.options.plan_particles < self.options.particles:
            self._swarm(self.choice, self.options.particles)
        self.cut_short |= self.context.expired

    def _adjust(self, reserve: float) -> None:
        """Leave the best plan in `choice`, stopping `reserve` seconds before the time limit."""
        counts, least = [len(ways) for ways in self.cuttings], ILLEGAL
        if self.options.order == "odometer":
            order = odometer(counts)
        else:
            order = chain_by_chain(counts, lambda: self.choice)
        for tried, choice in enumerate(islice(order, self.options.plans or None), 1):
            if self.context.remaining <= (reserve if any(self.choice) else 0):
                self.cut_short = True
                return
            self.plans = tried
            cost = self._swarm(choice, min(self.options.plan_particles, self.options.particles))
            if cost < least:
                self.choice, least = choice, cost

    def _swarm(
        self, choice: Choice, particles: int, start: Sequence[Sequence[Segment]] = ()
    ) -> int:
        """Run a swarm on one plan, report each improvement, and return the swarm's best cost."""
        held = sorted(i for ways, k in zip(self.cuttings, choice, strict=True) for i in ways[k])
        segments, rows, whole = [self.segments[i] for i in held], np.array(held), self.table
        table = sub_table(whole, rows)
        index = {segment: i for i, segment in enumerate(segments)} if start else {}
        duties = [[index[segment] for segment in duty] for duty in start]
        options = replace(self.options, particles=particles)
        for best in fly(table, options, self.context, self.pool, duties):
            _report(self.context, segments, best)
        self.iterations += best.iteration
        return best.cost


def _crew_problem(problem: Problem, method: str) -> CrewProblem:
    if not isinstance(problem, CrewProblem):
        raise InputError(
            f"{method} needs a timetable, and {problem.name} is not one. "
            "Use colgen, cbc, highs or cpsat."
        )
    return problem


def _by_sign_on(segments: Iterable[Segment]) -> list[Segment]:
    return sorted(segments, key=lambda s: (s.sign_on, s.chain, s.first, s.last))


def _report(context: Context, segments: Sequence[Segment], best: Best) -> None:
    if best.legal and (context.cost is None or best.cost / 60 < context.cost):
        context.report(schedule_solution([segments[i] for i in duty] for duty in best.duties()))


def _answer(context: Context, **details: object) -> Answer:
    return Answer(context.solution, details=details)
