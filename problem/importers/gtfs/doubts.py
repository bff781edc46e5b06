"""What a feed may not mean as it stands. Each doubt is a note that names the remedy."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from ...clock import clock
from ...crew.instance import Piece
from ...files.midnight import night_pause
from ...words import counted, some
from ..trains import chain, most_at_once
from ..trips import Stretch, Trip
from .feed import Feed
from .frequencies import count_departures
from .routes import read_routes
from .selection import Selection
from .stations import Stop, join_termini, stop_places
from .stop_times import GUESSED, PASSING, FeedTrip, read_ends

_HOUR = 3600


def night_trips(trips: Sequence[Trip]) -> Iterator[str]:
    """Trips before the night's pause, which crews work at the end of a day, not at its start."""
    pause = night_pause([(trip.start, trip.end) for trip in trips]) or 0
    early = [trip.start for trip in trips if trip.start < pause]
    if early and min(early) < 3 * _HOUR and max(early) < 6 * _HOUR:
        cut = clock(min(pause, (max(early) // _HOUR + 1) * _HOUR))
        yield (
            f"{counted(len(early), 'trip')} before {cut} {'open' if early[1:] else 'opens'} the "
            f"day, and then no train runs until {clock(pause)}. Such trips need drivers of their "
            f"own. If the evening's crews work them, put them after 24:00 with --day-starts {cut}."
        )


def duplicates(trips: Iterable[FeedTrip]) -> list[tuple[FeedTrip, FeedTrip]]:
    """Each trip that leaves and arrives with another, by the same places, and that other.

    Of such trips the one with a block comes first, then the one of the larger service, so that
    dropping the rest keeps one service whole.
    """
    trips = list(trips)
    sizes = Counter(trip.service for trip in trips)
    first: dict[tuple[int, int, str, str], list[FeedTrip]] = defaultdict(list)
    found = []
    for trip in sorted(trips, key=lambda t: (not t.block, -sizes[t.service], t.service, t.block)):
        alike = first[trip.start, trip.end, trip.origin, trip.destination]
        if original := next((other for other in alike if other.places == trip.places), None):
            found.append((trip, original))
        else:
            alike.append(trip)
    return found


def doubtful_reliefs(pieces: Mapping[Piece, Sequence[Stretch]]) -> Iterator[str]:
    """Reliefs within a trip where the train may not stop, or whose time is not the timetable's."""
    doubts = {
        PASSING: "where no one boards or alights, so the train may not stop there",
        GUESSED: "at a guessed time, which the feed leaves blank or calls approximate",
    }
    for mark, doubt in doubts.items():
        found = [
            f"{piece.origin} at {clock(piece.start)} on trip {trip.id}"
            for piece, ((trip, call, _), *_) in pieces.items()
            if call and isinstance(trip, FeedTrip) and trip.marks[call] & mark
        ]
        if found:
            yield (
                f"{counted(len(found), 'relief is', 'reliefs are')} {doubt}: {some(found, 3)}. "
                "Check the working timetable, or choose another --relief."
            )


def too_many_trains(
    feed: Feed,
    selection: Selection,
    stops: Mapping[str, Stop],
    trips: Sequence[FeedTrip],
    trains: int,
    min_turn: int,
) -> Iterator[str]:
    """The likely cause, if there are far more trains than ever run at once."""
    if trains < 1.5 * most_at_once(trips)[0] + 1:
        return
    opening = "There are far more trains than run at once"
    balance = _balance((trip.origin, trip.destination, 1) for trip in trips)
    if 3 * _unmatched(balance) >= trains:
        start, end = max(balance, key=balance.__getitem__), min(balance, key=balance.__getitem__)
        remedy = (
            "They may go on as another route, which --route adds, or turn between two stops that "
            "--place can give one name."
        )
        if sisters := _sister_routes(feed, selection, stops, trips):
            routes = " ".join(f"--route {route}" for route in sisters)
            remedy = f"They seem to be shared with {some(sisters)}: add {routes}."
        yield (
            f"{opening}: {-balance[end]:,} more end a trip at {end} than start one there, and "
            f"{balance[start]:,} more start at {start} than end there. {remedy}"
        )
    elif blocks := {trip.block for trip in trips} - {""}:
        if any(listing.block in blocks for listing in selection.others.values()):
            return  # The trains also work other routes, which a note has said.
        fewest = len(chain([[replace(trip, block="")] for trip in trips], min_turn))
        if 2 * fewest <= trains:
            yield (
                f"{opening}, so a block may be only a part of a train's day. "
                f"--block-column none chains the trips into {counted(fewest, 'train')}."
            )
    elif 1.25 * (fewest := len(chain([[trip] for trip in trips], 0))) < trains:
        yield (
            f"{opening}, since many miss a departure while they turn. "
            f"--min-turn 0 gives {counted(fewest, 'train')}."
        )


def _sister_routes(
    feed: Feed, selection: Selection, stops: Mapping[str, Stop], trips: Sequence[FeedTrip]
) -> list[str]:
    """Other routes of the same mode that bring trains to where these lack them, chosen greedily."""
    modes = {route: cells[2] for route, cells in read_routes(feed).items()}
    own = {modes.get(trip.route) for trip in trips}
    listed = {t: row for t, row in selection.others.items() if modes.get(row.route) in own}
    others = [trip for trip in read_ends(feed, listed) if stops.keys() >= set(trip.places)]
    repeats = count_departures(feed, listed)
    ends = [replace(trip, places=(trip.stops[0], trip.stops[-1])) for trip in trips] + others
    place = stop_places(stops, {stop for trip in ends for stop in trip.places}, False, [])
    place = join_termini(stops, place, ends, {}, [])

    moves = defaultdict(list)
    for trip in ends:
        route = trip.route if trip.id in listed else None
        moves[route].append((place[trip.origin], place[trip.destination], repeats.get(trip.id, 1)))
    chosen, sisters = moves.pop(None), []
    while moves:
        left = {route: _unmatched(_balance(chosen + more)) for route, more in moves.items()}
        best = min(left, key=left.__getitem__)
        if left[best] >= 0.75 * _unmatched(_balance(chosen)):
            break
        sisters.append(str(best))
        chosen += moves.pop(best)
    return sisters


def _balance(moves: Iterable[tuple[str, str, int]]) -> Counter[str]:
    """How many more trips start at each place than end there."""
    balance: Counter[str] = Counter()
    for origin, destination, times in moves:
        balance[origin] += times
        balance[destination] -= times
    return balance


def _unmatched(balance: Counter[str]) -> int:
    """How many trips start where no train is left for them."""
    return (+balance).total()
