"""A restricted master that takes PDHG steps between rounds of pricing. It suits large LPs."""

import math
from collections.abc import Iterator
from itertools import islice

import numpy as np

from ...partition import Columns
from ...pricing.base import HELD
from ...pricing.listed import least_found, permitted, reduced_costs
from ..budget import Budget
from ..node import COLUMN_COUNT, Node
from ..parameters import ColgenParameters
from .base import BIG_M_GROWTH, GREATEST_BIG_M, HASTY, Duals, Relaxation, RestrictedMaster
from .bound import RowLimits, lagrangian_bound
from .column_pool import ColumnPool
from .pdhg import Lp, pdhg, pdhg_values
from .rows import MasterRows, coefficients, item_usage
from .sharpening import charged
from .simplex import SimplexMaster

NODE_WEIGHTS = np.geomspace(4, 0.2, 16)
"""The primal weight in each round of a node, as a multiple of `dual_scale`."""
NODE_STEPS, FAR_STEPS = 80, 200
"""The PDHG steps in a round from a nearby start, and from a distant one."""
TRIAL_STEPS, TRIAL_WEIGHTS = 180, (40.0, 3.0)
"""The steps of strong branching, and its weight for a child that limits a count, and any other."""
BARRED = 1e20
"""The cost that keeps a column out of an LP."""
PRICING_INTERVAL = 4
"""The pricer is called in one of so many rounds of a node. The others search only the pool."""
HASTY_SHARE, SLOW_PRICING = 2, 5
"""Where a call of the pricer takes over `SLOW_PRICING` times the work of a round's steps, rounds
with hasty pricing follow it, for `HASTY_SHARE` times the excess."""
NEAR, NEAR_ACCURACY = 0.1, 0.51
"""Below this error, pricing is asked for an accuracy at which it may not give up on an opener.
Those openers' weak bounds would keep the error from falling further."""


class FirstOrderMaster(RestrictedMaster):
    """It keeps no LP between solves: each goes on from the relaxation that it is given.

    A great primal weight carries the duals far, and a small one lets them settle, so that their
    bound is good. So the weight falls from round to round.
    """

    integrality_tolerance, is_exact = 0.05, False

    def __init__(
        self, top: Node, params: ColgenParameters, budget: Budget, pool: ColumnPool | None = None
    ) -> None:
        super().__init__(top, params, budget)
        self.candidates = params.tree.first_order_candidates
        self.pool = pool or ColumnPool(params.master.pool_columns, self.formulation.covers, budget)
        self._items = np.flatnonzero(top.allowed)
        self._origin: FirstOrderMaster | None = None
        self._factor()

    def for_node(self, node: Node) -> RestrictedMaster:
        """One with only the rows and items that the node needs; the simplex method's if few."""
        master = FirstOrderMaster(node, self.params, self.budget, self.pool)
        master._origin = self._origin or self
        is_small = len(master.rows) <= self.params.master.simplex_rows
        return self.made_exact(node) if is_small else master

    def for_children(self) -> RestrictedMaster:
        """Each node gets a master of its own, so only the first is kept."""
        return self._origin or self

    def made_exact(self, node: Node) -> RestrictedMaster:
        return SimplexMaster(node, self.params, self.budget)

    def relax(self, node: Node, start: Relaxation, cutoff: float) -> Relaxation:
        if node.is_blocked():
            return Relaxation.infeasible()
        now = self.warm_start(node, start)
        if self._violates_count(node, start):
            # To change a count, every dual must move.
            rounds = self.converge(node, now, 25 * self.dual_scale(now), pool_rounds=2)
            for now, error in islice(rounds, 8):
                if self.rounded_up(now.duals.bound) >= cutoff:
                    return now
                if error <= 0.01:
                    break
        limits = self.limits(node)
        for turn, weight in enumerate(NODE_WEIGHTS, 1):
            if turn % PRICING_INTERVAL:
                fresh = self.pool.cheapest(self.prices(node, now.latest.values))
            else:
                fresh, now = self._priced(node, limits, now)
            if self.rounded_up(now.duals.bound) >= cutoff or self.budget.is_spent:
                return now
            now = self._step(node, limits, now, fresh, weight * self.dual_scale(now), NODE_STEPS)
        return self._priced(node, limits, now, max(0.9, self.params.master.pricing_accuracy))[1]

    def converge(
        self,
        node: Node,
        start: Relaxation,
        weight: float,
        pool_rounds: int = 0,
    ) -> Iterator[tuple[Relaxation, float]]:
        """Generate columns from a distant start, until the budget is spent.

        After each call of the pricer it gives the relaxation, and its error as a share of its
        value. The primal weight adapts so as to balance the primal and the dual error, as in
        PDLP (Applegate and others, 2021).

        Args:
            weight: The first primal weight.
            pool_rounds: The rounds that search only the pool, before each call of the pricer.
        """
        limits, steps = self.limits(node), FAR_STEPS * 3 // 5 if pool_rounds else FAR_STEPS
        fresh, now = self._priced(node, limits, self.warm_start(node, start))
        accuracy, owed = self.params.master.pricing_accuracy, 0.0
        while not self.budget.is_spent:
            began, is_hasty = self.budget.work, owed > 0
            for _ in range(pool_rounds):
                now = self._step(node, limits, now, fresh, weight, steps)
                fresh = self.pool.cheapest(self.prices(node, now.latest.values))
            now = self._step(node, limits, now, fresh, weight, steps)
            stepping = self.budget.work - began
            fresh, now = self._priced(node, limits, now, HASTY if is_hasty else accuracy)
            work = self.budget.work - began
            owed = owed - work if is_hasty else HASTY_SHARE * (work - SLOW_PRICING * stepping)
            primal_error = now.infeasibility * self.dual_scale(now) + 1e-9
            dual_error = abs(now.value - self._likely_bound(node, limits, now.latest, fresh)) + 1e-9
            if not is_hasty:
                yield now, (error := (primal_error + dual_error) / (abs(now.value) + 1e-9))
                if error < NEAR and not pool_rounds:
                    accuracy = max(accuracy, NEAR_ACCURACY)
            is_priced_out = dual_error < max(primal_error / 10, abs(now.value) / 20)
            is_capped = np.abs(now.latest.values).max() >= self.big_m
            if is_priced_out and is_capped:
                self.big_m = min(BIG_M_GROWTH * self.big_m, GREATEST_BIG_M)
            balance = min(10.0, max(0.1, 2 * primal_error / dual_error))
            most = max(weight, self.dual_scale(now) / 4) if is_hasty else math.inf
            weight = min(most, weight * balance ** (0.12 * (1 + pool_rounds)))

    def _likely_bound(self, node: Node, limits: RowLimits, duals: Duals, fresh: Columns) -> float:
        """What some duals would prove if pricing had found each opener's cheapest column.

        Their true bound is no measure of their error, since a rough search may prove very little.
        """
        least = least_found(fresh, self.prices(node, duals.values))
        return lagrangian_bound(self.formulation, limits, duals.values, least, node.fixed_cost)

    def repaired_duals(self, node: Node, now: Relaxation) -> Duals:
        """Look for a better bound near duals that have not converged.

        Such duals give a weak bound, since it counts a column of negative reduced cost at nearly
        every cover row, and a solution holds far fewer columns. So each cover row's dual is
        lowered by half the most that one of those columns is short for each of its rows, and the
        result is priced again.
        It is a local form of the scaling in Farley's bound (1990).
        """
        limits, duals, best = self.limits(node), now.latest.at(self.rows.keys), now.duals
        fresh = self.pool.cheapest(self.prices(node, duals))
        for _ in range(2):
            held = self.rows.matrix(fresh)[: self.covers].tocoo()
            lengths = np.maximum(np.bincount(held.col, minlength=len(fresh)), 1)
            shortfall = -reduced_costs(fresh, self.prices(node, duals)) / lengths
            lowering = np.zeros(len(duals))
            np.maximum.at(lowering, held.row, shortfall[held.col])
            duals = duals - lowering / 2
            fresh, proof = self.price(node, limits, duals, 0.9)
            self.pool.add(fresh)
            best = proof if proof.bound > best.bound else best
        return best

    def perturbed_round(
        self,
        node: Node,
        limits: RowLimits,
        now: Relaxation,
        item_costs: np.ndarray,
        weight: float,
        steps: int,
        calls_pricer: bool,
        reward: float = 0.0,
    ) -> Relaxation:
        """One round under a perturbed objective, whose duals and value prove nothing.

        Each item costs `item_costs` more, and each column `reward` times its primal value less.
        """
        prices = self.prices(node, now.latest.values)
        prices.values[HELD] -= item_costs
        if calls_pricer:
            self.pool.add(fresh := self.search(prices).columns)
        else:
            fresh = self.pool.cheapest(prices)
        return self._step(node, limits, now, fresh, weight, steps, item_costs, reward)

    def warm_start(self, node: Node, start: Relaxation) -> Relaxation:
        """What the node can use of another relaxation, whose bound may not hold here."""
        kept = np.flatnonzero(permitted(start.columns, node.allowed, node.links))
        self.add_counts([node])
        latest = Duals(self.rows.keys, start.latest.at(self.rows.keys), -math.inf)
        self.big_m = max(self.big_m, np.abs(latest.values).max(initial=0))
        return Relaxation(
            start.columns.take(kept), start.primal[kept], start.value, Duals.none(), latest
        )

    def dual_scale(self, now: Relaxation) -> float:
        """The mean size of a cover row's dual, which is the unit of weights and perturbations."""
        duals = now.latest.at(self.rows.keys)[: self.covers]
        return float(np.abs(duals).sum()) / max(1, self.covers) + self.big_m * 1e-3

    def estimate(self, children: list[Node], parent: Relaxation) -> list[float]:
        """The children's LPs over the parent's columns, all solved in the same passes."""
        self.add_counts(children)
        lower, upper = np.array([self.limits(child) for child in children]).swapaxes(0, 1)
        lp = self._lp(parent.columns, (lower, upper))
        self.budget.spend(1e-4 * len(children) + lp.work(TRIAL_STEPS, len(children)))
        active = np.array([permitted(parent.columns, c.allowed, c.links) for c in children])
        # A child that loses no column limits a count, and so must move all the duals.
        weights = np.where(active.all(axis=1), *TRIAL_WEIGHTS) * self.dual_scale(parent)
        lp = lp._replace(costs=np.where(active, lp.costs, BARRED))
        duals = parent.latest.at(self.rows.keys)
        values = pdhg_values(lp, parent.primal * active, duals, weights, TRIAL_STEPS)
        return (values + children[0].fixed_cost).tolist()

    def add_rows(self, rows: MasterRows) -> None:
        super().add_rows(rows)
        self._factor()

    def _priced(
        self, node: Node, limits: RowLimits, now: Relaxation, accuracy: float | None = None
    ) -> tuple[Columns, Relaxation]:
        fresh, proof = self.price(node, limits, now.latest.values, accuracy)
        self.pool.add(fresh)
        best = max(now.duals, self._charged(node, limits, proof), key=lambda each: each.bound)
        return fresh, now._replace(duals=best, latest=proof)

    def _charged(self, node: Node, limits: RowLimits, duals: Duals) -> Duals:
        row = self.rows.positions.get(MasterRows.count_key(COLUMN_COUNT))
        return duals if row is None else charged(node, limits, duals, row)

    def _step(
        self,
        node: Node,
        limits: RowLimits,
        now: Relaxation,
        fresh: Columns,
        weight: float,
        steps: int,
        item_costs: np.ndarray | None = None,
        reward: float = 0.0,
    ) -> Relaxation:
        """The relaxation after some PDHG steps with fresh columns."""
        columns, primal = now.with_columns(fresh)[:2]
        if len(columns):  # where each column has a fixed cost, missing a row must cost more
            self.big_m = max(self.big_m, 2.0 * columns.costs.min())
        lp = self._lp(columns, limits)
        if item_costs is not None and len(columns):
            lp.costs[:] += np.add.reduceat(item_costs[columns.items], columns.starts[:-1])
            lp.costs[:] -= reward * primal.clip(0, 1)
        point = pdhg(lp, primal, now.latest.values, weight, steps)
        self.budget.spend(1.5e-4 + lp.work(steps + 30))
        primal, room = point.primal, self.params.master.first_order_columns * self.covers + 50
        if len(columns) > room:
            reduced = np.where(primal > 0, -np.inf, point.reduced_costs)
            kept = np.flatnonzero(reduced <= np.partition(reduced, room)[room])
            columns, primal = columns.take(kept), primal[kept]
        latest = Duals(self.rows.keys, point.duals, -math.inf)
        value = node.fixed_cost + point.value
        return Relaxation(columns, primal, value, now.duals, latest, False, point.infeasibility)

    def _violates_count(self, node: Node, start: Relaxation) -> bool:
        if not node.count_limits:
            return False
        used = item_usage(start.columns, start.primal, self.formulation.items)
        counts = self.formulation.counts @ used.ravel()
        return any(not low - 0.08 < counts[k] < high + 0.08 for k, low, high in node.count_limits)

    def _factor(self) -> None:
        """Write the rows as a product: rows by items, and items by columns.

        A row that is not a plain sum over a column's items passes through as an item of its own.
        """
        rows, items, own = self.rows, self.formulation.items, np.arange(len(self._items))
        weights, features = rows.by_feature, rows.weights.shape[1]
        is_direct = rows.is_cut.copy()
        is_direct[weights.rows[weights.starts[items] :]] = True
        direct = np.flatnonzero(is_direct)
        further = len(own) + np.arange(len(direct))
        outer = weights.selected(np.where(is_direct, -1, np.arange(len(rows))), self._items)
        self._outer = outer.with_units(further, direct, len(own) + len(direct))
        passed = np.full(len(rows), -1)
        passed[direct] = further
        inner = weights.selected(passed, np.arange(features))
        self._inner = inner.with_units(self._items, own, features)
        self._is_cut = np.append(np.zeros(len(own), bool), rows.is_cut[direct])

    def _lp(self, columns: Columns, limits: RowLimits) -> Lp:
        inner = coefficients(columns, self._inner, self.formulation.items, self._is_cut)
        return Lp(self._outer, inner, columns.costs.astype(float), *limits, self.big_m)
