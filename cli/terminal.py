"""Printing. Users' text goes out as it is: nothing here reads markup or cuts a cell short."""

import re
import sys
import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import typer
from rich.cells import cell_len
from rich.console import Console
from rich.live import Live
from rich.text import Text

from ..problem import InputWarning, Instance, Problem

_NUMERIC = re.compile(r"([<≥]?-?[\d.:]+%?( (to|of) [\d.]+)?|[-–]|infeasible(?= ))( \(.+\))?|")


def note(text: str) -> None:
    """A remark on standard error."""
    typer.echo(text, err=True)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Within the block, each `InputWarning` is said once, as a line on standard error."""
    said, as_usual = set(), warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *where: Any, **more: Any) -> None:
        if not issubclass(category, InputWarning):
            as_usual(message, category, *where, **more)
        elif str(message) not in said:
            said.add(str(message))
            note(f"Warning: {message}")

    with warnings.catch_warnings(action="always", category=InputWarning):
        warnings.showwarning = show
        yield


def print_table(headings: Iterable[object], rows: Iterable[Sequence[object]]) -> None:
    """Columns two spaces apart, with numbers to the right."""
    lines = [[_printable(cell) for cell in row] for row in (list(headings), *rows)]
    columns = []
    for cells in zip(*lines, strict=True):
        width = max(map(cell_len, cells))
        right = all(_NUMERIC.fullmatch(cell) for cell in cells[1:])
        gaps = [(" " * (width - cell_len(cell)), cell) for cell in cells]
        columns.append([gap + cell if right else cell + gap for gap, cell in gaps])
    for cells in zip(*columns, strict=True):
        typer.echo("  ".join(cells).rstrip())


def _printable(cell: object) -> str:
    return "" if cell is None or cell != cell else re.sub(r"[\x00-\x1f\x7f-\x9f]", " ", str(cell))


class StatusLine:
    """A line at the foot of a terminal, redrawn from `text`. Elsewhere it is never shown."""

    def text(self) -> str:
        raise NotImplementedError

    @contextmanager
    def shown(self) -> Iterator[None]:
        if not sys.stderr.isatty():
            yield
            return
        with Live(
            get_renderable=lambda: Text(self.text(), no_wrap=True, overflow="ellipsis"),
            console=Console(stderr=True),
            refresh_per_second=4,
            transient=True,
            redirect_stdout=False,
        ):
            yield


def rules_in_use(source: Instance | Problem, name: str) -> str:
    """Which rules a piece table was read with, since they may have been found unasked."""
    if not isinstance(source, Instance) or not Path(name).is_file():
        return ""
    return f"Rules: {source.rules_source or 'the defaults'}"
