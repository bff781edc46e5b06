"""A report's content, before it is HTML, Markdown or LaTeX. All text in it is plain text."""

import re
from dataclasses import dataclass, field
from itertools import groupby

import pandas as pd

_NUMERIC = re.compile(
    r"([–∞]|infeasible|[<≥≤+\-]?\d[\d.,:%×*†‡§]*(e[+-]\d+)?( (to|of|on|/) [\d.]+)*)"
    r"( \([–<\d.]+( s)?\))?"
)
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")


class Bold(str):
    """A cell that is set in bold. Its table must have `dtype=object`, or pandas unwraps it."""


@dataclass(frozen=True)
class Table:
    name: str
    """The stem of its files."""
    caption: str
    text: pd.DataFrame
    """What readers see. Its columns may be pairs: a heading that several share, and their own."""
    data: pd.DataFrame
    """The numbers behind it, unrounded."""
    foot: int = 0
    """How many of the last rows sum up the others."""


@dataclass(frozen=True)
class Picture:
    name: str
    """The stem of its files."""
    caption: str


@dataclass(frozen=True)
class Section:
    title: str
    paragraphs: list[str] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    pictures: list[Picture] = field(default_factory=list)
    level: int = 1


def numeric_columns(text: pd.DataFrame) -> list[bool]:
    """Which columns hold only numbers, and so stand flush right."""
    return [
        all(not cell or _NUMERIC.fullmatch(cell) for cell in text[name]) for name in text.columns
    ]


def headings(text: pd.DataFrame) -> tuple[list[tuple[str, int]], list[str]]:
    """The shared headings, if any, each with the number of its columns; and each column's own."""
    if text.columns.nlevels == 1:
        return [], list(text.columns)
    shared = groupby(upper for upper, _ in text.columns)
    return [(name, len(list(run))) for name, run in shared], [own for _, own in text.columns]


def printable(text: str) -> str:
    """A space for each control character. A method's message may hold any, and a page may not."""
    return _UNPRINTABLE.sub(" ", text)


def blank_repeats(text: pd.DataFrame, columns: int = 1) -> pd.DataFrame:
    """Leave out leading cells that repeat the row above."""
    shown = text.copy()
    for width in range(1, columns + 1):
        lead = text.iloc[:, :width]
        shown.loc[(lead == lead.shift()).all(axis=1), text.columns[width - 1]] = ""
    return shown
