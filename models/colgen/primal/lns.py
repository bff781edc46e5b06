"""Large neighbourhood search (Shaw, 1998), and which of the primal heuristics a problem gets.

The first solution comes from a dive. Then one neighbourhood of the incumbent after another is
searched by a small branch-and-price tree, or by another dive where the columns are long.
"""

from collections.abc import Iterator
from functools import partial

import numpy as np

from ..tree.search import TreeSearch
from .neighbourhoods import Neighbourhood, by_lp, by_time, by_train, reopen_reliefs
from .operators import Operator, take_turns
from .plans import PlanSearch
from .repair import Repair
from .restarts import PlanWalks

SLOWING = 1.5
"""Each dive on columns has so many times the rounds of the last."""
RESIZING = 1.08
"""A neighbourhood grows by this factor if it was searched to the end, and shrinks if it was not."""
LONG_COLUMNS = 5
"""With so many items in the root's mean column, a tree needs too many nodes to reach a solution."""
ATTEMPTS = 3
"""If so many dives find no first plan, a tree chooses it."""
WALK_WEIGHT, LARGE_WALK = 3, 450
"""A walk through the plans gets so many times the work of one neighbourhood. With more cover rows
than the second, the walk from the incumbent takes long to stall, and gets more."""


class LargeNeighbourhoodSearch:
    """It is guided by the relaxations of the main tree, which another thread may be searching.

    Attributes:
        has_dived: Whether its first search for a solution is over.
    """

    def __init__(self, guide: TreeSearch, repair: Repair) -> None:
        self._guide, self._repair, self._params = guide, repair, repair.params
        self._best, self._formulation = repair.best, repair.root.formulation
        self._columns_dive = Operator(self._dive_on_columns, self._params.primal.dive_rounds)
        self.has_dived = False

    def steps(self) -> Iterator[None]:
        """Search, with a pause after each LP. It ends only if it is switched off."""
        best, diving = self._best, self._params.primal.diving
        if best.columns is not None and not diving and not self._params.primal.lns:
            self.has_dived = True
            return
        # If all columns cost the same, a neighbourhood must save a whole one, which it seldom can.
        while diving and self._formulation.counts_only:
            yield from self._dive_on_columns(self._columns_dive)
            self.has_dived = True
            yield
        by_links = diving and not self._formulation.items_overlap and self._has_long_columns()
        yield from self._repair.by_links(*self._guide.root) if by_links else self._construct()
        self.has_dived = True
        while best.columns is None:
            yield from self._construct()
            self._repair.lengthen(1.2)
            yield
            if diving and best.columns is None:
                yield from self._dive_on_columns(self._columns_dive)
        count = max(1, len(best.columns))
        operators = self._dives(count) if by_links else self._searches(count)
        yield from take_turns(operators, self._repair)

    def _has_long_columns(self) -> bool:
        columns, primal = self._guide.root[1][:2]
        return bool(np.diff(columns.starts) @ primal > LONG_COLUMNS * primal.sum())

    def _construct(self) -> Iterator[None]:
        """Look for a solution from the main tree's latest node."""
        node, relaxation = self._guide.latest
        if self._formulation.items_overlap and self._params.primal.diving:
            walk = PlanSearch(self._repair)
            while walk.best is None and walk.dives < ATTEMPTS:
                yield from walk.construct(node, relaxation, 1)
            node, relaxation = walk.best or (node, relaxation)
        yield from self._repair.afresh(node, relaxation)

    def _searches(self, count: int) -> list[Operator]:
        """The operators for an incumbent of so many short columns."""
        params, items_overlap, operators = self._params, self._formulation.items_overlap, []
        if items_overlap and params.primal.diving:
            walks = PlanWalks(self._guide, self._repair)
            if params.primal.plan_moves:
                weight = WALK_WEIGHT * max(1.0, self._formulation.covers / LARGE_WALK) ** 2
                operators.append(Operator(walks.from_incumbent, weight=weight))
            if params.primal.restarts:
                operators.append(Operator(walks.from_scratch, weight=WALK_WEIGHT))
        if params.primal.lns:
            size = min(0.4, params.primal.lns_duties / count)
            for neighbourhood in (by_lp, by_train, by_time):
                operators.append(Operator(partial(self._search, neighbourhood), size))
            if items_overlap:
                operators.append(Operator(partial(self._search, reopen_reliefs), 0.1))
        if params.primal.diving and not items_overlap:
            operators.append(self._columns_dive)
        return operators

    def _dives(self, count: int) -> list[Operator]:
        """The operators for long columns: each neighbourhood in a small and a large size."""
        size = self._params.primal.lns_duties / count
        return [
            Operator(partial(self._dive, neighbourhood), factor * size)
            for factor in ((1, 2) if self._params.primal.lns else ())
            for neighbourhood in (by_lp, by_train, by_time)
        ]

    def _search(self, neighbourhood: Neighbourhood, operator: Operator) -> Iterator[None]:
        repair, now, guide = self._repair, self._best.columns, self._guide.latest[1]
        assert now is not None
        node = neighbourhood(repair.root, now, guide, operator.size, repair.rng)
        finished = yield from repair.by_tree(node, guide, now)
        operator.size = min(1.0, operator.size * (RESIZING if finished else 1 / RESIZING))

    def _dive(self, neighbourhood: Neighbourhood, operator: Operator) -> Iterator[None]:
        repair, now, guide = self._repair, self._best.columns, self._guide.root[1]
        assert now is not None
        size = min(0.9, operator.size) * repair.rng.uniform(0.7, 1.5)
        node, cost = neighbourhood(repair.root, now, guide, size, repair.rng), int(now.costs.sum())
        start = repair.master(node).relax(node, guide.with_columns(now), cost)
        if start.duals.bound < cost:
            yield from repair.by_links(node, start, cost)

    def _dive_on_columns(self, operator: Operator) -> Iterator[None]:
        """Dive on all columns, each time more slowly than the last."""
        node, relaxation = self._guide.root if self._formulation.counts_only else self._guide.latest
        rounds, operator.size = int(operator.size), SLOWING * operator.size
        yield from self._repair.by_columns(node, relaxation, rounds, must_improve=True)
