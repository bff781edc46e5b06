"""The legs that a pricing call may use, with a time line at each place, and the duties' cost."""

from typing import NamedTuple

import numpy as np

from ....problem.bdsp import duty as rules
from ....problem.bdsp.problem import BdspProblem
from ....problem.jit import tight_kernel
from ..base import CLOSES, HELD, OPENS, Prices

NODE = np.dtype(
    [
        *((name, np.int64) for name in rules.Leg._fields),
        ("sign_on", np.int64),  # of a duty that opens with this leg
        ("sign_off", np.int64),  # of a duty that closes with it
        ("number", np.int64),
        ("next_here", np.int64),  # the next node on the time line of the leg's origin
        ("next_on_tour", np.int64),
        ("forced", np.int64),  # the node that branching has made the next, or -1
        ("value", np.float64),
        ("opening", np.float64),  # the value of opening a duty; minus infinity if it may not
        ("closing", np.float64),
    ]
)
"""A leg as the kernels see it. Where there is no such node, a field holds the number of nodes."""

IDLE_STEPS = np.array([0, rules.MIN_REST, rules.LONG_REST, rules.MIN_SPLIT])
ANY_WAIT, REST, LONG_REST, SPLIT = range(4)

SHORT, RESTED, CENTRED = range(3)
"""The kinds of duty. A short one spans under 360 minutes without its splits, and needs no rest. A
rested one has up to 60 unpaid minutes, and a centred one up to 90."""
CAPS = np.array([0, rules.UNPAID_CAP, rules.CENTRED_CAP])
SHORTEST = np.array([0, rules.REST_NEEDED_FROM, rules.PAID_MINIMUM + rules.UNPAID_CAP + 1])
"""With less span outside its splits, a duty costs the same if it is taken as of an earlier kind."""
ILLEGAL = -1


class Network(NamedTuple):
    nodes: np.ndarray
    """The allowed legs, in order of start."""
    distances: np.ndarray
    entries: np.ndarray
    """By node, place and idle step: the first node that a driver who changes bus can take there
    after being idle so long."""


def leg_table(problem: BdspProblem) -> np.ndarray:
    """A record for each leg, with the fields that no pricing call changes."""
    legs = np.zeros(len(problem.legs), NODE).view(np.recarray)
    for name, values in zip(rules.Leg._fields, zip(*problem.legs, strict=True), strict=True):
        legs[name] = values
    legs.sign_on = [leg.start - problem.places[leg.origin].sign_on for leg in problem.legs]
    legs.sign_off = [leg.end + problem.places[leg.destination].sign_off for leg in problem.legs]
    legs.number = np.arange(len(legs))
    return legs


def network_of(legs: np.ndarray, distances: np.ndarray, prices: Prices) -> Network:
    """The network of the allowed legs. A leg with a forced predecessor is on no time line."""
    items = np.flatnonzero(prices.allowed)
    count, places = len(items), np.arange(len(distances))
    nodes = np.asarray(legs)[items]
    is_free, after = prices.links.before[items] < 0, prices.links.after[items]
    node_of = np.full(len(legs), count)
    node_of[items] = np.arange(count)
    nodes["forced"] = np.where(after < 0, -1, node_of[after])
    nodes["value"] = prices.values[HELD, items]
    nodes["opening"] = np.where(is_free, prices.values[OPENS, items], -np.inf)
    nodes["closing"] = np.where(after < 0, prices.values[CLOSES, items], -np.inf)
    _chain(nodes["next_on_tour"], nodes["tour"], np.arange(count))
    line = _chain(nodes["next_here"], nodes["origin"], np.flatnonzero(is_free))

    distance = distances[nodes["destination"]][:, :, None]
    stays = (nodes["destination"][:, None] == places)[:, :, None]
    gaps = np.where(stays, np.maximum(distance, IDLE_STEPS), distance + IDLE_STEPS)
    keys = (nodes["origin"][line] << 40) + nodes["start"][line]
    found = np.searchsorted(keys, (places[:, None] << 40) + nodes["end"][:, None, None] + gaps)
    is_there = np.append(nodes["origin"][line], -1)[found] == places[:, None]
    entries = np.where(is_there, np.append(line, count)[found], count).astype(np.int32)
    return Network(nodes.view(np.recarray), distances, entries)


def _chain(following: np.ndarray, groups: np.ndarray, members: np.ndarray) -> np.ndarray:
    """Point each member to the next of its group, and give the members group by group."""
    order = members[np.argsort(groups[members], kind="stable")]
    same = groups[order[:-1]] == groups[order[1:]]
    following[:] = len(groups)
    following[order[:-1][same]] = order[1:][same]
    return order


@tight_kernel
def ride_between(nodes: np.ndarray, distances: np.ndarray, earlier: int, later: int) -> int:
    """The minutes of riding between two legs, or `ILLEGAL` if the later cannot be reached."""
    a, b = nodes[earlier], nodes[later]
    distance, stays = distances[a.destination, b.origin], a.destination == b.origin
    if b.start - a.end < (0 if stays and a.tour == b.tour else distance):
        return ILLEGAL
    return 0 if stays else distance


@tight_kernel
def inside(start: int, idle: int, sign_on: int, sign_off: int, margin: int, least: int) -> int:
    """The minutes of a rest that lie `margin` from both ends of the duty; 0 if under `least`."""
    part = min(start + idle, sign_off - margin) - max(start, sign_on + margin)
    return part if part >= least else 0


@tight_kernel
def duty_cost(nodes: np.ndarray, distances: np.ndarray, path: np.ndarray) -> tuple[int, int]:
    """The cost and the kind of the duty along these nodes. The kind may be `ILLEGAL`."""
    on, off = nodes[path[0]].sign_on, nodes[path[-1]].sign_off
    drive = block = nodes[path[0]].end - nodes[path[0]].start
    cost = gaps_15 = gaps_20 = split_time = rest_time = unpaid = 0
    is_long = is_early = is_centred = False
    for k in range(1, len(path)):
        a, b = nodes[path[k - 1]], nodes[path[k]]
        gap, ride = b.start - a.end, ride_between(nodes, distances, path[k - 1], path[k])
        gaps_15, gaps_20 = gaps_15 + (gap >= 15), gaps_20 + (gap >= 20)
        if gap >= 30 or gaps_20 == 2 or gaps_15 == 3:
            block = gaps_15 = gaps_20 = 0
        drive, block, idle = drive + b.end - b.start, block + b.end - b.start, gap - ride
        if ride == ILLEGAL or block > rules.MAX_BLOCK:
            return 0, ILLEGAL
        cost += ride + rules.CHANGE_COST * (a.tour != b.tour)
        if idle >= rules.MIN_SPLIT:
            cost, split_time = cost + rules.SPLIT_COST, split_time + idle
        elif idle >= rules.MIN_REST:
            rest_time += idle
            unpaid += inside(a.end, idle, on, off, rules.UNPAID_MARGIN, rules.MIN_REST)
            is_long |= idle >= rules.LONG_REST
            is_early |= a.end <= on + rules.REST_NEEDED_FROM + split_time
            is_centred |= inside(a.end, idle, on, off, rules.CENTRE_MARGIN, rules.LONG_REST) > 0
    work = off - on - split_time
    kind = SHORT if work < SHORTEST[RESTED] else RESTED
    if is_centred and work >= SHORTEST[CENTRED]:
        kind = CENTRED
    work -= min(unpaid, CAPS[kind])
    if (
        drive > rules.MAX_DRIVE
        or off - on > rules.MAX_SPAN
        or work > (rules.MAX_WORK if rest_time >= rules.LONG_DAY_REST else rules.LONG_DAY)
        or (kind != SHORT and not (is_long and is_early))
    ):
        return 0, ILLEGAL
    return cost + 2 * max(work, rules.PAID_MINIMUM) + off - on, kind
