"""The resources of a duty's path, and the limits on them by which pricing prunes.

Only upper limits that a duty can never get back under are used, so a partial duty is never dropped
for lacking something that it could still gain. Whether a duty is legal is left to `duty_cost`.
"""

import numpy as np

from ...problem.crew.compiled import SegmentTable
from ...problem.crew.rules import Rules, ceilings

UNLIMITED = 1 << 40
RESOLUTIONS = ((2400, 48), (1200, 64), (600, 128), (300, 256), (60, 1024))
"""The seconds of a sign-on bucket and the bins of the resource, from cheap bounds to tight ones."""


def record_type(whole: str, real: str = "") -> np.dtype:
    """A record with the named int64 and float64 fields. One array of them is cheap to pass."""
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype((np.record, np.dtype(fields, align=True)))


OPENING = record_type("sign_on load shift work drive rest breaks pieces segments stint reset")
"""For the duties that open with a segment: their sign-on, the resource used before that segment,
and upper limits named as in a `Limit`, where `rest` is each break."""

RESOLUTION = record_type("width bins step")
"""The seconds of a sign-on bucket, the number of the resource's bins, and the seconds of one."""


class Resources:
    """What pricing tracks along a path.

    The completion bounds follow one resource, in bins. That is the work where work is priced or
    limited, and else the driving if that is limited.

    Attributes:
        openings: An `OPENING` for each segment.
        tracks_drive: Whether the tracked resource is the driving, and not the work.
        loads: Each segment's use of the tracked resource.
        resolutions: A `RESOLUTION` for each of `RESOLUTIONS`.
        closing_costs: By resolution, kind of last segment and bin, the least work penalty of a
            duty that ends with its resource in that bin. It is infinite past the resource's limit.
        closings: Each segment's kind in `closing_costs`, which goes by its time for signing off.
        required_break: The length of a break that the rules require, or -1.
        required_over: Only longer shifts need that break.
    """

    def __init__(self, table: SegmentTable, rules: Rules) -> None:
        params, records, most = table.params, table.records, ceilings(rules)
        priced = params.w_work_heavy > 0
        self.tracks_drive = not priced and most.get("drive", UNLIMITED) < most.get(
            "work", UNLIMITED
        )
        self.loads = records["drive"] if self.tracks_drive else table.sign_off - table.sign_on
        self.openings = _openings(table, rules)
        self.openings["load"] = 0 if self.tracks_drive else records["signing_on"]

        limit = most.get("drive" if self.tracks_drive else "work", UNLIMITED)
        top = max(params.work_standard * 6 // 5 * priced, limit * (limit < params.shift_cap))
        grain = int(np.gcd.reduce(self.loads)) if self.tracks_drive else 0
        self.resolutions = np.array([_resolution(*r, top, grain) for r in RESOLUTIONS], RESOLUTION)

        signing_off = records["signing_off"] * (not self.tracks_drive)
        extras, self.closings = np.unique(signing_off, return_inverse=True)
        shape = len(RESOLUTIONS), len(extras), self.resolutions["bins"].max()
        self.closing_costs = np.zeros(shape, np.float32)
        for costs, (_, bins, step) in zip(self.closing_costs, self.resolutions, strict=True):
            low = extras[:, None] + step * np.arange(bins)
            high = low + step - 1
            high[:, -1] = UNLIMITED
            nearest = np.clip(params.work_standard, low, high)
            inside = np.clip(nearest, params.work_lower, params.work_upper)
            penalty = params.w_work * abs(inside - params.work_standard)
            penalty += params.w_work_heavy * abs(nearest - inside)
            costs[:, :bins] = np.where(low > limit, np.inf, penalty)

        # The longest break that all duties need, or else the longest that any do.
        _, self.required_break, self.required_over = max(
            (
                (
                    each.shift_over is None,
                    each.min,
                    -1 if each.shift_over is None else each.shift_over,
                )
                for each in rules.required_break
                if each.min > rules.min_rest
            ),
            default=(True, -1, -1),
        )


def _resolution(width: int, bins: int, top: int, grain: int) -> tuple[int, int, int]:
    """Bins of which the last starts just past `top`. If they are `grain` wide, none rounds."""
    if top == 0:
        return width, 1, UNLIMITED
    step = top // (bins - 1) + 1
    return (width, top // grain + 2, grain) if step <= 1.5 * grain else (width, bins, step)


def _openings(table: SegmentTable, rules: Rules) -> np.ndarray:
    sign_ons = table.sign_on - table.records["signing_on"]
    times, which = np.unique(sign_ons * bool(rules.limit), return_inverse=True)
    limits = [ceilings(rules, time if rules.limit else None) for time in times.tolist()]
    openings = np.zeros(len(sign_ons), OPENING)
    openings["sign_on"] = sign_ons
    for name in ("shift", "work", "drive", "rest", "breaks", "pieces", "segments"):
        quantity = "break" if name == "rest" else name
        openings[name] = np.array([most.get(quantity, UNLIMITED) for most in limits])[which]
    openings["stint"], openings["reset"] = min(
        (
            (each.max, each.reset)
            for each in rules.limit
            if each.of == "stint" and each.max is not None and not (each.starts or each.ends)
        ),
        default=(UNLIMITED, 0),
    )
    return openings
