"""Two walks through the plans: one from the incumbent's, and one that keeps starting anew.

A search round one incumbent stalls. So the second walk pays no heed to it, and is crossed with it
only at the end, by a search of the segments that either holds (Aggarwal, Orlin and Tai, 1997).
"""

import math
from collections.abc import Iterator

from ..tree.search import TreeSearch
from .operators import Operator
from .plans import Plan, PlanSearch
from .repair import Repair

FIRST_DIVES, DIVES_IN_TURN = 18, 6
"""A new walk starts from the best plan of so many dives, which are made some at a time."""
PATIENCE = 2
"""It ends once so many uses in a row have found no better plan."""


class PlanWalks:
    """The operators that change the plan on a large scale."""

    def __init__(self, guide: TreeSearch, repair: Repair) -> None:
        self._guide, self._repair = guide, repair
        self._near, self._near_cost = PlanSearch(repair), math.inf
        self._far = PlanSearch(repair)

    def from_incumbent(self, operator: Operator) -> Iterator[None]:
        """Walk on, and schedule any better plan.

        A new incumbent's plan takes over if it is better, or if the walk has stalled.
        """
        repair = self._repair
        now = repair.best.columns
        assert now is not None
        if now.costs.sum() < self._near_cost:
            self._near_cost = now.costs.sum()
            if self._near.idle >= PATIENCE * repair.params.primal.plan_moves:
                self._near = PlanSearch(repair)
            node = repair.root.requiring(now.items)
            self._near.adopt(node, self._guide.latest[1].with_columns(now))
        # The first turns are short, since their moves gain the most.
        operator.size = min(2 * operator.size, repair.params.primal.plan_moves)
        if (plan := (yield from self._near.walk(int(operator.size)))) is not None:
            yield from self._cross(plan)

    def from_scratch(self, operator: Operator) -> Iterator[None]:
        """Start a walk or go on with it, until it stalls or passes the incumbent."""
        repair, walk = self._repair, self._far
        moves = repair.params.primal.plan_moves
        if walk.best is None or walk.dives < FIRST_DIVES:
            yield from walk.construct(*self._guide.latest, DIVES_IN_TURN)
        else:
            yield from walk.walk(moves)
        is_stalled = walk.dives >= FIRST_DIVES and walk.idle >= PATIENCE * moves
        if walk.best and (is_stalled or walk.best.value < repair.best.cost):
            self._far = PlanSearch(repair)
            yield from self._cross(walk.best)

    def _cross(self, plan: Plan) -> Iterator[None]:
        repair, allowed = self._repair, plan.node.allowed.copy()
        assert repair.best.columns is not None
        allowed[repair.best.columns.items] = True
        if plan.value < repair.best.cost:
            yield from repair.afresh(*plan)
        yield from repair.by_tree(
            repair.root.banning(~allowed), plan.relaxation, repair.best.columns
        )
