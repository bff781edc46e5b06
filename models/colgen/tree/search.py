"""The search that proves the bound: column generation at the root, and then the main tree."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ...partition import Columns
from ...pricing.listed import reduced_costs
from ..budget import Budget
from ..incumbent import Incumbent
from ..master.base import Relaxation
from ..master.first_order import FirstOrderMaster
from ..master.simplex import SimplexMaster
from ..node import Node
from ..parameters import ColgenParameters
from .branch_and_bound import Tree
from .sub_mip import SubMip

REPAIR_INTERVAL, REPAIR_GAP = 8, 0.03
"""In one of so many rounds at the root, the duals are repaired if their bound is this share below
the LP's value. That gives a useful bound early."""


class TreeSearch:
    """First-order steps bring the root's duals near their optimum, and the simplex method ends it.

    A large problem in which the items are still to be chosen, as in scope `joint`, stays with the
    first-order master.
    """

    def __init__(
        self, best: Incumbent, params: ColgenParameters, budget: Budget, seed: int
    ) -> None:
        self._best, self._params, self._budget = best, params, budget
        self.sub_mip = SubMip(params, seed)
        self.tree: Tree | None = None
        self.root_bound, self.root_rounds = -math.inf, 0
        self._root = Node.root(best.formulation)
        self._first_order = FirstOrderMaster(self._root, params, budget)
        self._relaxation = Relaxation.initial(best.formulation)

    def steps(self) -> Iterator[None]:
        """Search, with a pause after each LP, until nothing is left to search."""
        best, formulation, params = self._best, self._best.formulation, self._params
        root, first_order = self._root, self._first_order
        if root.is_blocked():
            best.raise_bound(math.inf)
            return
        is_large = formulation.has_rivals and len(first_order.rows) > params.simplex_rows
        rounds = params.root_rounds if is_large else max(10, formulation.covers**2 // 4000)
        start, weight = self._relaxation, 1 + formulation.greatest_cost / 1200
        converging = first_order.converge(root, start, weight, rounds, params.root_tolerance)
        for self.root_rounds, start in enumerate(converging, 1):
            self._relaxation, bound = start, start.duals.bound
            is_far = bound < start.value - REPAIR_GAP * abs(start.value)
            if is_far and self.root_rounds % REPAIR_INTERVAL == 0 and not self._budget.is_spent:
                bound = first_order.repaired_bound(root, start)
            best.raise_bound(first_order.rounded_up(bound))
            yield
        master = first_order if is_large else SimplexMaster(root, params, self._budget)
        solved = master.relax(root, start, best.cost)
        start = solved._replace(duals=max(start.duals, solved.duals, key=lambda duals: duals.bound))
        self._relaxation, self.root_bound = start, start.duals.bound
        best.raise_bound(master.rounded_up(self.root_bound))
        if is_large:
            params = replace(params, plunge_gap=0.0, cuts=False)
        self.tree = tree = Tree(master, root, start, best, params, self.sub_mip)
        while not tree.is_finished and not best.is_proven:
            tree.step()
            best.raise_bound(tree.bound)
            yield
        best.raise_bound(tree.bound)

    def promising_columns(self) -> Columns:
        """The columns that pricing has found for the root, by their reduced cost there."""
        master, relaxation = self._first_order, self._relaxation
        columns = Columns.joined([relaxation.columns, master.pool.columns])
        prices = master.prices(self._root, relaxation.latest.at(master.rows.keys))
        return columns.take(np.argsort(reduced_costs(columns, prices), kind="stable"))
