"""Labels: the beginnings of bus drivers' duties, their extension, their bounds and dominance.

A label belongs to a *case*: a first leg, a window of sign-offs, and a kind of duty. Until the duty
ends, its sign-off is known only to lie in the window. So the label keeps the least and the most
that its unpaid rest can be.
"""

from typing import Any

import numpy as np

from ....problem.bdsp import duty as rules
from ....problem.jit import tight_kernel
from .completion import ALPHA, BETA, FROM_LEG, INTERCEPTS, MULTIPLIERS
from .network import CAPS, CENTRED, RESTED, SHORT, SHORTEST, inside

LABEL = np.dtype(
    [
        ("bound", np.float64),  # no duty that is still to be made from it has a lower reduced cost
        ("made", np.float64),  # its extensions with a bound under this have been made
        ("spent", np.float64),  # the reduced cost, without pay, span and the last leg's value
        ("sign_on", np.int64),
        ("node", np.int32),
        ("parent", np.int32),
        ("same_hash", np.int32),  # the next extended label with the same hash, or -1
        ("window", np.int32),
        ("drive", np.int32),
        ("block", np.int32),
        ("split_time", np.int32),
        ("rest_time", np.int16),  # up to 45
        ("least_unpaid", np.int16),  # up to the kind's cap
        ("most_unpaid", np.int16),
        ("kind", np.int8),
        ("splits", np.int8),  # 1 if another split must come, and 0 if none may
        ("gaps_15", np.int8),
        ("gaps_20", np.int8),
        ("is_early", np.bool_),
        ("may_owe", np.int8),  # the kind, until the rest that it needs is certain; then SHORT
        ("owes", np.int8),  # the kind, until that rest is possible; then SHORT
    ],
    align=True,
)
Record = Any


@tight_kernel
def open_label(label: Record, leg: Record, node: int, window: int, kind: int, splits: int) -> None:
    """Make the label of a first leg."""
    label.made, label.spent, label.sign_on = -np.inf, -leg.opening, leg.sign_on
    label.node, label.parent, label.window, label.splits = node, -1, window, splits
    label.kind = label.owes = label.may_owe = kind
    label.drive = label.block = leg.end - leg.start
    label.split_time = label.rest_time = label.least_unpaid = label.most_unpaid = 0
    label.gaps_15 = label.gaps_20 = 0
    label.is_early = kind == SHORT


@tight_kernel
def extend(label: Record, a: Record, b: Record, ride: int, window: Record) -> bool:
    """Take a label at leg `a` on to `b`. Tell whether its driving block keeps the limit."""
    gap, length, on = b.start - a.end, b.end - b.start, label.sign_on
    label.gaps_15 += gap >= 15
    label.gaps_20 += gap >= 20
    if gap >= 30 or label.gaps_20 == 2 or label.gaps_15 == 3:
        label.block = label.gaps_15 = label.gaps_20 = 0
    label.block += length
    label.drive += length
    label.spent += ride + rules.CHANGE_COST * (a.tour != b.tour) - a.value
    idle = gap - ride
    if idle >= rules.MIN_SPLIT:
        label.spent += rules.SPLIT_COST
        label.split_time += idle
    elif idle >= rules.MIN_REST and label.kind != SHORT:
        label.rest_time = min(label.rest_time + idle, rules.LONG_DAY_REST)
        label.is_early |= a.end <= on + rules.REST_NEEDED_FROM + label.split_time
        least = inside(a.end, idle, on, window.earliest, rules.UNPAID_MARGIN, rules.MIN_REST)
        most = inside(a.end, idle, on, window.latest, rules.UNPAID_MARGIN, rules.MIN_REST)
        label.least_unpaid = min(label.least_unpaid + least, CAPS[label.kind])
        label.most_unpaid = min(label.most_unpaid + most, CAPS[label.kind])
        if label.kind == RESTED and idle >= rules.LONG_REST:
            label.owes = label.may_owe = SHORT
        if label.kind == CENTRED:
            if inside(a.end, idle, on, window.latest, rules.CENTRE_MARGIN, rules.LONG_REST):
                label.owes = SHORT
            if inside(a.end, idle, on, window.earliest, rules.CENTRE_MARGIN, rules.LONG_REST):
                label.may_owe = SHORT
    return label.block <= rules.MAX_BLOCK


@tight_kernel
def is_viable(label: Record, leg: Record, window: Record) -> bool:
    """False only if no legal duty of the label's case, and of no earlier kind, begins so."""
    began = label.sign_on + label.split_time
    longest = window.latest - began - rules.MIN_SPLIT * label.splits
    shortest = (leg.end if label.splits else max(leg.end, window.earliest)) - began
    limit = rules.REST_NEEDED_FROM - 1 if label.kind == SHORT else rules.MAX_WORK + CAPS[label.kind]
    return (
        label.drive <= rules.MAX_DRIVE
        and longest >= SHORTEST[label.kind]
        and shortest <= limit
        and (label.is_early or leg.end - began <= rules.REST_NEEDED_FROM)
    )


@tight_kernel
def linear_cost(label: Record, window: Record, m: int) -> float:
    """Under multiplier `m`, the part of the label's bound that is not in the tables."""
    span = window.earliest - label.sign_on
    pay = ALPHA[m] * np.float64(span - label.split_time) - BETA[m] * np.float64(label.most_unpaid)
    return label.spent + span + pay + INTERCEPTS[label.kind, m]


@tight_kernel
def completion_bound(label: Record, window: Record, tables: np.ndarray) -> float:
    """No duty of the label's case that begins so has a lower reduced cost, but for rounding."""
    cell, state = window.offset + label.node, MULTIPLIERS * (2 * label.owes + label.splits)
    bound = -np.inf
    for m in range(MULTIPLIERS):
        own = linear_cost(label, window, m) + tables[cell, FROM_LEG, state + m]
        bound = own if own > bound else bound
    return bound


@tight_kernel
def advantage(a: Record, b: Record, leg: Record, window: Record) -> float:
    """How much cheaper `a` surely is than `b`, if both are finished in the same way, but for cuts.

    It is minus infinity unless every way to finish `b` within its case also finishes `a`. Both
    labels have the same first leg, and `b` is at `leg`.
    """
    if (
        a.node != b.node
        or a.window != b.window
        or a.kind != b.kind
        or a.splits != b.splits
        or a.gaps_15 != b.gaps_15
        or a.gaps_20 != b.gaps_20
        or a.block > b.block
        or a.split_time < b.split_time
        or a.is_early < b.is_early
        or a.may_owe > b.owes
        or a.drive > max(b.drive, rules.MAX_DRIVE - (window.latest - leg.end))
    ):
        return -np.inf
    extra_work = max(0, b.most_unpaid - a.least_unpaid - (a.split_time - b.split_time))
    most_work = window.latest - a.sign_on - a.split_time - a.least_unpaid
    if most_work > rules.LONG_DAY and a.rest_time < b.rest_time:
        return -np.inf
    if extra_work and most_work > (
        rules.MAX_WORK if a.rest_time >= rules.LONG_DAY_REST else rules.LONG_DAY
    ):
        return -np.inf
    extra_pay = 2 * min(extra_work, max(0, most_work - rules.PAID_MINIMUM))
    return b.spent - a.spent - extra_pay
