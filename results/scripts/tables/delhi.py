"""Our numbers of duties on the Delhi lines, beside other people's."""

import json
import math

import pandas as pd

from metrocrew.benchmarks.report import cells
from metrocrew.problem.words import counted

from .results import Block, Results, limits

PINK, WEEKDAY, SATURDAY = "delhi-pink-operator", "delhi-line8-weekday", "delhi-line8-saturday"
THEIRS = {PINK: 110, WEEKDAY: 88, SATURDAY: 85}
"""The duties in the Pink Line's thesis, and in the charts of Line 8's planners."""


def delhi(results: Results, run: str = "delhi") -> Block:
    """One line an instance, with the time at which its last schedule was found."""
    rows = results.rows(list(THEIRS), run)
    lines = [
        {
            "instance": name,
            "pieces": cells.count(part["size"].max()),
            "their duties": str(THEIRS[str(name)]),
            "our duties": _range(part.duties),
            "lower bound": cells.count(part.bound.max()),
            "proven": f"{part.proven.sum()} of {counted(len(part), 'run')}",
            "seconds to find": _range(part.trace.map(_found_after).round()),
        }
        for name, part in rows.groupby("instance", sort=False)
    ]
    return Block(pd.DataFrame(lines), limits(rows))


def sentences(results: Results, run: str = "delhi") -> Block:
    """A sentence for each of the two lines."""

    def ours(name: str) -> str:
        rows = results.rows([name], run)
        if (duties := rows.duties.min()) <= (bound := rows.bound.max()):
            return f"{cells.count(duties)} duties (proven fewest)"
        found = "no schedule" if pd.isna(duties) else f"{cells.count(duties)} duties"
        return found + f" (lower bound {cells.count(bound)})" * pd.notna(bound)

    return Block(
        None,
        "On the Delhi Metro's Pink Line, under the operator's rules as a thesis of 2025 records "
        f"them, branch and price finds {ours(PINK)}, and the thesis has {THEIRS[PINK]}. On Line 8, "
        "under rules that we inferred from the planners' charts of 2020, it finds "
        f"{ours(WEEKDAY)} for weekdays and {ours(SATURDAY)} for Saturdays; the planners' "
        f"{THEIRS[WEEKDAY]} and {THEIRS[SATURDAY]} hold other work too.",
    )


def _range(values: pd.Series) -> str:
    """The least and the greatest value, and how many runs have none."""
    lacking = values.isna().sum()
    return cells.span(values.min(), values.max()) + f" (none in {lacking})" * bool(lacking)


def _found_after(trace: object) -> float:
    points = json.loads(trace) if trace and isinstance(trace, str) else []
    found = (seconds for seconds, cost, _ in points if cost is not None and cost == points[-1][1])
    return next(found, math.nan)
