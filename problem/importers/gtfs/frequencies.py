"""`frequencies.txt`, where one trip is the pattern for many departures."""

from collections import defaultdict
from collections.abc import Container, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

from ...clock import clock
from ...errors import InputError
from ...files.limits import MAX_FEED_ROWS, MAX_TRIPS
from ...files.text import log, whole
from ...files.times import DAY
from ...words import counted, named
from .feed import Feed
from .stop_times import FeedTrip, read_time

_NAME = "frequencies.txt"
_END_OF_NIGHT = 6 * 3600
"""A period that ends before it starts, and no later than this, ends on the next day."""

Periods = Mapping[str, Sequence[range]]
"""For each pattern, the departures of each of its rows."""


def read_frequencies(feed: Feed, wanted: Container[str], notes: list[str]) -> Periods:
    """The departures that each of the trips `wanted` stands for, if it stands for any.

    Raises:
        InputError: If a row has no headway, or ends before it starts in the daytime.
    """
    if not feed.has(_NAME):
        return {}
    periods = defaultdict(list)
    wrapped, instants, are_exact = [], [], True
    columns = ("trip_id", "start_time", "end_time", "headway_secs")
    for row, (trip, first, last, headway, exact) in feed.rows(_NAME, columns, ["exact_times"]):
        if trip not in wanted:
            continue
        seconds = whole(headway)
        if not (seconds.isdecimal() and len(seconds) < 9 and int(seconds)):
            raise feed.refuse(_NAME, row, f"headway_secs is {headway!r}: give seconds, from 1.")
        start, end = read_time(feed, _NAME, row, first), read_time(feed, _NAME, row, last)
        if end == start != 0:
            end += 1
            instants.append(str(row))
        elif end <= start:
            if end > _END_OF_NIGHT or end + DAY <= start:
                raise feed.refuse(_NAME, row, "end_time is before start_time. Correct the times.")
            end += DAY
            wrapped.append(f"{row} ({clock(start)} to {clock(end)})")
        periods[trip].append(range(start, end, int(seconds)))
        are_exact = are_exact and whole(exact) == "1"

    if periods:
        guess = "" if are_exact else " The feed promises the headways, and not these times."
        notes.append(
            f"{_NAME} repeats {counted(len(periods), 'trip')}, at exactly its headways.{guess}"
        )
    if wrapped:
        notes.append(
            f"In {_NAME}, an end_time at or after midnight is taken to close the day, "
            f"from 24:00 on: {named('row', wrapped)}."
        )
    if instants:
        notes.append(
            f"In {_NAME}, a period that ends as it starts is taken as one departure: "
            f"{named('row', instants)}."
        )
    if doubled := [trip for trip, rows in periods.items() if _overlap(rows)]:
        notes.append(
            f"In {_NAME}, periods overlap, so the same departures may stand twice: "
            f"{named('trip', doubled)}. All are kept; if that is wrong, correct the file."
        )
    return dict(periods)


def count_departures(feed: Feed, wanted: Container[str]) -> dict[str, int]:
    """How many departures each pattern stands for. A faulty file only draws a warning."""
    try:
        periods = read_frequencies(feed, wanted, [])
    except InputError as error:
        log.warning(f"{error} Repeated trips are counted once.")
        return {}
    return {trip: len(_departures(rows)) for trip, rows in periods.items()}


def repeat(feed: Feed, trips: Sequence[FeedTrip], periods: Periods) -> Iterator[FeedTrip]:
    """`trips`, with each pattern replaced by its departures. One block cannot work them all.

    Raises:
        InputError: If that makes too many trips or calls.
    """
    repeats = [sum(map(len, periods[trip.id])) if trip.id in periods else 1 for trip in trips]
    calls = sum(n * len(trip.places) for n, trip in zip(repeats, trips, strict=True))
    if sum(repeats) > MAX_TRIPS or calls > MAX_FEED_ROWS:
        raise InputError(
            f"{feed.path}: {_NAME} makes {sum(repeats):,} trips with {calls:,} calls, over "
            f"the limit of {MAX_TRIPS:,} trips or {MAX_FEED_ROWS:,} calls. Choose fewer routes."
        )
    for trip in trips:
        if trip.id not in periods:
            yield trip
        for start in _departures(periods.get(trip.id, ())):
            yield replace(trip.later(start - trip.start), id=f"{trip.id}@{clock(start)}", block="")


def _departures(periods: Sequence[range]) -> list[int]:
    """A pattern's departures in order, each once."""
    return sorted(set().union(*periods))


def _overlap(periods: Sequence[range]) -> bool:
    ordered = sorted(periods, key=lambda period: (period.start, period.stop))
    return any(later.start + 1 < period.stop for period, later in pairwise(ordered))
