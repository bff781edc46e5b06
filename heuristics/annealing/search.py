"""The method `anneal`: coolings of growing length, which also search for the number of duties."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache

from ...problem.base import Problem
from ...problem.crew.evaluator import DutyEvaluator
from ...problem.crew.problem import plan_solution
from ...problem.method import Answer, Context
from ..common import NO_PLAN, answer, crew_problem, warm_up_context
from ..plans import first_plan
from .cooling import Annealer, Outcome
from .parameters import AnnealParameters

_FIRST_STEP = 0.1
"""The share of the duties by which the first round starts to change their number."""
_LAST_COOLING = 0.55
"""The least share of a run that is kept for its last cooling."""
_DRIVERS_FIRST = 10
"""Head count comes first where `duty_cost` is this many times the unit of temperature."""
_DRIVERS_SHARE = 0.5
"""The share of a run that then goes to head count, unless nothing else has a cost."""


def anneal(problem: Problem, context: Context) -> Answer:
    """Simulated annealing over duties and cuts, with ejection chains and adaptive penalties.

    It runs until the context expires, and reports each better schedule. In scope `segments` it
    returns the basic plan. It gives no bound.

    Args:
        problem: A crew problem.
        context: The limits, threads, seed and start. Its options are `AnnealParameters`.

    Returns:
        The best legal schedule, or an answer with a remark and no schedule if none was found.

    Raises:
        InputError: If the problem has no timetable, or an option is unknown or out of range.
    """
    problem = crew_problem(problem, "anneal")
    options = AnnealParameters.read(context.options)
    plan = problem.plan or first_plan(problem.instance)
    if plan is None:
        return answer(context, "anneal", remark=NO_PLAN)
    if problem.scope == "segments":
        context.report(plan_solution(plan))
        return answer(context, "anneal")
    duties = DutyEvaluator(problem)
    start = context.solution or [[segment.pieces] for segment in plan]
    with ThreadPoolExecutor(context.threads) as pool:
        search = _Search(Annealer(duties, options, context, pool))
        search.run([[duties.index(pieces) for pieces in duty] for duty in start])
    repeatable = context.elapsed < context.time_limit and search.counted
    repeatable &= context.threads == 1 or not (context.work_limit or context.expired)
    return answer(context, "anneal", rounds=search.rounds, repeatable=repeatable)


@cache
def warm_up_anneal() -> None:
    """Compile the kernels of `anneal`, or load them from the cache."""
    context = warm_up_context(rounds=1, effort=10)
    anneal(context.problem, context)


class _Search:
    def __init__(self, annealer: Annealer) -> None:
        self.annealer, self.options, self.context = annealer, annealer.options, annealer.context
        self.rounds = 0
        self.counted = True
        self.first_work = float(self.options.effort * len(annealer.duties.cuts.by_piece))

    def run(self, start: list[list[int]]) -> None:
        annealer = self.annealer
        best = annealer.outcome_of(start)
        annealer.report(best)
        unit = annealer.mean_weight * annealer.segment_seconds
        if annealer.duties.table.params.duty_cost >= _DRIVERS_FIRST * unit:
            best = self._fewest_drivers(best, _DRIVERS_SHARE if unit else 1.0)
        if unit:
            self._least_cost(best)

    def _goes_on(self, rounds: int, best: Outcome) -> bool:
        perfect = best.cost == best.violation == 0
        return not (self.context.expired or perfect or 0 < self.options.rounds <= rounds)

    def _least_cost(self, best: Outcome) -> None:
        """Make rounds of growing length. The last is one cooling, to the end of the run."""
        context, work, rounds = self.context, self.first_work, 0
        last_share = 0.0
        while self._goes_on(rounds, best):
            began = context.progress
            if (
                not self.options.rounds
                and began + last_share * self.options.growth > 1 - _LAST_COOLING
            ):
                self.counted &= context.work_limit is not None
                self.rounds += 1
                self.annealer.cool(best.duties, len(best.duties), None)
                return
            first = rounds == 0
            best, coolings = self._round(
                best, work, max(1, round(_FIRST_STEP * len(best.duties) / 3)) if first else 1
            )
            last_share = 3 * (context.progress - began) / coolings
            work, rounds, self.rounds = work * self.options.growth, rounds + 1, self.rounds + 1

    def _round(self, best: Outcome, work: float, step: int) -> tuple[Outcome, int]:
        """Cool the best schedule, and then others with fewer or more duties while that pays."""
        cool = self.annealer.cool
        centre = cool(best.duties, len(best.duties), work)
        if centre.violation:
            self.annealer.illegal /= 2
        direction, failures, coolings = 1 if centre.violation else -1, 0, 1
        while failures < 2 and not self.context.expired:
            count = max(1, len(centre.duties) + direction * step)
            trial = cool(centre.duties, count, work)
            coolings += 1
            moved = (len(trial.duties) - len(centre.duties)) * direction > 0
            if trial[:2] < centre[:2]:
                centre = trial
                if moved:
                    failures = int(step == 1)
                    continue
            if step > 1:
                step //= 2
            else:
                direction, failures = -direction, failures + 1
        return min(best, centre), coolings

    def _fewest_drivers(self, best: Outcome, until: float) -> Outcome:
        """Close duties, and anneal the violation away, for as long as that succeeds."""
        context, work, rounds = self.context, self.first_work, 0
        current, step = best, max(1, len(best.duties) // 4)
        count = len(best.duties)
        while self._goes_on(rounds, best) and (self.options.rounds or context.progress < until):
            began = context.progress
            trial = self.annealer.cool(current.duties, count, work, priced=False)
            if not trial.violation:
                best = current = trial
                if len(best.duties) == 1:
                    break
                step = min(step, max(1, len(best.duties) // 8))
                count = len(best.duties) - step
            elif step > 1 and not best.violation:
                current, step = best, step // 2
                count = len(best.duties) - step
            else:
                best, current = min(best, trial), trial
                rounds, self.rounds = rounds + 1, self.rounds + 1
                # Coolings grow for as long as two of the longer ones would fit in what is left.
                if self.options.rounds or 4 * (context.progress - began) < until - context.progress:
                    work *= 2
                self.counted &= bool(self.options.rounds or context.work_limit)
        return best
