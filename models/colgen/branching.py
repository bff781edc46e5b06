"""Ways to split a node in two so that neither half holds its fractional LP solution."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...problem.jit import kernel
from ..pricing.base import HELD
from .master import Relaxation
from .node import Node
from .rows import usage

TALLY, CUT, LINK = range(3)


class Split(NamedTuple):
    """A quantity that is whole in every solution, and its amount in the LP."""

    kind: int
    which: int
    amount: float

    def halves(self, node: Node) -> tuple[Node, Node]:
        """The nodes where it is rounded down, and up."""
        if self.kind == TALLY:
            down = math.floor(self.amount)
            fewer = node.limiting(self.which, -math.inf, down)
            return fewer, node.limiting(self.which, down + 1, math.inf)
        if self.kind == CUT:
            cover, since = divmod(self.which, node.formulation.covers)
            holding, late = node.formulation.holding(cover), node.formulation.anchors >= since
            return node.banning(holding & late), node.banning(holding & ~late)
        earlier, later = divmod(self.which, node.formulation.items)
        forced = replace(node, links=node.links.forcing(earlier, later))
        return replace(node, links=node.links.banning(earlier, later)), forced

    def distances(self) -> tuple[float, float]:
        return self.amount % 1, 1 - self.amount % 1


def splits(node: Node, relaxation: Relaxation, nearly: float) -> list[Split]:
    """The fractional tallies and cuts of chains; and links, once no cut is fractional."""
    formulation, columns, amounts = node.formulation, relaxation.columns, relaxation.amounts
    used = usage(columns, amounts, formulation.items)
    tallies = formulation.tallies @ used.ravel()
    for tally, least, most in node.limits:
        tallies[tally] = min(max(tallies[tally], least), most)
    found = _fractional(TALLY, tallies, nearly)
    holders = (
        formulation.holders.indptr.astype(np.int64),
        formulation.holders.indices.astype(np.int64),
    )
    since, shares = _even_cuts(*holders, formulation.anchors, used[HELD])
    keys = np.arange(formulation.covers) * formulation.covers + since
    cuts = [
        split._replace(which=int(keys[split.which])) for split in _fractional(CUT, shares, nearly)
    ]
    if cuts:
        return found + cuts
    inner = np.ones(len(columns.items), bool)
    inner[columns.starts[1:] - 1] = False
    at = np.flatnonzero(inner)
    keys = columns.items[at].astype(np.int64) * formulation.items + columns.items[at + 1]
    links, where = np.unique(keys, return_inverse=True)
    flows = np.bincount(where, np.repeat(amounts, np.diff(columns.starts) - 1), len(links))
    flows[node.links.after[links // formulation.items] >= 0] = 1
    return found + [
        split._replace(which=int(links[split.which])) for split in _fractional(LINK, flows, nearly)
    ]


def _fractional(kind: int, amounts: np.ndarray, nearly: float) -> list[Split]:
    chosen = np.flatnonzero(np.abs(amounts - amounts.round()) > nearly)
    return [
        Split(kind, k, a) for k, a in zip(chosen.tolist(), amounts[chosen].tolist(), strict=True)
    ]


@kernel
def _even_cuts(
    starts: np.ndarray, holders: np.ndarray, anchors: np.ndarray, held: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """For each cover row, the anchor such that nearest to half its cover begins there or later."""
    covers = len(starts) - 1
    since, shares = np.zeros(covers, np.int64), np.zeros(covers)
    for cover in range(covers):
        items = holders[starts[cover] : starts[cover + 1]]
        total = 0.0
        for item in items:
            total += held[item]
        for item in items:
            share = 0.0
            for other in items:
                share += held[other] * (anchors[other] >= anchors[item])
            share /= max(total, 1e-9)
            if held[item] > 0 and abs(share - 0.5) < abs(shares[cover] - 0.5):
                since[cover], shares[cover] = anchors[item], share
    return since, shares
