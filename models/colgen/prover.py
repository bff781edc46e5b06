"""The bound: the root's LP, and then the main tree."""

import math
from collections.abc import Iterator

import numpy as np

from .handover import Handover
from .incumbent import Incumbent
from .master import Relaxation, nothing_yet
from .node import Node
from .rough import RoughMaster
from .simplex import SimplexMaster
from .tree import Style, Tree

SIMPLEX_STYLE = Style(tries=True, plunge=0.3, triples=3, listed=100_000, widest=0.03)
ROUGH_STYLE = Style(tries=True, plunge=0.0, triples=0, listed=100_000, widest=0.03)


class Prover:
    def __init__(self, best: Incumbent, halt: np.ndarray, handover: Handover) -> None:
        self._best, self._halt, self.handover = best, halt, handover
        self.tree: Tree | None = None
        self.lp_bound = -math.inf

    def steps(self) -> Iterator[None]:
        """It pauses after each LP, and ends when nothing is left to search."""
        best, formulation = self._best, self._best.formulation
        root = Node.root(formulation)
        if root.is_blocked():
            best.prove(math.inf)
            return
        rough, start = RoughMaster(root, self._halt), nothing_yet(formulation)
        stays_rough = formulation.has_rivals and Tree.is_large(rough)
        rounds = 200 if stays_rough else max(10, formulation.covers**2 // 4000)
        for moved in rough.rounds(root, start, 1 + formulation.greatest_cost / 1200, rounds, 3e-3):
            start = moved
            best.prove(rough.whole(start.duals.bound))
            yield
        master = rough if stays_rough else SimplexMaster(root, self._halt)
        start = _better(start, master.relax(root, start, best.cost))
        self.lp_bound = start.duals.bound
        best.prove(master.whole(start.duals.bound))
        style = ROUGH_STYLE if stays_rough else SIMPLEX_STYLE
        self.tree = tree = Tree(master, root, start, best, style, self.handover)
        while not tree.is_finished and not best.is_proven:
            tree.step()
            best.prove(tree.bound)
            yield
        best.prove(tree.bound)


def _better(earlier: Relaxation, later: Relaxation) -> Relaxation:
    return later._replace(duals=max(earlier.duals, later.duals, key=lambda duals: duals.bound))
