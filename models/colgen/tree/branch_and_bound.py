"""The branch-and-price tree: best-bound node selection, with plunges to find solutions.

A node is solved by column generation, and in the first few nodes by rounds of cuts as well. Its LP
solution is then rounded and offered to the incumbent, and a sub-MIP may close it. If its bound is
still below the incumbent's cost, strong branching splits it. A *plunge* goes on at once with the
better child, as in Achterberg, "Constraint Integer Programming" (2007), chapter 6.
"""

import math
import time
from dataclasses import replace
from operator import attrgetter

import numpy as np

from ...partition import Columns
from ...pricing.base import Pricer, Prices
from ...pricing.listed import ListPricer
from ..certificates.ledger import Ledger
from ..cuts import separate_subset_rows
from ..incumbent import Incumbent
from ..master.base import Duals, Relaxation, RestrictedMaster
from ..master.rows import MasterRows
from ..node import Node
from ..parameters import ColgenParameters
from .branching import RELIEF, Candidate, candidates
from .frontier import Frontier, OpenNode
from .strong_branching import StrongBranching
from .sub_mip import SubMip

IDLE_SECONDS = 0.002
"""How long a worker waits if others hold all the open nodes."""
FAR = 0.1
"""First-order steps have failed on a node whose bound is this share below their value."""
STALLED = 0.2
"""Pricing has stalled if its bound is this share lower than it was without the new cuts."""
WIDEST_PLUNGE_GAP = 0.03
"""A proof's plunge takes the gap to be at most this share of the bound. Otherwise a poor incumbent
would keep it long in nodes that the proof does not need."""


class Tree:
    """The search for solutions of a node that are cheaper than the incumbent.

    A node whose master is not exact passes to one that is once all its reliefs are decided, or
    if its LP has stayed far from solved.

    Args:
        master: The master of the node `top`.
        start: A relaxation of that node.
        params: They may differ from the master's. With a `plunge_gap` of 1, every plunge goes on
            to its end.
        sub_mip: What may close a node without branching.
        ledger: Where the duals are kept, if a certificate is wanted.
    """

    def __init__(
        self,
        master: RestrictedMaster,
        top: Node,
        start: Relaxation,
        best: Incumbent,
        params: ColgenParameters,
        sub_mip: SubMip | None = None,
        ledger: Ledger | None = None,
    ) -> None:
        self.nodes = 0
        self.latest = top, start
        """The last node that was not pruned, and its relaxation."""
        self._top, self._top_master, self._best = top, master, best
        self._params, self._budget, self._sub_mip = params, master.budget, sub_mip
        self._ledger, self._may_cut = ledger, params.separation.cuts
        self._branching = StrongBranching()
        self._pricer: Pricer = master.pricer
        bound = master.rounded_up(start.duals.bound)
        self._frontier = Frontier(OpenNode(bound, bound, top, start, master))
        self._top_prices: tuple[Prices, Duals] | None = None
        self._enumerated_gap = math.inf

    @property
    def bound(self) -> float:
        """No solution of the top node costs less, unless the incumbent does."""
        return min(self._frontier.bound, self._best.cost)

    @property
    def is_finished(self) -> bool:
        return self._frontier.is_finished(self._best.cost)

    @property
    def is_plunging(self) -> bool:
        return self._frontier.plunge is not None

    @property
    def is_paused(self) -> bool:
        """Whether the first worker's next node is one that it has begun."""
        return (entry := self._frontier.plunge) is not None and entry.parent.is_paused

    @property
    def has_spare_node(self) -> bool:
        """Whether a node waits that a further worker could solve."""
        return self._frontier.least_waiting < self._best.cost

    def step(self, worker: int = 0) -> bool:
        """Solve one node, and branch on it if it may hold a better solution.

        Each thread that calls this has a `worker` number of its own.

        Returns:
            Whether a new node was begun.
        """
        if (entry := self._frontier.take(worker)) is None:
            time.sleep(IDLE_SECONDS)
            return False
        if entry.bound >= self._best.cost:
            self._frontier.put_back(worker, [], False)
            return False
        self.nodes += not entry.parent.is_paused
        self._budget.spend(1e-3)
        if worker == 0:
            self._enumerate_columns()
        left = self._solve(entry, self._sub_mip if worker == 0 else None)
        self._frontier.put_back(worker, left, len(left) == 1 or self._plunges(left))
        return not entry.parent.is_paused

    def _solve(self, entry: OpenNode, sub_mip: SubMip | None) -> list[OpenNode]:
        """What is left of a node: nothing, itself, or its two children with the better first."""
        node, master, best = entry.node, entry.master.for_node(entry.node), self._best
        relaxation = self._relax(master, entry)
        if self._ledger:
            self._ledger.note(node.decisions, relaxation.duals)
        bound = max(entry.bound, master.rounded_up(relaxation.duals.bound))
        if relaxation.is_paused:
            return [OpenNode(bound, bound, node, relaxation, master)]
        if bound < best.cost:
            rounded = relaxation.columns.take(np.flatnonzero(relaxation.primal > 0.5))
            best.offer(Columns.joined([node.fixed, rounded]))
        if bound < best.cost and sub_mip and master.is_exact:
            bound = max(bound, sub_mip.bound(master, node, relaxation.duals, best))
        if bound >= best.cost:
            return []

        self.latest = node, relaxation
        entry = OpenNode(bound, bound, node, relaxation, master)
        if self._budget.is_spent:
            return [entry]
        found = candidates(node, relaxation, master.integrality_tolerance)
        is_far = relaxation.value - bound > FAR * abs(relaxation.value)
        is_far &= not self._params.is_heuristic
        if not master.is_exact and (is_far or all(each.kind != RELIEF for each in found)):
            return [replace(entry, master=master.made_exact(node))]
        if found:
            return self._branch(entry, found)
        self._frontier.give_up(bound)
        return []

    def _plunges(self, children: list[OpenNode]) -> bool:
        """Whether the better child is solved next, since its bound is near the least."""
        if not children:
            return False
        bound, share = children[0].bound, self._params.tree.plunge_gap
        least = min(bound, self._frontier.least_waiting)
        gap = min(self._best.cost - least, WIDEST_PLUNGE_GAP * max(1.0, abs(least)))
        return share == 1 or bound <= least + share * gap

    def _relax(self, master: RestrictedMaster, entry: OpenNode) -> Relaxation:
        """Solve a node's LP by column generation, with cuts if it is among the first nodes."""
        master.pricer, cutoff = self._pricer, self._best.cost
        relaxation = master.relax(entry.node, entry.parent, cutoff)
        if entry.branched_on is not None:
            gained = min(relaxation.value, cutoff) - entry.parent.value
            self._branching.learn(entry.branched_on, entry.estimate - entry.parent.value, gained)
        is_early = self.nodes <= self._params.separation.cut_nodes
        if self._may_cut and is_early and master.is_exact:
            relaxation = self._add_cuts(master, entry.node, relaxation, cutoff)
        if entry.node is self._top:
            duals = relaxation.duals
            self._top_prices = master.prices(self._top, duals.at(master.rows.keys)), duals
        return relaxation

    def _add_cuts(
        self, master: RestrictedMaster, node: Node, relaxation: Relaxation, cutoff: float
    ) -> Relaxation:
        """Add violated subset-row cuts, which hold in every node, and solve again, in rounds.

        A round that stalls the pricer is the last, and is rolled back (Pecin and others, 2017).
        """
        params = self._params.separation
        for _ in range(params.cut_rounds):
            is_pruned = master.rounded_up(relaxation.duals.bound) >= cutoff
            if is_pruned or relaxation.is_paused or self._budget.is_spent:
                break
            members = separate_subset_rows(
                master.formulation,
                relaxation,
                params.cuts_per_round,
                params.cut_violation,
            )
            cuts = MasterRows.subset_rows(master.formulation, members)
            cuts = cuts.take(np.flatnonzero(~np.isin(cuts.keys, master.rows.keys)))
            if not len(cuts):
                break
            master.add_rows(cuts)
            before, relaxation = relaxation, master.relax(node, relaxation, cutoff)
            if relaxation.duals.bound < before.duals.bound - STALLED * abs(before.value):
                master.release_rows(cuts.keys)
                self._may_cut = False
                again = master.relax(node, before, cutoff)
                return again._replace(duals=max(again.duals, before.duals, key=attrgetter("bound")))
        return relaxation

    def _branch(self, entry: OpenNode, found: list[Candidate]) -> list[OpenNode]:
        """The two children of the best candidate."""
        node, relaxation, master, cutoff = entry.node, entry.parent, entry.master, self._best.cost

        def estimate(some: list[Candidate]) -> np.ndarray:
            children = [child for candidate in some for child in candidate.children(node)]
            values = master.estimate(children, relaxation)
            return np.minimum(values, cutoff).reshape(-1, 2) - relaxation.value

        most = master.candidates if self._params.tree.strong_branching else 1
        chosen, gains = self._branching.choose(found, most, estimate)
        inherited = master.for_children()
        return sorted(
            OpenNode(entry.bound, relaxation.value + gain, child, relaxation, inherited, chosen)
            for child, gain in zip(chosen.children(node), gains, strict=True)
        )

    def _enumerate_columns(self) -> None:
        """Reduced-cost fixing by column enumeration (Baldacci, Christofides and Mingozzi, 2008).

        A better solution holds only columns whose reduced cost at the top node is within the gap.
        If those are few, they are listed, and all later nodes price them by inspection. It is
        tried again whenever the gap has shrunk by a fifth.
        """
        most = self._params.tree.enumerated_columns
        if self._top_prices is None or self._best.columns is None or not most:
            return
        prices, duals = self._top_prices
        gap = self._best.reduced_cost_limit(duals.bound)
        if gap < 0.8 * self._enumerated_gap:
            self._enumerated_gap = gap
            self._top_master.pricer = self._pricer
            columns = self._top_master.enumerate(prices, gap, most)
            if columns is not None:
                self._pricer = ListPricer(columns)
                if self._ledger:
                    self._ledger.note_listing(duals)
