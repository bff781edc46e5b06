"""The search that proves the bound: column generation at the root, and then the main tree."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...partition import Columns
from ...pricing.listed import reduced_costs
from ..budget import Budget
from ..certificates.ledger import Ledger
from ..incumbent import Incumbent
from ..master.base import Duals, Relaxation, RestrictedMaster
from ..master.first_order import FirstOrderMaster
from ..master.sharpening import by_counting, sharpened
from ..master.simplex import LONG_COLUMNS
from ..node import Node
from ..parameters import ColgenParameters
from .branch_and_bound import Tree
from .sub_mip import SubMip

REPAIR_INTERVAL, REPAIR_GAP = 8, 0.03
"""In one of so many rounds at the root, the duals are repaired if their bound is this share below
the LP's value. That gives a useful bound early."""
ROUGH_ROOT = 0.03
"""Where columns are long, the simplex method is slow to come this near, so it is not left to."""
LATE_GUIDE, LATE_PLAN_GUIDE = (10.0, 0.08), (2.0, 0.025)
"""After so much work at the root, duals with this error are good enough to guide the heuristics.
A plan is soon changed anyway, so its first dive need not wait long."""
DENSE_ROOT = 4000
"""A root LP with more entries in a basis than this is slow for the simplex method, so first-order
steps take it ten times nearer to its optimum first."""


class TreeSearch:
    """First-order steps bring the root's duals near their optimum, and the simplex method ends it.

    A large problem in which the items are still to be chosen, as in scope `joint`, stays with the
    first-order master.

    Attributes:
        root: The root node and its relaxation, as far as it has been solved.
        has_guide: Whether that relaxation is good enough to guide the heuristics.
        ledger: Where the duals are kept, if a certificate is wanted.
    """

    def __init__(
        self,
        best: Incumbent,
        params: ColgenParameters,
        budget: Budget,
        seed: int,
        ledger: Ledger | None = None,
    ) -> None:
        self._best, self._params, self._budget = best, params, budget
        self.sub_mip = SubMip(params.tree, seed)
        self.tree: Tree | None = None
        self.root = Node.root(best.formulation), Relaxation.initial(best.formulation)
        self.has_guide = False
        self.ledger = ledger
        self._first_order = FirstOrderMaster(self.root[0], params, budget)

    @property
    def latest(self) -> tuple[Node, Relaxation]:
        """The last node that was not pruned, and its relaxation."""
        return self.tree.latest if self.tree else self.root

    def steps(self) -> Iterator[None]:
        """Search, with a pause after each LP, until nothing is left to search."""
        best, params, root = self._best, self._params, self.root[0]
        if root.is_blocked():
            self._prove(Duals.none(math.inf))
            return
        self._prove(by_counting(best.formulation))
        master: RestrictedMaster = self._first_order
        is_large = best.formulation.items_overlap and len(master.rows) > params.master.simplex_rows
        yield from self.approach_root(is_large)
        if is_large:
            params = params.with_options(plunge_gap=0.0, cuts=False)
        else:
            master = master.made_exact(root)
        solved = self.root[1]
        while True:
            solved = master.relax(root, solved, best.cost)
            duals = max(self.root[1].duals, solved.duals, key=lambda each: each.bound)
            self._prove(duals)
            if not solved.is_paused:
                break
            yield
        self.root, self.has_guide = (root, solved._replace(duals=duals)), True
        self.tree = tree = Tree(master, *self.root, best, params, self.sub_mip, self.ledger)
        while not tree.is_finished and not best.is_proven and not self._is_at_limit(tree):
            self._step(tree, 0)
            yield
        best.raise_bound(tree.bound)

    def helping_steps(self, worker: int) -> Iterator[None]:
        """Solve nodes on a further thread, with a pause after each, once there is a tree."""
        while self.tree:
            self._step(self.tree, worker)
            yield

    def _is_at_limit(self, tree: Tree) -> bool:
        """Whether enough nodes are solved. A paused one is solved to its end."""
        return 0 < self._params.tree.max_nodes <= tree.nodes and not tree.is_paused

    def _step(self, tree: Tree, worker: int) -> None:
        self._budget.count(nodes=int(tree.step(worker)))
        self._best.raise_bound(tree.bound)

    def approach_root(self, is_large: bool) -> Iterator[None]:
        """Take first-order steps at the root, with a pause after each call of the pricer."""
        master, params, (root, start) = self._first_order, self._params, self.root
        most = params.master.root_rounds if is_large else max(10, master.covers**2 // 4000)
        # Many rows make the first duals overshoot, and they come back only slowly.
        weight = (1 + root.formulation.greatest_cost / 1200) * min(1, 200 / max(1, master.covers))
        rounds, began = master.converge(root, start, weight), self._budget.work
        for number, (now, error) in enumerate(
            islice(rounds, max(most, params.master.root_rounds)), 1
        ):
            self.root, duals = (root, now), now.duals
            bound = max(duals.bound, self._best.bound)
            is_promising = bound < now.value - REPAIR_GAP * abs(now.value)
            if number % REPAIR_INTERVAL == 0 and is_promising:
                duals = master.repaired_duals(root, now)
            for priced in (duals, now.latest):
                self._prove(sharpened(root.formulation, priced))
            work, guides = self._budget.work - began, [LATE_GUIDE, *[LATE_PLAN_GUIDE] * is_large]
            is_late = any(work > late and error <= rough for late, rough in guides)
            self.has_guide |= is_late or error <= params.master.root_tolerance
            yield
            entries = master.covers * len(now.columns.items) / max(1, len(now.columns))
            is_dense = not is_large and entries > DENSE_ROOT
            if error <= params.master.root_tolerance / (10 if is_dense else 1):
                break
            is_long = len(now.columns.items) > LONG_COLUMNS * len(now.columns)
            if number >= most and (error < ROUGH_ROOT or not is_long):
                break
        self.has_guide = True

    def _prove(self, duals: Duals) -> None:
        """Take the bound of some duals of the root."""
        self._best.raise_bound(self._first_order.rounded_up(duals.bound))
        if self.ledger:
            self.ledger.note((), duals)

    def promising_columns(self) -> Columns:
        """The columns that pricing has found for the root, by their reduced cost there."""
        master, (root, relaxation) = self._first_order, self.root
        columns = Columns.joined([relaxation.columns, master.pool.columns])
        prices = master.prices(root, relaxation.latest.at(master.rows.keys))
        return columns.take(np.argsort(reduced_costs(columns, prices), kind="stable"))
