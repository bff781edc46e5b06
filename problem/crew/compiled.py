"""Segments as arrays, and the cost of a duty as a kernel: `duty.py`, for the hot loops."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..jit import tight_kernel
from .instance import Instance
from .segments import Segment

ILLEGAL = 1 << 60
"""The cost of a duty that breaks a rule. A few of these add up without overflow."""


class CostParameters(NamedTuple):
    """The numbers among the rules."""

    min_rest: int
    meal: int
    shift_standard: int
    shift_upper: int
    shift_cap: int
    work_lower: int
    work_standard: int
    work_upper: int
    duty_cost: int
    w_transfer: int
    w_rest: int
    w_meal: int
    w_shift: int
    w_shift_heavy: int
    w_work: int
    w_work_heavy: int


class SegmentTable(NamedTuple):
    """Some segments, by index, with all that a duty's cost depends on. Arrays are int64."""

    sign_on: np.ndarray
    sign_off: np.ndarray
    origin: np.ndarray
    destination: np.ndarray
    walk: np.ndarray
    """Seconds from one place to another, or -1 where a driver may not go."""
    windows: np.ndarray
    """One row a meal, in time order: when its window opens and closes."""
    params: CostParameters


def segment_table(instance: Instance, segments: Sequence[Segment]) -> SegmentTable:
    """The arrays for `segments`, in the order given."""
    rules = instance.rules
    place = {name: index for index, name in enumerate(instance.places)}
    walk = np.full((len(place), len(place)), -1, np.int64)
    np.fill_diagonal(walk, 0)
    for here, there, _ in rules.travel:
        walk[place[here], place[there]] = rules.walk(here, there)  # type: ignore[assignment]
        walk[place[there], place[here]] = rules.walk(there, here)  # type: ignore[assignment]
    numbers = (
        getattr(rules.weights, name[2:]) if name.startswith("w_") else getattr(rules, name)
        for name in CostParameters._fields
    )
    return SegmentTable(
        np.array([s.sign_on for s in segments], np.int64),
        np.array([s.sign_off for s in segments], np.int64),
        np.array([place[s.origin] for s in segments], np.int64),
        np.array([place[s.destination] for s in segments], np.int64),
        walk,
        np.array(sorted(rules.meal_windows), np.int64).reshape(-1, 2),
        CostParameters(*numbers),
    )


@tight_kernel
def shift_penalty(params: CostParameters, shift: int) -> int:
    plain = max(0, min(shift, params.shift_upper) - params.shift_standard)
    return params.w_shift * plain + params.w_shift_heavy * max(0, shift - params.shift_upper)


@tight_kernel
def work_penalty(params: CostParameters, work: int) -> int:
    inside = min(max(work, params.work_lower), params.work_upper)
    plain = abs(inside - params.work_standard)
    return params.w_work * plain + params.w_work_heavy * abs(work - inside)


@tight_kernel
def owes_meal(table: SegmentTable, meal: int, sign_on: int, sign_off: int) -> bool:
    opens, closes = table.windows[meal, 0], table.windows[meal, 1]
    return 2 * sign_on < 3 * opens - closes and 2 * sign_off > 3 * closes - opens


@tight_kernel
def _outside(table: SegmentTable, before: int, after: int, meal: int) -> int:
    """Seconds outside its window of a meal between two segments, or `ILLEGAL` if it cannot fit."""
    begins = table.sign_off[before] + table.walk[table.destination[before], table.origin[after]]
    ends, length = table.sign_on[after], table.params.meal
    if ends - begins < length:
        return ILLEGAL
    overlap = min(ends, table.windows[meal, 1]) - max(begins, table.windows[meal, 0])
    return length - min(length, max(0, overlap))


@tight_kernel
def _least_outside(table: SegmentTable, path: np.ndarray, count: int, owed: int) -> int:
    """The least seconds outside over all ways to give each of `owed` meals a break of its own."""
    sign_on, sign_off = table.sign_on[path[0]], table.sign_off[path[count - 1]]
    breaks, best = count - 1, ILLEGAL
    # Each way is a number in base `breaks`, with one digit a meal.
    for way in range(breaks**owed):
        total, digits, placed = 0, way, 0
        for meal in range(len(table.windows)):
            if total < best and owes_meal(table, meal, sign_on, sign_off):
                k = digits if placed == owed - 1 else digits % breaks
                total += _outside(table, path[k], path[k + 1], meal)
                earlier = way
                for _ in range(placed):
                    total = ILLEGAL if earlier % breaks == k else total
                    earlier //= breaks
                placed += 1
                digits = digits // breaks if placed < owed else 0
        best = min(best, total)
    return best


@tight_kernel
def duty_cost(table: SegmentTable, path: np.ndarray, count: int) -> int:
    """The cost of the duty whose segments are `path[:count]`, or `ILLEGAL`."""
    params = table.params
    sign_on, sign_off = table.sign_on[path[0]], table.sign_off[path[count - 1]]
    shift = sign_off - sign_on
    if shift > params.shift_cap:
        return ILLEGAL
    walks = breaks = 0
    for k in range(1, count):
        before, after = path[k - 1], path[k]
        walk = table.walk[table.destination[before], table.origin[after]]
        rest = table.sign_on[after] - table.sign_off[before] - walk
        if walk < 0 or rest < params.min_rest:
            return ILLEGAL
        walks += walk
        breaks += rest
    owed = 0
    for meal in range(len(table.windows)):
        owed += owes_meal(table, meal, sign_on, sign_off)
    outside = _least_outside(table, path, count, owed) if owed else 0
    if outside >= ILLEGAL:
        return ILLEGAL
    idle = breaks - (count - 1) * params.min_rest - owed * max(0, params.meal - params.min_rest)
    return (
        params.duty_cost
        + params.w_transfer * walks
        + params.w_rest * idle
        + params.w_meal * outside
        + shift_penalty(params, shift)
        + work_penalty(params, shift - breaks)
    )
