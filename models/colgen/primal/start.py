"""Schedules from an outside heuristic, for problems whose LP is slow to give a good one."""

from collections.abc import Callable

from ....problem import Answer, Context, Problem
from ...subcontext import Subcontext
from ..budget import Budget
from ..incumbent import Incumbent
from ..parameters import ColgenParameters

Heuristic = Callable[[Problem, Context], Answer]

MOST_ON_ONE_THREAD = 0.8
"""The rest of a run on one thread goes to the bound."""
SHORTEST_TURN = 0.25


class HeuristicStart:
    """Runs the heuristic in turns on one thread, each from the incumbent and longer than the last.

    The first turn is a share of the work that the root and a first dive are expected to take, which
    is smaller where that is long; or all of it on a second thread. If they would use up the run, it
    gets as much as can be spared. More turns follow for as long as the LP has not given a schedule,
    or if only the number of duties counts, where dives and the heuristic each win on some problems.
    """

    def __init__(
        self,
        heuristic: Heuristic,
        context: Context,
        best: Incumbent,
        params: ColgenParameters,
        budget: Budget,
    ) -> None:
        self._heuristic, self._run, self._best, self._budget = heuristic, context, best, budget
        self._share = params.primal.start_share
        self._turns, self._work, self._latest = 0, 0.0, SHORTEST_TURN / 2
        self._turn: Context | None = None

    def begin(self) -> None:
        """Take the first turn. On a given plan that is put off if it would delay a quick proof."""
        run, formulation, left = self._run, self._best.formulation, self._left()
        expected = 5.5 * (formulation.covers / 1000) ** 1.6  # fitted to lines of many sizes
        if run.threads > 1:
            self._take_turn(left if 2 * expected > left else 2 * expected)
        elif expected > left:
            self._take_turn(MOST_ON_ONE_THREAD * left)
        elif formulation.items_overlap or run.solution is None:
            self._take_turn(self._share * min(expected, 1 + expected / 3))

    def go_on(self) -> None:
        """Take a turn of twice the last one's work."""
        self._take_turn(2 * self._latest)

    def go_on_if_due(self, has_dived: bool) -> None:
        """Take a turn if the heuristic would then have no more than its share of this thread."""
        if self._best.columns is None or self._best.formulation.counts_only:
            share = 1.0
        else:
            share = 0.0 if has_dived else self._share
        other_work = self._budget.work - self._work
        if self._work + 2 * self._latest <= share * other_work and other_work > 4 * SHORTEST_TURN:
            self.go_on()

    def stop(self) -> None:
        """End the turn that is under way. Any thread may call this."""
        if self._turn:
            self._turn.stop()

    def _left(self) -> float:
        run = self._run
        return run.remaining if run.work_limit is None else run.work_limit - run.work

    def _take_turn(self, work: float) -> None:
        run, best, budget = self._run, self._best, self._budget
        turn = Subcontext(run.problem, run, 1.0, self._offer, budget.spend)
        if work >= (most := MOST_ON_ONE_THREAD * self._left()) and run.work_limit is None:
            turn.time_limit = min(work, run.remaining) if not self._turns else most
        else:
            turn.work_limit = min(work, most)
        turn.threads, turn.options = max(1, run.threads - 1) if not self._turns else 1, {}
        turn.seed += self._turns
        self._turn, self._latest, self._turns = turn, max(work, self._latest), self._turns + 1
        if budget.is_spent or best.is_proven:
            return
        before = budget.work
        if self._turns > 1 and best.columns is not None:
            turn.start = best.formulation.solution(best.columns)
            turn.report(turn.start)
        turn.report(self._heuristic(run.problem, turn).solution)
        self._work += budget.work - before

    def _offer(self, context: Context) -> None:
        if context.solution is not None:
            self._best.offer(self._best.formulation.columns(context.solution))
