"""The master LP's rows, and the lower bound that any duals for them give.

Every bound that `colgen` proves by itself comes from `Master.price`. The argument is in
`docs/methods.md`.
"""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from ..formulations import Formulation
from ..partition import Columns
from ..pricing.base import Pricer, Prices
from .node import Node
from .rows import MasterRows

GREATEST_PENALTY = 1e13
ROUNDING = 1e-11
"""The share of a bound's terms that is given up for the error of adding them in floats."""


class Duals(NamedTuple):
    """Duals by the name of their row, and what they prove about a node's solutions."""

    names: np.ndarray
    values: np.ndarray
    bound: float
    """No solution costs less. One that holds a column costs at least its reduced cost more."""

    def by(self, names: np.ndarray) -> np.ndarray:
        """The values for rows with these names; 0 for a row that is new."""
        if np.array_equal(names, self.names):
            return self.values
        order = np.argsort(self.names)
        at = order[np.searchsorted(self.names, names, sorter=order) % len(order)]
        return np.where(self.names[at] == names, self.values[at], 0.0)


class Relaxation(NamedTuple):
    """A node's LP, as far as it was solved."""

    columns: Columns
    amounts: np.ndarray
    value: float
    """The cost of the amounts and the fixed columns. It is an estimate, and proves nothing."""
    duals: Duals
    """Those that gave the best bound."""
    latest: Duals
    """Those to go on from."""


class Master(ABC):
    """The LP of a node and of the nodes below it, over a growing set of columns."""

    nearly: float
    """An amount this close to a whole number counts as whole."""
    trials: int
    """So many splits are worth trying with `estimate` before one is chosen."""

    def __init__(self, top: Node, halt: np.ndarray) -> None:
        self.formulation, self.halt = top.formulation, halt
        self.pricer: Pricer = top.formulation.pricer
        rows = MasterRows.of(top.formulation)
        self.rows = rows.take(rows.needed(top.formulation, top.allowed, top.fixed))
        self.covers = int((self.rows.names < top.formulation.covers).sum())
        """The first so many rows are cover rows."""
        self.penalty = max(
            1.0,
            (self.formulation.greatest_cost - self.formulation.least_cost) / 4,
            -2.0 * self.formulation.least_cost,
        )
        """What it costs to miss a row by 1. It grows until no row is missed."""

    @abstractmethod
    def relax(self, node: Node, start: Relaxation, cutoff: float) -> Relaxation:
        """Solve the node's LP, unless its bound reaches `cutoff` first."""

    @abstractmethod
    def estimate(self, children: list[Node], parent: Relaxation) -> list[float]:
        """A quick guess at the LP values of children of the node that was solved last."""

    def limits(self, node: Node) -> tuple[np.ndarray, np.ndarray]:
        """What the rows ask of the columns that are not fixed. It adds the node's tallies."""
        self.add_tallies([node])
        held = self.rows.held(node.fixed) if len(node.fixed) else 0.0
        lower, upper = self.rows.lower - held, self.rows.upper - held
        for tally, least, most in node.limits:
            row = self.rows.places[MasterRows.tally_name(tally)]
            lower[row], upper[row] = max(lower[row], least), min(upper[row], most)
        return lower, upper

    def add_tallies(self, nodes: list[Node]) -> None:
        tallies = {tally for node in nodes for tally, _, _ in node.limits}
        if new := sorted(t for t in tallies if MasterRows.tally_name(t) not in self.rows.places):
            self.add_rows(MasterRows.tallies(self.formulation, np.array(new)))

    def add_rows(self, rows: MasterRows) -> None:
        """Duals are carried by the names of their rows, so no name may come twice."""
        self.rows += rows
        assert len(self.rows.places) == len(self.rows)

    def prices(self, node: Node, duals: np.ndarray) -> Prices:
        return self.rows.prices(duals, node.allowed, node.links)

    def price(
        self, node: Node, limits: tuple[np.ndarray, np.ndarray], duals: np.ndarray, share: float
    ) -> tuple[Columns, Duals]:
        """Columns of negative reduced cost under any duals, and the bound that those prove."""
        limit = np.where(duals > 0, *limits)
        binds = np.isfinite(limit)
        duals = np.where(binds, duals, 0.0)
        prices = self.prices(node, duals)
        columns, least = self.pricer.cheapest(prices, share, self.halt)
        by_anchor = np.zeros(self.formulation.covers)
        np.minimum.at(by_anchor, self.formulation.anchors, least)
        terms = np.concatenate([duals[binds] * limit[binds], by_anchor, [node.fixed_cost]])
        size = np.abs(terms).sum() + self.formulation.covers * np.abs(duals).max(initial=1)
        return columns, Duals(self.rows.names, duals, float(terms.sum() - ROUNDING * size))

    def whole(self, bound: float) -> float:
        """The least cost that a solution can have, given a bound."""
        divisor = self.formulation.divisor
        return math.ceil(bound / divisor) * divisor if math.isfinite(bound) else bound


def no_duals(bound: float = -math.inf) -> Duals:
    return Duals(np.array([-1]), np.zeros(1), bound)


def nothing_yet(formulation: Formulation) -> Relaxation:
    """A start with no columns, and one guess for the duals of all cover rows."""
    guess = Duals(
        np.arange(formulation.covers),
        np.full(formulation.covers, formulation.greatest_cost / 400),
        -math.inf,
    )
    return Relaxation(Columns.of([], []), np.zeros(0), 0.0, guess, guess)


def impossible() -> Relaxation:
    """The relaxation of a node that has no solution."""
    return Relaxation(Columns.of([], []), np.zeros(0), math.inf, no_duals(math.inf), no_duals())
