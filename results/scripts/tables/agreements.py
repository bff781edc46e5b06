"""`colgen` on real lines under generated agreements."""

import math

import pandas as pd

from metrocrew.benchmarks.report import cells
from metrocrew.problem import catalogue

from .results import Block, Results, limits, one_setting_each


def agreements(results: Results, run: str = "agreements") -> Block:
    """A line for each case of the reporting half: how far `colgen` ends from its own bound."""
    rows = results.rows(catalogue.members(f"{run}:reporting"), run, method="colgen")
    rows = one_setting_each(rows)
    lines = [
        {"case": name, "pieces": cells.count(runs["size"].max()), "over the bound": _over(runs)}
        for name, runs in rows.groupby("instance", sort=False)
    ]
    seeds = rows.instance.value_counts()
    note = (
        "The reporting half of the suite agreements. A figure is the gap to the run's own bound, "
        "or the drivers above it where only drivers count, as the median over seeds "
        f"({cells.span(seeds.min(), seeds.max())} for each case). {limits(rows)}"
    )
    return Block(pd.DataFrame(lines), note)


def _over(runs: pd.DataFrame) -> str:
    """A seed that failed, or lacks a schedule or a bound, counts as the worst."""
    if (runs.status == "infeasible").all():
        return "infeasible"
    solved = runs.cost.notna() & ~runs.failed
    counts_drivers = (runs.cost == runs.duties)[solved].all()
    over = runs.cost - runs.bound if counts_drivers else runs.gap
    median = over.where(solved).fillna(math.inf).median()
    if math.isinf(median):
        return "no bound" if solved.mean() > 0.5 else "no schedule"
    drivers = f"{cells.count(median)} driver{'' if median == 1 else 's'}"
    return drivers if counts_drivers else cells.percent(median)
