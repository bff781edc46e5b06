"""One cooling: a schedule is heated, and cooled slowly, on every thread at once."""

import math
from concurrent.futures import Executor
from functools import partial
from typing import NamedTuple

import numpy as np

from ...problem.crew.evaluator import DutyEvaluator
from ...problem.method import Context
from .exchange import near_pieces
from .head_count import change_count
from .metropolis import Moves, sweep
from .parameters import AnnealParameters
from .state import State, best_duties, copy_schedule, current_duties, load, new_state

WORK_A_SECOND = 25e6
"""The kernels' counted work that makes one unit of `Context.spend`."""

_STAGES = 60
"""The fewest temperatures in a cooling."""
_LONGEST_STAGE = 300_000
"""The most work at one temperature, and so between two looks at the clock."""
_QUENCH, _FROZEN = 0.9, 0.1
"""From this share of a cooling onwards, the temperature drops to this share of the cold one."""
_PENALTY_RATE = 25.0
"""The penalty can grow by e to this power in one cooling, and shrink as fast."""
_DEAREST_PENALTY = 1e9
_REPORT_WORK = 10_000
"""The work for each piece between two reports, which is some tens of times that of a check."""


class Outcome(NamedTuple):
    """A schedule, legal or not. The better of two is the smaller."""

    violation: int
    cost: int
    duties: list[list[int]]


class Annealer:
    """Anneals schedules of one problem, with a chain for each thread, and reports the legal ones.

    Attributes:
        illegal: The share of the duties that may be illegal at the start of a cooling.
    """

    def __init__(
        self, duties: DutyEvaluator, options: AnnealParameters, context: Context, pool: Executor
    ) -> None:
        self.duties, self.options, self.context, self.pool = duties, options, context, pool
        self.illegal = options.illegal
        table, cuts = duties.table, duties.cuts
        self.near = near_pieces(table, cuts, round(60 * options.horizon))
        seeds = np.random.SeedSequence(context.seed % 2**64).generate_state(context.threads, "u8")
        self.states = [new_state(table, cuts, int(seed)) for seed in seeds]
        self.reported_at = [0] * context.threads

        weights = {k: w for k, w in table.params._asdict().items() if k.startswith("w_")}
        self.mean_weight: float = sum(weights.values()) / len(weights)
        longest = cuts.by_piece.max(axis=1)
        longest = longest[longest >= 0]
        self.segment_seconds = float((table.sign_off - table.sign_on)[longest].mean())
        # The cost of a duty as such is left out, since a cooling keeps the number of duties.
        self.priced_table = table._replace(params=table.params._replace(duty_cost=0))
        self.unpriced_table = table._replace(
            params=self.priced_table.params._replace(**dict.fromkeys(weights, 0))
        )

    def cool(
        self, start: list[list[int]], count: int, work: float | None, priced: bool = True
    ) -> Outcome:
        """Anneal a schedule, and return the best legal one that was met, or else the last.

        Args:
            start: The duties to begin from. They need not be legal.
            count: Duties are first closed or opened until they are this many.
            work: The counted work of each thread. With None, the cooling takes the rest of the run.
            priced: If False, costs are ignored, and the cooling ends when all duties are legal.
        """
        cooling = _Cooling(self, work, priced)
        for state in self.states:
            cooling.prepare(state, start, count)
        sections = self.options.sections if len(self.states) > 1 else 1
        for section in range(1, sections + 1):
            run = partial(cooling.run, until=section / sections)
            others = [self.pool.submit(run, thread) for thread in range(1, len(self.states))]
            values = [run(0), *(other.result() for other in others)]
            if section == sections or self.context.expired or cooling.solved():
                break
            # "Go with the winners" (Aldous and Vazirani, 1994).
            winner = self.states[values.index(min(values))]
            for state in self.states:
                copy_schedule(winner, state)
        outcomes = [self.best_of(state) for state in self.states]
        self.report(min(outcomes))
        return min(outcomes)

    def report(self, outcome: Outcome) -> None:
        """Hand a schedule to the checker, if it is legal and the best so far."""
        best = self.context.cost
        if not outcome.violation and (best is None or outcome.cost / 60 < best):
            self.context.report(self.duties.solution(outcome.duties))

    def outcome_of(self, duties: list[list[int]]) -> Outcome:
        """A schedule with its true cost and violation."""
        costs, violations = zip(*map(self.duties.relaxed_cost, duties), strict=True)
        return Outcome(round(60 * sum(violations)), round(60 * sum(costs)), duties)

    def best_of(self, state: State) -> Outcome:
        """A chain's best legal schedule, or else its present one."""
        return self.outcome_of(best_duties(state) or current_duties(state))


class _Cooling:
    """The temperatures and penalties of one call of `Annealer.cool`."""

    def __init__(self, annealer: Annealer, work: float | None, priced: bool) -> None:
        self.annealer, self.work, self.priced = annealer, work, priced
        options, context = annealer.options, annealer.context
        self.began = context.progress
        self.done = [0] * context.threads
        if priced:
            unit = annealer.mean_weight * annealer.segment_seconds
            self.table, self.hot, self.cold = (
                annealer.priced_table,
                options.hot * unit,
                options.cold * unit,
            )
            self.penalty = options.penalty * annealer.mean_weight
        else:
            unit = annealer.segment_seconds
            self.table, self.penalty = annealer.unpriced_table, 1.0
            self.hot, self.cold = 60 * options.hot_violation, 60 * options.cold_violation
        numbers = {name: getattr(options, name) for name in Moves._fields}
        numbers["reach"] *= unit
        numbers |= {"focus": 0} if priced else {"chains": 1.0, "more": 1.0}
        numbers["recuts"] *= annealer.duties.problem.plan is None
        self.moves = Moves(**{k: Moves.__annotations__[k](v) for k, v in numbers.items()})

    def prepare(self, state: State, start: list[list[int]], count: int) -> None:
        totals = state.totals[0]
        totals["weight"] = self.penalty
        load(self.table, state, start)
        for _ in range(abs(count - len(start))):
            change_count(self.table, state, count < len(start))
        totals["most"], totals["best"] = count, np.iinfo(np.int64).max

    def solved(self) -> bool:
        return not self.priced and any(not s.totals[0]["violation"] for s in self.annealer.states)

    def share(self, thread: int) -> float:
        """How much of the cooling has passed, from 0 to 1."""
        if self.work is not None:
            return self.done[thread] / self.work
        return (self.annealer.context.progress - self.began) / max(1e-9, 0.99 - self.began)

    def run(self, thread: int, until: float) -> float:
        """Cool one thread's chain up to a share of the cooling, and return its mean value."""
        annealer, context = self.annealer, self.annealer.context
        state, cuts = annealer.states[thread], annealer.duties.cuts
        totals, mean = state.totals[0], math.inf
        stage = int(min(_LONGEST_STAGE, (self.work or math.inf) / _STAGES + 1))
        while (share := self.share(thread)) < until and not context.expired:
            before = int(totals["work"])
            sweep(
                self.table, cuts, annealer.near, state, self.moves, self.temperature(share), stage
            )
            self.done[thread] += int(totals["work"]) - before
            context.spend((int(totals["work"]) - before) / WORK_A_SECOND)
            now = totals["cost"] + self.penalty * totals["violation"]
            mean = now if mean == math.inf else 0.8 * mean + 0.2 * now
            if self.priced:
                self.adapt(state, share, self.share(thread) - share)
            elif not totals["violation"]:
                return -1.0
            if totals["work"] > annealer.reported_at[thread] + _REPORT_WORK * len(state.holder):
                annealer.reported_at[thread] = int(totals["work"])
                if totals["best"] < 60 * (context.cost or math.inf):
                    annealer.report(annealer.best_of(state))
        return mean

    def temperature(self, share: float) -> float:
        if share < _QUENCH:
            return self.hot * (self.cold / self.hot) ** (share / _QUENCH)
        return self.cold * _FROZEN ** ((share - _QUENCH) / (1 - _QUENCH))

    def adapt(self, state: State, share: float, step: float) -> None:
        """Steer the penalty so that ever fewer duties are illegal, and none before the quench."""
        totals = state.totals[0]
        allowed = self.annealer.illegal * totals["count"] * max(0.0, 1 - share / (0.8 * _QUENCH))
        factor = math.exp(_PENALTY_RATE * (step if totals["illegal"] > allowed else -step))
        totals["weight"] = min(max(totals["weight"] * factor, self.penalty), _DEAREST_PENALTY)
        if share > _QUENCH:
            # A chain that has never been legal may open duties to become so.
            totals["most"] = totals["count"] + min(1, totals["illegal"]) * (
                totals["best"] > 1 << 62
            )
