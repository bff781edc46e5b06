"""The rows in `results/`, and the limits under which they were made, in words."""

from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from metrocrew.benchmarks.report.scores import score
from metrocrew.benchmarks.store import read_runs
from metrocrew.benchmarks.store.reading import RUNS
from metrocrew.problem import catalogue
from metrocrew.problem.words import counted

LINES = (
    *("ring-182", "hyderabad-green", "canberra", "path-newark", "la-metro-c", "la-metro-b"),
    *("hyderabad-red", "hyderabad-blue", "shenzhen-3"),
)
"""The paper's line, and the eight real ones whose optima in scope `duties` are known."""


class Unpublished(Exception):
    """`results/` holds nothing for a table. The message says what is wanted."""


class Block(NamedTuple):
    """A table of text, and a note under it."""

    text: pd.DataFrame | None
    note: str = ""


class Results:
    """The folder `results/`."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._scored = cache(lambda run: score(read_runs(folder / run)))

    def has(self, run: str) -> bool:
        return (self.folder / run / RUNS).is_file()

    def commit(self, run: str) -> str:
        """The commit that made a run, if `commit.txt` in its folder gives it."""
        path = self.folder / run / "commit.txt"
        return path.read_text("utf-8").strip() if path.is_file() else ""

    def rows(
        self, instances: Sequence[str] | None = None, run: str = "full", **equal: str
    ) -> pd.DataFrame:
        """A run's scored rows for some instances, in that order, whose columns have some values."""
        if not self.has(run):
            raise Unpublished(f"there is no {self.folder / run / RUNS}")
        rows = self._scored(run)
        for column, value in equal.items():
            rows = rows[rows[column] == value]
        if instances is not None:
            rows = in_order(rows[rows.instance.isin(instances)], instances)
        if rows.empty:
            wanted = ", ".join([*equal.values(), *(instances or ())[:3]])
            raise Unpublished(f"{self.folder / run} has no rows for {wanted}")
        return rows


def in_order(rows: pd.DataFrame, instances: Sequence[str]) -> pd.DataFrame:
    order = {name: place for place, name in enumerate(instances)}
    return rows.sort_values("instance", key=lambda names: names.map(order), kind="stable")


def one_setting_each(rows: pd.DataFrame) -> pd.DataFrame:
    """Each method's rows on an instance under one limit: that of most methods, else the least."""
    setting = ["time_limit", "threads"]
    sharing = rows.groupby(["instance", *setting]).method.transform("nunique")
    ranked = rows.assign(sharing=-sharing).sort_values(["sharing", *setting], kind="stable")
    chosen = ranked.groupby(["instance", "method"])[setting].transform("first").loc[rows.index]
    return rows[(rows[setting] == chosen).all(axis=1)]


def members(group: str) -> list[str]:
    return [entry.name for entry in catalogue.entries().values() if entry.group == group]


def limits(means: pd.DataFrame) -> str:
    """The commonest time limit and thread count of some runs, and then every exception."""
    settings = pd.Series(list(map(_setting, means.time_limit, means.threads)), means.index)
    usual = settings.value_counts(sort=False).idxmax()
    exceptions = [
        f"{setting} for {_who(part, means)}"
        for setting, part in means.groupby(settings, sort=False)
        if setting != usual
    ]
    return f"The limit is {usual}" + (f", but {'; '.join(exceptions)}." if exceptions else ".")


def _setting(seconds: float, threads: float) -> str:
    return f"{seconds:g} s on {counted(int(threads), 'thread')}"


def _who(part: pd.DataFrame, means: pd.DataFrame) -> str:
    """Some runs, named by their methods or by their instances where that is enough."""
    for column in ("method", "instance"):
        if means[column].isin(part[column]).sum() == len(part):
            return ", ".join(part[column].unique())
    own = part.groupby("method", sort=False).instance
    return " and ".join(f"{method} on {', '.join(names.unique())}" for method, names in own)
