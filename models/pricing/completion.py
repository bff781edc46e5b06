"""Completion bounds: lower bounds on the reduced cost of finishing a partial duty.

They come from dynamic programming backwards through the network over a state-space relaxation
(Christofides, Mingozzi and Toth, "State-space relaxation procedures for the computation of bounds
to routing problems", Networks 11, 1981). The state is a node, the bin of one resource (see
`Resources`), and whether one break is still due. One set of bounds serves a sign-on bucket: the
duties that sign on within a short time of each other.

Every simplification lowers a bound, and none raises one:

- a bin holds the least value over all the amounts in it, and the last bin has no upper end;
- the shift is counted from the bucket's latest sign-on;
- the break that is due is the first meal that the bucket can owe, or else a required break, of
  which only the length counts. Any other meal is taken to be free;
- all other rules, the subset-row cuts and the follow-on decisions are left out.
"""

from typing import NamedTuple

import numpy as np

from ...problem.crew.compiled import CostParameters, SegmentTable, shift_penalty
from ...problem.jit import tight_kernel
from .base import CLOSES, HELD
from .network import Network

TAKEN, DUE, WAITING_TAKEN, WAITING_DUE, WAITING_IN_DUE_BREAK = range(5)
"""The kinds of bound. The first two hold from the end of a node's segment, with the break taken or
still due. The others hold for a driver who waits on the time line at that node: in the last, this
very wait is the break that was due. Those three include `w_rest` times the next sign-on, counted
from the bucket's earliest."""

_NEVER = np.float32(np.inf)


class Bucket(NamedTuple):
    """The duties that the network's openers from some index up to `beyond` open."""

    beyond: int
    first: int
    horizon: int
    """The duties hold only the nodes `first:horizon`."""
    earliest: int
    latest: int
    """The duties sign on from `earliest` to `latest`."""
    latest_off: int
    due: int
    """The length of the break that is due, or -1 if the bounds follow none."""
    due_after: int
    """A duty that signs off after this time must have that break."""
    opens: int
    closes: int
    """The window, if the break is a meal. Otherwise both are 0."""


@tight_kernel
def bucket_from(
    table: SegmentTable,
    net: Network,
    openings: np.ndarray,
    start: int,
    width: int,
    required: tuple[int, int],
) -> Bucket:
    """The bucket from the opener at `start`. Its duties may owe the same meals, and last as long.

    `required` is the length of the required break, and the shift over which a duty needs it.
    """
    first = last = net.openers[start]
    opening = openings[net.nodes[first].segment]
    earliest = latest = opening.sign_on
    ends, opens, closes = earliest + width, 0, 0
    for meal in range(len(table.windows) - 1, -1, -1):
        a, b = table.windows[meal, 0], table.windows[meal, 1]
        if 2 * earliest < 3 * a - b:
            ends = min(ends, (3 * a - b + 1) // 2)
            if 2 * (earliest + width + opening.shift) > 3 * b - a:
                opens, closes = a, b
    beyond = start + 1
    while beyond < len(net.nodes):
        node = net.openers[beyond]
        other = openings[net.nodes[node].segment]
        if other.sign_on >= ends or other.shift != opening.shift:
            break
        first, last, latest, beyond = min(first, node), max(last, node), other.sign_on, beyond + 1
    horizon, latest_off = last + 1, latest + opening.shift
    while horizon < len(net.nodes) and net.nodes[horizon].sign_on < latest_off:
        horizon += 1
    due = table.params.meal if closes else required[0]
    due_after = (3 * closes - opens) // 2 if closes else latest + required[1]
    return Bucket(
        beyond, first, horizon, earliest, latest, latest_off, due, due_after, opens, closes
    )


@tight_kernel
def begun_late(bucket: Bucket, begins: int) -> int:
    """The seconds of the bucket's meal that lie outside its window, by when its break begins.

    For a break that is long enough, all that lies outside is `begun_late + ended_early`.
    """
    fits = min(bucket.due, bucket.closes - bucket.opens)
    late = bucket.due - fits + min(max(begins + fits - bucket.closes, 0), fits)
    return late if bucket.closes else 0


@tight_kernel
def ended_early(bucket: Bucket, ends: int) -> int:
    """The seconds of the bucket's meal that lie outside its window, by when its break ends."""
    fits = min(bucket.due, bucket.closes - bucket.opens)
    return min(max(bucket.opens + fits - ends, 0), fits)


@tight_kernel
def _relax(
    target: np.ndarray, source: np.ndarray, bins: int, load: int, step: int, cost: float
) -> None:
    """Lower each bin of `target` to `cost` plus the bins of `source` that `load` can lead to.

    Each array holds only those of its row's `bins` bins that a duty can reach.
    """
    ahead, extra = load // step, np.float32(cost)
    near = source[ahead:]
    far = source[ahead + (load % step > 0) :]
    both = min(len(target), len(far))
    for k in range(both):
        value = (near[k] if near[k] < far[k] else far[k]) + extra
        target[k] = value if value < target[k] else target[k]
    rest = target[both:]
    if len(source) < bins:
        rest = rest[: len(near) - both]
    value = source[len(source) - 1] + extra
    for k in range(len(rest)):
        rest[k] = value if value < rest[k] else rest[k]


@tight_kernel
def _closing(params: CostParameters, windows: np.ndarray, bucket: Bucket, sign_off: int) -> int:
    """The least shift penalty of a duty that ends then, less the most rest that meals excuse."""
    cost = shift_penalty(params, sign_off - bucket.latest)
    for meal in range(len(windows)):
        a, b = windows[meal, 0], windows[meal, 1]
        if 2 * bucket.earliest < 3 * a - b and 2 * sign_off > 3 * b - a:
            cost -= params.w_rest * max(0, params.meal - params.min_rest)
    return cost


@tight_kernel
def fill_bounds(
    table: SegmentTable,
    net: Network,
    bucket: Bucket,
    values: np.ndarray,
    closing_costs: np.ndarray,
    step: int,
    bounds: np.ndarray,
) -> None:
    """Fill `bounds[kind, node - bucket.first, load // step]` for the nodes of a bucket."""
    params, earliest, bins = table.params, bucket.earliest, bounds.shape[2]
    states = 2 if bucket.due >= 0 else 1
    for index in range(bucket.horizon - 1, bucket.first - 1, -1):
        row, node = index - bucket.first, net.nodes[index]
        # No duty has used more of the resource than the time since the bucket's first sign-on.
        before = min(bins, (node.sign_on - earliest) // step + 1)
        after = min(bins, (node.sign_off - earliest) // step + 1)

        sign_off = node.sign_off + table.records[node.segment]["signing_off"]
        closing = _closing(params, table.windows, bucket, sign_off) - values[CLOSES, node.segment]
        by_load = closing_costs[node.closing]
        for state in range(states):
            barred = sign_off > bucket.latest_off or (state == DUE and sign_off > bucket.due_after)
            extra, finish = _NEVER if barred else np.float32(closing), bounds[state, row]
            for k in range(after):
                finish[k] = by_load[k] + extra

        for way in range(node.first_arc, node.end_arc):
            arc = net.arcs[way]
            free = node.sign_off + arc.walk
            link = params.w_transfer * arc.walk - params.w_rest * (
                free + params.min_rest - earliest
            )
            for kind in range(WAITING_TAKEN, WAITING_TAKEN + 2 * states - 1):
                entry, cost = arc.after_rest, float(link)
                if kind == WAITING_IN_DUE_BREAK:
                    entry = arc.after_meal if bucket.closes else arc.after_required
                    cost += params.w_meal * begun_late(bucket, free)
                if entry < bucket.horizon:
                    reach = min(bins, (net.nodes[entry].sign_on - earliest) // step + 1)
                    target = bounds[int(kind != WAITING_TAKEN), row][:after]
                    source = bounds[kind, entry - bucket.first][:reach]
                    _relax(target, source, bins, arc.load, step, cost)

        for kind in range(WAITING_TAKEN, WAITING_TAKEN + 2 * states - 1):
            waiting = bounds[kind, row][:before]
            if node.later < bucket.horizon:
                later = bounds[kind, node.later - bucket.first]
                for k in range(before):
                    waiting[k] = later[k]
            else:
                for k in range(before):
                    waiting[k] = _NEVER
            cost = params.w_rest * (node.sign_on - earliest) - values[HELD, node.segment]
            if kind == WAITING_IN_DUE_BREAK:
                cost += params.w_meal * ended_early(bucket, node.sign_on)
            source = bounds[int(kind == WAITING_DUE), row][:after]
            _relax(waiting, source, bins, node.load, step, cost)
