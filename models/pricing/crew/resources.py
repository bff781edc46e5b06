"""The resources that the completion bounds follow, and what it costs to end with each amount.

There is a table of bounds, a *track*, for the work, the driving and the stint, where the rules
price or limit them. A track follows its resource in bins. A linear part of each cost is charged on
the way, so that no bin rounds it, and the rest at the duty's end. That is valid whatever the slope.
"""

from typing import Any, NamedTuple

import numpy as np

from ....problem import Rules
from ....problem.crew import clauses
from ....problem.crew.clauses import FAR
from ....problem.crew.compiled import SegmentTable
from ..base import MEASURES
from .regimes import BREAKS, DRIVE, MOST, STINT, WORK, Regimes

RESOLUTIONS = ((2400, 48), (1200, 64), (600, 128), (300, 256), (60, 1024))
"""The seconds of a sign-on bucket and the bins of a resource, from cheap bounds to tight ones."""

_MEASURE = {WORK: clauses.WORK, DRIVE: clauses.DRIVE}
_ANYTHING = np.array([0, FAR])


def record_type(whole: str, real: str = "") -> np.dtype:
    """A record with the named int64 and float64 fields. One array of them is cheap to pass."""
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype((np.record, np.dtype(fields, align=True)))


TRACK = record_type("quantity bins step", "per_work per_drive")
"""A resource, the number of its bins and the seconds of one, and the linear part's slopes."""


class Tracks(NamedTuple):
    """The tracks. `widths`, `tracks` and `closing_costs` go first by resolution."""

    widths: np.ndarray
    """The seconds of a sign-on bucket."""
    tracks: np.ndarray
    profile: np.ndarray
    """For each regime, its row of the next two. Regimes share one if they cost alike."""
    closing_costs: np.ndarray
    """By track, profile and bin: the least that work and driving can cost a duty that ends
    there, beyond the track's linear part. It is infinite where a limit is broken."""
    least_charges: np.ndarray
    """By profile: the least that they cost in charges and side rows."""
    required: tuple[int, int, int, int]
    """A break that the bounds follow: its length or -1, the shift over which it is due, and the
    least and the most time from sign-on to its beginning."""


class Resources:
    """Chooses the tracks for some rules, and gives them at each resolution."""

    def __init__(self, table: SegmentTable, rules: Rules, regimes: Regimes) -> None:
        self._table, self._regimes = table, regimes
        self._terms = {q: table.terms["quantity"] == measure for q, measure in _MEASURE.items()}
        weighed = regimes.selected[:, self._terms[WORK] | self._terms[DRIVE]]
        ranges = (side[:, [WORK, DRIVE]] for side in (regimes.low, regimes.high))
        keys = np.column_stack([*ranges, regimes.signing_off, weighed])
        _, self._samples, profile = np.unique(keys, True, True, axis=0)
        self._profile = profile.ravel().astype(np.int64)
        self._tops = self._choose_tracks()
        self.required = _followed_break(rules, regimes)
        self._is_fixed = not (self._terms[WORK] | self._terms[DRIVE]).any()
        self._latest: Tracks | None = None

    def tracks(self, values: np.ndarray) -> Tracks:
        """The tracks under the `values` of some prices."""
        if self._is_fixed and self._latest:
            return self._latest
        rewards = term_range(values, len(self._table.terms))[1]
        tracks = np.array([self._tracks(bins, rewards) for _, bins in RESOLUTIONS], TRACK)
        costs = np.zeros((*tracks.shape, len(self._samples), tracks["bins"].max()), np.float32)
        for at in np.ndindex(tracks.shape):
            costs[at][:, : tracks[at]["bins"]] = self._closing_costs(tracks[at], rewards)
        charges = sum(self._least(q, _ANYTHING, rewards, 0.0, False) for q in (WORK, DRIVE))
        widths = np.array([width for width, _ in RESOLUTIONS])
        made = Tracks(widths, tracks, self._profile, costs, np.ravel(charges), self.required)
        self._latest = made
        return made

    def _choose_tracks(self) -> dict[int, int]:
        """For each resource to follow, the amount past which its bins need not tell."""
        params, regimes, cap = self._table.params, self._regimes, self._table.params.shift_cap
        tops, priced = {}, {WORK: params.w_work_heavy > 0, DRIVE: False}
        for quantity, measure in _MEASURE.items():
            limits = np.append(regimes.low[:, quantity], regimes.high[:, quantity])
            tops[quantity] = int(limits[limits < cap].max(initial=0))
            is_weighed = not regimes.selected[:, self._terms[quantity]].all()
            if is_weighed or measure in self._table.charges["quantity"]:
                tops[quantity] = int(min(cap, regimes.high[:, quantity].max(initial=0)))
                priced[quantity] = True
        tops[WORK] = max(tops[WORK], params.work_standard * 6 // 5 * (params.w_work_heavy > 0))
        if ((regimes.high[:, BREAKS] < cap) | (regimes.low[:, BREAKS] > 0)).any():
            tops[WORK] = max(tops[WORK], int(min(cap, regimes.high[:, WORK].max())))
        stints = int(regimes.limits[:, MOST, STINT].max(initial=0))
        tops[STINT] = stints * (stints < cap)
        # A track that is blind to what the work costs prunes too little to pay for its filling.
        wanted = {
            WORK: True,
            DRIVE: priced[DRIVE] or not params.w_work_heavy,
            STINT: not params.w_work_heavy,
        }
        kept = [quantity for quantity in tops if tops[quantity] and wanted[quantity]]
        return {quantity: tops[quantity] for quantity in kept} or {WORK: 0}

    def _tracks(self, most_bins: int, rewards: np.ndarray) -> np.ndarray:
        """The tracks of one resolution. `rewards` is the most that each term's measure earns."""
        table, regimes = self._table, self._regimes
        tracks = np.zeros(len(self._tops), TRACK)
        is_common, records = regimes.selected.all(axis=0), table.records
        parts = table.sign_off - table.sign_on, records["signing_on"], table.walk[table.walk > 0]
        for track, (quantity, top) in zip(tracks, self._tops.items(), strict=True):
            loads = np.concatenate(parts) if quantity == WORK else records["drive"]
            track.quantity = quantity
            track.bins, track.step = _bins(most_bins, top, int(np.gcd.reduce(loads)))
            for name, of in (("per_work", WORK), ("per_drive", DRIVE)):
                # Good duties run into a charge that is no dearer than their mean cost until then.
                own = table.charges[table.charges["quantity"] == _MEASURE[of]]
                charged = own["weight"] @ (own["weight"] * own["over"] <= table.params.duty_cost)
                track[name] = charged - rewards[self._terms[of] & is_common].sum()
        return tracks

    def _closing_costs(self, track: Any, rewards: np.ndarray) -> np.ndarray:
        low = track["step"] * np.arange(track["bins"])
        own = np.array([low, np.append(low[1:] - 1, FAR)])[:, None]
        extra = self._regimes.signing_off[self._samples, None]
        work = own + extra if track["quantity"] == WORK else _ANYTHING
        drive = own if track["quantity"] == DRIVE else _ANYTHING
        return (
            self._least(WORK, work, rewards, track["per_work"])
            + self._least(DRIVE, drive, rewards, track["per_drive"])
            + track["per_work"] * extra
        )

    def _least(
        self,
        quantity: int,
        within: np.ndarray,
        rewards: np.ndarray,
        slope: float,
        with_penalty: bool = True,
    ) -> np.ndarray:
        """By profile, the least cost of the work or the driving in some ranges, less a linear part.

        The cost is piecewise linear, so it is least at a corner, or at an end of the range.
        """
        params, regimes, samples = self._table.params, self._regimes, self._samples
        charges = self._table.charges[self._table.charges["quantity"] == _MEASURE[quantity]]
        low = np.maximum(within[0], regimes.low[samples, quantity, None])
        high = np.minimum(within[1], regimes.high[samples, quantity, None]).clip(
            max=params.shift_cap
        )
        bends = params.work_lower, params.work_standard, params.work_upper, *charges["over"]
        amounts = np.clip(np.array([0, *bends, FAR])[:, None, None], low, high)
        earned = regimes.selected[samples] @ (rewards * self._terms[quantity])
        cost = -(earned[:, None] + slope) * amounts
        for charge in charges:
            cost += charge["weight"] * np.maximum(amounts - charge["over"], 0)
        if quantity == WORK and with_penalty:
            inside = np.clip(amounts, params.work_lower, params.work_upper)
            cost += params.w_work * abs(inside - params.work_standard)
            cost += params.w_work_heavy * abs(amounts - inside)
        return np.where(low <= high, cost.min(axis=0), np.inf)


def term_range(values: np.ndarray, terms: int) -> tuple[np.ndarray, np.ndarray]:
    """The least and the most that a unit of each term's measure earns, whatever a duty's ends."""
    by_end = values[MEASURES:].reshape(terms, 2, values.shape[1])
    return by_end.min(axis=2, initial=FAR).sum(axis=1), by_end.max(axis=2, initial=-FAR).sum(axis=1)


def _bins(most: int, top: int, grain: int) -> tuple[int, int]:
    """Bins of which the last starts just past `top`. If they are `grain` wide, none rounds."""
    if top == 0:
        return 1, FAR
    step = top // (most - 1) + 1
    return (top // grain + 2, grain) if step <= 1.5 * grain else (most, step)


def _followed_break(rules: Rules, regimes: Regimes) -> tuple[int, int, int, int]:
    """The longest break that all duties need, or else that any do, or else that sets a regime."""
    needed = [each for each in rules.required_break if each.min > rules.min_rest]
    if each := max(needed, key=lambda each: (each.shift_over is None, each.min), default=None):
        earliest, latest = each.after or (-FAR, FAR)
        return each.min, -1 if each.shift_over is None else each.shift_over, earliest, latest
    splitting = int(regimes.break_starts[-1])
    return splitting if splitting > rules.min_rest else -1, FAR, -FAR, FAR
