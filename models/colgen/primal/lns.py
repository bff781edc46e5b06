"""Adaptive large neighbourhood search (Shaw, 1998; Ropke and Pisinger, 2006).

The first solution comes from a dive. Then one neighbourhood of the incumbent after another is
searched by a small branch-and-price tree, or by another dive where the columns are long.
"""

import math
from collections.abc import Callable, Generator, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ...partition import Columns
from ..budget import Budget
from ..incumbent import Incumbent
from ..master.base import Relaxation
from ..master.column_pool import ColumnPool
from ..master.first_order import FirstOrderMaster
from ..node import COLUMN_COUNT, Node
from ..parameters import ColgenParameters
from ..tree.branch_and_bound import Tree
from ..tree.search import TreeSearch
from .diving import dive_by_fixing, dive_on_columns, dive_on_items
from .links import dive_on_links
from .neighbourhoods import Neighbourhood, by_lp, by_time, by_train, reopen_reliefs

DECAY = 0.85
"""Each use of an operator discounts its earlier gains and work by this factor."""
SLOWING = 1.5
"""Each dive on columns has so many times the rounds of the last."""
RESIZING = 1.08
"""A neighbourhood grows by this factor if it was searched to the end, and shrinks if it was not."""
LONG_COLUMNS = 5
"""With so many items in the root's mean column, a tree needs too many nodes to reach a solution."""


@dataclass
class _Operator:
    """A way to look for a better solution, and how it has done lately."""

    steps: Callable[["_Operator"], Iterator[None]]
    size: float
    gain: float = 0.0
    work: float = 1e-3
    charged: float = 0.0
    """The operator that has been charged least goes next. One that gains is charged less."""


class LargeNeighbourhoodSearch:
    """It is guided by the relaxations of the main tree, which another thread may be searching."""

    def __init__(
        self,
        guide: TreeSearch,
        best: Incumbent,
        params: ColgenParameters,
        budget: Budget,
        rng: np.random.Generator,
    ) -> None:
        self._guide, self._best, self._budget, self._rng = guide, best, budget, rng
        self._params = replace(
            params,
            strong_branching=False,
            cuts=False,
            plunge_gap=1.0,
            enumerated_columns=params.enumerated_columns // 5,
        )
        self._root = Node.root(best.formulation)
        self._pool = ColumnPool(params.pool_columns, budget)
        self._nodes = float(params.lns_nodes)
        """The nodes that a small tree may solve. They grow while nothing is gained."""
        self._gained = 0
        self._counts_only = best.formulation.divisor >= best.formulation.greatest_cost
        """Whether all columns cost the same. A neighbourhood must then save a whole column, which
        it seldom can, so dives get all the work."""

    def steps(self) -> Iterator[None]:
        """Search, with a pause after each LP. It ends only if it is switched off."""
        best, params, formulation = self._best, self._params, self._best.formulation
        columns_dive = _Operator(self._dive_on_columns, params.dive_rounds)
        if self._counts_only and params.diving:
            while True:
                yield from self._dive_on_columns(columns_dive)
                yield
        dives_on_links = params.diving and not formulation.has_rivals and self._has_long_columns()
        if dives_on_links:
            yield from self._complete(*self._guide.root, math.inf)
        if not dives_on_links or best.columns is None:
            is_large = formulation.items > params.dive_items
            yield from self._construct(formulation.has_rivals or is_large)
        while best.columns is None:
            self._nodes *= 1.2
            yield
            if params.diving:
                yield from self._dive_on_columns(columns_dive)
            if best.columns is None:
                yield from self._construct(formulation.has_rivals)
        if dives_on_links:
            operators = self._repairs(best.columns)
        else:
            operators = self._operators(best.columns)
            if params.diving and not formulation.has_rivals:
                operators.append(columns_dive)
        while operators:
            operator = min(operators, key=lambda each: each.charged)
            self._gained, work, began = 0, 1e-3, self._budget.work
            self._budget.spend(1e-3)
            for _ in operator.steps(operator):
                work += self._budget.work - began
                yield
                began = self._budget.work
            work += self._budget.work - began
            operator.gain = DECAY * operator.gain + self._gained
            operator.work = DECAY * operator.work + work
            fastest = max(each.gain / each.work for each in operators) + 1e-9
            operator.charged += work / (0.4 + operator.gain / operator.work / fastest)
            self._nodes = max(params.lns_nodes, self._nodes * (0.8 if self._gained else 1.02))
            yield

    def _operators(self, now: Columns) -> list[_Operator]:
        params, operators = self._params, []
        if params.lns:
            size = min(0.4, params.lns_duties / max(1, len(now)))
            for neighbourhood in (by_lp, by_train, by_time):
                operators.append(_Operator(partial(self._explore, neighbourhood), size))
        if self._best.formulation.has_rivals:
            if params.lns:
                operators.append(_Operator(partial(self._explore, reopen_reliefs), 0.1))
            if params.diving:
                operators += [_Operator(self._dive_again, 0.4), _Operator(self._crossover, 1)]
        return operators

    def _has_long_columns(self) -> bool:
        columns, primal = self._guide.root[1][:2]
        return bool(np.diff(columns.starts) @ primal > LONG_COLUMNS * primal.sum())

    def _repairs(self, now: Columns) -> list[_Operator]:
        """Each neighbourhood in a small and a large size, to be repaired by a dive."""
        return [
            _Operator(partial(self._repair, neighbourhood), factor * duties / max(1, len(now)))
            for factor in (1, 2)
            for neighbourhood in (by_lp, by_train, by_time)
            if (duties := self._params.lns * self._params.lns_duties)
        ]

    def _repair(self, neighbourhood: Neighbourhood, operator: _Operator) -> Iterator[None]:
        now, guide = self._best.columns, self._guide.root[1]
        assert now is not None
        size = min(0.9, operator.size) * self._rng.uniform(0.7, 1.5)
        node, cost = neighbourhood(self._root, now, guide, size, self._rng), int(now.costs.sum())
        start = self._master(node).relax(node, guide.with_columns(now), cost)
        if start.duals.bound < cost:
            yield from self._complete(node, start, cost)

    def _complete(self, node: Node, start: Relaxation, cutoff: float) -> Iterator[None]:
        if columns := (yield from dive_on_links(self._master(node), node, start, cutoff)):
            self._offer(columns)

    def _explore(self, neighbourhood: Neighbourhood, operator: _Operator) -> Iterator[None]:
        now, guide = self._best.columns, self._guide.latest[1]
        assert now is not None
        node = neighbourhood(self._root, now, guide, operator.size, self._rng)
        finished = yield from self._search(node, guide, now)
        operator.size = min(1.0, operator.size * (RESIZING if finished else 1 / RESIZING))

    def _dive_again(self, operator: _Operator) -> Iterator[None]:
        """Choose a part of the plan anew by a dive, and take the best of the old and the new."""
        now, guide = self._best.columns, self._guide.latest[1]
        assert now is not None
        size = min(1.0, operator.size * self._rng.uniform(0.4, 1.6))
        node = reopen_reliefs(self._root, now, guide, size, self._rng)
        node = node.limiting(COLUMN_COUNT, len(now), len(now))
        master = self._master(node)
        relaxation = master.relax(node, guide.with_columns(now), self._best.cost)
        if relaxation.duals.bound < self._best.cost:
            rounds = self._params.dive_rounds
            node, relaxation = yield from dive_on_items(master, node, relaxation, rounds, self._rng)
            allowed = node.allowed.copy()
            allowed[now.items] = True
            yield from self._search(self._root.banning(~allowed), relaxation, now)

    def _crossover(self, operator: _Operator) -> Iterator[None]:
        """Construct a new solution, and search the items that it or the incumbent holds."""
        old = self._best.columns
        new, relaxation = yield from self._construct(dives=True)
        if old is not None and new is not None:
            allowed = np.zeros(self._best.formulation.items, bool)
            allowed[old.items] = allowed[new.items] = True
            start = relaxation.with_columns(new)
            yield from self._search(self._root.banning(~allowed), start, self._best.columns)

    def _dive_on_columns(self, operator: _Operator) -> Iterator[None]:
        """Dive on all columns, each time more slowly than the last."""
        node, relaxation = self._guide.root if self._counts_only else self._guide.latest
        master, own = self._master(node), Incumbent(node.formulation, self._offer)
        began, rounds = self._budget.work, int(operator.size)
        operator.size *= SLOWING
        start = master.relax(node, relaxation, math.inf)
        node, relaxation = yield from dive_on_columns(master, node, start, rounds, self._rng, own)
        yield from dive_by_fixing(master, node, relaxation, own)
        if self._best.columns is not None:
            own.offer(self._best.columns)
        yield from self._search(node, relaxation, None, own, (self._budget.work - began) / 4)

    def _construct(self, dives: bool) -> Generator[None, None, tuple[Columns | None, Relaxation]]:
        """A solution from the main tree's latest node, if one is found, and the last relaxation."""
        (node, relaxation), params = self._guide.latest, self._params
        own, work = Incumbent(node.formulation, self._offer), math.inf
        if dives and params.diving:
            began, count = self._budget.work, round(relaxation.primal.sum())
            node, rounds = node.limiting(COLUMN_COUNT, count, count), 2 * params.dive_rounds
            if node.formulation.has_rivals:
                master = self._master(node)
                start = master.relax(node, relaxation, math.inf)
                node, relaxation = yield from dive_on_items(master, node, start, rounds, self._rng)
            if node.allowed.sum() > params.dive_items:
                master = self._master(node)
                start = master.relax(node, relaxation, math.inf)
                node, relaxation = yield from dive_on_columns(
                    master, node, start, rounds, self._rng, own
                )
                yield from dive_by_fixing(master, node, relaxation, own)
            work = (1 + self._budget.work - began) * self._nodes / params.lns_nodes
        yield from self._search(node, relaxation, None, own, work)
        return own.columns, relaxation

    def _search(
        self,
        node: Node,
        start: Relaxation,
        now: Columns | None,
        own: Incumbent | None = None,
        work: float = math.inf,
    ) -> Generator[None, None, bool]:
        """Look in a node for a solution better than `now`. Tells whether it was searched out.

        Without `now`, a plunge goes on to its end, unless it takes more than `work`.
        """
        own = own or Incumbent(node.formulation, self._offer)
        if now is not None:
            own.offer(now)
            start = start.with_columns(now)
        master = self._master(node)
        tree = Tree(master, node, master.relax(node, start, own.cost), own, self._params)
        most = 2 * self._nodes if now is not None else self._nodes + 4 * node.formulation.covers
        while not tree.is_finished and tree.nodes < (most if tree.is_plunging else self._nodes):
            if work <= 0:
                break
            yield
            began = self._budget.work
            tree.step()
            work -= self._budget.work - began
        return tree.is_finished and tree.nodes <= self._nodes

    def _master(self, node: Node) -> FirstOrderMaster:
        return FirstOrderMaster(node, self._params, self._budget, self._pool)

    def _offer(self, columns: Columns) -> None:
        self._gained += max(0, self._best.cost - int(columns.costs.sum()))
        self._best.offer(columns)
