"""Completion bounds: the least that the rest of a bus driver's duty can add to its reduced cost.

Duties are grouped into *windows* by their sign-off. For each window a dynamic programme runs
backwards over the legs. The pay is not linear in the minutes of splits and rests, so it is bounded
from below by several linear functions, as in Lagrangian relaxation, and each has its own table.
"""

from typing import NamedTuple

import numpy as np

from ....problem.bdsp import duty as rules
from ....problem.jit import tight_kernel
from ..base import FollowOns, may_follow
from .network import (
    ANY_WAIT,
    CAPS,
    CENTRED,
    ILLEGAL,
    LONG_REST,
    REST,
    RESTED,
    SHORT,
    SPLIT,
    Network,
    ride_between,
)

WINDOW_MINUTES = 45

ALPHA, BETA = np.array(
    [(0, 0), (0.6, 0), (1.3, 0), (2, 0), (3.2, 0), (1, 1), (2, 1), (2, 2)], np.float32
).T.copy()
"""The multipliers. Under each pair, a minute of span outside the splits is paid alpha, and a minute
of unpaid rest saves beta, which is at most alpha."""
MULTIPLIERS = len(ALPHA)

STATES = 6
"""State `2 * owed + splits` owes the rest that the kind of duty `owed` needs, if that is not SHORT.
With `splits` 1 at least one more split must come, and with 0 none may."""
WIDTH = STATES * MULTIPLIERS

FROM_LEG, WAITING, RESTING, SPLITTING = range(4)
"""The tables. The first is for a duty that goes on with the node's leg, whose value it counts. The
others are the least of that over the node's time line from there on: as it is; less beta times the
leg's start; and less alpha times the leg's start, for a driver who comes from a split."""

WINDOW = np.dtype(
    [(name, np.int64) for name in ("earliest", "latest", "first", "beyond", "offset")]
)
"""The sign-offs from `earliest` to `latest`. Their duties hold only nodes from `first` to before
`beyond`, and node i has the cell `offset + i` of the tables, where times count from `earliest`."""


def _intercepts() -> np.ndarray:
    """By kind and multiplier, the constant of a linear function that the pay is never below."""
    alpha, beta = ALPHA.astype(float), BETA.astype(float)
    touching = np.where(alpha <= 2, rules.PAID_MINIMUM, rules.MAX_WORK)
    intercepts = (2 - alpha) * touching - (alpha - beta) * CAPS[:, None]
    intercepts[SHORT] = 2 * rules.PAID_MINIMUM - alpha * (rules.REST_NEEDED_FROM - 1)
    return intercepts


INTERCEPTS = _intercepts()


class Bounds(NamedTuple):
    windows: np.ndarray
    tables: np.ndarray
    """By cell, table, and `MULTIPLIERS * state + multiplier`."""


def completion_bounds(net: Network, links: FollowOns, halt: np.ndarray) -> Bounds | None:
    """The windows of a network and their tables; None if `halt[0]` was set meanwhile."""
    starts = net.nodes["start"]
    ranges: list[list[int]] = []
    for sign_off in np.unique(net.nodes["sign_off"]).tolist():
        if not ranges or sign_off >= ranges[-1][0] + WINDOW_MINUTES:
            ranges.append([sign_off, sign_off])
        ranges[-1][1] = sign_off
    windows = np.zeros(len(ranges), WINDOW)
    windows["earliest"], windows["latest"] = np.reshape(ranges, (-1, 2)).T
    windows["first"] = np.searchsorted(starts, windows["earliest"] - rules.MAX_SPAN)
    windows["beyond"] = np.searchsorted(starts, windows["latest"])
    sizes = windows["beyond"] - windows["first"]
    windows["offset"] = np.cumsum(sizes) - windows["beyond"]
    bounds = Bounds(windows.view(np.recarray), np.empty((sizes.sum(), 4, WIDTH), np.float32))
    slopes = np.array([np.tile(ALPHA, STATES), np.tile(BETA, STATES), np.zeros(WIDTH)], np.float32)
    is_whole = _fill(net, links, bounds, slopes, np.empty(WIDTH, np.float32), halt)
    return bounds if is_whole else None


@tight_kernel
def _fill(
    net: Network,
    links: FollowOns,
    bounds: Bounds,
    slopes: np.ndarray,
    rested: np.ndarray,
    halt: np.ndarray,
) -> bool:
    """Fill the tables. `rested` is room for the bounds of going on after a long rest."""
    nodes, tables = net.nodes, bounds.tables
    alpha, beta, flat = slopes[0], slopes[1], slopes[2]
    for w in range(len(bounds.windows)):
        if halt[0]:
            return False
        window = bounds.windows[w]
        beyond, offset, zero = window.beyond, window.offset, window.earliest
        for node in range(beyond - 1, window.first - 1, -1):
            a, cell = nodes[node], tables[offset + node]
            best = cell[FROM_LEG]
            for k in range(len(best)):
                best[k] = rested[k] = np.inf
            if window.earliest <= a.sign_off <= window.latest:
                for m in range(MULTIPLIERS):
                    best[m] = (1 + alpha[m]) * (a.sign_off - zero) - a.closing
            room = window.latest - rules.UNPAID_MARGIN - a.end
            room = room if room >= rules.MIN_REST else 0

            # Links to the later legs of the same tour, or the one link that branching has forced.
            later = a.next_on_tour if a.forced < 0 else a.forced
            while later < beyond:
                b, ahead = nodes[later], tables[offset + later, FROM_LEG]
                ride = ride_between(nodes, net.distances, node, later)
                if ride != ILLEGAL and may_follow(links, a.number, b.number):
                    idle, cost = (
                        b.start - a.end - ride,
                        ride + rules.CHANGE_COST * (a.tour != b.tour),
                    )
                    if idle >= rules.MIN_SPLIT:
                        _lower_by_split(best, ahead, alpha, -idle, cost + rules.SPLIT_COST)
                    else:
                        unpaid = min(idle, room) if idle >= rules.MIN_REST else 0
                        _lower(best, ahead, beta, -unpaid, cost)
                        if idle >= rules.LONG_REST:
                            _lower(rested, ahead, beta, -unpaid, cost)
                later = b.next_on_tour if a.forced < 0 else beyond

            # Changes of bus, by the time line of each place.
            for place in range(len(net.distances) if a.forced < 0 else 0):
                ride = 0 if place == a.destination else net.distances[a.destination, place]
                cost, free = ride + rules.CHANGE_COST, a.end + ride - zero
                entry = net.entries[node, place]
                if entry[ANY_WAIT] < min(entry[REST], beyond):
                    _lower(best, tables[offset + entry[ANY_WAIT], WAITING], flat, 0, cost)
                if entry[REST] < min(entry[LONG_REST], beyond):
                    _lower_by_rest(best, tables[offset + entry[REST]], beta, free, room, cost)
                if entry[LONG_REST] < min(entry[SPLIT], beyond):
                    ahead = tables[offset + entry[LONG_REST]]
                    _lower_by_rest(rested, ahead, beta, free, room, cost)
                if entry[SPLIT] < beyond:
                    after_split = tables[offset + entry[SPLIT], SPLITTING]
                    _lower(best, after_split, alpha, free, cost + rules.SPLIT_COST)

            # A long rest pays what a rested duty owes, and perhaps what a centred one owes.
            may_centre = window.latest - rules.CENTRE_MARGIN - a.end >= rules.LONG_REST
            for k in range(2 * MULTIPLIERS):
                rested[2 * MULTIPLIERS * RESTED + k] = rested[k]
                if may_centre:
                    rested[2 * MULTIPLIERS * CENTRED + k] = rested[k]
            value = np.float32(a.value)
            for k in range(len(best)):
                best[k] = _least(best[k], rested[k]) - value

            for table in range(WAITING, SPLITTING + 1):
                own = cell[table]
                for k in range(len(own)):
                    own[k] = np.inf
                if a.next_here < beyond:
                    _lower(own, tables[offset + a.next_here, table], flat, 0, 0)
            _lower(cell[WAITING], best, flat, 0, 0)
            _lower(cell[RESTING], best, beta, zero - a.start, 0)
            _lower_by_split(cell[SPLITTING], best, alpha, zero - a.start, 0)
    return True


@tight_kernel
def _least(a: float, b: float) -> float:
    return a if a < b else b


@tight_kernel
def _lower(out: np.ndarray, ahead: np.ndarray, slope: np.ndarray, minutes: int, cost: int) -> None:
    """Lower `out` to `ahead + slope * minutes + cost`."""
    times, plus = np.float32(minutes), np.float32(cost)
    for k in range(len(out)):
        out[k] = _least(out[k], ahead[k] + (slope[k] * times + plus))


@tight_kernel
def _lower_by_rest(
    out: np.ndarray, cell: np.ndarray, beta: np.ndarray, free: int, room: int, cost: int
) -> None:
    """The unpaid part of a rest is at most its length, which counts from `free`, and `room`."""
    waiting, resting = cell[WAITING], cell[RESTING]
    since, most, plus = np.float32(free), np.float32(room), np.float32(cost)
    for k in range(len(out)):
        whole, cut = resting[k] + beta[k] * since, waiting[k] - beta[k] * most
        out[k] = _least(out[k], (whole if whole > cut else cut) + plus)


@tight_kernel
def _lower_by_split(
    out: np.ndarray, ahead: np.ndarray, alpha: np.ndarray, minutes: int, cost: int
) -> None:
    """As `_lower`, for the states with a split to come. It may be the last split, or not."""
    times, plus = np.float32(minutes), np.float32(cost)
    for owed in range(STATES // 2):
        for m in range(MULTIPLIERS):
            last = 2 * MULTIPLIERS * owed + m
            more = last + MULTIPLIERS
            out[more] = _least(
                out[more], _least(ahead[last], ahead[more]) + (alpha[m] * times + plus)
            )
