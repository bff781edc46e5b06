"""Our numbers of duties on the Delhi lines, beside other people's."""

import json

import pandas as pd

from ...report import cells
from .results import Block, Results, limits

THEIRS = {
    "delhi-pink-operator": "110 (a thesis, in 205 minutes on 32 cores)",
    "delhi-line8-weekday": "88 (the planners' chart)",
    "delhi-line8-saturday": "85 (the planners' chart)",
}


def delhi(results: Results, run: str = "delhi") -> Block:
    """One line a run, with the time at which its last schedule was found."""
    rows = results.rows(list(THEIRS), run)
    lines = [
        {
            "instance": row["instance"],
            "pieces": cells.count(row["size"]),
            "their duties": THEIRS[row["instance"]],
            "our duties": cells.count(row["duties"]),
            "bound": cells.count(row["bound"]),
            "status": row["status"],
            "seconds to find": cells.duration(_found_after(row["trace"])),
        }
        for row in rows.to_dict("records")
    ]
    note = (
        "Line 8's figures are duties under rules that we inferred from its charts, and the "
        f"planners' duties hold other work too. {limits(rows)} {results.origin(run)}"
    )
    return Block(pd.DataFrame(lines), note)


def _found_after(trace: str) -> float:
    points = json.loads(trace)
    return next(seconds for seconds, cost, _ in points if cost == points[-1][1])
