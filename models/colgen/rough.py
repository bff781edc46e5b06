"""The master LP by first-order steps between rounds of pricing. It suits large LPs."""

import math
from collections.abc import Iterator

import numpy as np
from scipy import sparse

from ..partition import Columns
from ..pricing.base import HELD
from ..pricing.listed import permitted
from .archive import Archive
from .compact import by_columns
from .first_order import Lp, improve
from .master import GREATEST_PENALTY, Duals, Master, Relaxation, impossible, no_duals
from .node import Node
from .rows import MasterRows, usage

POOL = 4
"""Columns kept for each cover row."""
SETTLING = np.geomspace(4, 0.2, 16)
"""The weights of a node's rounds, in usual duals. Every fourth prices all columns."""


class RoughMaster(Master):
    """It holds no LP between solves: each goes on from the relaxation that it is given.

    Rounds of pricing alternate with first-order steps. Steps of a heavy weight carry the duals
    far, and light ones let them settle, so that they prove much.
    """

    nearly = 0.05
    trials = 8

    def __init__(self, top: Node, halt: np.ndarray, archive: Archive | None = None) -> None:
        super().__init__(top, halt)
        self.archive = archive or Archive()
        self._items = np.flatnonzero(top.allowed)
        self._factor()

    def relax(self, node: Node, start: Relaxation, cutoff: float) -> Relaxation:
        if node.is_blocked():
            return impossible()
        now = self.resumed(node, start)
        if self._breaks_tally(node, start):
            # To meet a tally, every dual must move.
            for moved in self.rounds(node, now, 25 * self.usual(now), 8, 1e-2, skips=2):
                now = moved
                if self.whole(now.duals.bound) >= cutoff:
                    return now
        limits = self.limits(node)
        for turn, weight in enumerate(SETTLING, 1):
            if turn % 4:
                fresh = self.archive.cheapest(self.prices(node, now.latest.values))
            else:
                fresh, now = self._priced(node, limits, now, 0.5)
            if self.whole(now.duals.bound) >= cutoff or self.halt[0]:
                return now
            now, _ = self._advanced(node, limits, now, fresh, weight * self.usual(now), 80)
        return self._priced(node, limits, now, 0.9)[1]

    def rounds(
        self,
        node: Node,
        start: Relaxation,
        weight: float,
        most: int,
        tolerance: float,
        skips: int = 0,
    ) -> Iterator[Relaxation]:
        """The way from a distant start, until the error is a share `tolerance` of the value.

        Before each full pricing, `skips` rounds look only in the archive. Rows that are missed
        call for a heavier weight, and columns left out for a lighter one.
        """
        limits, steps = self.limits(node), 120 if skips else 200
        fresh, now = self._priced(node, limits, self.resumed(node, start), 0.5)
        for _ in range(most):
            for _ in range(skips):
                now, _ = self._advanced(node, limits, now, fresh, weight, steps)
                fresh = self.archive.cheapest(self.prices(node, now.latest.values))
            now, missed = self._advanced(node, limits, now, fresh, weight, steps)
            fresh, now = self._priced(node, limits, now, 0.5)
            yield now
            primal_error = missed * self.usual(now) + 1e-9
            dual_error = abs(now.value - now.latest.bound) + 1e-9
            if self.halt[0] or primal_error + dual_error <= tolerance * abs(now.value):
                return
            if 10 * dual_error < primal_error and np.abs(now.latest.values).max() >= self.penalty:
                self.penalty = min(8 * self.penalty, GREATEST_PENALTY)
            weight *= min(10.0, max(0.1, 2 * primal_error / dual_error)) ** (0.12 * (1 + skips))

    def tilted(
        self,
        node: Node,
        limits: tuple[np.ndarray, np.ndarray],
        now: Relaxation,
        charges: np.ndarray,
        weight: float,
        steps: int,
        thorough: bool,
        reward: float = 0.0,
    ) -> Relaxation:
        """One round on an LP where each item costs more, and each column less by `reward` times
        its present amount. Its duals and value prove nothing.
        """
        prices = self.prices(node, now.latest.values)
        prices.values[HELD] -= charges
        if thorough:
            self.archive.add(fresh := self.pricer.cheapest(prices, 0.5, self.halt).columns)
        else:
            fresh = self.archive.cheapest(prices)
        return self._advanced(node, limits, now, fresh, weight, steps, charges, reward)[0]

    def resumed(self, node: Node, start: Relaxation) -> Relaxation:
        """What the node can use of a relaxation. Its bound may not hold here, and is let go."""
        kept = np.flatnonzero(permitted(start.columns, node.allowed, node.links))
        self.add_tallies([node])
        latest = Duals(self.rows.names, start.latest.by(self.rows.names), -math.inf)
        return Relaxation(
            start.columns.take(kept), start.amounts[kept], start.value, no_duals(), latest
        )

    def _priced(
        self, node: Node, limits: tuple[np.ndarray, np.ndarray], now: Relaxation, share: float
    ) -> tuple[Columns, Relaxation]:
        fresh, proof = self.price(node, limits, now.latest.values, share)
        self.archive.add(fresh)
        best = proof if proof.bound > now.duals.bound else now.duals
        return fresh, now._replace(duals=best, latest=proof)

    def _advanced(
        self,
        node: Node,
        limits: tuple[np.ndarray, np.ndarray],
        now: Relaxation,
        fresh: Columns,
        weight: float,
        steps: int,
        charges: np.ndarray | None = None,
        reward: float = 0.0,
    ) -> tuple[Relaxation, float]:
        """The relaxation after some steps with fresh columns, and by how much it misses rows."""
        fresh = fresh.take(np.flatnonzero(~fresh.among(now.columns)))
        columns = Columns.joined([now.columns, fresh])
        amounts = np.concatenate([now.amounts, np.zeros(len(fresh))])
        lp, alive = self._lp(columns, limits), np.ones(len(columns), bool)
        if charges is not None and len(columns):
            lp.costs[:] += np.add.reduceat(charges[columns.items], columns.starts[:-1])
            lp.costs[:] -= reward * amounts.clip(0, 1)
        point = improve(lp, alive, amounts, now.latest.values, weight, steps)
        amounts, room = point.amounts, POOL * self.covers + 50
        if len(columns) > room:
            reduced = np.where(amounts > 0, -np.inf, point.reduced)
            kept = np.flatnonzero(reduced <= np.partition(reduced, room)[room])
            columns, amounts = columns.take(kept), amounts[kept]
        latest = Duals(self.rows.names, point.duals, -math.inf)
        moved = Relaxation(columns, amounts, node.fixed_cost + point.value, now.duals, latest)
        return moved, float(np.abs(point.missed).sum())

    def usual(self, now: Relaxation) -> float:
        """The size of a cover row's dual."""
        duals = now.latest.by(self.rows.names)
        return float(np.abs(duals[: self.covers]).sum()) / max(1, self.covers) + self.penalty * 1e-3

    def _breaks_tally(self, node: Node, start: Relaxation) -> bool:
        if not node.limits:
            return False
        tallies = (
            self.formulation.tallies
            @ usage(start.columns, start.amounts, self.formulation.items).ravel()
        )
        return any(
            not low - 0.08 < tallies[tally] < high + 0.08 for tally, low, high in node.limits
        )

    def estimate(self, children: list[Node], parent: Relaxation) -> list[float]:
        self.add_tallies(children)
        lp, duals = (
            self._lp(parent.columns, self.limits(children[0])),
            parent.latest.by(self.rows.names),
        )
        values = []
        for child in children:
            lower, upper = self.limits(child)
            alive = permitted(parent.columns, child.allowed, child.links)
            own = lp._replace(lower=lower, upper=upper)
            weight, steps = (40.0, 120) if alive.all() else (3.0, 60)
            weight *= self.usual(parent)
            point = improve(own, alive, parent.amounts * alive, duals, weight, steps)
            values.append(child.fixed_cost + point.value)
        return values

    def add_rows(self, rows: MasterRows) -> None:
        super().add_rows(rows)
        self._factor()

    def _factor(self) -> None:
        """Rows that only weigh what columns hold go through the items; others stand as they are."""
        rows, items = self.rows, self.formulation.items
        direct = np.flatnonzero(rows.halved | (np.diff(rows.weights[:, items:].indptr) > 0))
        through = np.ones(len(rows))
        through[direct] = 0
        held = sparse.diags_array(through) @ rows.weights[:, self._items]
        outer = sparse.hstack([held, sparse.eye_array(len(rows), format="csc")[:, direct]])
        self._outer = by_columns(sparse.csc_array(outer))
        own = sparse.eye_array(3 * items, format="csr")[self._items]
        nothing = np.zeros(len(self._items))
        self._inner = MasterRows(own, nothing, nothing, self._items) + rows.take(direct)

    def _lp(self, columns: Columns, limits: tuple[np.ndarray, np.ndarray]) -> Lp:
        inner = by_columns(self._inner.matrix(columns))
        return Lp(self._outer, inner, columns.costs.astype(float), *limits, self.penalty)
