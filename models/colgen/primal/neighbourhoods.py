"""Neighbourhoods of a solution, as nodes. `size` is the share of the problem that each frees.

The first three free related duties, as the removal of Shaw (1998) does. The last reopens relief
points.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ...partition import Columns
from ..master.base import Relaxation
from ..node import Node

Neighbourhood = Callable[[Node, Columns, Relaxation, float, np.random.Generator], Node]


def by_lp(
    root: Node, now: Columns, guide: Relaxation, size: float, rng: np.random.Generator
) -> Node:
    """Free some columns that the LP would rather mix."""
    formulation = root.formulation
    shared = (guide.columns.incidence(formulation.items).T @ formulation.holds) @ _covers(
        root, now
    ).T
    shares = shared.toarray() / np.maximum(shared.sum(axis=1), 1)[:, None]
    return _free_related(root, now, (shares.T * (guide.primal + 1e-3)) @ shares, size, rng)


def by_train(
    root: Node, now: Columns, guide: Relaxation, size: float, rng: np.random.Generator
) -> Node:
    """Free some columns that relieve each other."""
    owner = np.arange(len(now)) @ _covers(root, now).astype(int)
    relatedness = np.zeros((len(now), len(now)))
    np.add.at(relatedness, (owner[:-1], owner[1:]), 1)
    return _free_related(root, now, relatedness + relatedness.T, size, rng)


def by_time(
    root: Node, now: Columns, guide: Relaxation, size: float, rng: np.random.Generator
) -> Node:
    """Free some columns that begin and end near each other."""
    ends = np.array(now.ends()) / root.formulation.items
    distance = np.abs(ends - ends[:, [rng.integers(len(now))]]).sum(axis=0)
    distance += rng.random(len(now)) * rng.choice([0.1, 0.3, 1.0])
    return root.fixing(now.take(np.argsort(distance)[_count(now, size, rng) :]))


def reopen_reliefs(
    root: Node, now: Columns, guide: Relaxation, size: float, rng: np.random.Generator
) -> Node:
    """Free every column, but let only some chains, or some hours, be cut anew."""
    return reopen_plan(root, now.items, size, rng)


def reopen_plan(root: Node, plan: np.ndarray, size: float, rng: np.random.Generator) -> Node:
    """Allow the items of a plan, and besides those of some chains, or of some hours."""
    formulation = root.formulation
    times = np.arange(formulation.items) / formulation.items
    by_chain = rng.random(formulation.items)[formulation.chains] * rng.choice([0, 0.3, 0.3, 3])
    distance = np.abs(times - rng.random()) + by_chain
    allowed = distance <= np.quantile(distance, size)
    allowed[plan] = True
    return root.banning(~allowed)


def _covers(root: Node, columns: Columns) -> sparse.csr_array:
    return columns.incidence(root.formulation.items).T @ root.formulation.holds


def _count(now: Columns, size: float, rng: np.random.Generator) -> int:
    return min(len(now), max(2, int(size * len(now) + rng.random())))


def _free_related(
    root: Node, now: Columns, relatedness: np.ndarray, size: float, rng: np.random.Generator
) -> Node:
    """Free a random column, and then others by how closely they are related to the free ones."""
    free, pull = np.zeros(len(now), bool), np.zeros(len(now))
    for _ in range(_count(now, size, rng)):
        odds = np.where(free, 0, pull**2 + 1e-9)
        chosen = rng.choice(len(now), p=odds / odds.sum())
        free[chosen] = True
        pull += relatedness[chosen]
    return root.fixing(now.take(np.flatnonzero(~free)))
