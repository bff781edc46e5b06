"""A working timetable: a row for each call of a train at a place."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from ..clock import clock
from ..crew.rules import Rules
from ..errors import InputError
from ..files.midnight import read_spans
from ..files.pieces import TRAIN_HEADINGS, read_trains
from ..files.places import place_names
from ..files.table import Table, read_table
from ..files.text import NO_VALUE
from ..words import named, some
from .assemble import Imported, assemble, find_places
from .trains import block_runs, name_trains
from .trips import Trip, cut_at, whole_trips

_HEADINGS = {
    "train": TRAIN_HEADINGS,
    "trip": ("tripid tripno tripnumber 车次 车次号 車次",),
    "place": (
        "station stationname stop stopname location 车站 车站名 车站名称 站名 站点 地点 車站",
        "stopid platform 站台",
    ),
    "arrival": (
        "arrivaltime arrive arrives arr arrtime 到达 到达时刻 到达时间 到站时刻 到站时间 到点",
    ),
    "departure": (
        "departuretime depart departs dep deptime 出发 出发时刻 出发时间 发车时刻 发车时间 "
        "离站时刻 离站时间 发点",
    ),
}
_NO_TIME = frozenset("-–—.…/ ")


class _Call(NamedTuple):
    arrival: int
    departure: int
    position: int
    place: str


def import_calls(
    path: str | Path,
    *,
    columns: Mapping[str, str] | None = None,
    places: Mapping[str, str] | None = None,
    relief: Collection[str] = (),
    depots: Collection[str] = (),
    sheet: str | None = None,
    encoding: str | None = None,
    rules: Rules | None = None,
) -> Imported:
    """Pieces between the `relief` places and depots, or without `relief` a piece for each trip.

    `columns` maps train, trip, place, arrival and departure onto the file's headings.
    """
    table = read_table(
        path,
        _HEADINGS,
        ["trip", "arrival", "departure"],
        columns=columns,
        sheet=sheet,
        encoding=encoding,
    )
    name = place_names(table.filled("place"), places or {}, table.source)
    known = set(name.values())
    depots = find_places([*depots, *(rules.depots if rules else ())], known, table.source)
    relief = find_places(relief, known, table.source)
    if not relief and "trip" not in table.cells:
        raise InputError(
            f"{path}: name the places where drivers change with --relief, or the column of "
            f"trips with --column trip=HEADING. Trains call at {some(sorted(known), 12)}."
        )
    max_layover = (rules or Rules()).max_layover
    notes = []
    listed = list(_trips(table, name, max_layover))
    trips = [trip for trip in listed if trip.end > trip.start]
    if idle := [trip.id for trip in listed if trip.end <= trip.start]:
        notes.append(f"Left out, for want of any movement: {named('trip', idle, 50)}.")

    trains = name_trains(block_runs(trips))
    if split := sorted({run[0].block for train, run in trains.items() if train != run[0].block}):
        notes.append(f"Split where trips jump place or overlap: {named('train', split)}.")
    pieces = cut_at(trains, relief | depots, max_layover) if relief else whole_trips(trains)
    ends = {place for piece in pieces for place in (piece.origin, piece.destination)}
    if relief and (others := sorted(ends - relief - depots)):
        notes.append(f"Trains also start, end or stand for long at {some(others)}.")
    return assemble(Path(path).stem, table.source, list(pieces), trips, rules, depots, notes)


def _trips(table: Table, name: Mapping[str, str], max_layover: int) -> Iterator[Trip]:
    """The calls of each train and trip in time order, whatever the order of the rows."""
    trains = read_trains(table)
    numbers = table.filled("trip") if "trip" in table.cells else [""] * len(trains)
    spans = read_spans(_with_both_times(table), "arrival", "departure", trains)
    grouped = defaultdict(list)
    for index, (arrival, departure) in enumerate(spans):
        if departure < arrival:
            raise table.refuse(
                index,
                f"train {trains[index]} leaves at {clock(departure)}, before it arrives at "
                f"{clock(arrival)}. Correct the times.",
            )
        call = _Call(arrival, departure, index, name[table.cells["place"][index]])
        grouped[trains[index], numbers[index]].append(call)

    for (train, number), calls in grouped.items():
        calls.sort()
        parts = [[calls[0]]]
        for last, call in pairwise(calls):
            if call.place == last.place:
                last = parts[-1].pop()
                call = last._replace(departure=max(last.departure, call.departure))
            elif call.arrival < last.departure:
                raise table.refuse(
                    call.position,
                    f"train {train} reaches {call.place} at {clock(call.arrival)}, before it "
                    f"leaves {last.place} (row {table.rows[last.position]}). Correct the times, "
                    "or check that --column train=HEADING names the vehicle.",
                )
            elif not number and call.arrival - last.departure > max_layover:
                parts.append([])
            parts[-1].append(call)
        for part in parts:
            arrive, leave, _, stops = zip(*part, strict=True)
            yield Trip(f"{train}-{number or clock(leave[0])}", stops, arrive, leave, train)


def _with_both_times(table: Table) -> Table:
    """The table with a call's one time, as at a terminus, standing for both."""
    given = [
        ["" if _NO_TIME.issuperset(c) or c in NO_VALUE else c for c in table.cells[field]]
        for field in ("arrival", "departure")
        if field in table.cells
    ]
    if not given:
        raise InputError(
            f"{table.source}: the header has no column 'arrival' or 'departure'. "
            "Map them with --column arrival=HEADING."
        )
    pairs = list(zip(given[0], given[-1], strict=True))
    times = {"arrival": [a or d for a, d in pairs], "departure": [d or a for a, d in pairs]}
    return replace(table, cells=times)
