"""Which train works each trip of a feed: by linked trips, else by blocks, else by chaining."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from ...clock import in_words
from ...words import counted, named, some
from ..rings import Rings
from ..trains import Run, block_runs, chain, name_trains, overlaps
from ..trips import Trip
from .stop_times import FeedTrip

Links = Mapping[str, Sequence[str]]
"""For a `trip_id`, those that the same vehicle works next."""

_MOST_OVERLAPS = 0.2
"""A block is not one vehicle if a greater share of its trips overlap."""


def find_trains(
    trips: Sequence[FeedTrip],
    others: Sequence[FeedTrip],
    links: Links,
    min_turn: int,
    min_stand: int,
    notes: list[str],
) -> dict[str, Run]:
    """Each train's trips, by its name.

    Args:
        trips: The trips that are imported.
        others: The trips of other routes that share a block with one of them.
        links: The linked trips of `transfers.txt`, on all routes. They override blocks.
        min_turn: The seconds that a chained train needs to turn.
        min_stand: The seconds that it stands before it runs on round a ring.
        notes: Receives what was assumed.
    """
    runs = _by_blocks(trips, others, notes)
    linked: set[str] = set()
    if links:
        runs, linked = _follow_links(runs, _pair_up(trips, links, notes), notes)
    unknown = sum(not trip.block and trip.id not in linked for run in runs for trip in run)
    trains = chain(runs, min_turn, min_stand)
    if unknown or len(trains) < len(runs):
        cause = "Linked trips leave gaps. They are"
        if unknown:
            cause = counted(unknown, "trip has no block. It is", "trips have no block. They are")
        if Rings(trips).are_run_round:
            at_once = "" if min_stand else " and needs no time to turn"
            notes.append(f"The trips run round a ring, where a train keeps its direction{at_once}.")
        notes.append(
            f"{cause} chained into the fewest trains ({len(trains):,} in all) with turns of at "
            f"least {in_words(min_turn)}; the operator's own workings may differ."
        )
    return name_trains(trains)


def _by_blocks(
    trips: Sequence[FeedTrip], others: Sequence[FeedTrip], notes: list[str]
) -> list[Run]:
    """The runs that the blocks give, where they can be believed. Other trips stand alone."""
    blocks = _grouped(trips, lambda trip: trip.block)
    alone = blocks.pop("", [])
    elsewhere = _grouped(others, lambda trip: trip.block)
    away = {b: _same_vehicle(blocks[b], found) for b, found in elsewhere.items() if b in blocks}
    if len(blocks) == len(trips) > 2 and not any(away.values()):
        notes.append("Each block holds one trip, so the blocks are ignored.")
        return [[replace(trip, block="")] for trip in trips]

    runs: list[Run] = [[trip] for trip in alone]
    split, ignored = [], []
    for block, members in sorted(blocks.items()):
        if (vehicles := _vehicles(members)) is None:
            ignored.append(block)
            away.pop(block, None)
            runs += [[replace(trip, block="")] for trip in members]
            continue
        parts = [run for vehicle in vehicles for run in block_runs(vehicle)]
        runs += [_mark_absences(run, away.get(block, ())) for run in parts]
        if len(parts) > 1:
            split.append(block)
    if ignored:
        notes.append(
            "Ignored, since one train cannot work trips that run at the same time: "
            f"{named('block', ignored)}."
        )
    if split:
        notes.append(f"Split where trips jump place or overlap: {named('block', split)}.")
    if shared := [trip for found in away.values() for trip in found]:
        notes.append(
            f"These blocks also work {counted(len(shared), 'trip')} of routes that were not chosen "
            f"({some(sorted({trip.route for trip in shared}))}). That time counts as standing "
            "between two pieces; add those routes to crew them too."
        )
    return runs


def _vehicles(block: Sequence[FeedTrip]) -> list[list[FeedTrip]] | None:
    """A block's trips by vehicle, since feeds reuse a `block_id` on other routes and services.

    None if its trips overlap all the same, as when the column holds the number of the line.
    """
    keys: list[Callable[[FeedTrip], str]] = [
        lambda trip: "",
        lambda trip: trip.route,
        lambda trip: trip.service,
        lambda trip: f"{trip.route}\n{trip.service}",
    ]
    options = (list(_grouped(block, key).values()) for key in keys)
    allowed = _MOST_OVERLAPS * len(block)
    return next((groups for groups in options if sum(map(overlaps, groups)) <= allowed), None)


def _same_vehicle(block: Sequence[FeedTrip], others: Sequence[FeedTrip]) -> list[FeedTrip]:
    """Those of `others` that the block's train can work: a route's trips if they fit its gaps."""
    own = overlaps(block)
    return [
        trip
        for found in _grouped(others, lambda trip: trip.route).values()
        if overlaps([*block, *found]) - own <= _MOST_OVERLAPS * len(found)
        for trip in found
    ]


def _mark_absences(run: Run, away: Sequence[Trip]) -> Run:
    """`run`, with the trips marked between which its train works one of `away`."""
    marked = list(run)
    for i, (trip, following) in enumerate(pairwise(run)):
        if any(trip.end <= other.start and other.end <= following.start for other in away):
            marked[i] = replace(marked[i], leaves_line=True)
            marked[i + 1] = replace(following, joins_line=True)
    return marked


def _pair_up(
    trips: Sequence[FeedTrip], links: Links, notes: list[str]
) -> list[tuple[str | None, str | None, bool]]:
    """The links as pairs of imported trips, and whether other routes' trips lie between the two.

    None stands for a trip of another route. Where a link names patterns of `frequencies.txt`, each
    departure of the one goes on as the next free departure of the other.
    """
    copies = _grouped(sorted(trips, key=lambda trip: trip.start), lambda trip: trip.feed_trip)
    pairs: list[tuple[str | None, str | None, bool]] = []
    taken: set[str] = set()
    unused = []
    for trip in sorted(trips, key=lambda trip: (trip.end, trip.id)):
        onward = _onward(trip.feed_trip, links, copies)
        options = []
        for target, is_detour in onward.items():
            found = copies[target]
            later = found[bisect_left(found, trip.end, key=lambda other: other.start) :]
            free = next((other for other in later if other.id not in taken), None)
            if free and free.origin == trip.destination:
                options.append((free.start, free.id, is_detour))
        if options:
            _, following, is_detour = min(options)
            taken.add(following)
            pairs.append((trip.id, following, is_detour))
        elif any(other not in copies for other in links.get(trip.feed_trip, ())):
            pairs.append((trip.id, None, True))
        if trip.id == trip.feed_trip and sum(not d for d in onward.values()) > bool(options):
            unused.append(trip.id)
    entering = {other for trip, after in links.items() if trip not in copies for other in after}
    pairs += [(None, t.id, True) for t in trips if t.feed_trip in entering and t.id not in taken]

    if unused:
        notes.append(
            "Not followed, since the trains couple, divide, jump place or go on the next day: "
            f"a link in transfers.txt from {named('trip', unused)}."
        )
    if detours := sum(is_detour for *_, is_detour in pairs):
        notes.append(
            f"transfers.txt takes these trains to or from routes that were not chosen "
            f"({counted(detours, 'time')}). That time counts as standing between two pieces; "
            "add those routes to crew them too."
        )
    return pairs


def _onward(trip: str, links: Links, imported: Mapping[str, object]) -> dict[str, bool]:
    """The imported trips that follow `trip`, and whether they do so only through other routes."""
    found = {other: False for other in links.get(trip, ()) if other in imported}
    ahead = [other for other in links.get(trip, ()) if other not in imported]
    seen = set(ahead)
    while ahead:
        for other in links.get(ahead.pop(), ()):
            if other in imported:
                found.setdefault(other, True)
            elif other not in seen:
                seen.add(other)
                ahead.append(other)
    return found


def _follow_links(
    runs: Iterable[Run], pairs: Sequence[tuple[str | None, str | None, bool]], notes: list[str]
) -> tuple[list[Run], set[str]]:
    """`runs` cut and joined so that each pair is worked in turn, and the trips that are linked.

    A trip that a link takes its neighbour from loses its block, so that chaining finds it another.
    """
    trips, after = {}, {}
    for run in runs:
        trips.update({trip.id: trip for trip in run})
        after.update({trip.id: following.id for trip, following in pairwise(run)})
    before = {following: trip for trip, following in after.items()}
    loose = set()
    for one, other, is_detour in pairs:
        if one and other and after.get(one) != other:
            if old := after.pop(one, None):
                loose.add(old)
                del before[old]
            if old := before.pop(other, None):
                loose.add(old)
                del after[old]
            after[one], before[other] = other, one
        if one:
            trips[one] = replace(trips[one], leaves_line=is_detour)
        if other:
            trips[other] = replace(trips[other], joins_line=is_detour)
    for name in loose - (before.keys() & after.keys()):
        trips[name] = replace(trips[name], block="")

    if joined := sum(bool(one and other) for one, other, _ in pairs):
        overruled = ", and overrides the blocks where they differ" if loose else ""
        notes.append(f"transfers.txt links {counted(joined, 'pair')} of trips{overruled}.")
    linked = [[trip] for name, trip in trips.items() if name not in before]
    for run in linked:
        while run[-1].id in after:
            run.append(trips[after[run[-1].id]])
    return linked, {name for pair in pairs for name in pair[:2] if isinstance(name, str)}


def _grouped(
    trips: Iterable[FeedTrip], key: Callable[[FeedTrip], str]
) -> dict[str, list[FeedTrip]]:
    groups = defaultdict(list)
    for trip in trips:
        groups[key(trip)].append(trip)
    return dict(groups)
