"""A chain of schedules for each thread, and the way from the chains to the checker."""

from collections.abc import Callable
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from ...problem.crew.evaluator import DutyEvaluator
from ...problem.kernels import SegmentTable
from ...problem.method import Context
from .exchange import near_pieces
from .head_count import change_count
from .metropolis import Moves, sweep
from .parameters import AnnealParameters
from .state import NO_COST, State, best_duties, current_duties, load, new_state

WORK_A_SECOND = 25e6
"""The kernels' counted work that makes one unit of `Context.spend`."""


class Outcome(NamedTuple):
    """A schedule, legal or not. The better of two is the smaller."""

    violation: int
    cost: int
    duties: list[list[int]]


class Annealer:
    """What cooling and mending share.

    Attributes:
        weights: The rules' weights, by their names in a segment table.
        unit: The unit of temperature, in penalty-seconds. It is 0 if only duties cost anything.
    """

    def __init__(
        self, duties: DutyEvaluator, options: AnnealParameters, context: Context, pool: Executor
    ) -> None:
        self.duties, self.options, self.context, self.pool = duties, options, context, pool
        table, cuts = duties.table, duties.cuts
        self.near = near_pieces(table, cuts, round(60 * options.horizon))
        seeds = np.random.SeedSequence(context.seed % 2**64).generate_state(context.threads, "u8")
        self.states = [new_state(table, cuts, int(seed)) for seed in seeds]

        self.weights = {k: w for k, w in table.params._asdict().items() if k.startswith("w_")}
        self.duty_cost: int = table.params.duty_cost
        self.mean_weight: float = sum(self.weights.values()) / len(self.weights)
        longest = cuts.by_piece.max(axis=1)
        longest = longest[longest >= 0]
        self.segment_seconds = float((table.sign_off - table.sign_on)[longest].mean())
        self.unit = self.mean_weight * self.segment_seconds

    def table(self, weights: dict[str, int]) -> SegmentTable:
        """The segments under other weights. A duty as such is free, since their number is set."""
        table = self.duties.table
        return table._replace(params=table.params._replace(duty_cost=0, **weights))

    def moves(self, unit: float, **changes: float) -> Moves:
        """The options as the compiled loop takes them, for this unit of damage."""
        numbers = {name: getattr(self.options, name) for name in Moves._fields} | changes
        numbers["reach"] *= unit
        numbers["recuts"] *= self.duties.problem.plan is None
        return Moves(**{k: Moves.__annotations__[k](v) for k, v in numbers.items()})

    def load(
        self, table: SegmentTable, start: list[list[int]], count: int, penalty: float, keep: bool
    ) -> None:
        """Give every chain a schedule, and close or open duties until they are `count`.

        No move may then open more, and with `keep` none may close one.
        """
        for state in self.states:
            totals = state.totals[0]
            totals["weight"] = penalty
            load(table, state, start)
            for _ in range(abs(count - len(start))):
                change_count(table, state, count < len(start))
            totals["most"], totals["best"] = count, NO_COST
            totals["fewest"] = totals["count"] if keep else 0

    def sweep(
        self, table: SegmentTable, state: State, moves: Moves, temperature: float, work: int
    ) -> int:
        """Move one chain at one temperature, and count and return the work that this took."""
        before = int(state.totals[0]["work"])
        sweep(table, self.duties.cuts, self.near, state, moves, temperature, work)
        done = int(state.totals[0]["work"]) - before
        self.context.spend(done / WORK_A_SECOND)
        return done

    def on_every_thread(self, run: Callable[[int], float]) -> list[float]:
        """Call a function with the number of each chain, all at once."""
        others = [self.pool.submit(run, thread) for thread in range(1, len(self.states))]
        return [run(0), *(other.result() for other in others)]

    def report(self, outcome: Outcome) -> Outcome:
        """Hand a schedule to the checker, if it is legal and the best so far, and return it."""
        best = self.context.cost
        if not outcome.violation and (best is None or outcome.cost / 60 < best):
            self.context.report(self.duties.solution(outcome.duties))
        return outcome

    def outcome_of(self, duties: list[list[int]]) -> Outcome:
        """A schedule with its true cost and violation."""
        costs, violations = zip(*map(self.duties.relaxed_cost, duties), strict=True)
        return Outcome(round(60 * sum(violations)), round(60 * sum(costs)), duties)

    def best_of(self, state: State) -> Outcome:
        """A chain's best legal schedule, or else its present one."""
        return self.outcome_of(best_duties(state) or current_duties(state))
