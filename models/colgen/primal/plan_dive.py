"""Diving to a plan, by fixing the segments or the relief points that the LP uses most.

Each step bans some segments, so the LP and the work of pricing shrink as it goes. As in rapid
branching (Borndörfer and others, 2013), the objective is perturbed in favour of what the LP already
uses. That makes most segments whole without fixing, and the dive several times shorter.
"""

from collections.abc import Callable, Generator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...pricing.base import HELD
from ..master.base import Relaxation
from ..master.first_order import FirstOrderMaster
from ..master.rows import item_usage
from ..node import Node

WHOLE, UNUSED, WHOLE_SHARE = 0.97, 0.2, 0.4
"""Of the candidates that are used more than the first value, a step also fixes the third as a
share. One that is used less than the second is fixed only if no other is left."""
APART = 12
"""The fractional ones are at least so many cover rows apart, since near ones interact."""
STEPS = 60
"""The PDHG steps of a round. The first round after a fixing calls the pricer, and the others search
only the pool."""
SHRINKING = 0.85
"""The master is built anew once only this share of its items is left."""


class PlanDive(NamedTuple):
    """A kind of dive.

    Attributes:
        child: Gives the next node from a node, each item's use and `share`, or None at the end.
        charges: The range of an unused item's extra cost, as multiples of `dual_scale`.
        share: Of the candidates' fractionality, the share that a step fixes.
        weights: The primal weight of each round after a fixing, in the same unit.
    """

    child: Callable[[Node, np.ndarray, float, np.random.Generator], Node | None]
    charges: tuple[float, float]
    share: float
    weights: tuple[float, ...]

    def run(
        self,
        master: FirstOrderMaster,
        node: Node,
        start: Relaxation,
        rng: np.random.Generator,
        cutoff: float,
    ) -> Generator[None, None, tuple[Node, Relaxation] | None]:
        """Dive, with a pause after each step.

        Args:
            master: A master of the node. The masters of the smaller nodes share its pool.
            node: Where the dive starts.
            start: That node's relaxation.
            rng: It draws the charge and breaks near ties, so that dives differ.
            cutoff: The dive is given up once the LP's value, without the charges, reaches this.

        Returns:
            A node that allows one plan, and the last relaxation; or None if it was given up.
        """
        now, scale, value = start, master.dual_scale(start), start.value
        held, built_for, charge = _held(now, node), node.allowed.sum(), rng.uniform(*self.charges)
        while (child := self.child(node, held, self.share, rng)) is not None:
            if child.is_blocked() or value >= cutoff or master.budget.is_spent:
                return None
            node = child
            if node.allowed.sum() < SHRINKING * built_for:
                master = FirstOrderMaster(node, master.params, master.budget, master.pool)
                built_for = node.allowed.sum()
            now, limits = master.warm_start(node, now), master.limits(node)
            for turn, weight in enumerate(scale * np.array(self.weights)):
                costs = charge * scale * (1 - held)
                now = master.perturbed_round(node, limits, now, costs, weight, STEPS, turn == 0)
                held = (held + (latest := _held(now, node))) / 2
                value = now.value - costs @ latest
            master.budget.spend(1.5e-3)
            yield
        return replace(node, count_limits=()), now


def _held(now: Relaxation, node: Node) -> np.ndarray:
    return item_usage(now.columns, now.primal, len(node.allowed))[HELD].clip(0, 1)


def _fixing_items(
    node: Node, held: np.ndarray, share: float, rng: np.random.Generator
) -> Node | None:
    formulation = node.formulation
    has_rival = formulation.holds @ (node.allowed @ formulation.holds > 1) > 0
    return _fixing(node.requiring, node.allowed & has_rival, held, formulation.anchors, share, rng)


def _fixing_reliefs(
    node: Node, held: np.ndarray, share: float, rng: np.random.Generator
) -> Node | None:
    formulation, covers = node.formulation, node.formulation.covers

    def relieving(rows: np.ndarray) -> Node:
        """The node in which an item begins at each of these cover rows."""
        forced = np.bincount(rows, minlength=covers)
        return node.banning(formulation.holds @ forced > forced[formulation.anchors])

    flows = np.bincount(formulation.anchors, held * node.allowed, covers)
    beginning = np.bincount(formulation.anchors, node.allowed, covers)
    is_open = (beginning > 0) & (beginning < node.allowed @ formulation.holds)
    return _fixing(relieving, is_open, flows, np.arange(covers), share, rng)


def _fixing(
    fix: Callable[[np.ndarray], Node],
    is_open: np.ndarray,
    use: np.ndarray,
    rows: np.ndarray,
    share: float,
    rng: np.random.Generator,
) -> Node | None:
    """Fix some of the open candidates, of which each has a use and a place among the cover rows."""
    if not len(candidates := np.flatnonzero(is_open)):
        return None
    candidates = candidates[np.argsort(-use[candidates] * rng.normal(1, 0.02, len(candidates)))]
    used = use[candidates]
    # The last 0.03 on either side is only the first-order method's error.
    fractionality = (np.minimum(used, 1 - used) - 0.03).clip(0).sum()
    wanted = max(1, int(share * fractionality + rng.random()))
    chosen: list[int] = []
    for candidate in candidates[(used > UNUSED) & (used <= WHOLE)][: 4 * wanted]:
        if len(chosen) < wanted and (np.abs(rows[chosen] - rows[candidate]) >= APART).all():
            chosen.append(candidate)
    whole = candidates[(used > WHOLE) & (rng.random(len(used)) < (WHOLE_SHARE if chosen else 1))]
    child = fix(np.array([*chosen, *whole] or candidates[:1]))
    return fix(candidates[:1]) if child.is_blocked() else child


ON_ITEMS = PlanDive(_fixing_items, (0.3, 0.5), 0.05, (2.0,) * 5)
"""For a plan from scratch. Its value is much a matter of luck, so many short dives do better than a
few long ones."""
ON_RELIEFS = (
    PlanDive(_fixing_reliefs, (0.15, 0.5), 0.05, (2.0, 1.4, 1.0, 0.7)),
    PlanDive(_fixing_reliefs, (0.05, 0.15), 0.08, (2.0, 1.4, 1.0, 0.7)),
)
"""For a part of a plan. To fix a relief decides less than to fix a segment, and so loses less. The
second is slower, but its weak charges let it end far from its start. Each suits some lines."""
