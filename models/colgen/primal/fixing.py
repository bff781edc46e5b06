"""Diving by fixing columns, with column generation in between (Sadykov and others, 2019).

It suits an LP whose optimum is spread thinly over very many columns. The problem shrinks with each
step, and so does the work of pricing.
"""

from collections.abc import Generator

import numpy as np

from ...partition import Columns
from ..master.base import Relaxation
from ..master.first_order import FirstOrderMaster
from ..node import Node

SHARE = 0.05
"""Of the columns that a solution still needs, the share that a step fixes."""
WHOLE = 0.95
"""A column with at least this value is fixed besides."""
ROUNDS, STEPS, WEIGHT = 6, 100, 0.3
"""After each fixing: the rounds, the PDHG steps of each, and their primal weight as a multiple of
`dual_scale`. Every second round calls the pricer, and the others search only the pool."""


def dive_by_fixing(
    master: FirstOrderMaster, node: Node, start: Relaxation, rows: int, cutoff: float = np.inf
) -> Generator[None, None, tuple[Node, Relaxation]]:
    """Fix the columns of greatest value, a few at a time, with a pause after each step.

    Args:
        master: A master of the node. The masters of the smaller nodes share its pool.
        node: Where the dive starts.
        start: That node's relaxation.
        rows: The dive ends once at most so many cover rows are left open.
        cutoff: It also ends once the LP's value reaches this.

    Returns:
        The last node and its relaxation.
    """
    now, no_costs = start, np.zeros(len(node.allowed))
    while node.uncovered().sum() > rows and now.value < cutoff and not master.budget.is_spent:
        if not len(chosen := _most_used(node, now)):
            break
        node = node.fixing(chosen)
        if node.is_blocked() or not node.allowed.any():
            break
        master = FirstOrderMaster(node, master.params, master.budget, master.pool)
        now, limits = master.warm_start(node, now), master.limits(node)
        weight = WEIGHT * master.dual_scale(now)
        for turn in range(ROUNDS):
            now = master.perturbed_round(node, limits, now, no_costs, weight, STEPS, turn % 2 == 1)
        yield
    return node, now


def _most_used(node: Node, now: Relaxation) -> Columns:
    """The columns that a step fixes. No two of them share a cover row."""
    columns, holds = now.columns, node.formulation.holds
    wanted, is_open = max(1, round(SHARE * now.primal.sum())), node.uncovered()
    chosen: list[int] = []
    for j in np.argsort(-now.primal).tolist():
        if now.primal[j] <= 0 or (len(chosen) >= wanted and now.primal[j] < WHOLE):
            break
        covers = holds[columns.items[columns.starts[j] : columns.starts[j + 1]]].indices
        if is_open[covers].all():
            is_open[covers] = False
            chosen.append(j)
    return columns.take(np.array(chosen, np.int64))
