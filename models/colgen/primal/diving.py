"""Diving by cost perturbation, as in the rapid branching of Borndörfer and others (2013).

Branching decides one thing at a time, for good. Here the objective is perturbed in favour of what
the LP already uses, so that all parts of the solution drift towards whole numbers together. The
perturbation grows only as fast as is needed, and a choice that turns out badly can still fade.
"""

from collections.abc import Generator, Iterator

import numpy as np
from scipy import sparse

from ...partition import Columns
from ..incumbent import Incumbent
from ..master.base import Relaxation
from ..master.first_order import FirstOrderMaster
from ..node import Node

WEAKEST, STRONGEST = 0.005, 16.0
"""The range of a used column's reward, as a multiple of the master's `dual_scale`."""
FIXING_REWARD = 0.025
"""That reward in a dive by fixing, where it only breaks ties."""
NOISE = 0.05
"""In each round of a dive on columns, each item's cost moves by about this share of the reward."""
UNFIXED_COLUMNS = 20
"""The dearest whole columns are not fixed, so that the fractional ones have others to mix with."""
PRICING_INTERVAL = 5
"""The pricer is called in one of so many rounds. The others search only the column pool."""

Dive = Generator[None, None, tuple[Node, Relaxation]]
"""It pauses now and then, and ends with a node below its start and the last relaxation."""


def dive_on_columns(
    master: FirstOrderMaster,
    node: Node,
    start: Relaxation,
    rounds: int,
    rng: np.random.Generator,
    best: Incumbent,
) -> Dive:
    """Dive to a node in which most columns are fixed, by rewarding each for being much used.

    Like the heuristic of Wedelin (1995), it fixes nothing on the way, and gives better solutions
    the more slowly the reward grows. Each whole point that it meets is offered to `best`.
    """
    limits, now, scale = master.limits(node), start, master.dual_scale(start)
    strength, half, turn, progress = WEAKEST, start.primal.sum() / 2, 0, 0.0
    while progress < 1.2 and strength < STRONGEST and not master.budget.is_spent:
        loose = now.primal[now.primal < 0.9].sum()
        if loose < 3:
            whole = now.columns.take(np.flatnonzero(now.primal > 0.5))
            if best.offer(Columns.joined([node.fixed, whole])) or loose < 0.1:
                break
        # The reward grows quickly until half the columns are whole, and then only on schedule.
        if loose > half and not progress:
            strength *= 1.05
        else:
            progress += 1 / rounds
            is_behind = loose > half * max(0.0, 1 - progress) ** 2
            strength *= 1 + (12 if is_behind else 0.5) / rounds
        weight, calls_pricer = scale * max(0.3, strength), turn % PRICING_INTERVAL == 0
        reward = strength * scale
        noise = rng.normal(0, NOISE * reward, len(node.allowed))
        now = master.perturbed_round(node, limits, now, noise, weight, 50, calls_pricer, reward)
        if (turn := turn + 1) % 10 == 0:
            yield
    fixed = np.flatnonzero(now.primal > 0.9)
    fixed = fixed[np.argsort(now.columns.costs[fixed])][:-UNFIXED_COLUMNS]
    return _fixing(node, now.columns.take(fixed)), now


def dive_by_fixing(
    master: FirstOrderMaster, node: Node, start: Relaxation, best: Incumbent
) -> Iterator[None]:
    """Fix the columns that the LP uses most, solve again, and go on until all rows are covered.

    This is the pure diving of Sadykov and others (2019), with a few first-order rounds in place of
    each solve. It never backtracks, so it is quick, and may end with nothing to offer to `best`.
    """
    now, no_costs = start, np.zeros(len(node.allowed))
    while node.uncovered().any():
        if node.is_blocked() or master.budget.is_spent:
            return
        master = FirstOrderMaster(node, master.params, master.budget, master.pool)
        now, limits = master.warm_start(node, now), master.limits(node)
        scale = master.dual_scale(now)
        for turn in range(2 * PRICING_INTERVAL):
            calls_pricer = turn % PRICING_INTERVAL == 0
            reward = FIXING_REWARD * scale
            now = master.perturbed_round(
                node, limits, now, no_costs, scale, 50, calls_pricer, reward
            )
        if not len(now.columns):
            return
        most_used = np.argsort(-now.primal, kind="stable")
        count = np.clip((now.primal > 0.9).sum() // 2, 1, None)
        node = _fixing(node, now.columns.take(most_used[:count]))
        yield
    best.offer(node.fixed)


def _fixing(node: Node, columns: Columns) -> Node:
    """The node with these columns fixed, but for any that overlaps an earlier one."""
    covers = sparse.csr_array(columns.incidence(len(node.allowed)).T @ node.formulation.holds)
    is_free, kept = node.uncovered(), []
    for j, rows in enumerate(np.split(covers.indices, covers.indptr[1:-1])[: len(columns)]):
        if is_free[rows].all():
            is_free[rows] = False
            kept.append(j)
    return node.fixing(columns.take(np.array(kept, np.int64)))
