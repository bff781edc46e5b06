"""The trip charts of Delhi Metro's Line 8: a timetable, and the planners' duties on it.

A chart is the active sheet of its workbook. Each row is one train's round trip from JPW through
OKNS to BCGN and back, and beside each time stands the duty that drives on from there. Drivers
change at OKNS, so pieces are cut there, and where a train enters and leaves service.
"""

import io
import re
import warnings
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import datetime, time
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

from ..crew.instance import Piece
from ..errors import InputError
from ..files.text import read_bytes
from ..files.times import DAY

_FIRST_ROW = 4
_DAY_BEGINS = 3 * 3600

# Columns, counted from 0.
_TRAIN, _ENTRY_TIME, _ENTRY_PLACE = 0, 1, 3
_RELIEF_TIMES = (6, 18)
_TERMINAL_TIME, _STABLING_TIME, _STABLING_PLACE = 20, 22, 24
_DUTIES = (2, 5, 7, 9, 11, 15, 17, 19, 21)
_RELIEF, _TERMINAL = "OKNS", "JPW"


class TripChart(NamedTuple):
    """A chart's pieces, and for each piece id the number of the duty that drives it."""

    pieces: list[Piece]
    duties: dict[str, str]


class _Call(NamedTuple):
    time: int
    place: str
    duty: str | None
    """The duty that arrives. None where the train enters service."""
    row: int


def read_trip_chart(path: str | Path) -> TripChart:
    """Read a workbook in the layout of Line 8's trip charts of 2020.

    Args:
        path: The xlsx file.

    Returns:
        The pieces, numbered by train and time, and the planners' duty for each.

    Raises:
        InputError: If the file is no workbook, or a train does not enter service before it runs.
    """
    trains: dict[str, list[tuple[int, Sequence[Any]]]] = defaultdict(list)
    for number, cells in _rows(path):
        if isinstance(cells[_TRAIN], int):
            trains[str(cells[_TRAIN])].append((number, cells))

    chart = TripChart([], {})
    for train, rows in sorted(trains.items()):
        calls = [call for row in rows for call in _calls(*row, is_last=row is rows[-1])]
        if not calls or calls[0].duty is not None:
            raise InputError(
                f"{path}, row {rows[0][0]}: train {train} does not enter service. "
                "Give the time in column B and the place in column D."
            )
        for left, reached in pairwise(calls):
            if reached.duty is not None:
                name = f"P{len(chart.pieces) + 1}"
                chart.pieces.append(
                    Piece(name, train, left.time, reached.time, left.place, reached.place, left.row)
                )
                chart.duties[name] = reached.duty
    return chart


def _rows(path: str | Path) -> Iterator[tuple[int, Sequence[Any]]]:
    import openpyxl

    data = read_bytes(path)
    try:
        with warnings.catch_warnings(action="ignore"):
            sheet = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).active
        rows = list(sheet.iter_rows(_FIRST_ROW, max_col=_STABLING_PLACE + 1, values_only=True))
    except Exception:  # openpyxl has no error class of its own for a damaged file.
        raise InputError(f"{path} is not an xlsx workbook. Give the trip chart as saved.") from None
    return enumerate(rows, _FIRST_ROW)


def _calls(row: int, cells: Sequence[Any], is_last: bool) -> Iterator[_Call]:
    """Where a row's train enters service, passes the relief point, and leaves service."""
    if (entry := _seconds(cells[_ENTRY_TIME])) is not None:
        yield _Call(entry, _place(cells[_ENTRY_PLACE]), None, row)
    arrivals = [(column, _RELIEF) for column in _RELIEF_TIMES]
    if _seconds(cells[_STABLING_TIME]) is not None:
        arrivals.append((_STABLING_TIME, _place(cells[_STABLING_PLACE])))
    elif is_last:
        arrivals.append((_TERMINAL_TIME, _TERMINAL))
    for column, place in arrivals:
        if (seconds := _seconds(cells[column])) is not None:
            earlier = (cells[each] for each in reversed(_DUTIES) if each < column)
            duty = next((cell for cell in earlier if isinstance(cell, int)), "")
            yield _Call(seconds, place, str(duty), row)


def _seconds(cell: object) -> int | None:
    """The time in a cell, or None for a remark. The weekday chart has `11:.00` for 11:00."""
    if isinstance(cell, str) and (typed := re.fullmatch(r"(\d\d?):\.?(\d\d)", cell.strip())):
        seconds = 3600 * int(typed[1]) + 60 * int(typed[2])
    elif isinstance(cell, time | datetime):
        seconds = round(3600 * cell.hour + 60 * cell.minute + cell.second + cell.microsecond / 1e6)
    else:
        return None
    return seconds + DAY if seconds < _DAY_BEGINS else seconds


def _place(cell: object) -> str:
    """A station's code, without the platform or siding that follows it."""
    return str(cell).split()[0]
