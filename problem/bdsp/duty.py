"""What one bus driver's day is, whether it is legal, and what it costs. All times are minutes.

This is the plain statement of the rules, as the benchmark's own validator applies them (Kletzander,
Mannelli Mazzoli, Musliu and Van Hentenryck, JAIR 2025). The compiled kernels are tested against it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

MAX_DRIVE, MAX_SPAN, MAX_WORK, MAX_BLOCK = 540, 840, 600, 240
MIN_REST, LONG_REST, MIN_SPLIT = 15, 30, 180
REST_NEEDED_FROM = 360
"""A duty with this much work must be rested, and its first rest must begin within this time."""
LONG_DAY, LONG_DAY_REST = 540, 45
"""A duty with more work than the first needs rests that add up to the second."""
UNPAID_MARGIN, CENTRE_MARGIN = 120, 180
UNPAID_CAP, CENTRED_CAP = 60, 90
PAID_MINIMUM, CHANGE_COST, SPLIT_COST = 390, 30, 180
PENALTIES = ("paid", "span", "ride", "changes", "splits")


class Leg(NamedTuple):
    """Bus `tour` leaves place `origin` at `start`, and reaches `destination` at `end`."""

    tour: int
    start: int
    end: int
    origin: int
    destination: int


class Place(NamedTuple):
    """A place where drivers can change."""

    sign_on: int
    """The minutes before a first leg that leaves from here."""
    sign_off: int
    """The minutes after a last leg that ends here."""
    distances: tuple[int, ...]
    """The minutes of riding to each other place; to this place itself, those of changing bus."""


@dataclass(frozen=True)
class Link:
    """The time between two legs of a duty. The driver is idle from `start`, and then rides."""

    start: int
    gap: int
    ride: int
    is_change: bool

    @property
    def idle(self) -> int:
        return self.gap - self.ride

    @property
    def is_split(self) -> bool:
        return self.idle >= MIN_SPLIT

    @property
    def is_rest(self) -> bool:
        return MIN_REST <= self.idle < MIN_SPLIT

    def idle_within(self, start: int, end: int) -> int:
        """How long the driver is idle between these two times. It may be negative."""
        return min(self.start + self.idle, end) - max(self.start, start)


@dataclass(frozen=True)
class BusDuty:
    """One driver's legs, by their numbers. Its cost means something only without `faults`."""

    legs: tuple[int, ...]
    links: tuple[Link, ...]
    sign_on: int
    sign_off: int
    drive: int
    unpaid: int
    """The minutes of rest that are taken off the work."""
    work: int
    penalties: dict[str, int]
    """The cost's part for each of `PENALTIES`."""
    faults: tuple[str, ...]

    @property
    def splits(self) -> int:
        return sum(link.is_split for link in self.links)

    @property
    def cost(self) -> int:
        return sum(self.penalties.values())


def make_bus_duty(legs: Sequence[Leg], places: Sequence[Place], numbers: Sequence[int]) -> BusDuty:
    """Work out the links, work, cost and faults of the duty that drives the numbered legs."""
    own = {number: legs[number] for number in sorted(numbers)}
    first, last = own[min(own)], own[max(own)]
    sign_on = first.start - places[first.origin].sign_on
    sign_off = last.end + places[last.destination].sign_off
    span, drive = sign_off - sign_on, sum(leg.end - leg.start for leg in own.values())
    links, faults = _links(own, places)

    rests = [link for link in links if link.is_rest]
    has_long = any(rest.idle >= LONG_REST for rest in rests)
    is_early = _has_early_rest(links, sign_on)
    unpaid = _unpaid(rests, sign_on, sign_off) if has_long and is_early else 0
    work = span - sum(link.idle for link in links if link.is_split) - unpaid

    for name, value, limit in (
        ("driving", drive, MAX_DRIVE),
        ("span", span, MAX_SPAN),
        ("work", work, MAX_WORK),
    ):
        if value > limit:
            faults.append(f"its {name} is {value} minutes, over the limit of {limit}")
    faults += _block_faults(own, links)
    if work >= REST_NEEDED_FROM and not has_long:
        faults.append(f"it has {work} minutes of work, and no rest of {LONG_REST} minutes")
    if work >= REST_NEEDED_FROM and not is_early:
        faults.append(f"no rest begins within its first {REST_NEEDED_FROM} minutes of work")
    if work > LONG_DAY and (rested := sum(rest.idle for rest in rests)) < LONG_DAY_REST:
        faults.append(
            f"it has {work} minutes of work, and its rests add up to {rested}, "
            f"under {LONG_DAY_REST}"
        )

    penalties = {
        "paid": 2 * max(work, PAID_MINIMUM),
        "span": span,
        "ride": sum(link.ride for link in links),
        "changes": CHANGE_COST * sum(link.is_change for link in links),
        "splits": SPLIT_COST * sum(link.is_split for link in links),
    }
    return BusDuty(
        tuple(own), tuple(links), sign_on, sign_off, drive, unpaid, work, penalties, tuple(faults)
    )


def _links(legs: Mapping[int, Leg], places: Sequence[Place]) -> tuple[list[Link], list[str]]:
    links, faults = [], []
    for (i, a), (j, b) in pairwise(legs.items()):
        distance, stays = places[a.destination].distances[b.origin], a.destination == b.origin
        link = Link(a.end, b.start - a.end, 0 if stays else distance, a.tour != b.tour)
        if link.gap < distance and (link.is_change or not stays):
            need = "changing bus" if stays else f"the ride from {a.destination} to {b.origin}"
            faults.append(
                f"leg {i} ends at {a.end} and leg {j} starts at {b.start}, "
                f"but {need} takes {distance} minutes"
            )
        links.append(link)
    return links, faults


def _has_early_rest(links: Sequence[Link], sign_on: int) -> bool:
    deadline = sign_on + REST_NEEDED_FROM
    for link in links:
        if link.is_rest:
            return link.start <= deadline
        if link.is_split:
            deadline += link.idle
    return False


def _unpaid(rests: Sequence[Link], sign_on: int, sign_off: int) -> int:
    """The unpaid minutes of a rested duty."""

    def inside(margin: int) -> list[int]:
        return [rest.idle_within(sign_on + margin, sign_off - margin) for rest in rests]

    cap = CENTRED_CAP if max(inside(CENTRE_MARGIN)) >= LONG_REST else UNPAID_CAP
    return min(cap, sum(part for part in inside(UNPAID_MARGIN) if part >= MIN_REST))


def _block_faults(legs: Mapping[int, Leg], links: Sequence[Link]) -> list[str]:
    """A driving block ends at a gap of 30 minutes, the second of 20, or the third of 15."""
    (_, first), *others = legs.items()
    block, gaps_15, gaps_20 = first.end - first.start, 0, 0
    for link, (number, leg) in zip(links, others, strict=True):
        gaps_15, gaps_20 = gaps_15 + (link.gap >= 15), gaps_20 + (link.gap >= 20)
        if link.gap >= 30 or gaps_20 == 2 or gaps_15 == 3:
            block = gaps_15 = gaps_20 = 0
        block += leg.end - leg.start
        if block > MAX_BLOCK:
            return [
                f"with leg {number} it has {block} minutes of driving without a break, "
                f"over the limit of {MAX_BLOCK}"
            ]
    return []
