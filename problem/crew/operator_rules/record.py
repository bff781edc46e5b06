"""The record by which a rule's compiled test sees a segment."""

import numpy as np

_TIMES = (
    "sign_on",
    "sign_off",
    "start",
    "end",
    "drive",
    "signing_on",
    "signing_off",
    "break_before",
)
SEGMENT = np.dtype(
    [(name, "i8") for name in (*_TIMES, "pieces", "origin", "destination")], align=True
)
"""What a compiled test knows of each segment of a duty.

`pieces` is their number, and a place is its index in `Instance.places`. `signing_on` and
`signing_off` are the times that a duty needs for those at the segment's places; the first
segment's `sign_on` and the last one's `sign_off` include them. The first `break_before` is 0.
"""
