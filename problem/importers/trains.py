"""Which train runs each trip: by the timetable's blocks, and by chaining where it has none."""

import heapq
import itertools
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import count, pairwise

from ..files.pieces import train_key
from .rings import Rings, Track
from .trips import Trip

Run = list[Trip]
"""Trips that one train works in turn, each from where the last one ended."""


def overlaps(trips: Iterable[Trip]) -> int:
    """How many of some trips start before the one that started before them has ended."""
    return sum(later.start < trip.end for trip, later in pairwise(sorted(trips, key=_by_time)))


def block_runs(trips: Iterable[Trip]) -> list[Run]:
    """Each block's trips, split where they jump place or overlap. A trip with no block is alone.

    A block that never overlaps itself is one vehicle, so a jump ends its run for good. In one that
    does, a trip from another place may be a second vehicle's, and the first is left waiting.
    """
    runs: list[Run] = []
    blocks = defaultdict(list)
    for trip in sorted(trips, key=_by_time):
        if trip.block:
            blocks[trip.block].append(trip)
        else:
            runs.append([trip])
    for members in blocks.values():
        is_shared = overlaps(members) > 0
        waiting: list[Run] = []
        for trip in members:
            free = [
                run
                for run in waiting
                if run[-1].end <= trip.start and run[-1].destination == trip.origin
            ]
            if free:
                max(free, key=lambda run: run[-1].end).append(trip)
            else:
                runs.append([trip])
                waiting = [*waiting, runs[-1]] if is_shared else [runs[-1]]
    return runs


def chain(runs: Sequence[Run], min_turn: int, min_stand: int | None = None) -> list[Run]:
    """The fewest trains that work `runs`, each going on from where it arrived.

    Two blocks are joined only through a trip that has none, and on a ring a train keeps its
    direction. A train cannot leave the track where it waits, so taking any train that is ready is
    as good as any other choice, provided that a trip with no block first takes one that no block
    could. The last of its own route to arrive is taken, which keeps turns short and leaves spare
    trains standing.

    Args:
        runs: Trips that are known to follow each other.
        min_turn: The seconds that a train needs to turn.
        min_stand: The seconds that it stands before it runs on round a ring; by default the same.
    """
    rings = Rings(trip for run in runs for trip in run)
    trains: list[Run] = []
    arriving: list[tuple[int, int, Track]] = []
    ready: dict[tuple[Track, bool], list[int]] = defaultdict(list)
    last_block: dict[int, str] = {}
    for run in sorted(runs, key=lambda run: (run[0].start, run[0].id)):
        head, tail = run[0], run[-1]
        while arriving and arriving[0][0] <= head.start:
            _, number, track = heapq.heappop(arriving)
            ready[track, bool(trains[number][-1].block)].append(number)
        track = rings.departure(head)
        waiting = ready[track, False] if head.block else ready[track, True] or ready[track, False]
        if waiting and not head.joins_line:
            own = (n for n in waiting if last_block.get(n) == head.block) if head.block else ()
            same_route = (n for n in reversed(waiting) if trains[n][-1].route == head.route)
            number = next(itertools.chain(own, same_route), waiting[-1])
            waiting.remove(number)
        else:
            number = len(trains)
            trains.append([])
        trains[number] += run
        if head.block:
            last_block[number] = head.block
        if not tail.leaves_line:
            track = rings.arrival(tail)
            pause = min_stand if track[1] and min_stand is not None else min_turn
            heapq.heappush(arriving, (tail.end + pause, number, track))
    return trains


def most_at_once(trips: Iterable[Trip]) -> tuple[int, int]:
    """The most trips that are under way at one time, and the first such time."""
    changes = sorted(change for trip in trips for change in ((trip.start, 1), (trip.end, -1)))
    running = list(itertools.accumulate(step for _, step in changes))
    return max(running), changes[running.index(max(running))][0]


def name_trains(runs: Iterable[Run]) -> dict[str, Run]:
    """Trains named after their blocks (`12`, then `12.2`), or else `T1`, `T2` and so on."""
    ordered = sorted(runs, key=lambda run: (run[0].start, run[0].id))
    blocks = {trip.block for run in ordered for trip in run}
    numbers: dict[str, count[int]] = defaultdict(lambda: count(1))
    trains: dict[str, Run] = {}
    taken = set()
    for run in ordered:
        block = name = next((trip.block for trip in run if trip.block), "")
        while not name or train_key(name) in taken or (name != block and name in blocks):
            number = next(numbers[block])
            name = f"{block}.{number + 1}" if block else f"T{number}"
        trains[name] = run
        taken.add(train_key(name))
    return trains


def _by_time(trip: Trip) -> tuple[int, int, str]:
    return trip.start, trip.end, trip.id
