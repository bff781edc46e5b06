"""Pricing bus drivers' duties: a labelling search from each first leg, under completion bounds.

The search is A* with partial expansion (Yoshizumi, Miura and Ishida, AAAI 2000): the label of least
bound is extended, but only by the legs that keep the bound near its own. The least bound of the
open labels holds for all duties that are not yet found, so the search may stop at any moment.
"""

from typing import NamedTuple

import numpy as np

from ....problem.bdsp import duty as rules
from ....problem.bdsp.problem import BdspProblem
from ....problem.jit import tight_kernel
from ...partition import Columns
from ..base import Priced, Prices, enter_cuts, leave_cuts, may_follow
from .completion import (
    ALPHA,
    BETA,
    MULTIPLIERS,
    RESTING,
    SPLITTING,
    WAITING,
    Bounds,
    completion_bounds,
)
from .labels import (
    LABEL,
    advantage,
    completion_bound,
    extend,
    is_viable,
    linear_cost,
    open_label,
)
from .network import (
    ANY_WAIT,
    CAPS,
    CENTRED,
    ILLEGAL,
    SHORT,
    SPLIT,
    Network,
    duty_cost,
    leg_table,
    network_of,
    ride_between,
)

GREATEST_COST = 2 * rules.MAX_WORK + 2 * rules.MAX_SPAN + 4 * rules.SPLIT_COST
"""No duty costs more, but for its changes of bus."""
MAX_LABELS = 1 << 19
"""The search from one first leg stops at so many labels, with the bound that it has reached."""
ROUGH, ROUGH_LABELS, LATE_STEPS = 0.5, 4000, 2_000_000
"""Up to that accuracy it stops at so many, once other legs have given duties; and at a tenth of
them in a call that has made so many steps."""
BAND = 40.0
"""An extension makes the labels whose bound is at most so far above that of their parent."""
HASHES = 1 << 14
MEAN_LEGS = 16
"""A listing is given up if its duties are longer than this on average, to keep memory in check."""
FREE_STEPS, STEPS_PER_DUTY = 10_000_000, 200
"""It is also given up after so many steps, and so many more for each duty that it may hold."""
SECONDS_PER_CALL, SECONDS_PER_CELL, SECONDS_PER_STEP = 1e-3, 1.5e-6, 7e-8
"""The counted work of a call, of one cell of the tables, and of one step of the search."""


class _Room(NamedTuple):
    """The memory of one call."""

    labels: np.ndarray
    heap: np.ndarray
    """The open labels, as a binary heap by bound."""
    extended: np.ndarray
    """By hash of node and case, the last label that was extended, or -1."""
    path: np.ndarray
    linear: np.ndarray
    """The `linear_cost` of the label that is being extended, by multiplier."""
    held: np.ndarray
    """By cut, how many of its legs that label holds."""
    other_held: np.ndarray
    """The same for a label that may dominate it."""
    last_legs: np.ndarray
    """By cut, the number of its last leg."""
    steps: np.ndarray


class _Found(NamedTuple):
    starts: np.ndarray
    items: np.ndarray
    costs: np.ndarray
    least: np.ndarray


class BusPricer:
    """A `Pricer` for every legal duty of a bus driver scheduling problem. An item is a leg."""

    def __init__(self, problem: BdspProblem) -> None:
        self._legs = leg_table(problem)
        self._distances = np.array([place.distances for place in problem.places], np.int64)
        lengths = np.sort(self._legs["end"] - self._legs["start"])
        self._depth = max(1, int((np.cumsum(lengths) <= rules.MAX_DRIVE).sum()))
        """No duty has more legs."""
        self.greatest_cost = GREATEST_COST + rules.CHANGE_COST * self._depth
        """No duty costs more."""

    def cheapest(self, prices: Prices, accuracy: float, halt: np.ndarray) -> Priced:
        room = int(prices.allowed.sum()) + 1
        return self._price(prices, 0.0, accuracy, room, room * self._depth, halt)[0]

    def below(self, prices: Prices, ceiling: float, limit: int, halt: np.ndarray) -> Columns | None:
        items = limit * min(self._depth, MEAN_LEGS)
        priced, is_whole = self._price(prices, ceiling, 0.0, limit, items, halt)
        return priced.columns if is_whole and not halt[0] else None

    def _price(
        self,
        prices: Prices,
        ceiling: float,
        accuracy: float,
        most: int,
        items: int,
        halt: np.ndarray,
    ) -> tuple[Priced, bool]:
        """A cheap duty from each first leg, or all if `accuracy` is 0; and whether they fitted."""
        largest = float(np.abs(prices.values[:, prices.allowed]).max(initial=0))
        net = network_of(self._legs, self._distances, prices)
        bounds = completion_bounds(net, prices.links, halt)
        if bounds is None:
            least = np.where(prices.allowed, -(self._depth + 2) * largest, 0.0)
            return Priced(Columns.of([], []), least), False
        # The tables hold 24 binary digits. A leg adds at most six roundings to a bound, each of a
        # number no larger than `size`; the margin allows for twice that.
        size = (self._depth + 2) * largest + self.greatest_cost + 3 * ALPHA.max() * rules.MAX_SPAN
        margin = 12 * (self._depth + 1) * float(size) * 2.0**-24
        cuts, last_legs = prices.cuts, np.zeros(len(prices.penalties), np.int64)
        np.maximum.at(last_legs, cuts.ids, np.arange(len(self._legs)).repeat(np.diff(cuts.starts)))
        room = _Room(
            np.recarray(MAX_LABELS + 8 * (len(net.nodes) + len(bounds.windows)), LABEL),
            np.empty(MAX_LABELS + 8 * (len(net.nodes) + len(bounds.windows)), np.int32),
            np.full(HASHES, -1, np.int32),
            np.empty(self._depth + 1, np.int32),
            np.empty(MULTIPLIERS),
            np.zeros(len(last_legs), np.int64),
            np.zeros(len(last_legs), np.int64),
            last_legs,
            np.zeros(1, np.int64),
        )
        found = _Found(
            np.zeros(most + 1, np.int64),
            np.empty(items, np.int32),
            np.empty(most, np.int64),
            np.full(len(self._legs), float(ceiling)),
        )
        count = _search(net, bounds, prices, float(accuracy), margin, room, found, halt)
        starts = found.starts[: max(count, 0) + 1].copy()
        legs, costs = found.items[: starts[-1]].copy(), found.costs[: len(starts) - 1].copy()
        work = SECONDS_PER_CELL * len(bounds.tables) + SECONDS_PER_STEP * int(room.steps[0])
        return Priced(
            Columns(starts, legs, costs), found.least, SECONDS_PER_CALL + work
        ), count >= 0


@tight_kernel
def _search(
    net: Network,
    bounds: Bounds,
    prices: Prices,
    accuracy: float,
    margin: float,
    room: _Room,
    found: _Found,
    halt: np.ndarray,
) -> int:
    """Fill `found`, whose `least` holds the ceiling. Give the number of duties, or -1 if too many.

    A listing, which has `accuracy` 0, goes depth first and uses no dominance.
    """
    nodes, labels, heap, path = net.nodes, room.labels, room.heap, room.path
    is_listing, columns = accuracy == 0, 0
    for first in range(len(nodes)):
        best, slot = found.least[nodes[first].number], columns
        count = _open_cases(nodes, bounds, first, best, margin, room)
        queued = size = 0
        patience = MAX_LABELS
        if 0 < accuracy <= ROUGH and columns:
            patience = ROUGH_LABELS if room.steps[0] < LATE_STEPS else ROUGH_LABELS // 10
        while True:
            if is_listing:
                while count and labels[count - 1].made > -np.inf:
                    count -= 1
                is_slow = room.steps[0] > FREE_STEPS + STEPS_PER_DUTY * len(found.costs)
                if count > MAX_LABELS or is_slow or halt[0]:
                    return -1
                if not count:
                    break
                at = count - 1
            else:
                for new in range(queued, count):
                    size = _push(heap, size, labels, new)
                queued = count
                floor = min(best, labels[heap[0]].bound) if size else best
                if floor >= best or accuracy * floor >= best or count > patience or halt[0]:
                    found.least[nodes[first].number] = floor
                    break
                at, size = heap[0], _pop(heap, size, labels)
            label = labels[at]
            leg, window = nodes[label.node], bounds.windows[label.window]
            begin, ancestor = len(path), at
            while ancestor >= 0:
                begin -= 1
                path[begin], ancestor = labels[ancestor].node, labels[ancestor].parent
            duty, earned = path[begin:], nodes[first].opening
            for node in duty:
                penalty = enter_cuts(prices.cuts, prices.penalties, room.held, nodes[node].number)
                earned += nodes[node].value - penalty
            is_new = label.made == -np.inf
            is_kept = is_listing or not is_new or not _is_dominated(nodes, prices, room, at, window)

            may_end = not label.splits and window.earliest <= leg.sign_off <= window.latest
            if is_new and is_kept and may_end:
                cost, kind = duty_cost(nodes, net.distances, duty)
                reduced = cost - earned - leg.closing
                if reduced < best and (kind == label.kind if is_listing else kind != ILLEGAL):
                    if not is_listing:
                        best, columns = reduced, slot
                    filled = found.starts[columns]
                    if columns == len(found.costs) or filled + len(duty) > len(found.items):
                        return -1
                    for k in range(len(duty)):
                        found.items[filled + k] = nodes[duty[k]].number
                    found.starts[columns + 1], found.costs[columns] = filled + len(duty), cost
                    columns += 1

            if is_kept:
                reach = best if is_listing else min(best, label.bound + BAND + margin)
                count, label.bound = _expand(net, bounds, prices, margin, room, at, reach, count)
                label.made = reach
                if label.bound < best and not is_listing:
                    size = _push(heap, size, labels, at)
            for node in duty:
                leave_cuts(prices.cuts, room.held, nodes[node].number)
        for at in range(count):
            room.extended[_hash(labels[at])] = -1
    return columns


@tight_kernel
def _open_cases(
    nodes: np.ndarray, bounds: Bounds, first: int, ceiling: float, margin: float, room: _Room
) -> int:
    """Make a label for each case of a first leg whose bound is under the ceiling. Count them."""
    leg, count = nodes[first], 0
    for w in range(len(bounds.windows)):
        window = bounds.windows[w]
        if (
            window.first <= first < window.beyond
            and window.earliest - leg.sign_on <= rules.MAX_SPAN
        ):
            for kind in range(CENTRED + 1):
                for splits in range(2):
                    label = room.labels[count]
                    open_label(label, leg, first, w, kind, splits)
                    if is_viable(label, leg, window):
                        label.bound = completion_bound(label, window, bounds.tables) - margin
                        count += label.bound < ceiling
                        room.steps[0] += 1
    return count


@tight_kernel
def _expand(
    net: Network,
    bounds: Bounds,
    prices: Prices,
    margin: float,
    room: _Room,
    at: int,
    reach: float,
    count: int,
) -> tuple[int, float]:
    """Make the extensions of label `at` whose bound is from its `made` to under `reach`.

    It gives the new number of labels, and a bound for the extensions that are left.
    """
    nodes, labels, tables, linear = net.nodes, room.labels, bounds.tables, room.linear
    label = labels[at]
    a, window = nodes[label.node], bounds.windows[label.window]
    for m in range(MULTIPLIERS):
        linear[m] = linear_cost(label, window, m) - a.value + rules.CHANGE_COST - margin
    # What a rest that begins now can bring at best.
    unpaid_from = max(a.end, label.sign_on + rules.UNPAID_MARGIN)
    most_unpaid = max(0, window.latest - rules.UNPAID_MARGIN - unpaid_from)
    most_unpaid = min(most_unpaid, CAPS[label.kind] - label.most_unpaid)
    is_too_late = window.latest - rules.CENTRE_MARGIN - a.end < rules.LONG_REST
    owes = CENTRED if label.owes == CENTRED and is_too_late else SHORT
    left, steps = np.inf, 0

    # Way -1 is along the tour. Way 2p is to place p without a split, and way 2p + 1 with one.
    for way in range(-1, 2 * len(net.distances) if a.forced < 0 else 0):
        place, is_split, beyond, ride = way >> 1, way & 1, window.beyond, 0
        if way < 0:
            later = a.next_on_tour if a.forced < 0 else a.forced
        elif is_split:
            later = net.entries[label.node, place, SPLIT] if label.splits else beyond
        else:
            later = net.entries[label.node, place, ANY_WAIT]
            beyond = min(beyond, net.entries[label.node, place, SPLIT])
        if way >= 0 and place != a.destination:
            ride = net.distances[a.destination, place]
        floor = -np.inf
        while later < beyond:
            node, b = later, nodes[later]
            steps += 1
            if way < 0:
                later = b.next_on_tour if a.forced < 0 else beyond
                ride = ride_between(nodes, net.distances, label.node, node)
            else:
                # `floor` bounds the extensions to this leg and to all later ones of the way.
                later, cell = b.next_here, tables[window.offset + node]
                if is_split:
                    state, free = MULTIPLIERS * (2 * label.owes + 1), a.end + ride - window.earliest
                    for m in range(MULTIPLIERS):
                        rest = cell[SPLITTING, state + m] + ALPHA[m] * np.float64(free)
                        own = linear[m] + rest + (ride + rules.SPLIT_COST)
                        floor = own if own > floor else floor
                else:
                    state = MULTIPLIERS * (2 * owes + label.splits)
                    free = min(unpaid_from + ride, b.start) - window.earliest
                    for m in range(MULTIPLIERS):
                        whole = cell[RESTING, state + m] + BETA[m] * np.float64(free)
                        cut = cell[WAITING, state + m] - BETA[m] * np.float64(most_unpaid)
                        own = linear[m] + (whole if whole > cut else cut) + ride
                        floor = own if own > floor else floor
                if floor >= reach:
                    left = min(left, floor)
                    break
            if ride == ILLEGAL or (way >= 0 and a.tour == b.tour):
                continue

            # After a split there are two labels: one for which it is the last, and one for more.
            splits_now = b.start - a.end - ride >= rules.MIN_SPLIT
            for splits in range(0 if splits_now else label.splits, label.splits + 1):
                if splits_now and not label.splits:
                    break
                labels[count] = label
                new = labels[count]
                new.node, new.parent, new.splits, new.made = node, at, splits, -np.inf
                if not (extend(new, a, b, ride, window) and is_viable(new, b, window)):
                    continue
                bound = max(floor, completion_bound(new, window, tables) - margin)
                if bound < reach:
                    if not may_follow(prices.links, a.number, b.number):
                        continue
                    penalty = enter_cuts(prices.cuts, prices.penalties, room.held, b.number)
                    leave_cuts(prices.cuts, room.held, b.number)
                    if bound >= label.made:
                        new.spent += penalty
                        new.bound = max(label.bound, bound)
                        if penalty:
                            own = completion_bound(new, window, tables) - margin
                            new.bound = max(new.bound, own)
                        count += 1
                else:
                    left = min(left, bound)
    room.steps[0] += steps
    return count, left


@tight_kernel
def _hash(label: np.record) -> int:
    case = 6 * label.window + 2 * label.kind + label.splits
    return (label.node + 2731 * case) & (HASHES - 1)


@tight_kernel
def _is_dominated(
    nodes: np.ndarray, prices: Prices, room: _Room, at: int, window: np.record
) -> bool:
    """Whether an extended label dominates label `at`. If none does, it is noted as extended."""
    label = room.labels[at]
    leg = nodes[label.node]
    other = label.same_hash = room.extended[_hash(label)]
    while other >= 0:
        lead = advantage(room.labels[other], label, leg, window)
        if lead >= 0 and (not len(room.held) or lead >= _cuts_at_risk(nodes, prices, room, other)):
            return True
        other = room.labels[other].same_hash
    room.extended[_hash(label)] = at
    return False


@tight_kernel
def _cuts_at_risk(nodes: np.ndarray, prices: Prices, room: _Room, other: int) -> float:
    """The penalties that a later leg could set off for `other`, and not for the label in hand.

    This is the dominance rule of Jepsen, Petersen, Spoorendonk and Pisinger (2008).
    """
    cuts, labels, held, total = prices.cuts, room.labels, room.other_held, 0.0
    last = nodes[labels[other].node].number
    for is_counted in (False, True):
        ancestor = other
        while ancestor >= 0:
            number, ancestor = nodes[labels[ancestor].node].number, labels[ancestor].parent
            for k in range(cuts.starts[number], cuts.starts[number + 1]):
                cut = cuts.ids[k]
                if is_counted and held[cut] == 1 != room.held[cut] and room.last_legs[cut] > last:
                    total += prices.penalties[cut]
                held[cut] = 0 if is_counted else held[cut] + cuts.rows[k]
    return total


@tight_kernel
def _push(heap: np.ndarray, size: int, labels: np.ndarray, new: int) -> int:
    hole = size
    while hole and labels[heap[(hole - 1) >> 1]].bound > labels[new].bound:
        heap[hole], hole = heap[(hole - 1) >> 1], (hole - 1) >> 1
    heap[hole] = new
    return size + 1


@tight_kernel
def _pop(heap: np.ndarray, size: int, labels: np.ndarray) -> int:
    size, hole = size - 1, 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        child += child + 1 < size and labels[heap[child + 1]].bound < labels[heap[child]].bound
        if labels[heap[child]].bound >= labels[heap[size]].bound:
            break
        heap[hole], hole = heap[child], child
    heap[hole] = heap[size]
    return size
