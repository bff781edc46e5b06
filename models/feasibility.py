"""What can be covered at all: by a single duty, and by duties that share no piece."""

import threading
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ..problem import CrewProblem, Instance
from ..problem.base import Solution
from ..problem.crew.segments import Segment
from .colgen.budget import Budget
from .colgen.incumbent import Incumbent
from .colgen.parameters import ColgenParameters
from .colgen.scheduling import branch_and_price
from .formulations.duties import DutyFormulation
from .formulations.partial import PartialFormulation, without_costs
from .pricing.base import HELD, Prices


class Coverage(NamedTuple):
    """Legal duties that share no piece, how many pieces they leave, and how many must be left."""

    duties: Solution
    uncovered: int
    bound: int


def best_coverage(
    problem: CrewProblem,
    remaining: Callable[[], float],
    start: Solution | None = None,
    whole_only: bool = False,
) -> Coverage:
    """Leave as few pieces as possible without a driver, by branch and price.

    Args:
        problem: A problem in scope `duties` or `joint`.
        remaining: Gives the seconds that are left.
        start: Legal duties of the problem that share no piece.
        whole_only: Give up once it is proven that some piece must be left.
    """
    formulation = PartialFormulation(problem)
    best = Incumbent(formulation)
    best.offer(formulation.columns([]))
    best.offer(formulation.columns(start or []))
    budget = Budget(lambda: 0 if whole_only and best.bound > 0 else remaining())
    if not best.is_proven:
        branch_and_price(best, ColgenParameters(max_columns=0), budget)
    assert best.columns is not None
    return Coverage(formulation.solution(best.columns), best.cost, int(np.ceil(best.bound - 1e-6)))


def pieces_in_no_duty(
    instance: Instance, segments: Sequence[Segment], seconds: float
) -> set[str] | None:
    """The pieces of some segments that no legal duty over them holds; None if time runs out.

    Each round rewards the segments whose pieces have not been seen yet, and prices exactly.
    """
    if not segments:
        return set()
    duties = DutyFormulation(without_costs(instance), segments)
    unseen = {piece for segment in segments for piece in segment.pieces}
    prices, halt = Prices.zero(duties.items), np.zeros(1, bool)
    timer = threading.Timer(seconds, halt.fill, [True])
    timer.start()
    try:
        while unseen:
            prices.values[HELD] = [not unseen.isdisjoint(s.pieces) for s in duties.segments]
            found = duties.pricer.cheapest(prices, 0.01, halt).columns
            if halt[0]:
                return None
            seen = {piece for item in set(found.items) for piece in duties.segments[item].pieces}
            if unseen.isdisjoint(seen):
                break
            unseen -= seen
    finally:
        timer.cancel()
    return unseen
