"""Diving on links: follow-on fixing, which crew schedulers also call inter-task fixing.

Where columns are long, the LP spreads its optimum thinly over very many of them, but most of those
agree on most links. To force a link decides much less than to fix a column, so such a dive loses
less. Whole columns are fixed as they appear, so the problem shrinks, and the work of pricing too.
"""

from collections.abc import Generator
from dataclasses import replace

import numpy as np

from ...partition import Columns
from ...pricing.base import FollowOns
from ...pricing.listed import permitted
from ..master.base import Relaxation
from ..master.first_order import FirstOrderMaster
from ..node import Node

SHARE = 0.15
"""Of the flow on fractional links, the share that a step forces."""
WHOLE, LIKELY, STUCK = 0.96, 0.6, 0.3
"""A link or column with the first value is fixed at once. Links under the second are forced at a
quarter of the pace. A forced link under the third is one that no legal column can keep."""
MISSED_ROW = 4
"""To miss a row costs at least so many times the greatest dual, or the dive would end with gaps."""
ROUNDS, STEPS, WEIGHT = 5, 100, 0.3
"""After each step: the rounds, the PDHG steps of each, and their primal weight as a multiple of
`dual_scale`. Every second round calls the pricer, and the others search only the pool."""
SETTLED, MOST_ROUNDS = 0.01, 25
"""While the rows' mean violation is over the first, more rounds follow, up to the second in all.
The next step is then so much the smaller."""


def dive_on_links(
    master: FirstOrderMaster, node: Node, start: Relaxation, cutoff: float
) -> Generator[None, None, Node]:
    """Force the links of greatest flow, a few at a time, with a pause after each step.

    Args:
        master: A master of the node. The masters of the smaller nodes share its pool.
        node: Where the dive starts. It has no follow-on decisions, and no rival items.
        start: That node's relaxation.
        cutoff: The dive is given up once the LP's value reaches this.

    Returns:
        The last node, whose columns are in the order of their fixing. Unless the dive was given up,
        they hold every cover row once.
    """
    now, no_costs, share = start, np.zeros(len(node.allowed)), SHARE
    dearest = np.abs(start.latest.at(master.rows.keys)[: master.covers]).max(initial=0)
    big_m = max(master.big_m, MISSED_ROW * dearest)
    while now.value < cutoff and not master.budget.is_spent:
        links, is_moving = _forced(node, now, share)
        node = replace(node, links=links)
        values = now.primal * permitted(now.columns, node.allowed, links)
        if len(whole := _most_used(now.columns, values, 0 if is_moving else 1)):
            node = node.fixing(whole)
            if not node.allowed.any():
                break
            master = FirstOrderMaster(node, master.params, master.budget, master.pool)
        elif not is_moving:
            break
        master.big_m = big_m
        now, limits = master.warm_start(node, now), master.limits(node)
        weight = WEIGHT * master.dual_scale(now)
        for turn in range(MOST_ROUNDS):
            now = master.perturbed_round(node, limits, now, no_costs, weight, STEPS, turn % 2 == 0)
            if turn + 1 >= ROUNDS and now.infeasibility <= SETTLED * master.covers:
                break
        share = SHARE * ROUNDS / (turn + 1)
        master.budget.spend(1e-3)
        yield
    return node


def _forced(node: Node, now: Relaxation, share: float) -> tuple[FollowOns, bool]:
    """The next step's decisions, and whether they force a fractional link.

    If some forced links are stuck, the step only lets those go.
    """
    columns, items = now.columns, len(node.allowed)
    inner = np.delete(np.arange(len(columns.items)), columns.starts[1:] - 1)
    keys = columns.items[inner].astype(np.int64) * items + columns.items[inner + 1]
    keys, where = np.unique(keys, return_inverse=True)
    flows = np.bincount(where, np.repeat(now.primal, np.diff(columns.starts) - 1), len(keys))
    earlier, later = np.divmod(keys, items)
    after, before = node.links.after.copy(), node.links.before.copy()

    stuck = node.allowed & (after >= 0) & (np.bincount(earlier, flows, items) < STUCK)
    before[after[stuck]] = -1
    after[stuck] = -1
    free = np.flatnonzero((after[earlier] < 0) & (flows > 0.05) & (not stuck.any()))
    wanted, count = max(1.0, share * flows[free][flows[free] < WHOLE].sum()), 0
    for k in free[np.argsort(-flows[free], kind="stable")].tolist():
        if count >= (wanted if flows[k] >= LIKELY else wanted / 4):
            break
        if after[earlier[k]] < 0 and before[later[k]] < 0:
            after[earlier[k]], before[later[k]] = later[k], earlier[k]
            count += flows[k] < WHOLE
    return node.links._replace(after=after, before=before), bool(count)


def _most_used(columns: Columns, values: np.ndarray, least: int) -> Columns:
    """The whole columns, or else the `least` most used ones. No two of them share an item."""
    chosen: list[int] = []
    taken: set[int] = set()
    for j in np.argsort(-values, kind="stable").tolist():
        if values[j] <= 0 or (values[j] < WHOLE and len(chosen) >= least):
            break
        if taken.isdisjoint(
            own := columns.items[columns.starts[j] : columns.starts[j + 1]].tolist()
        ):
            taken.update(own)
            chosen.append(j)
    return columns.take(np.array(chosen, np.int64))
