"""`transfers.txt`: trips that one vehicle works in turn, and walks between stations."""

from collections import defaultdict
from collections.abc import Container
from typing import NamedTuple

from ...files.text import whole
from .feed import Feed

_LINKED = ("4", "5")
_TIMED_WALK = "2"
_COLUMNS = (
    "transfer_type",
    "from_trip_id",
    "to_trip_id",
    "from_stop_id",
    "to_stop_id",
    "min_transfer_time",
)


class Transfers(NamedTuple):
    """What `transfers.txt` says that matters to crews."""

    links: dict[str, list[str]]
    """For a trip, those that its vehicle works next: several if the train divides."""
    walks: dict[tuple[str, str], int]
    """The seconds from one stop to another."""


def read_transfers(feed: Feed, running: Container[str]) -> Transfers:
    """The links among the trips that are `running`, and all timed walks."""
    links, walks = defaultdict(list), {}
    if feed.has("transfers.txt"):
        for _, (kind, one, other, here, there, time) in feed.rows("transfers.txt", (), _COLUMNS):
            # A column of numbers with blanks in it is often saved with decimal points.
            kind, time = whole(kind), whole(time)
            one, other = (trip if trip in running else whole(trip) for trip in (one, other))
            if kind in _LINKED and one in running and other in running:
                links[one].append(other)
            elif kind == _TIMED_WALK and time.isdecimal() and len(time) < 5:
                walks[here, there] = int(time)
    return Transfers({trip: list(dict.fromkeys(after)) for trip, after in links.items()}, walks)
