"""Our results on the bus driver benchmark, beside the published ones."""

import csv
import math
from collections import Counter
from typing import Any

import pandas as pd

from ...best_known.values import VALUES
from ...report import cells
from .results import Block, Results, limits, members

THEIR_SETUP = (
    "The published values are the best of all their methods and runs, which had an hour each, or "
    "two for branch and price, on a 2.2 GHz Xeon E5-2650 v4 with Gurobi."
)


def bus_drivers(results: Results, run: str = "bdsp") -> Block:
    """For each instance that was run, the run with the least cost, and then the highest bound."""
    rows = results.rows(members("bdsp"), run)
    rows = rows[rows.status.isin(["optimal", "feasible", "no_solution"])]
    ranked = rows.sort_values(["cost", "bound"], ascending=[True, False], kind="stable")
    rows = rows.loc[rows.index.intersection(ranked.drop_duplicates("instance").index, sort=False)]
    with VALUES.with_name("published.csv").open(encoding="utf-8") as file:
        published = {row["fingerprint"]: row for row in csv.DictReader(file)}
    lines = [_line(row, published[row["fingerprint"]]) for row in rows.to_dict("records")]
    news = Counter(word for line in lines for word in line["new"].split(", "))
    note = (
        f"Percentages are of the lowest published cost. Of these {len(lines)} instances, "
        f"{(rows.status == 'optimal').sum()} are proven, {news['proof']} of them for the first "
        f"time; {news['bound']} have a higher bound than any published, and {news['cost']} a lower "
        f"cost. {limits(rows)} Our machine: {'; '.join(rows.cpu.unique())}. The most memory that a "
        f"run took is {cells.count(round(rows.peak_mb.max()))} MB. {THEIR_SETUP} "
        f"{results.origin(run)}"
    )
    return Block(pd.DataFrame(lines), note)


def _line(row: dict[Any, Any], theirs: dict[str, str]) -> dict[str, str]:
    """Costs are whole, so a published bound is rounded up before ours is said to beat it."""
    cost, bound = int(theirs["cost"]), math.ceil(float(theirs["bound"] or 0))
    new = {
        "cost": row["cost"] < cost,
        "bound": row["bound"] > bound,
        "proof": row["status"] == "optimal" and bound < cost,
    }

    def percent(value: float) -> str:
        return f"{100 * (value / cost - 1):+.2f}" if math.isfinite(value) else ""

    return {
        "instance": row["instance"],
        "legs": cells.count(row["size"]),
        "their cost": cells.count(cost),
        "their bound": cells.count(bound) if bound else "",
        "cost": cells.count(row["cost"]),
        "cost %": percent(row["cost"]),
        "bound": cells.count(row["bound"]),
        "bound %": percent(row["bound"]),
        "seconds": cells.duration(row["seconds"]),
        "new": ", ".join(word for word, holds in new.items() if holds),
    }
