"""Better bounds from duals that have not converged, without pricing again.

Such duals give a weak Lagrangian bound, since it counts a column of negative reduced cost at nearly
every cover row, and a solution holds far fewer columns. Each function here moves the duals in a way
whose effect on the least reduced costs is known, and takes the best step.
"""

import numpy as np

from ...formulations import Formulation
from ..node import Node
from .base import Duals
from .bound import RowLimits, lagrangian_bound, signed
from .rows import MasterRows


def by_counting(formulation: Formulation) -> Duals:
    """The best of the formulation's `counting_duals`."""
    values = max(formulation.counting_duals(), key=np.sum, default=None)
    if values is None:
        return Duals.none()
    guess = Duals(np.arange(len(values)), values, 0.0)
    return _proof(
        formulation, guess.at(np.arange(len(formulation.rows))), np.zeros(formulation.items)
    )


def sharpened(formulation: Formulation, duals: Duals) -> Duals:
    """Priced duals of the root, without cuts, or others near them that prove more."""
    if duals.least is None:
        return duals
    values, least = duals.at(np.arange(len(formulation.rows))), duals.least
    rows, own = formulation.rows, MasterRows.of(formulation)
    root, whole = Node.root(formulation), Duals(own.keys, values, duals.bound, least)
    is_count = (rows.per_column == 1) & (np.diff(rows.weights.indptr) == 0)
    counts = np.flatnonzero(is_count & (formulation.row_scales == 1)).tolist()
    tried = [duals, *(charged(root, (own.lower, own.upper), whole, row) for row in counts)]
    shortfalls = _shortfalls(formulation, least)
    if (floor := formulation.cost_floor) > 0:
        # Farley's scaling (1990): under t times the duals, a column's reduced cost is t times what
        # it was, plus 1 - t times its cost. The bound is best with about as many as it pays for.
        totals = duals.bound - shortfalls.sum() + np.cumsum(shortfalls)
        count = int(np.argmax(floor * np.arange(1, len(totals) + 1) >= totals))
        t = floor / (floor - shortfalls[count])
        tried.append(_proof(formulation, t * values, t * least + (1 - t) * floor))
    return max(tried, key=lambda each: each.bound)


def charged(node: Node, limits: RowLimits, duals: Duals, row: int) -> Duals:
    """Where a row limits the number of columns, its dual can make all but that many positive."""
    formulation, most = node.formulation, limits[1][row]
    if duals.least is None or not 0 <= most < formulation.covers:
        return duals
    charge, values = -_shortfalls(formulation, duals.least)[int(most)], duals.values.copy()
    values[row] -= charge
    least = np.minimum(duals.least + charge, 0)
    bound = lagrangian_bound(formulation, limits, values, least, node.fixed_cost)
    return Duals(duals.keys, values, bound, least)


def _shortfalls(formulation: Formulation, least: np.ndarray) -> np.ndarray:
    """The least reduced cost at each anchor, from the most negative on."""
    by_anchor = np.zeros(formulation.covers)
    np.minimum.at(by_anchor, formulation.anchors, least)
    return np.sort(by_anchor)


def _proof(formulation: Formulation, values: np.ndarray, least: np.ndarray) -> Duals:
    rows, least = MasterRows.of(formulation), np.minimum(least, 0)
    limits = rows.lower, rows.upper
    assert (signed(values, limits) == values).all()
    return Duals(rows.keys, values, lagrangian_bound(formulation, limits, values, least), least)
