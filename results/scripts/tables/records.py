"""The page of records: the registry and other people's published values, open instances first."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from metrocrew.benchmarks.best_known.record import Record, credit_text, read_record
from metrocrew.benchmarks.report import cells
from metrocrew.benchmarks.report.markdown import markdown_text
from metrocrew.problem import catalogue
from metrocrew.problem.answers.best_known import EQUAL, PUBLISHED, Value

from .results import Results, Unpublished

GROUPS: dict[str, tuple[Sequence[str], str | None]] = {
    "metro-v1, the paper's rules": (["metro-v1:paper"], "joint"),
    "metro-v1, hours": (["metro-v1:hours"], "joint"),
    "metro-v1, pay": (["metro-v1:pay"], "joint"),
    "Bus drivers": (["bdsp"], None),
    "Hard rules": (["operators", "beijing-2-*", "or-tools"], None),
    "Generated agreements": (["agreements"], None),
    "Real lines in other scopes": (["metro-v1"], None),
    "Bundled and generated lines": (["bundled", "generated"], None),
    "OR-Library": (["or-library"], None),
    "Other instances": (["*", "*+*"], None),
}
"""Each title's catalogue names and scope. A record stands under the first title that fits it."""

_NUMBERS = ("size", "cost", "bound", "gap", "optimum")
_TOTALS = ("records", "open", "largest gap", "solved", "of them certified")


@dataclass(frozen=True)
class _Standing:
    """A record of the registry, and the best values that others have published for its problem."""

    record: Record
    size: int
    their_cost: Value | None
    their_bound: Value | None

    @property
    def cost(self) -> float:
        return min(_amounts(self.record.cost, self.their_cost), default=math.nan)

    @property
    def bound(self) -> float:
        return max(_amounts(self.record.bound, self.their_bound), default=math.nan)

    @property
    def solved(self) -> bool:
        return self.bound == math.inf or abs(self.cost - self.bound) <= EQUAL

    @property
    def certified(self) -> bool:
        return self.record.certified is not None and self.record.certified >= self.bound - EQUAL

    @property
    def gap(self) -> float:
        return (self.cost - self.bound) / self.cost if self.cost else math.nan

    def row(self) -> dict[str, str]:
        """Its cells, in Markdown."""
        record = self.record
        if self.solved:
            values = {"optimum": _amount(self.bound)}
        else:
            gap = cells.percent(self.gap)
            values = {"cost": _amount(self.cost), "bound": _amount(self.bound)}
            values["gap"] = gap if gap == cells.NONE else f"**{markdown_text(gap)}**"
        bound_by = _finders(self.bound, self.their_bound, record.bound, record.bounded_by)
        if _authors(record.certified_by) != _authors(record.bounded_by) and record.certified_by:
            bound_by += f"; certificate: {_credit(record.certified_by)}"
        return {
            "instance": f"`{record.instance}`",
            "scope": markdown_text(record.scope),
            "size": str(self.size),
            **values,
            "certified": "yes" if self.certified else _part(record.certified),
            "cost by": markdown_text(
                _finders(self.cost, self.their_cost, record.cost, record.found_by)
            ),
            "bound by": markdown_text(bound_by),
        }


def records(results: Results) -> str:
    """A summary, each group's open instances, its solved ones, and those with no record."""
    groups = _grouped(_standings(results))
    blocks = [_table([_totals(title, own) for title, own in groups.items()])]
    for state, solved in (("open", False), ("solved", True)):
        blocks.append(f"## {state.capitalize()}")
        for title, own in groups.items():
            if rows := [each.row() for each in own if each.solved == solved]:
                blocks += [f"### {title}: {state}", *_with_scope(rows)]
    named = {each.record.instance for own in groups.values() for each in own}
    if lacking := [f"`{name}`" for name in catalogue.entries() if name not in named]:
        blocks += ["## No record yet", f"Any legal schedule sets one: {', '.join(lacking)}."]
    return "\n\n".join(blocks)


def _standings(results: Results) -> list[_Standing]:
    """One for each catalogue problem that has a record or a published value, the smallest first."""
    folder, entries = results.folder / "best-known", catalogue.entries()
    own = {(r.instance, r.scope): r for r in map(read_record, sorted(folder.glob("*.json")))}
    if not own:
        raise Unpublished(f"there are no records in {folder}")
    costs, bounds = defaultdict(list), defaultdict(list)
    for row in pd.read_csv(PUBLISHED, dtype=str, keep_default_na=False).to_dict("records"):
        key = row["instance"], row["scope"]
        own.setdefault(key, Record(*key, row["fingerprint"]))
        if row["cost"]:
            costs[key].append(Value(float(row["cost"]), row["credit"]))
        if row["bound"]:
            bound = math.inf if row["bound"] == "infeasible" else float(row["bound"])
            is_whole = entries[row["instance"]].kind == "bdsp" and bound < math.inf
            bounds[key].append(Value(math.ceil(bound) if is_whole else bound, row["credit"]))
    standings = [
        _Standing(
            record,
            entries[record.instance].size,
            min(costs[key], key=lambda value: value.amount, default=None),
            max(bounds[key], key=lambda value: value.amount, default=None),
        )
        for key, record in own.items()
        if record.instance in entries
    ]
    return sorted(standings, key=lambda s: (s.size, s.record.instance, s.record.scope))


def _grouped(standings: Iterable[_Standing]) -> dict[str, list[_Standing]]:
    groups, left = {}, list(standings)
    for title, (names, scope) in GROUPS.items():
        members = {member for name in names for member in catalogue.members(name)}
        fits = [s.record.instance in members and scope in (None, s.record.scope) for s in left]
        groups[title] = [each for each, fit in zip(left, fits, strict=True) if fit]
        left = [each for each, fit in zip(left, fits, strict=True) if not fit]
    return {title: own for title, own in groups.items() if own}


def _totals(title: str, own: Sequence[_Standing]) -> dict[str, str]:
    solved = [each for each in own if each.solved]
    gaps = pd.Series([each.gap for each in own if not each.solved], dtype=float)
    slug = "".join(c for c in title.lower().replace(" ", "-") if c.isalnum() or c == "-")
    totals = (
        str(len(own)),
        f"[**{len(gaps)}**](#{slug}-open)" if len(gaps) else "0",
        markdown_text(cells.percent(gaps.max())),
        f"[{len(solved)}](#{slug}-solved)" if solved else "0",
        str(sum(each.certified for each in solved)),
    )
    return {"group": title, **dict(zip(_TOTALS, totals, strict=True))}


def _with_scope(rows: list[dict[str, str]]) -> list[str]:
    """A table, whose scope is said once if all its rows share it."""
    if len({row["scope"] for row in rows}) > 1:
        return [_table(rows)]
    narrow = [{name: cell for name, cell in row.items() if name != "scope"} for row in rows]
    return [f"The scope is `{rows[0]['scope']}`.", _table(narrow)]


def _table(rows: Sequence[Mapping[str, str]]) -> str:
    rule = ["--:" if name in _NUMBERS + _TOTALS else "---" for name in rows[0]]
    lines = [list(rows[0]), rule, *(list(row.values()) for row in rows)]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def _finders(
    best: float, theirs: Value | None, ours: float | None, run: Mapping[str, Any] | None
) -> str:
    """Who found a value. A published one keeps its credit until it is beaten."""
    if theirs is None or abs(theirs.amount - best) > EQUAL:
        return cells.NONE if ours is None else _credit(run)
    if ours is None:
        return theirs.credit
    if abs(ours - best) > EQUAL:
        return f"{theirs.credit} (here {_amount(ours)})"
    return f"{theirs.credit}; matched by {_credit(run)}"


def _credit(run: Mapping[str, Any] | None) -> str:
    method = credit_text(run, "label") or credit_text(run, "method") or "an unnamed method"
    if paper := credit_text(run, "paper"):
        method += f" ({paper})"
    return ", ".join(filter(None, [_authors(run), method, credit_text(run, "date")]))


def _authors(run: Mapping[str, Any] | None) -> str:
    return credit_text(run, "authors")


def _amounts(ours: float | None, theirs: Value | None) -> list[float]:
    return [each for each in (ours, theirs and theirs.amount) if isinstance(each, int | float)]


def _amount(value: float) -> str:
    return "infeasible" if value == math.inf else cells.amount(value)


def _part(certified: float | None) -> str:
    return "no" if certified is None else f"to {_amount(certified)}"
