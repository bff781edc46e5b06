"""Pricing duties without a list of them: a depth-first search under the completion bounds.

The bounds only decide which partial duties are worth extending. Every duty that is returned, and
every least reduced cost, comes from `duty_cost` itself.
"""

from typing import Any, NamedTuple

import numpy as np

from ...problem.crew.compiled import ILLEGAL, SegmentTable, duty_cost
from ...problem.jit import kernel, tight_kernel
from ..partition import Columns
from .base import (
    CLOSES,
    HELD,
    OPENS,
    Priced,
    Prices,
    enter_cuts,
    leave_cuts,
    may_follow,
)
from .completion import (
    MEAL_DUE,
    MEAL_TAKEN,
    WAIT_MEAL_DUE,
    WAIT_MEAL_NOW,
    WAIT_MEAL_TAKEN,
    Bucket,
    begun_late,
    bin_seconds,
    bucket_from,
    ended_early,
    fill_tables,
)
from .network import Network, network_of

GRADES = np.array([(2400, 48), (1200, 64), (600, 128), (300, 256), (60, 1024)])
"""The seconds of a bucket and the bins of work, from cheap tables to tight ones."""
CELLS_PER_STEP = 24
"""One step of the search takes about as long as filling this many cells of each table."""
MEAN_SEGMENTS = 16
"""A listing is given up if its duties are longer than this on average, to keep memory in check."""


class _Stack(NamedTuple):
    """The duty being built, by depth."""

    path: np.ndarray
    node: np.ndarray
    way: np.ndarray
    """The exit that is being tried, and in `cursor` the next node to try along it."""
    cursor: np.ndarray
    work: np.ndarray
    spent: np.ndarray
    """The reduced cost so far, without the shift, the work and the meals."""
    earned: np.ndarray
    """The values so far, less the triples' penalties."""
    meal_penalty: np.ndarray
    """The least penalty for taking the bucket's meal in one of the breaks so far."""
    held: np.ndarray
    budget: np.ndarray
    """The steps left before tighter tables would have been cheaper."""


class _Found(NamedTuple):
    starts: np.ndarray
    items: np.ndarray
    costs: np.ndarray
    reduced: np.ndarray


class DutyPricer:
    """A `Pricer` for every legal duty over some segments, which are in order of sign-on."""

    def __init__(self, table: SegmentTable) -> None:
        self.table = table
        params = table.params
        shortest = int((table.sign_off - table.sign_on).min(initial=params.shift_cap))
        self.depth = min(len(table.sign_on), params.shift_cap // (shortest + params.min_rest) + 1)
        """No duty has more segments."""
        heaviest = max(params.w_transfer, params.w_rest) + params.w_shift_heavy
        self.greatest_cost = (
            params.duty_cost
            + heaviest * params.shift_cap
            + params.w_work_heavy * max(params.shift_cap, params.work_standard)
            + params.w_meal * params.meal * len(table.windows)
        )
        """No duty costs more."""

    def cheapest(self, prices: Prices, share: float, halt: np.ndarray) -> Priced:
        room = int(prices.allowed.sum()) + 1
        found, count, least = self._search(prices, 0.0, share, room, room * self.depth, halt)
        return Priced(_columns(found, count), least)

    def below(self, prices: Prices, ceiling: float, limit: int, halt: np.ndarray) -> Columns | None:
        items = limit * min(self.depth, MEAN_SEGMENTS)
        found, count, _ = self._search(prices, ceiling, 0.0, limit, items, halt)
        return None if count < 0 or halt[0] else _columns(found, count)

    def _search(
        self, prices: Prices, ceiling: float, share: float, room: int, items: int, halt: np.ndarray
    ) -> tuple[_Found, int, np.ndarray]:
        found = _Found(
            np.zeros(room + 1, np.int64),
            np.empty(items, np.int32),
            np.empty(room, np.int64),
            np.empty(room),
        )
        # The tables hold 24 binary digits. A segment adds at most four roundings to a bound, each
        # of a number no larger than `size`; the margin allows for twice that.
        largest = float(np.abs(prices.values[:, prices.allowed]).max(initial=0))
        size = (
            (self.depth + 2) * largest
            + 2 * self.greatest_cost
            + self.table.params.w_rest * GRADES[0, 0]
        )
        margin = 8 * (self.depth + 1) * size * 2.0**-24
        count, least = _search(self.table, prices, ceiling, share, self.depth, margin, found, halt)
        return found, count, least


def _columns(found: _Found, count: int) -> Columns:
    items = found.items[: found.starts[count]]
    return Columns(found.starts[: count + 1].copy(), items.copy(), found.costs[:count].copy())


@kernel
def _search(
    table: SegmentTable,
    prices: Prices,
    ceiling: float,
    share: float,
    depth: int,
    margin: float,
    found: _Found,
    halt: np.ndarray,
) -> tuple[int, np.ndarray]:
    """Fill `found` with a cheap duty from each first segment, or with all if `share` is 0.

    It gives their number, or -1 if they do not fit, and the least reduced cost by first segment.
    Where the search outlasts the making of its tables, it starts again under tighter ones.
    """
    net = network_of(table, prices.allowed)
    nodes = len(net.item)
    whole, real = np.empty((5, depth + 1), np.int64), np.empty((3, depth + 1))
    held, path = np.zeros(len(prices.penalties), np.int64), np.empty(depth + 1, np.int32)
    stack = _Stack(
        path, whole[0], whole[1], whole[2], whole[3], real[0], real[1], real[2], held, whole[4]
    )
    least, memory = np.full(len(prices.allowed), ceiling), np.empty(0, np.float32)
    zero: Any = np.int64(0)  # a plain 0 would have each kernel below compiled twice
    count = node = grade = zero
    while node < nodes:
        bucket, bins = bucket_from(table, net, node, GRADES[grade, 0]), GRADES[grade, 1]
        cells, step = (bucket.horizon - bucket.first) * bins, bin_seconds(table, bins)
        if len(memory) < 5 * cells + bins:
            memory = np.empty(10 * cells + bins, np.float32)
        tables = memory[: 5 * cells].reshape((5, bucket.horizon - bucket.first, bins))
        fill_tables(table, net, bucket, prices.values, memory[-bins:], step, tables)
        allowance = (bucket.horizon - bucket.first) * (bins + 100) // CELLS_PER_STEP
        finest = grade == len(GRADES) - 1 or ceiling == np.inf
        stack.budget[0] = 1 << 62 if finest else 2 * allowance
        while node < bucket.beyond and stack.budget[0] >= 0:
            item, work = net.item[node], net.sign_off[node] - net.sign_on[node]
            state = MEAL_DUE if bucket.meal >= 0 else MEAL_TAKEN
            floor = table.params.duty_cost - prices.values[HELD, item] - prices.values[OPENS, item]
            floor += tables[state, node - bucket.first, min(work // step, bins - 1)] - margin
            # Looking just above the floor first comes close to a best-first search.
            before, best = count, ceiling
            searched = floor if prices.links.before[item] < 0 else ceiling
            width = 0.5 * step * (1 + table.params.w_work) + margin if share else np.inf
            while searched < best and (not share or share * searched < best):
                reach = min(best, floor + width)
                count = _grow(
                    table, net, bucket, prices, tables, step, margin,
                    stack, node, reach, best, before if share else -1, found, count, halt,
                )  # fmt: skip
                if count < 0:
                    return count, least
                if halt[0] or stack.budget[0] < 0:
                    break
                best = found.reduced[before] if share and count > before else best
                searched, width = reach, 2.5 * width
            if stack.budget[0] < 0:
                count, grade = before, grade + 1
            else:
                least[item], node = min(best, searched), node + 1
        used = (1 << 62 if finest else 2 * allowance) - stack.budget[0]
        grade -= grade > 0 and 5 * used < allowance
    return count, least


@tight_kernel
def _grow(
    table: SegmentTable,
    net: Network,
    bucket: Bucket,
    prices: Prices,
    tables: np.ndarray,
    step: int,
    margin: float,
    stack: _Stack,
    node: int,
    reach: float,
    ceiling: float,
    slot: int,
    found: _Found,
    count: int,
    halt: np.ndarray,
) -> int:
    """Add duties that open with `node` and are under `ceiling`, and give the new count.

    None under `reach` is missed. With a `slot`, only the best is kept, at that place in `found`.
    """
    params, values, meal = table.params, prices.values, bucket.meal
    earliest, latest_off = net.sign_on[bucket.first], net.sign_on[node] + params.shift_cap
    level = -1
    earned = values[OPENS, net.item[node]] + values[HELD, net.item[node]]
    spent = params.duty_cost - earned
    work, meal_penalty = net.sign_off[node] - net.sign_on[node], np.inf if meal >= 0 else 0.0
    while True:
        if node >= 0:
            level += 1
            item = net.item[node]
            penalty = enter_cuts(prices.cuts, prices.penalties, stack.held, item)
            stack.path[level], stack.node[level], stack.work[level] = item, node, work
            stack.spent[level], stack.earned[level] = spent + penalty, earned - penalty
            stack.meal_penalty[level] = meal_penalty
            stack.way[level], stack.cursor[level] = net.exits[node] - 1, bucket.horizon
            cost = duty_cost(table, stack.path, level + 1)
            reduced = cost - stack.earned[level] - values[CLOSES, item]
            if cost < ILLEGAL and reduced < ceiling and prices.links.after[item] < 0:
                if slot >= 0:
                    count, ceiling, reach = slot, reduced, min(reach, reduced)
                stack.budget[0] += 8 * (slot < 0)
                count = _append(found, count, stack.path, level + 1, cost, reduced)
                if count < 0:
                    return count

        # Find the next node that is worth taking after this level's, or else go back one level.
        here, way, cursor, node = stack.node[level], stack.way[level], stack.cursor[level], -1
        while node < 0 and stack.budget[0] >= 0 and not halt[0]:
            stack.budget[0] -= 1
            if cursor >= bucket.horizon:
                way += 1
                if way == net.exits[here + 1]:
                    break
                cursor = net.after_rest[way]
                continue
            candidate, row, walk = cursor, cursor - bucket.first, net.walk[way]
            cursor = net.later[candidate]
            sign_on, free = net.sign_on[candidate], net.sign_off[here] + walk
            spent = stack.spent[level] + params.w_transfer * walk
            spent -= params.w_rest * (free + params.min_rest - earliest)
            work, meal_penalty = stack.work[level] + walk, stack.meal_penalty[level]

            k = min(work // step, tables.shape[2] - 1)
            rest = meal_penalty + tables[WAIT_MEAL_TAKEN, row, k]
            if meal >= 0:
                late = params.w_meal * begun_late(table, meal, free)
                rest = min(
                    rest, tables[WAIT_MEAL_DUE, row, k], late + tables[WAIT_MEAL_NOW, row, k]
                )
                if sign_on - free >= params.meal:
                    meal_penalty = min(
                        meal_penalty, late + params.w_meal * ended_early(table, meal, sign_on)
                    )
            if sign_on >= latest_off or spent + rest - margin >= reach:
                cursor = bucket.horizon
                continue

            item = net.item[candidate]
            spent += params.w_rest * (sign_on - earliest) - values[HELD, item]
            work += net.sign_off[candidate] - sign_on
            k = min(work // step, tables.shape[2] - 1)
            rest = meal_penalty + tables[MEAL_TAKEN, row, k]
            if meal >= 0:
                rest = min(rest, tables[MEAL_DUE, row, k])
            if (
                spent + rest - margin < reach
                and net.sign_off[candidate] <= latest_off
                and may_follow(prices.links, stack.path[level], item)
            ):
                node, earned = candidate, stack.earned[level] + values[HELD, item]
        stack.way[level], stack.cursor[level] = way, cursor
        if node < 0:
            leave_cuts(prices.cuts, stack.held, stack.path[level])
            level -= 1
            if level < 0:
                return count


@tight_kernel
def _append(
    found: _Found, count: int, path: np.ndarray, length: int, cost: int, reduced: float
) -> int:
    at = found.starts[count]
    if count == len(found.costs) or at + length > len(found.items):
        return -1
    for k in range(length):
        found.items[at + k] = path[k]
    found.starts[count + 1], found.costs[count], found.reduced[count] = at + length, cost, reduced
    return count + 1
