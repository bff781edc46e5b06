"""The record of which trips, stops and services an import's pieces stand for."""

from collections.abc import Mapping, Sequence
from datetime import date

from ...crew.instance import Piece
from ...files.feed_link import Call, FeedLink, Leg, LinkedTrip
from ..trips import Stretch
from .calendar import Calendar
from .feed import Feed
from .selection import Listing
from .stations import Stop, lineage
from .stop_times import FeedTrip


def link_to_feed(
    feed: Feed,
    calendar: Calendar,
    day: date,
    listings: Mapping[str, Listing],
    stops: Mapping[str, Stop],
    places: Mapping[str, str],
    trips: Sequence[FeedTrip],
    pieces: Mapping[Piece, Sequence[Stretch]],
) -> FeedLink:
    """The link from `pieces` to the feed, with each id spelt as the feed spells it."""
    spelt = feed.as_written
    by_id = {trip.id: trip for trip in trips}
    services = {trip.service for trip in trips}
    dates = calendar.days_of_all(services, day) if len(services) > 1 else []
    retimed = {trip.feed_trip: trip for trip in trips if trip.shift or trip.id != trip.feed_trip}

    def leg(trip: FeedTrip, first: int, last: int) -> Leg:
        start = spelt(trip.stops[first]), trip.departures[first], first > 0
        end = spelt(trip.stops[last]), trip.arrivals[last], last < len(trip.stops) - 1
        return Leg(spelt(trip.id), *start, *end)

    def calls(trip: FeedTrip) -> list[Call]:
        listed = trip.later(-trip.shift)
        rows = trip.sequences, map(spelt, trip.stops), listed.arrivals, listed.departures
        return list(map(Call, *rows))

    def row(trip: FeedTrip) -> LinkedTrip:
        ids = trip.feed_trip, trip.route, trip.service, listings[trip.feed_trip].block_id
        feed_trip, route, service, block = map(spelt, ids)
        return LinkedTrip(feed_trip, route, service, block, trip.shift)

    stations = {each: place for stop, place in places.items() for each in lineage(stops, stop)}
    return FeedLink(
        feed=feed.path.resolve().name,
        day=f"{day:%Y%m%d}",
        running=sorted(map(spelt, calendar.services(day))),
        dates=[f"{each:%Y%m%d}" for each in dates],
        places={spelt(stop): place for stop, place in sorted((stations | dict(places)).items())},
        trips={spelt(trip.id): row(trip) for trip in trips},
        calls={spelt(name): calls(trip) for name, trip in retimed.items()},
        legs={
            piece.id: [leg(by_id[trip.id], first, last) for trip, first, last in covered]
            for piece, covered in pieces.items()
        },
    )
