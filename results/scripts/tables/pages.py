"""The marked blocks of the README and the docs.

A block runs from a line `<!-- table: NAME [ARGUMENT]... -->` to a line `<!-- /table -->`.
"""

import inspect
import logging
import re
from collections.abc import Callable
from pathlib import Path

from metrocrew.benchmarks.report.markdown import markdown_table, markdown_text
from metrocrew.problem import InputError

from . import (
    agreements,
    bus_drivers,
    certified,
    delhi,
    headline,
    long,
    paper,
    published,
    records,
)
from .results import Block, Results, Unpublished

log = logging.getLogger(__name__)

TABLES: dict[str, Callable[..., Block | str]] = {
    "agreements": agreements.agreements,
    "answer": headline.answer,
    "bus-drivers": bus_drivers.bus_drivers,
    "bus-drivers-sentence": bus_drivers.sentence,
    "certified": certified.certified,
    "cold-start": published.cold_start,
    "delhi": delhi.delhi,
    "delhi-sentences": delhi.sentences,
    "headline": headline.headline,
    "heuristics": published.heuristics,
    "long": long.long,
    "loss": headline.loss,
    "or-library": published.or_library,
    "paper-conclusions": paper.conclusions,
    "paper-figures": paper.figures,
    "records": records.records,
    "scale": published.scale,
    "setup": published.setup,
    "speed": published.speed,
    "study": published.study,
    "tuning": published.tuning,
}
"""Each takes the results and the marker's arguments, and says in its docstring what it shows.

One that gives a `str` has written the Markdown itself.
"""

UNPUBLISHED = "*No such measurement is published.*"

_OPENING = re.compile(r"^<!-- table: (.*?) -->$", re.MULTILINE)
_CLOSING = re.compile(r"^<!-- /table -->$", re.MULTILINE)


def stale_pages(root: Path, results: Results) -> dict[Path, str]:
    """The pages whose tables differ from the results, each with the text that it should have."""
    texts = {path: path.read_text("utf-8") for path in _pages(root)}
    fresh = {path: _filled(text, path, results) for path, text in texts.items()}
    return {path: text for path, text in fresh.items() if text != texts[path]}


def _pages(root: Path) -> list[Path]:
    return [root / "README.md", *sorted(root.glob("docs/*.md"))]


def _filled(text: str, path: Path, results: Results) -> str:
    page, *parts = _OPENING.split(text)
    line = page.count("\n") + 1
    for marker, rest in zip(parts[::2], parts[1::2], strict=True):
        place = f"{path}, line {line}, table {marker}"
        if not (closing := _CLOSING.search(rest)):
            raise InputError(f"{place}: it has no end. Add the line <!-- /table -->.")
        try:
            body = _body(marker, results)
        except InputError as error:
            raise InputError(f"{place}: {error}") from None
        except Unpublished as lack:
            log.warning(f"{place} is left empty: {lack}.")
            body = UNPUBLISHED
        page += f"<!-- table: {marker} -->\n{body}\n\n{rest[closing.start() :]}"
        line += rest.count("\n")
    return page


def _body(marker: str, results: Results) -> str:
    name, *arguments = marker.split() or [""]
    if name not in TABLES:
        raise InputError(f"there is no such table. Use one of {', '.join(TABLES)}.")
    try:
        inspect.signature(TABLES[name]).bind(results, *arguments)
    except TypeError as error:
        taken = list(inspect.signature(TABLES[name]).parameters)[1:]
        raise InputError(f"{error}. It takes {', '.join(taken) or 'none'}.") from None
    block = TABLES[name](results, *arguments)
    if isinstance(block, str):
        return block
    text, note = block
    blocks = [] if text is None else [markdown_table(text)]
    return "\n\n".join([*blocks, markdown_text(note)] if note else blocks)
