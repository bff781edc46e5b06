"""Ring lines, on which a train that ends a trip runs straight on and does not turn."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby, pairwise

from .trips import Trip

Path = tuple[str, ...]
Track = tuple[str, int]
"""A place, and which way round which ring trains pass through it: 0 where they turn."""

_MOST_PARTS = 4
"""A lap that takes more trips than this is not looked for."""


class Rings:
    """The rings that some trips run round, and the track at each end of a trip.

    A ring is known by its laps, since `direction_id` is optional and has no fixed meaning. A lap
    is one trip that comes back to its first place from the other side, or a few trips of one
    route that join up and have no other place in common.
    """

    def __init__(self, trips: Iterable[Trip]) -> None:
        paths = dict.fromkeys((trip.route, _path(trip)) for trip in trips)
        steps = {step for _, path in paths for step in pairwise(path)}
        laps = [lap for _, path in paths if (lap := _own_lap(path))]
        # The two sides of a street, each with its own stops, also join up, but only one way round.
        laps += [lap for lap in _joined_laps(paths) if (lap[1], lap[0]) in steps]
        self._rings: list[dict[str, int]] = []
        for lap in sorted(laps, key=lambda lap: (-len(lap), lap)):
            if not any(ring.keys() >= set(lap) for ring in self._rings):
                self._rings.append({place: position for position, place in enumerate(lap)})
        moving = [(route, path) for route, path in paths if len(path) > 1]
        arrive = {(route, path[-1], self._way(*path[-2:])) for route, path in moving}
        leave = {(route, path[0], self._way(*path[:2])) for route, path in moving}
        self._through = arrive & leave

    @property
    def are_run_round(self) -> bool:
        """Whether there is any place where a train can run straight on."""
        return any(way for *_, way in self._through)

    def departure(self, trip: Trip) -> Track:
        """The track from which a trip leaves."""
        return self._track(trip.route, trip.origin, _path(trip)[:2] if self._rings else ())

    def arrival(self, trip: Trip) -> Track:
        """The track on which a trip arrives."""
        return self._track(trip.route, trip.destination, _path(trip)[-2:] if self._rings else ())

    def _track(self, route: str, place: str, step: Sequence[str]) -> Track:
        """A train runs straight on only where its route both arrives and leaves that way round."""
        way = self._way(*step) if len(step) == 2 else 0
        return place, way if (route, place, way) in self._through else 0

    def _way(self, here: str, there: str) -> int:
        """The number of the ring that a step follows, negative against its order; else 0."""
        for number, ring in enumerate(self._rings, 1):
            if here in ring and there in ring:
                is_forward = 2 * ((ring[there] - ring[here]) % len(ring)) < len(ring)
                return number if is_forward else -number
        return 0


def _path(trip: Trip) -> Path:
    """A trip's places, with two calls in a row at one station taken as one."""
    return tuple(place for place, _ in groupby(trip.places))


def _own_lap(path: Path) -> Path:
    """The places that a trip passes until it is back at its first, unless it retraces its way."""
    if path[0] not in path[1:]:
        return ()
    lap = path[: path.index(path[0], 1)]
    places = tuple(dict.fromkeys(lap))
    return places if lap[1] != lap[-1] and 5 * len(places) >= 4 * len(lap) else ()


def _joined_laps(paths: Iterable[tuple[str, Path]]) -> Iterator[Path]:
    """The laps that several trips of one route make together."""
    leaving = defaultdict(list)
    for route, path in paths:
        if len(set(path)) == len(path) > 2:
            leaving[route, path[0]].append(path)

    def extend(route: str, so_far: Path, parts: int) -> Iterator[Path]:
        seen = set(so_far)
        for path in leaving.get((route, so_far[-1]), ()):
            if seen.isdisjoint(path[1:-1]):
                if path[-1] == so_far[0]:
                    yield so_far + path[1:-1]
                elif path[-1] not in seen and parts + 1 < _MOST_PARTS:
                    yield from extend(route, so_far + path[1:], parts + 1)

    for (route, _), starts in leaving.items():
        for path in starts:
            yield from extend(route, path, 1)
