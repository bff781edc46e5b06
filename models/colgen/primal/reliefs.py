"""Diving on reliefs: choosing the plan by fixing the relief points that the LP uses most.

To force one relief decides less than to fix a segment, so the dive loses less. Each step bans the
segments that pass a forced relief, so the LP and the work of pricing shrink as it goes. As in rapid
branching (Borndörfer and others, 2013), the objective is perturbed in favour of the segments that
the LP already uses. That makes most reliefs whole without forcing, and the dive several times
shorter.
"""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from ...pricing.base import HELD
from ..master.base import Relaxation
from ..master.first_order import FirstOrderMaster
from ..master.rows import item_usage
from ..node import Node

SHARE = 0.05
"""Of the reliefs' fractionality, the share that a step forces."""
WHOLE, UNUSED = 0.97, 0.15
"""A relief with more flow than the first is forced at no cost, and one with less than the second is
never forced."""
APART = 12
"""Reliefs that one step forces are at least so many cover rows apart, since near ones interact."""
WEIGHTS, STEPS = np.geomspace(6, 1.5, 4), 60
"""After each step: the primal weight of each round as a multiple of `dual_scale`, and its PDHG
steps. The first round calls the pricer, and the others search only the pool."""
SHRINKING = 0.85
"""The master is built anew once only this share of its items is left."""


def dive_on_reliefs(
    master: FirstOrderMaster,
    node: Node,
    start: Relaxation,
    charge: float,
    rng: np.random.Generator,
    cutoff: float = np.inf,
) -> Generator[None, None, tuple[Node, Relaxation] | None]:
    """Force the reliefs of greatest flow, a few at a time, with a pause after each step.

    Args:
        master: A master of the node. The masters of the smaller nodes share its pool.
        node: Where the dive starts.
        start: That node's relaxation.
        charge: The extra cost of an unused item, as a multiple of the master's `dual_scale`.
        rng: It breaks near ties, so that dives differ.
        cutoff: The dive is given up once the LP's value, without those costs, reaches this.

    Returns:
        A node that allows one plan, and the last relaxation; or None if the dive was given up.
    """
    now, scale, value = start, master.dual_scale(start), start.value
    held, built_for = _held(now, node), node.allowed.sum()
    while (child := _child(node, held, rng)) is not None:
        if child.is_blocked() or value >= cutoff or master.budget.is_spent:
            return None
        node = child
        if node.allowed.sum() < SHRINKING * built_for:
            master = FirstOrderMaster(node, master.params, master.budget, master.pool)
            built_for = node.allowed.sum()
        now, limits = master.warm_start(node, now), master.limits(node)
        for turn, weight in enumerate(WEIGHTS * scale):
            costs = charge * scale * (1 - held)
            now = master.perturbed_round(node, limits, now, costs, weight, STEPS, turn == 0)
            held = (held + (latest := _held(now, node))) / 2
            value = now.value - costs @ latest
        master.budget.spend(1.5e-3)
        yield
    return replace(node, count_limits=()), now


def _held(now: Relaxation, node: Node) -> np.ndarray:
    return item_usage(now.columns, now.primal, len(node.allowed))[HELD].clip(0, 1)


def _child(node: Node, held: np.ndarray, rng: np.random.Generator) -> Node | None:
    """The node of the next step, or None once no relief is left to decide."""
    formulation = node.formulation
    flows = np.bincount(formulation.anchors, held * node.allowed, formulation.covers)
    beginning = np.bincount(formulation.anchors, node.allowed, formulation.covers)
    undecided = np.flatnonzero((beginning > 0) & (beginning < node.allowed @ formulation.holds))
    if not len(undecided):
        return None
    undecided = undecided[np.argsort(-flows[undecided] * rng.normal(1, 0.02, len(undecided)))]
    flows = flows[undecided]
    # The last 0.03 on either side is only the first-order method's error.
    fractionality = (np.minimum(flows, 1 - flows) - 0.03).clip(0).sum()
    wanted, chosen = max(1, int(SHARE * fractionality + rng.random())), []
    for cover in undecided[(flows > UNUSED) & (flows <= WHOLE)][: 4 * wanted].tolist():
        if len(chosen) < wanted and all(abs(cover - other) >= APART for other in chosen):
            chosen.append(cover)
    whole = undecided[flows > WHOLE]
    if chosen:
        child = _forcing(node, [*chosen, *whole[rng.random(len(whole)) < 0.5].tolist()])
    else:
        child = _forcing(node, whole.tolist()).banning(held < UNUSED)
    if child.is_blocked() or child.allowed.sum() == node.allowed.sum():
        child = _forcing(node, chosen[:1] or [undecided[0]])
    return child


def _forcing(node: Node, covers: list[int]) -> Node:
    """The node in which an item begins at each of these cover rows."""
    formulation, forced = node.formulation, np.zeros(node.formulation.covers)
    forced[covers] = 1
    return node.banning(formulation.holds @ forced > forced[formulation.anchors])
