"""Lower bounds on what it costs to finish a duty, by dynamic programming backwards in time.

One set of tables serves a *bucket*: the duties that sign on within a short time of each other. The
work penalty is two-sided, so the tables are indexed by the work done so far, in bins. Every
simplification lowers a bound, and none raises one:

- a bin holds the least value over all the amounts of work in it, and the last has no upper end;
- the shift is counted from the bucket's latest sign-on;
- only the first meal that the bucket can owe is followed, and any other is taken to be free;
- triples and decisions on links are left out.
"""

from typing import NamedTuple

import numpy as np

from ...problem.crew.compiled import SegmentTable, owes_meal, shift_penalty, work_penalty
from ...problem.jit import tight_kernel
from .base import CLOSES, HELD
from .network import Network

MEAL_TAKEN, MEAL_DUE, WAIT_MEAL_TAKEN, WAIT_MEAL_DUE, WAIT_MEAL_NOW = range(5)
"""The tables. The first two hold from the end of a node's segment, with the meal taken or not.
The others hold from a node's place on its time line, and include `w_rest` times the next sign-on,
counted from the bucket's first."""

NEVER = np.float32(np.inf)


class Bucket(NamedTuple):
    """Duties open with the nodes `first:beyond`, and can hold only the nodes `first:horizon`."""

    first: int
    beyond: int
    horizon: int
    meal: int
    """The meal that the tables follow, or -1."""


@tight_kernel
def bucket_from(table: SegmentTable, net: Network, first: int, width: int) -> Bucket:
    """The bucket that begins at a node. All its sign-ons are early enough for the same meals."""
    nodes, begins = len(net.item), net.sign_on[first]
    meal, ends = -1, begins + width
    for window in range(len(table.windows) - 1, -1, -1):
        twice_latest = 3 * table.windows[window, 0] - table.windows[window, 1]
        if 2 * begins < twice_latest:
            ends = min(ends, (twice_latest + 1) // 2)
            if owes_meal(table, window, begins, begins + width + table.params.shift_cap):
                meal = window
    beyond = first + 1
    while beyond < nodes and net.sign_on[beyond] < ends:
        beyond += 1
    horizon, latest = beyond, net.sign_on[beyond - 1] + table.params.shift_cap
    while horizon < nodes and net.sign_on[horizon] < latest:
        horizon += 1
    return Bucket(first, beyond, horizon, meal)


@tight_kernel
def begun_late(table: SegmentTable, meal: int, begins: int) -> int:
    """`outside` for a break long enough is `begun_late + ended_early`: at most one end matters."""
    opens, closes = table.windows[meal, 0], table.windows[meal, 1]
    fits = min(table.params.meal, closes - opens)
    return table.params.meal - fits + min(max(begins + fits - closes, 0), fits)


@tight_kernel
def ended_early(table: SegmentTable, meal: int, ends: int) -> int:
    opens, closes = table.windows[meal, 0], table.windows[meal, 1]
    fits = min(table.params.meal, closes - opens)
    return min(max(opens + fits - ends, 0), fits)


@tight_kernel
def bin_seconds(table: SegmentTable, bins: int) -> int:
    """The width of a bin. The last starts past `work_standard`, where the penalty only grows."""
    return (table.params.work_standard * 6 // 5) // (bins - 1) + 1


@tight_kernel
def _pull(
    tables: np.ndarray,
    into: tuple[int, int, int],
    source: tuple[int, int, int],
    work: int,
    step: int,
    cost: float,
) -> None:
    """Lower each bin to `cost` plus the source's bins that `work` more seconds can lead to.

    Both rows are given as (table, row, bins in use). Bins past those cannot be reached.
    """
    target, origin = tables[into[0], into[1], : into[2]], tables[source[0], source[1], : source[2]]
    ahead, extra = work // step, np.float32(cost)
    near = origin[ahead:]
    far = origin[ahead + (work % step > 0) :]
    both = min(len(target), len(far))
    for k in range(both):
        value = (near[k] if near[k] < far[k] else far[k]) + extra
        target[k] = value if value < target[k] else target[k]
    rest = target[both:]
    if source[2] < tables.shape[2]:
        rest = rest[: len(near) - both]
    value = origin[source[2] - 1] + extra
    for k in range(len(rest)):
        rest[k] = value if value < rest[k] else rest[k]


@tight_kernel
def _bins(tables: np.ndarray, most_work: int, step: int) -> int:
    return min(tables.shape[2], most_work // step + 1)


@tight_kernel
def fill_tables(
    table: SegmentTable,
    net: Network,
    bucket: Bucket,
    values: np.ndarray,
    work_penalties: np.ndarray,
    step: int,
    tables: np.ndarray,
) -> None:
    """Fill `tables[kind, node - bucket.first, work // step]` for the nodes of a bucket."""
    params, meal = table.params, bucket.meal
    earliest, latest = net.sign_on[bucket.first], net.sign_on[bucket.beyond - 1]
    rebate = params.w_rest * max(0, params.meal - params.min_rest)
    states = 2 if meal >= 0 else 1
    for k in range(len(work_penalties)):
        nearest = min(max(params.work_standard, k * step), (k + 1) * step - 1)
        work_penalties[k] = work_penalty(params, nearest)
    for node in range(bucket.horizon - 1, bucket.first - 1, -1):
        row, item = node - bucket.first, net.item[node]
        sign_on, sign_off = net.sign_on[node], net.sign_off[node]
        bins = _bins(tables, sign_off - earliest, step)
        fits = sign_off - latest <= params.shift_cap

        closing = shift_penalty(params, sign_off - latest) - values[CLOSES, item]
        for window in range(len(table.windows)):
            closing -= rebate * owes_meal(table, window, earliest, sign_off)
        for state in range(states):
            misses_meal = state == MEAL_DUE and owes_meal(table, meal, earliest, sign_off)
            extra = np.float32(closing) if fits and not misses_meal else NEVER
            finish = tables[state, row, :bins]
            for k in range(bins):
                finish[k] = work_penalties[k] + extra

        for way in range(net.exits[node], net.exits[node + 1]):
            walk, free = net.walk[way], sign_off + net.walk[way]
            link = params.w_transfer * walk - params.w_rest * (free + params.min_rest - earliest)
            entry = net.after_rest[way]
            if entry < bucket.horizon:
                reach = _bins(tables, net.sign_on[entry] - earliest, step)
                for state in range(states):
                    source = (WAIT_MEAL_TAKEN + state, entry - bucket.first, reach)
                    _pull(tables, (state, row, bins), source, walk, step, float(link))
            entry = net.after_meal[way]
            if meal >= 0 and entry < bucket.horizon:
                reach = _bins(tables, net.sign_on[entry] - earliest, step)
                link += params.w_meal * begun_late(table, meal, free)
                source = (WAIT_MEAL_NOW + 0, entry - bucket.first, reach)
                _pull(tables, (MEAL_DUE + 0, row, bins), source, walk, step, float(link))

        waiting = _bins(tables, sign_on - earliest, step)
        for kind in range(WAIT_MEAL_TAKEN, WAIT_MEAL_NOW + 1 if meal >= 0 else WAIT_MEAL_DUE):
            here = tables[kind, row, :waiting]
            if net.later[node] < bucket.horizon:
                then = tables[kind, net.later[node] - bucket.first]
                for k in range(waiting):
                    here[k] = then[k]
            else:
                for k in range(waiting):
                    here[k] = NEVER
            cost = params.w_rest * (sign_on - earliest) - values[HELD, item]
            if kind == WAIT_MEAL_NOW:
                cost += params.w_meal * ended_early(table, meal, sign_on)
            source = (int(kind == WAIT_MEAL_DUE), row, bins)
            _pull(tables, (kind, row, waiting), source, sign_off - sign_on, step, cost)
