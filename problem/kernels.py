"""Compiled functions over the tables of a `DutyEvaluator`, to call from your own numba code.

    from metrocrew.problem.kernels import ILLEGAL, duty_cost

    @numba.njit
    def legal_pairs(table, path):
        found = 0
        for path[0] in range(len(table.sign_on)):
            for path[1] in range(len(table.sign_on)):
                found += duty_cost(table, path, 2) < ILLEGAL
        return found

    legal_pairs(duties.table, np.zeros(2, np.int64))

Segments are indices into `DutyEvaluator.segments`. Costs are whole penalty-seconds here, and times
are seconds. For speed, these functions do not check their indices.
"""

from typing import NamedTuple

import numpy as np

from .crew.compiled import ILLEGAL, SegmentTable, duty_cost, link_violation, relaxed_cost
from .jit import inline_kernel

__all__ = [
    "ILLEGAL",
    "CutTable",
    "SegmentTable",
    "conflict",
    "duty_cost",
    "link_violation",
    "relaxed_cost",
    "segment_between",
]

SPAN = np.dtype([(name, np.int64) for name in ("chain", "first", "last", "start", "end")])


class CutTable(NamedTuple):
    """How chains may be cut into segments. Pieces are numbered from 0, chain after chain."""

    spans: np.ndarray
    """A record for each segment: its `chain`, `first` and `last` piece, `start` and `end`."""
    by_piece: np.ndarray
    """At `[p, k]`, the segment of the pieces `p` to `p + k`, or -1 if that is not allowed."""
    max_drive: int
    neighbours: bool
    """Whether `short_segments` is `neighbours`."""
    any_two: bool
    """Whether `short_segments` is `any-two`."""


@inline_kernel
def segment_between(cuts: CutTable, first: int, last: int) -> int:
    """The segment from one piece to another, or -1 if the scope does not allow it."""
    return cuts.by_piece[first, last - first] if 0 <= last - first < cuts.by_piece.shape[1] else -1


@inline_kernel
def conflict(cuts: CutTable, one: int, other: int) -> bool:
    """Whether no plan holds both segments: they share a piece, or break `short_segments`."""
    a, b = cuts.spans[one], cuts.spans[other]
    if a["chain"] != b["chain"]:
        return False
    between = max(a["first"], b["first"]) - min(a["last"], b["last"]) - 1
    if between < 0:
        return True
    if cuts.any_two:
        return a["end"] - a["start"] + b["end"] - b["start"] <= cuts.max_drive
    joined = max(a["end"], b["end"]) - min(a["start"], b["start"])
    return cuts.neighbours and between == 0 and joined <= cuts.max_drive
