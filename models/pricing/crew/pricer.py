"""The pricer for metro duties, and its search from each first segment.

The problem is that of Desrochers and Soumis, "A column generation approach to the urban transit
crew scheduling problem", Transportation Science 23 (1989). An *opener* is a duty's first segment.
From each, the search takes in ever more of the duties whose bounds are low, until it has the
cheapest. That iterative deepening comes close to a best-first search.

Each pass is depth first while that is quick. Under operators' rules, where the bounds can be weak,
a long pass is given up: a greedy dive looks for a good duty, and labelling with dominance goes on.
"""

from typing import NamedTuple

import numpy as np

from ....problem import Instance
from ....problem.crew import clauses
from ....problem.crew.compiled import SegmentTable
from ....problem.crew.rules import rules_in_force
from ....problem.jit import tight_kernel
from ...partition import Columns
from ..base import MEASURES, Priced, Prices
from .completion import Bounds, bucket_from, fill_bounds
from .depth_first import dive, search_depth_first
from .dominance import Dominance, Labelling, search_labels
from .labels import LABEL, STATE, Found, Search, last_step, open_label
from .network import Network, full_network, subnetwork
from .regimes import Regimes, regimes_of
from .resources import RESOLUTIONS, Resources, Tracks

CELLS_PER_STEP = 24
"""One step of the search takes about as long as filling this many bins of each kind of bound."""
CELLS_PER_NODE = 100
"""Apart from its bins, a node's bounds take about as long as this many more."""
STEPS_PER_SECOND = 2.2e7
"""The steps that count as one unit of work."""
PATIENCE = 500
"""After so many steps from one opener, its search ends with any duty that is cheap enough."""
LAST_PATIENCE, ROUGH = 10_000, 0.5
"""After so many it ends in any case, if the accuracy is at most `ROUGH` and other openers have
given duties. Its least reduced cost is then only what has been proven so far. The number falls with
the fourth power of the accuracy."""
LONG_PATIENCE = 200_000
"""The same for any other accuracy under 1."""
DEPTH_FIRST_STEPS = 1000
"""Under operators' rules, the dive and dominance take over after so many steps from one opener,
or a quarter of the last patience."""
MEAN_SEGMENTS = 16
"""A listing is given up if its duties are longer than this on average, to keep memory in check."""
_NEVER = 1 << 62


class Goal(NamedTuple):
    """From each opener a duty under `ceiling` of some `accuracy`, or all of them if that is 0."""

    ceiling: float
    accuracy: float
    slope: float
    """About the reduced cost that a second of a resource is worth."""
    depth_first_steps: int
    last_patience: int
    is_ruled: bool | None
    """None if no operator's key is in use, so that the kernels are compiled without them."""


class DutyPricer:
    """A `Pricer` for every legal duty over some segments.

    Args:
        table: The segments, in order of sign-on.
        instance: The instance of the table.

    Attributes:
        depth: No duty has more segments.
    """

    def __init__(self, table: SegmentTable, instance: Instance) -> None:
        self.table, params = table, table.params
        shortest = int((table.sign_off - table.sign_on).min(initial=params.shift_cap + 1))
        self.depth = min(len(table.sign_on), params.shift_cap // (shortest + params.min_rest) + 1)
        self._regimes = regimes = regimes_of(table, instance)
        self._resources = Resources(table, instance.rules, regimes)
        self._network = full_network(table, regimes, self._resources.required[0])
        has_rules = bool(rules_in_force(instance.rules))
        self._dominance = Dominance(table, instance, regimes) if has_rules else None
        self._slope = min(
            1.0 + params.w_work, (1 + params.greatest_cost) / max(1, params.shift_cap)
        )

    def cheapest(self, prices: Prices, accuracy: float, halt: np.ndarray) -> Priced:
        room = int(prices.allowed.sum()) + 1
        priced = self._search(prices, 0.0, accuracy, room, room * self.depth, halt)
        assert priced is not None
        return priced

    def below(self, prices: Prices, ceiling: float, limit: int, halt: np.ndarray) -> Columns | None:
        items = limit * min(self.depth, MEAN_SEGMENTS)
        priced = self._search(prices, ceiling, 0.0, limit, items, halt)
        return None if priced is None or halt[0] else priced.columns

    def _search(
        self,
        prices: Prices,
        ceiling: float,
        accuracy: float,
        room: int,
        items: int,
        halt: np.ndarray,
    ) -> Priced | None:
        """Pricing, or enumeration if `accuracy` is 0. None if the duties do not fit."""
        terms, values = len(self.table.terms), prices.values
        if lacking := MEASURES + 2 * terms - len(values):
            values = np.vstack([values, np.zeros((lacking, values.shape[1]))])
            prices = prices._replace(values=values)
        found = Found(
            np.zeros(room + 1, np.int64),
            np.empty(items, np.int32),
            np.empty(room, np.int64),
            np.empty((room + 1, terms), np.int64),
        )
        state = np.zeros(1, STATE)
        state["margin"] = self._margin(prices)
        scratch = (
            state,
            np.empty(self.depth + 2, LABEL),
            np.empty(self.depth + 1, np.int32),
            np.zeros(len(prices.penalties), np.int64),
            found,
            halt,
        )
        labelling = self._dominance.labelling(values) if self._dominance else None
        net, least = (
            subnetwork(self._network, prices.allowed),
            np.full(values.shape[1], 1.0 * ceiling),
        )
        by_row, by_term = np.empty(len(net.nodes)), np.empty(terms)
        tracks, start, level, cells = self._resources.tracks(values), 0, 0, 1
        cells += 5 * len(net.nodes) * RESOLUTIONS[0][1]
        is_ruled = True if self._dominance else None
        last = _last_patience(accuracy)
        turn = min(DEPTH_FIRST_STEPS, last // 4)
        goal = Goal(float(ceiling), float(accuracy), self._slope, turn, last, is_ruled)
        while cells:
            start, level, cells = _price(
                self.table, net, self._regimes, tracks, prices, scratch, labelling,
                (np.empty(3 * cells, np.float32), by_row, by_term),
                goal, least, start, level,
            )  # fmt: skip
        if (count := state["count"][0]) < 0:
            return None
        columns = Columns(
            found.starts[: count + 1].copy(),
            found.items[: found.starts[count]].copy(),
            found.costs[:count].copy(),
            found.measures[:count].copy() if terms else None,
        )
        return Priced(columns, least, int(state["steps"][0]) / STEPS_PER_SECOND)

    def _margin(self, prices: Prices) -> float:
        """The most by which rounding can raise a bound.

        The bounds hold 24 binary digits. A segment adds at most four roundings to a bound, each of
        a number no larger than `size`; the margin allows for twice that.
        """
        params, sizes = self.table.params, np.abs(prices.values[:, prices.allowed])
        measures = np.where(self.table.terms["quantity"] == clauses.COUNT, 1, params.shift_cap)
        size = (self.depth + 2) * sizes[:MEASURES].max(initial=0) + 2 * params.greatest_cost
        size += (
            params.w_rest * RESOLUTIONS[0][0]
            + 2 * self.table.charges["weight"].sum() * params.shift_cap
        )
        if len(measures):  # The slopes of the tracks take in all items, whether allowed or not.
            size += 3 * np.abs(prices.values[MEASURES:]).max(axis=1, initial=0) @ measures.repeat(2)
        return 8 * (self.depth + 1) * float(size) * 2.0**-24


def _last_patience(accuracy: float) -> int:
    if not 0 < accuracy < 1:
        return _NEVER // 2
    return LONG_PATIENCE if accuracy > ROUGH else round(LAST_PATIENCE * (accuracy / ROUGH) ** 4)


@tight_kernel
def _price(
    table: SegmentTable,
    net: Network,
    regimes: Regimes,
    tracks: Tracks,
    prices: Prices,
    scratch: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray, Found, np.ndarray],
    labelling: Labelling | None,
    memory: tuple[np.ndarray, np.ndarray, np.ndarray],
    goal: Goal,
    least: np.ndarray,
    start: int,
    level: int,
) -> tuple[int, int, int]:
    """Search bucket by bucket from the opener at `start`, with bounds of the resolution `level`.

    Where the search of a bucket outlasts the filling of its bounds, tighter ones are wanted, and
    where it is far quicker, cheaper ones.

    Returns:
        Three zeros at the end. If `memory` is too small for a bucket's bounds, then the `start` and
        `level` to go on from, and the size that is needed.
    """
    state, count = scratch[0][0], tracks.tracks.shape[1]
    while start < len(net.nodes):
        bucket = bucket_from(table, net, regimes, tracks, level, start)
        if bucket.latest_off < bucket.earliest:
            start = bucket.beyond
            continue
        rows, bins = bucket.horizon - bucket.first, 0
        for number in range(count):
            bins = max(bins, tracks.tracks[level, number].bins)
        cells = count * 5 * rows * bins
        if len(memory[0]) < cells:
            return start, level, cells
        bounds = Bounds(memory[0][:cells].reshape((count, 5, rows, bins)), memory[1], memory[2])
        fill_bounds(table, net, regimes, tracks, bucket, start, prices.values, bounds)
        filling = count * rows * (bins + CELLS_PER_NODE) // CELLS_PER_STEP
        state.steps += filling
        is_finest = level == len(tracks.widths) - 1 or goal.ceiling == np.inf
        allowance = _NEVER if is_finest else 2 * filling
        state.deadline = state.steps + allowance
        s = Search(table, net, regimes, tracks.tracks[level], prices, bucket, bounds, *scratch)
        while start < bucket.beyond and state.steps <= state.deadline:
            before, opener = state.count, net.openers[start]
            proven = _search_opener(s, labelling, opener, goal)
            if state.count < 0:
                return 0, 0, 0
            if state.steps > state.deadline:
                state.count, level = before, level + 1
            else:
                least[net.nodes[opener].segment], start = proven, start + 1
        if level > 0 and 5 * (allowance - (state.deadline - state.steps)) < filling:
            level -= 1
    return 0, 0, 0


@tight_kernel
def _search_opener(s: Search, labelling: Labelling | None, opener: int, goal: Goal) -> float:
    """Search from one opener.

    No duty is under `floor` by the completion bounds, and none is left to find under `searched`.

    Returns:
        A number, at most the goal's ceiling, that no duty from the opener undercuts.
    """
    state, ceiling, accuracy = s.state[0], goal.ceiling, goal.accuracy
    open_label(s, opener, s.stack[0])
    floor = searched = s.stack[0].bound
    state.best, state.slot = ceiling, state.count if accuracy else -1
    width = 0.5 * min(s.tracks[0].step, 3600) * goal.slope + state.margin if accuracy else np.inf
    state.patience = state.steps + PATIENCE if accuracy else _NEVER
    limit = state.steps + goal.last_patience if state.count > 0 else _NEVER
    is_labelling, turn = False, _NEVER
    if labelling is not None and accuracy:
        turn = state.steps + goal.depth_first_steps
    while searched < state.best and (not accuracy or accuracy * searched < state.best):
        state.enough, state.limit = accuracy * searched, min(limit, turn)
        reach = state.reach = min(state.best, floor + width)
        open_label(s, opener, s.stack[0])
        if labelling is not None and is_labelling:
            is_labelling = search_labels(s, labelling)
            if not is_labelling:
                continue
        else:
            search_depth_first(s, goal.is_ruled)
        if labelling is not None and turn < state.steps <= min(limit, state.deadline):
            state.limit, turn, is_labelling = limit, _NEVER, len(labelling.labels) > 0
            open_label(s, opener, s.stack[0])
            dive(s)
            continue
        if s.halt[0] or state.steps > last_step(state):
            break
        searched, width = reach, 2.5 * width
    return min(state.best, searched)
