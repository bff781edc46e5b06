"""The interface of a restricted master, and what the two masters share."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...formulations import Formulation
from ...partition import Columns
from ...pricing.base import Priced, Pricer, Prices
from ...pricing.listed import least_found
from ..budget import Budget
from ..node import Node
from ..parameters import ColgenParameters
from .bound import RowLimits, lagrangian_bound, signed
from .rows import MasterRows

GREATEST_BIG_M = 1e13
BIG_M_GROWTH = 8
HASTY = 0.25
"""The accuracy of pricing that is only for columns. Its bound may be worthless."""


class Duals(NamedTuple):
    """Dual values by the key of their row, and what they prove about a node's solutions."""

    keys: np.ndarray
    values: np.ndarray
    bound: float
    """No solution costs less. One that holds a column costs at least its reduced cost more."""
    least: np.ndarray | None = None
    """What pricing found under them, as `Priced.least`. A certificate needs it."""

    @classmethod
    def none(cls, bound: float = -math.inf) -> "Duals":
        return cls(np.array([-1]), np.zeros(1), bound)

    def at(self, keys: np.ndarray) -> np.ndarray:
        """The values for the rows with these keys, with 0 for a row that is new."""
        if np.array_equal(keys, self.keys):
            return self.values
        order = np.argsort(self.keys)
        found = order[np.searchsorted(self.keys, keys, sorter=order) % len(order)]
        return np.where(self.keys[found] == keys, self.values[found], 0.0)


class Relaxation(NamedTuple):
    """A node's linear relaxation, as far as it was solved."""

    columns: Columns
    primal: np.ndarray
    """The value of each column's variable."""
    value: float
    """The objective, with the fixed columns. It is an estimate, and proves nothing."""
    duals: Duals
    """The duals that gave the best bound."""
    latest: Duals
    """The duals to go on from."""
    is_paused: bool = False
    """Whether the master has only paused, and should be given this relaxation to go on with."""
    infeasibility: float = 0.0
    """The sum of the rows' violations, where the LP was solved only roughly."""

    @classmethod
    def initial(cls, formulation: Formulation) -> "Relaxation":
        """A start with no columns, and one small guess for the duals of all cover rows."""
        covers = formulation.covers
        values = np.full(covers, formulation.greatest_cost / 400)
        guess = Duals(np.arange(covers), values, -math.inf)
        return cls(Columns.of([], []), np.zeros(0), 0.0, guess, guess)

    @classmethod
    def infeasible(cls) -> "Relaxation":
        return cls(Columns.of([], []), np.zeros(0), math.inf, Duals.none(math.inf), Duals.none())

    def with_columns(self, columns: Columns) -> "Relaxation":
        """The same point with some more columns, which are at 0."""
        new = columns.take(np.flatnonzero(~columns.among(self.columns)))
        return self._replace(
            columns=Columns.joined([self.columns, new]),
            primal=np.concatenate([self.primal, np.zeros(len(new))]),
        )


class RestrictedMaster(ABC):
    """The LP of a node and of the nodes below it, over a growing set of columns."""

    integrality_tolerance: float
    """A value this close to a whole number counts as whole."""
    is_exact: bool
    """Whether its LP solutions are exact enough for cuts, sub-MIPs and follow-on branching."""
    candidates: int
    """The candidates that strong branching tries with `estimate`."""

    def __init__(self, top: Node, params: ColgenParameters, budget: Budget) -> None:
        formulation = top.formulation
        self.formulation, self.params, self.budget = formulation, params, budget
        self.pricer: Pricer = formulation.adaptive_pricer
        rows = MasterRows.of(formulation)
        self.rows = rows.take(rows.needed(formulation, top.allowed, top.fixed))
        self.covers = int((self.rows.keys < formulation.covers).sum())
        """The first so many rows are cover rows."""
        self.grain: float = formulation.divisor
        """Bounds are rounded up to multiples of this, so an LP need be solved no more finely."""
        least, greatest = formulation.least_cost, formulation.greatest_cost
        self.big_m = max(1.0, (greatest - least) / 4, -2.0 * least)
        """The cost of an artificial variable. It grows until none is in use."""
        budget.spend(1.5e-3 + 1.5e-8 * rows.weights.nnz)

    @abstractmethod
    def relax(self, node: Node, start: Relaxation, cutoff: float) -> Relaxation:
        """Solve the node's LP by column generation, unless its bound reaches `cutoff` first.

        A long solve may pause, so that the search can report and the heuristics get their turn.
        """

    @abstractmethod
    def estimate(self, children: list[Node], parent: Relaxation) -> list[float]:
        """Estimate, without pricing, the LP values of children of the node that was solved last."""

    @abstractmethod
    def for_node(self, node: Node) -> "RestrictedMaster":
        """The master with which the calling thread solves a node below this one's top."""

    def for_children(self) -> "RestrictedMaster":
        """The master that this node's children keep while they wait."""
        return self

    def made_exact(self, node: Node) -> "RestrictedMaster":
        """A master for the node that `is_exact`."""
        return self

    def limits(self, node: Node) -> RowLimits:
        """What the rows ask of the columns that are not fixed. It adds the node's counts."""
        self.add_counts([node])
        held = self.rows.held(node.fixed) if len(node.fixed) else 0.0
        lower, upper = self.rows.lower - held, self.rows.upper - held
        for count, least, most in node.count_limits:
            row = self.rows.positions[MasterRows.count_key(count)]
            lower[row], upper[row] = max(lower[row], least), min(upper[row], most)
        return lower, upper

    def add_counts(self, nodes: list[Node]) -> None:
        """Give a row to each count that one of the nodes limits."""
        counts = {count for node in nodes for count, _, _ in node.count_limits}
        if new := sorted(c for c in counts if MasterRows.count_key(c) not in self.rows.positions):
            self.add_rows(MasterRows.counts(self.formulation, np.array(new)))

    def add_rows(self, rows: MasterRows) -> None:
        """Duals are carried by the keys of their rows, so no key may come twice."""
        self.rows += rows
        assert len(self.rows.positions) == len(self.rows)

    def release_rows(self, keys: np.ndarray) -> None:
        """Take away the upper limits of some rows."""
        upper = np.where(np.isin(self.rows.keys, keys), np.inf, self.rows.upper)
        self.rows = replace(self.rows, upper=upper)

    def prices(self, node: Node, duals: np.ndarray) -> Prices:
        return self.rows.prices(duals, node.allowed, node.links)

    def search(self, prices: Prices, accuracy: float | None = None) -> Priced:
        """Solve the pricing problem, and count its work."""
        accuracy = HASTY if self.params.is_heuristic else accuracy
        accuracy = accuracy or self.params.master.pricing_accuracy
        priced = self.pricer.cheapest(prices, accuracy, self.budget.checked_halt())
        if self.params.is_heuristic:
            priced = priced._replace(least=least_found(priced.columns, prices))
        self.budget.spend(3e-4 + priced.work)
        self.budget.count(columns=len(priced.columns))
        return priced

    def enumerate(self, prices: Prices, ceiling: float, limit: int) -> Columns | None:
        """Every column of reduced cost under `ceiling`, or None if there are more than `limit`."""
        columns = self.pricer.below(prices, ceiling, limit, self.budget.checked_halt())
        found = limit if columns is None else len(columns)
        self.budget.spend(5e-6 * prices.allowed.sum() + 3e-7 * found)
        return columns

    def price(
        self, node: Node, limits: RowLimits, duals: np.ndarray, accuracy: float | None = None
    ) -> tuple[Columns, Duals]:
        """Columns of negative reduced cost under any duals, and the bound that those duals give."""
        duals = signed(duals, limits)
        priced = self.search(self.prices(node, duals), accuracy)
        bound = lagrangian_bound(self.formulation, limits, duals, priced.least, node.fixed_cost)
        return priced.columns, Duals(self.rows.keys, duals, bound, priced.least)

    def rounded_up(self, bound: float) -> float:
        """The least cost that a solution can have, given a bound."""
        return math.ceil(bound / self.grain) * self.grain if math.isfinite(bound) else bound
