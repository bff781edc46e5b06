"""Layer 1: segments, plans, and the rule against short segments."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import combinations

from .instance import Instance
from .rules import Rules


@dataclass(frozen=True)
class Segment:
    """The pieces at positions `first` to `last` of one chain, driven by one person.

    Times are seconds after midnight.

    Attributes:
        chain: The index of its chain in the instance.
        first: The position of its first piece in that chain.
        last: The position of its last piece.
        pieces: The ids of its pieces.
        train: The train that is driven.
        start: When the first piece departs.
        end: When the last piece arrives.
        origin: The place of the departure.
        destination: The place of the arrival.
        sign_on: `start`, less the preparation or the handover.
        sign_off: `end`, plus the handover unless the chain ends here.
    """

    chain: int
    first: int
    last: int
    pieces: tuple[str, ...]
    train: str
    start: int
    end: int
    origin: str
    destination: str
    sign_on: int
    sign_off: int

    @property
    def drive(self) -> int:
        return self.end - self.start

    @property
    def cost(self) -> int:
        return self.sign_off - self.sign_on

    def __str__(self) -> str:
        return self.pieces[0] if len(self.pieces) == 1 else f"{self.pieces[0]}..{self.pieces[-1]}"


def make_segment(instance: Instance, chain: int, first: int, last: int) -> Segment:
    """The segment over those positions of a chain, whether or not it keeps `max_drive`."""
    rules, whole = instance.rules, instance.chains[chain]
    head, tail = whole[first], whole[last]
    return Segment(
        chain=chain,
        first=first,
        last=last,
        pieces=tuple(piece.id for piece in whole[first : last + 1]),
        train=head.train,
        start=head.start,
        end=tail.end,
        origin=head.origin,
        destination=tail.destination,
        sign_on=head.start - (rules.preparation if first == 0 else rules.handover),
        sign_off=tail.end + (0 if last == len(whole) - 1 else rules.handover),
    )


def reach(instance: Instance, chain: int, first: int) -> int:
    """The last position that a segment from `first` may hold under `max_drive`."""
    pieces, last = instance.chains[chain], first
    limit = pieces[first].start + instance.rules.max_drive
    while last + 1 < len(pieces) and pieces[last + 1].end <= limit:
        last += 1
    return last


def legal_segments(instance: Instance) -> list[Segment]:
    """Every segment that keeps `max_drive`, by chain, first and last position."""
    return [
        make_segment(instance, chain, first, last)
        for chain, pieces in enumerate(instance.chains)
        for first in range(len(pieces))
        for last in range(first, reach(instance, chain, first) + 1)
    ]


def basic_plan(instance: Instance) -> list[Segment]:
    """The paper's first plan: along each chain, every segment as long as it may be."""
    plan = []
    for chain, pieces in enumerate(instance.chains):
        first = 0
        while first < len(pieces):
            plan.append(make_segment(instance, chain, first, reach(instance, chain, first)))
            first = plan[-1].last + 1
    return plan


def too_short(rules: Rules, earlier: Segment, later: Segment) -> bool:
    """Whether `short_segments` forbids these two segments of one chain together."""
    if rules.short_segments == "any-two":
        return earlier.drive + later.drive <= rules.max_drive
    if rules.short_segments == "neighbours":
        return earlier.last + 1 == later.first and later.end - earlier.start <= rules.max_drive
    return False


def short_pairs(rules: Rules, segments: Iterable[Segment]) -> Iterator[tuple[Segment, Segment]]:
    """The pairs among `segments` that `short_segments` forbids."""
    chains = defaultdict(list)
    for segment in sorted(segments, key=lambda s: (s.chain, s.first)):
        chains[segment.chain].append(segment)
    for members in chains.values():
        yield from (pair for pair in combinations(members, 2) if too_short(rules, *pair))
