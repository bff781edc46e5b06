"""A whole plan from a fractional one, by charging each segment for being little used.

Branching cuts one chain at a time, for good. Here all chains drift together: the charge grows only
as fast as is needed, and a segment that turns out badly can still melt away.
"""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from ..pricing.base import HELD
from .master import Relaxation
from .node import Node
from .rough import RoughMaster
from .rows import usage

WEAKEST, STRONGEST = 0.05, 8.0
"""The charge on an unused segment, in usual duals. It stops at 1 once few segments are loose."""
LEFT_FREE = 20
"""The dearest whole columns are not fixed, so that the loose ones have something to mix with."""


def freeze(
    master: RoughMaster, node: Node, start: Relaxation, rounds: int, rng: np.random.Generator
) -> Generator[None, None, tuple[Node, Relaxation]]:
    """A node below this one that allows one plan, and the last relaxation. It pauses now and then.

    What a strong charge cannot settle is mostly a matter of odd and even. Those segments are
    decided one by one, while the others can still give way.
    """
    items, limits, now = node.formulation.items, master.limits(node), start
    usual, noise = master.usual(now), rng.normal(1, 0.2, items)
    held = usage(now.columns, now.amounts, items)[HELD].clip(0, 1)
    strength, at_first, decided = WEAKEST, _looseness(held), np.zeros(items, bool)
    for turn in range(2 * rounds):
        loose = _looseness(held)
        if loose < 0.3 or master.halt[0]:
            break
        if strength < (1 if loose < 0.15 * at_first else STRONGEST):
            strength *= 1 + 6 / rounds * (loose > at_first * (1 - turn / rounds))
        elif turn % 4 == 0:
            item = np.argmax(held * (held < 0.8) * (node.allowed & ~decided))
            decided[item] = True
            if node.allowed[item]:
                node = node.requiring(np.array([item]))
                now = master.resumed(node, now)
        charges = strength * usual * noise * (1 - held)
        now = master.tilted(node, limits, now, charges, usual, 60, turn % 5 == 0)
        held = (held + usage(now.columns, now.amounts, items)[HELD].clip(0, 1)) / 2
        if turn % 10 == 9:
            yield
    for item in np.argsort(-held):
        if node.allowed[item]:
            node = node.requiring(np.array([item]))
    return replace(node, limits=()), now


def freeze_columns(
    master: RoughMaster, node: Node, start: Relaxation, rounds: int
) -> Generator[None, None, tuple[Node, Relaxation]]:
    """The same for the columns on one plan. In the node, all are fixed but a few and the loose."""
    limits, now, usual = master.limits(node), start, master.usual(start)
    strength, at_first, free = 0.005, _looseness(now.amounts), np.zeros(node.formulation.items)
    for turn in range(2 * rounds):
        loose = _looseness(now.amounts)
        if loose < 1.5 or strength > 1 or master.halt[0]:
            break
        strength *= 1 + 10 / rounds * (loose > at_first * (1 - turn / rounds))
        weight = usual * max(0.3, strength)
        now = master.tilted(node, limits, now, free, weight, 80, turn % 5 == 0, strength * usual)
        if turn % 10 == 9:
            yield
    whole = np.flatnonzero(now.amounts > 0.9)
    for j in whole[np.argsort(now.columns.costs[whole])][:-LEFT_FREE]:
        column = now.columns.take(np.array([j]))
        if node.allowed[column.items].all():
            node = node.fixing(column)
    return replace(node, limits=()), now


def _looseness(held: np.ndarray) -> float:
    return float((np.minimum(held, 1 - held) - 0.03).clip(0).sum())
