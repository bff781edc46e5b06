"""A start from an outside heuristic, for problems whose LP is slow to give a first schedule."""

from collections.abc import Callable

from ....problem import Answer, Context, Problem
from ...subcontext import Subcontext
from ..incumbent import Incumbent
from ..parameters import ColgenParameters

Heuristic = Callable[[Problem, Context], Answer]

MOST_ON_ONE_THREAD = 0.8
"""The rest of a run on one thread goes to the bound."""


class HeuristicStart:
    """One run of the heuristic, beside the root's LP if there are threads for that.

    Its length is a share of the work that the root and a first dive are expected to take. If those
    would use up most of the run, the heuristic gets as much of it as can be spared.
    """

    def __init__(
        self, heuristic: Heuristic, context: Context, best: Incumbent, params: ColgenParameters
    ) -> None:
        self._heuristic, self._best = heuristic, best
        left = (
            context.remaining if context.work_limit is None else context.work_limit - context.work
        )
        expected = 12 * (best.formulation.covers / 1000) ** 1.6  # fitted to lines of many sizes
        share = 1.0 if expected > 0.7 * left else params.start_share * expected / left
        if context.threads == 1 or context.work_limit is not None:
            share = min(share, MOST_ON_ONE_THREAD)
        self._context = Subcontext(context.problem, context, min(share, 1.0), self._offer)
        self._context.threads, self._context.options = max(1, context.threads - 1), {}

    def run(self) -> None:
        answer = self._heuristic(self._context.problem, self._context)
        self._context.report(answer.solution)

    def stop(self) -> None:
        self._context.stop()

    def _offer(self, context: Context) -> None:
        if context.solution is not None:
            self._best.offer(self._best.formulation.columns(context.solution))
