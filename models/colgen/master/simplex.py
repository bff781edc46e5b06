"""A restricted master in HiGHS's simplex method, warm-started from one node to the next.

Its column generation is stabilised by dual smoothing (Wentges, 1997). HiGHS is given the reduced
costs under the first duals that the master meets. That is the same LP, but the dual simplex method
then starts from those duals, and a degenerate basis keeps them where it would otherwise have 0.
"""

import math
import threading

import highspy
import numpy as np
from scipy import sparse

from ...partition import Columns
from ...pricing.listed import permitted, reduced_costs
from ..budget import Budget
from ..node import Node
from ..parameters import ColgenParameters
from .base import BIG_M_GROWTH, GREATEST_BIG_M, Duals, Relaxation, RestrictedMaster
from .bound import RowLimits, signed
from .rows import MasterRows

WORK_BETWEEN_PAUSES = 1.0
PIVOTS_BETWEEN_CHECKS = 300
"""HiGHS returns after so many pivots, so that the budget can be looked at."""
LONG_COLUMNS, STRONG_SMOOTHING = 6, 0.9
"""With so many items in a mean column, pricing is very slow under the wild duals of an LP that
needs its artificial variables. Those are moved so far towards the duals of the start."""
THOROUGH = 0.9
"""The accuracy of a last call of the pricer, where a rough one gave neither column nor proof."""
_DUAL, _PRIMAL = 1, 4


class SimplexMaster(RestrictedMaster):
    """The LP's variables are the columns, and artificial variables that cost `big_m`.

    Both simplex strategies are serial, whatever HiGHS's number of threads.
    """

    integrality_tolerance, is_exact = 1e-5, True

    def __init__(self, top: Node, params: ColgenParameters, budget: Budget) -> None:
        super().__init__(top, params, budget)
        self.candidates = params.tree.simplex_candidates
        self.columns = Columns.of([], [])
        self._is_column = np.zeros(0, bool)
        self._active = np.zeros(0, bool)
        self._origin, self._lower = np.zeros(self.covers), self.rows.lower
        """The cover rows' duals that HiGHS's costs are reduced by, and the rows' lower limits."""
        self._unit = max(1.0, self.big_m / 1000)
        self._lp = lp = highspy.Highs()
        lp.silent()
        lp.setOptionValue("presolve", "off")
        lp.setOptionValue("simplex_scale_strategy", 0)
        lp.setOptionValue("simplex_dual_edge_weight_strategy", 1)
        lp.setOptionValue("simplex_iteration_limit", PIVOTS_BETWEEN_CHECKS)
        self._append_rows(self.rows)
        self._top, self._thread = top, threading.get_ident()
        self._twins: dict[int, SimplexMaster] = {}

    def for_node(self, node: Node) -> RestrictedMaster:
        """This one, or on another thread a twin with the same cuts, since HiGHS holds a basis."""
        if (thread := threading.get_ident()) == self._thread:
            return self
        if thread not in self._twins:
            twin, rows = SimplexMaster(self._top, self.params, self.budget), self.rows
            if rows.is_cut.any():
                twin.add_rows(rows.take(np.flatnonzero(rows.is_cut)))
            self._twins |= {self._thread: self, thread: twin}
            twin._twins = self._twins
        return self._twins[thread]

    def relax(self, node: Node, start: Relaxation, cutoff: float) -> Relaxation:
        if node.is_blocked():
            return Relaxation.infeasible()
        limits, settings = self._restrict(node), self.params.master
        is_near = start.is_paused or not len(self.columns)
        first_centre = start.duals.at(self.rows.keys)
        centre = first_centre if is_near else None
        is_dense = len(start.columns.items) > LONG_COLUMNS * len(start.columns)
        is_new = not len(self.columns)
        self._offer(node, start.columns)
        if is_new and len(self.columns):
            self._start_from(node, limits, start.latest.at(self.rows.keys))
        best, strategy = (start.duals, _PRIMAL) if start.is_paused else (Duals.none(), _DUAL)
        if is_new and not start.is_paused:
            best = self.price(node, limits, first_centre)[1]
        pause_at, is_paused = self.budget.work + WORK_BETWEEN_PAUSES, False
        while True:
            primal, infeasible, value, duals = self._solve(node, strategy)
            fresh = Columns.of([], [])
            # If the smoothed duals find no column for the LP, its own duals are priced.
            points = [duals]
            if settings.stabilisation and infeasible and is_dense:
                points.insert(0, duals + STRONG_SMOOTHING * (first_centre - duals))
            elif settings.stabilisation and centre is not None and settings.smoothing:
                points.insert(0, duals + settings.smoothing * (centre - duals))
            for point, accuracy in [*((point, None) for point in points), (duals, THOROUGH)]:
                if accuracy and self.rounded_up(best.bound) >= value - 1e-6 * self._unit:
                    break
                columns, proof = self.price(node, limits, point, accuracy)
                if proof.bound > best.bound:
                    best, centre = proof, proof.values
                reduced = reduced_costs(columns, self.prices(node, duals))
                fresh = columns.take(np.flatnonzero(reduced < -1e-6 * self._unit))
                fresh = fresh.take(np.flatnonzero(~fresh.among(self.columns)))
                if len(fresh):
                    break
            settled = not len(fresh) or self.rounded_up(best.bound) >= value - 1e-6 * self._unit
            if self.rounded_up(best.bound) >= cutoff or self.budget.is_spent:
                break
            if not settled and self.budget.work > pause_at:
                is_paused = True
                break
            if not settled:
                self._prune(duals)
                self._append_columns(fresh)
            elif infeasible and self.big_m < GREATEST_BIG_M:
                self._raise_big_m()
            else:
                break
            strategy = _PRIMAL
        used = np.flatnonzero(primal > 1e-7)
        relaxation = Relaxation(self.columns.take(used), primal[used], value, best, best, is_paused)
        self._prune(duals)
        if is_paused:
            self._append_columns(fresh)
        return relaxation

    def estimate(self, children: list[Node], parent: Relaxation) -> list[float]:
        """Each child's LP value over the columns in hand, after a few pivots from the parent's."""
        self.add_counts(children)
        lp, basis, values = self._lp, self._lp.getBasis(), []
        lp.setOptionValue("simplex_strategy", _DUAL)
        lp.setOptionValue("simplex_iteration_limit", self.params.tree.strong_pivots)
        for child in children:
            self._restrict(child)
            self._run()
            values.append(self._value(child))
            lp.setBasis(basis)
        lp.setOptionValue("simplex_iteration_limit", PIVOTS_BETWEEN_CHECKS)
        return values

    def _start_from(self, node: Node, limits: RowLimits, duals: np.ndarray) -> None:
        """Find a first basis by the dual simplex method, from some good duals in place of 0.

        For that, the costs are the reduced ones, and each row with a dual is held at its limit. The
        cover rows are equations, so their part of the change of costs can stay.
        """
        lp, (lower, upper) = self._lp, limits
        duals = signed(duals, limits)
        while self.big_m < min(np.abs(duals).max(initial=0), GREATEST_BIG_M):
            self._raise_big_m()
        rows, costs = np.arange(len(duals), dtype=np.int32), self._costs()
        every = np.arange(len(costs), dtype=np.int32)
        _, starts, index, entries = lp.getColsEntries(len(every), every)
        self._origin = duals[: self.covers]
        kept = costs - np.add.reduceat(entries * (index < self.covers) * duals[index], starts)
        if duals[self.covers :].any():
            reduced = costs - np.add.reduceat(entries * duals[index], starts)
            held = np.where(duals < 0, upper, lower), np.where(duals > 0, lower, upper)
            lp.changeRowsBounds(len(rows), rows, *held)  # type: ignore[attr-defined]
            lp.changeColsCost(len(every), every, reduced / self._unit)
            self._solve(node, _DUAL)
            lp.changeRowsBounds(len(rows), rows, *limits)  # type: ignore[attr-defined]
        lp.changeColsCost(len(every), every, kept / self._unit)

    def _costs(self) -> np.ndarray:
        every = np.arange(len(self._is_column), dtype=np.int32)
        return self._lp.getCols(len(every), every)[2] * self._unit

    def _value(self, node: Node) -> float:
        earned = self._origin @ self._lower[: self.covers]
        return self._lp.getObjectiveValue() * self._unit + earned + node.fixed_cost

    def _run(self) -> None:
        lp = self._lp
        lp.run()
        pivots = max(0, lp.getInfo().simplex_iteration_count)
        self.budget.spend(4e-4 + (10 + pivots) * (3e-9 * lp.getNumNz() + 4e-8 * len(self.rows)))

    def _offer(self, node: Node, columns: Columns) -> None:
        """Add those of the columns that are new, and that the node allows."""
        wanted = permitted(columns, node.allowed, node.links) & ~columns.among(self.columns)
        self._append_columns(columns.take(np.flatnonzero(wanted)))

    def add_rows(self, rows: MasterRows) -> None:
        super().add_rows(rows)
        self._append_rows(rows)

    def _solve(self, node: Node, strategy: int) -> tuple[np.ndarray, bool, float, np.ndarray]:
        """The primal values, whether artificial ones are in use, the objective and the duals."""
        lp = self._lp
        lp.setOptionValue("simplex_strategy", strategy)
        while True:
            self._run()
            paused = lp.getModelStatus() == highspy.HighsModelStatus.kIterationLimit
            if not paused or self.budget.is_spent:
                break
        solution = lp.getSolution()
        primal, duals = np.array(solution.col_value), np.array(solution.row_dual) * self._unit
        infeasible = primal[~self._is_column].sum() > 1e-7
        duals = np.nan_to_num(duals, posinf=0, neginf=0)
        duals[: self.covers] += self._origin
        return primal[self._is_column], infeasible, self._value(node), duals

    def _restrict(self, node: Node) -> RowLimits:
        lower, upper = self.limits(node)
        self._lower = lower
        every = np.arange(len(lower), dtype=np.int32)
        self._lp.changeRowsBounds(len(every), every, lower, upper)  # type: ignore[attr-defined]
        active = permitted(self.columns, node.allowed, node.links)
        changed = np.flatnonzero(active != self._active)
        where = np.flatnonzero(self._is_column)[changed].astype(np.int32)
        most = np.where(active[changed], math.inf, 0.0)
        self._lp.changeColsBounds(len(where), where, np.zeros(len(where)), most)
        self._active = active
        return lower, upper

    def _append_rows(self, rows: MasterRows) -> None:
        matrix, first = rows.matrix(self.columns).tocsr(), self._lp.getNumRow()
        where = np.flatnonzero(self._is_column)[matrix.indices].astype(np.int32)
        parts = matrix.nnz, matrix.indptr[:-1], where, matrix.data
        self._lp.addRows(len(rows), rows.lower, rows.upper, *parts)
        one_sided = np.isinf(rows.lower) & np.isfinite(rows.upper)
        owners = np.concatenate([np.arange(len(rows)), np.flatnonzero(~one_sided)])
        signs = np.where(np.arange(len(owners)) < len(rows), -1.0, 1.0)
        shape = first + len(rows), len(owners)
        artificials = sparse.csc_array((signs, first + owners, np.arange(len(owners) + 1)), shape)
        self._append(np.full(len(owners), self.big_m), artificials, False)

    def _append_columns(self, columns: Columns) -> None:
        if len(columns):
            matrix = self.rows.matrix(columns)
            origin = np.pad(self._origin, (0, len(self.rows) - self.covers))
            self._append(columns.costs - origin @ matrix, matrix, True)
            self.columns = Columns.joined([self.columns, columns])
            self._active = np.concatenate([self._active, np.ones(len(columns), bool)])

    def _append(self, costs: np.ndarray, matrix: sparse.csc_array, are_columns: bool) -> None:
        count = len(costs)
        parts = matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        self._lp.addCols(count, costs / self._unit, np.zeros(count), np.full(count, np.inf), *parts)
        self._is_column = np.concatenate([self._is_column, np.full(count, are_columns)])

    def _raise_big_m(self) -> None:
        more, where = (BIG_M_GROWTH - 1) * self.big_m, np.flatnonzero(~self._is_column)
        costs = (self._costs()[where] + more) / self._unit
        self._lp.changeColsCost(len(where), where.astype(np.int32), costs)
        self.big_m += more

    def _prune(self, duals: np.ndarray) -> None:
        """If there are too many columns, drop the dearer half, but none of the basis."""
        if len(self.columns) <= self.params.master.simplex_columns * len(self.rows) + 200:
            return
        reduced = self.columns.costs - duals @ self.rows.matrix(self.columns)
        dear = np.abs(reduced) > max(np.median(np.abs(reduced)), 1e-4 * self._unit)
        where = np.flatnonzero(self._is_column)[dear].astype(np.int32)
        self._lp.deleteCols(len(where), where)
        self._is_column = np.delete(self._is_column, where)
        self.columns, self._active = self.columns.take(np.flatnonzero(~dear)), self._active[~dear]
