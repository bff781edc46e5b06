"""Branch and price: best bound first, with plunges for solutions."""

import heapq
import math
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ..partition import Columns
from ..pricing.base import Pricer, Prices
from ..pricing.listed import ListPricer
from .branching import CUT, Split, splits
from .choosing import Chooser
from .handover import Handover
from .incumbent import Incumbent
from .master import Master, Relaxation
from .node import Node
from .rough import RoughMaster
from .rows import MasterRows
from .simplex import SimplexMaster
from .triples import broken_triples

SIMPLEX_ROWS = 200
"""A node with no more rows than this goes to the simplex method even before its chains are cut."""
EARLY_NODES = 10
"""SubsetRows are sought in so many nodes, the root first."""


class Style(NamedTuple):
    tries: bool
    """Whether splits are tried before one is chosen."""
    plunge: float
    """A child is solved at once while its bound is within this share of the gap."""
    triples: int
    """Rounds of triples in each early node that the simplex method solves."""
    listed: int
    """The most columns within the gap that are listed, to be priced alone."""
    widest: float = math.inf
    """A plunge takes the gap to be at most this share of the bound, lest a poor incumbent keep it
    long in nodes that the proof does not need."""


@dataclass(order=True)
class _Open:
    bound: float
    estimate: float
    node: Node = field(compare=False)
    parent: Relaxation = field(compare=False)
    master: Master = field(compare=False)
    split: Split | None = field(compare=False, default=None)


class Tree:
    """The search for solutions of a node that are cheaper than the incumbent.

    `start` must be a relaxation of that node. Nodes go over from a rough master to the simplex
    method once they are small, or their chains are all cut.
    """

    def __init__(
        self,
        master: Master,
        top: Node,
        start: Relaxation,
        best: Incumbent,
        style: Style,
        handover: Handover | None = None,
    ) -> None:
        self.nodes = 0
        self.lead = top, start
        """The last node that was worth splitting, and its relaxation."""
        self._top, self._best, self._chooser = top, best, Chooser()
        self._first, self._style, self._handover = master, style, handover
        self._pricer: Pricer = master.pricer
        bound = master.whole(start.duals.bound)
        self._next: _Open | None = _Open(bound, bound, top, start, master)
        self._open: list[_Open] = []
        self._root: tuple[Prices, float] | None = None
        self._unsplit = self._listed_within = math.inf

    @property
    def bound(self) -> float:
        """No solution of the top node costs less, unless the incumbent does."""
        waiting = [entry.bound for entry in (self._next, *self._open[:1]) if entry]
        return min(self._unsplit, self._best.cost, *waiting)

    @property
    def is_finished(self) -> bool:
        return self._next is None and not (self._open and self._open[0].bound < self._best.cost)

    @property
    def is_plunging(self) -> bool:
        return self._next is not None

    @staticmethod
    def is_large(master: Master) -> bool:
        return len(master.rows) > SIMPLEX_ROWS

    def step(self) -> None:
        """Solve one node, and split it if it may hold a better solution."""
        entry, self._next = self._next or heapq.heappop(self._open), None
        if entry.bound >= self._best.cost:
            return
        self.nodes += 1
        node, master = entry.node, entry.master
        if isinstance(master, RoughMaster):
            master = RoughMaster(node, master.halt, master.archive)
            if not self.is_large(master):
                master = SimplexMaster(node, master.halt)
        relaxation = self._relax(master, entry)
        bound = max(entry.bound, master.whole(relaxation.duals.bound))
        if bound < self._best.cost:
            whole = relaxation.columns.take(np.flatnonzero(relaxation.amounts > 0.5))
            self._best.offer(Columns.joined([node.fixed, whole]))
        if bound < self._best.cost and self._handover and isinstance(master, SimplexMaster):
            bound = max(bound, self._handover(master, node, relaxation.duals, self._best))
        if bound >= self._best.cost:
            return
        self.lead = node, relaxation
        entry = _Open(bound, bound, node, relaxation, master)
        options = [] if master.halt[0] else splits(node, relaxation, master.nearly)
        if master.halt[0]:
            self._next = entry
        elif not isinstance(master, SimplexMaster) and all(s.kind != CUT for s in options):
            self._next = replace(entry, master=SimplexMaster(node, master.halt))
        elif options:
            self._split(entry, options)
        else:
            self._unsplit = min(self._unsplit, bound)

    def _relax(self, master: Master, entry: _Open) -> Relaxation:
        self._list_columns()
        master.pricer, cutoff = self._pricer, self._best.cost
        relaxation = master.relax(entry.node, entry.parent, cutoff)
        if entry.split is not None:
            gained = min(relaxation.value, cutoff) - entry.parent.value
            self._chooser.learn(entry.split, entry.estimate - entry.parent.value, gained)
        is_early = isinstance(master, SimplexMaster) and self.nodes <= EARLY_NODES
        for _ in range(self._style.triples if is_early else 0):
            if master.whole(relaxation.duals.bound) >= cutoff or master.halt[0]:
                break
            cuts = MasterRows.triples(
                master.formulation, broken_triples(master.formulation, relaxation, 30)
            )
            if not len(cuts := cuts.take(np.flatnonzero(~np.isin(cuts.names, master.rows.names)))):
                break
            master.add_rows(cuts)
            relaxation = master.relax(entry.node, relaxation, cutoff)
        if entry.node is self._top:
            duals = relaxation.duals
            self._root = master.prices(self._top, duals.by(master.rows.names)), duals.bound
        return relaxation

    def _split(self, entry: _Open, options: list[Split]) -> None:
        node, relaxation, cutoff = entry.node, entry.parent, self._best.cost
        # Each node gets a rough master of its own, so there is no need to keep this one.
        heir = self._first if isinstance(entry.master, RoughMaster) else entry.master

        def guess(some: list[Split]) -> np.ndarray:
            halves = [half for split in some for half in split.halves(node)]
            values = entry.master.estimate(halves, relaxation)
            return np.minimum(values, cutoff).reshape(-1, 2) - relaxation.value

        trials = entry.master.trials if self._style.tries else 1
        split, gains = self._chooser.choose(options, trials, guess)
        near, far = sorted(
            replace(entry, estimate=relaxation.value + gain, node=half, master=heir, split=split)
            for half, gain in zip(split.halves(node), gains, strict=True)
        )
        heapq.heappush(self._open, far)
        least = self._open[0].bound
        gap = min(cutoff - least, self._style.widest * max(1.0, abs(least)))
        if entry.bound <= least + self._style.plunge * gap:
            self._next = near
        else:
            heapq.heappush(self._open, near)

    def _list_columns(self) -> None:
        """A better solution holds only columns whose reduced cost at the root is within the gap."""
        if self._root is None or self._best.columns is None or not self._style.listed:
            return
        (prices, bound), master = self._root, self._first
        gap = self._best.reach(bound)
        if gap < 0.8 * self._listed_within:
            self._listed_within = gap
            listed = self._pricer.below(prices, gap, self._style.listed, master.halt)
            if listed is not None:
                self._pricer = ListPricer(listed)
