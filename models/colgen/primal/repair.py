"""The ways to find a solution in a node: by diving, or by a small branch-and-price tree."""

import math
from collections.abc import Generator, Iterator
from dataclasses import replace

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
from .diving import dive_by_fixing, dive_on_columns
from .links import dive_on_links

BACKTRACKING = 0, 0.8, 0.65, 0.5
"""The share of the last dive's columns that each dive on links begins with."""


class Repair:
    """One thread's column pool and random numbers. It offers solutions, and never raises a bound.

    Attributes:
        root: The root node.
        gained: By how much its solutions have lowered the incumbent's cost.
    """

    def __init__(
        self, best: Incumbent, params: ColgenParameters, budget: Budget, rng: np.random.Generator
    ) -> None:
        self.best, self.budget, self.rng = best, budget, rng
        self.params = replace(params, is_heuristic=True).with_options(
            strong_branching=False,
            cuts=False,
            plunge_gap=1.0,
            enumerated_columns=params.tree.enumerated_columns // 5,
        )
        self.root = Node.root(best.formulation)
        self.gained = 0
        self._pool = ColumnPool(params.master.pool_columns, best.formulation.covers, budget)
        self._nodes = float(params.primal.lns_nodes)

    def master(self, node: Node) -> FirstOrderMaster:
        return FirstOrderMaster(node, self.params, self.budget, self._pool)

    def lengthen(self, factor: float) -> None:
        """Change the number of nodes that a small tree may solve."""
        self._nodes = max(self.params.primal.lns_nodes, self._nodes * factor)

    def by_links(self, node: Node, start: Relaxation, cutoff: float = math.inf) -> Iterator[None]:
        """Dive on links from a node's relaxation, for a solution under `cutoff`.

        With no cutoff, a dive that finds none goes back a part of its way, and each time further.
        """
        fixed = node.fixed
        for kept in BACKTRACKING if cutoff == math.inf else BACKTRACKING[:1]:
            below = node.fixing(fixed.take(np.arange(len(node.fixed), int(kept * len(fixed)))))
            guide = self.master(below).relax(below, start, cutoff) if kept else start
            fixed = (yield from dive_on_links(self.master(below), below, guide, cutoff)).fixed
            if self._offer(fixed):
                return

    def by_columns(
        self, node: Node, start: Relaxation, rounds: int, must_improve: bool = False
    ) -> Iterator[None]:
        """Dive on columns, and search the node in which the dive ends by a tree.

        Args:
            rounds: The length of the dive.
            must_improve: Whether that tree seeks only solutions that beat the incumbent.
        """
        master, own = self.master(node), Incumbent(node.formulation, self._offer)
        began, start = self.budget.work, master.relax(node, start, math.inf)
        node, relaxation = yield from dive_on_columns(master, node, start, rounds, self.rng, own)
        yield from dive_by_fixing(master, node, relaxation, own)
        work = self.budget.work - began
        if must_improve and self.best.columns is not None:
            own.offer(self.best.columns)
        work = work / 4 if must_improve else (1 + work) * self._nodes / self.params.primal.lns_nodes
        yield from self._tree(node, relaxation, own, 4 * node.formulation.covers, work)

    def afresh(self, node: Node, start: Relaxation) -> Iterator[None]:
        """Look for any solution of a node: by a dive if it is large, and else by one plunge."""
        if self.params.primal.diving and node.allowed.sum() > self.params.primal.dive_items:
            count = round(start.primal.sum())
            node = node.limiting(COLUMN_COUNT, count, count)
            yield from self.by_columns(node, start, 2 * self.params.primal.dive_rounds)
        else:
            own = Incumbent(node.formulation, self._offer)
            yield from self._tree(node, start, own, 4 * node.formulation.covers)

    def by_tree(self, node: Node, start: Relaxation, now: Columns) -> Generator[None, None, bool]:
        """Look in a node for a solution better than `now`. Tells whether it was searched out."""
        own = Incumbent(node.formulation, self._offer)
        own.offer(now)
        return (yield from self._tree(node, start.with_columns(now), own, self._nodes))

    def _tree(
        self, node: Node, start: Relaxation, own: Incumbent, plunge: float, work: float = math.inf
    ) -> Generator[None, None, bool]:
        """Search within some work. The last plunge may go `plunge` nodes past the limit."""
        master = self.master(node)
        tree = Tree(master, node, master.relax(node, start, own.cost), own, self.params)
        while (
            not tree.is_finished
            and tree.nodes < self._nodes + plunge * tree.is_plunging
            and work > 0
        ):
            yield
            began = self.budget.work
            tree.step()
            work -= self.budget.work - began
        return tree.is_finished and tree.nodes <= self._nodes

    def _offer(self, columns: Columns) -> bool:
        gain = max(0, self.best.cost - int(columns.costs.sum()))
        if is_solution := self.best.offer(columns):
            self.gained += gain
        return is_solution
