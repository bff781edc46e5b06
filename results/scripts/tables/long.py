"""`colgen` in scope `joint`, with more time than the headline gives it."""

import pandas as pd

from metrocrew.benchmarks.report import cells
from metrocrew.benchmarks.report.document import blank_repeats
from metrocrew.benchmarks.report.tables import over_seeds
from metrocrew.problem.words import counted

from .results import Block, Results

RUN = "long"


def long(results: Results) -> Block:
    """A line for each instance and limit: means over seeds, and the range of the cost."""
    means = over_seeds(results.rows(run=RUN, scope="joint", solver="colgen"))
    means = means.sort_values(["size", "instance", "time_limit"])
    text = pd.DataFrame(
        {
            "line": means.instance,
            "limit": means.time_limit.map(cells.amount),
            "threads": means.threads.map(cells.count),
            "seeds": means.runs.map(cells.count),
            "cost": means.cost.map(cells.amount),
            "range": list(map(cells.span, means.best, means.worst)),
            "bound": means.bound.map(cells.amount),
            "gap": means.gap.map(cells.percent),
            "drivers": means.duties.map(cells.count),
            "seconds": means.seconds.map(cells.duration),
            "MB": means.peak_mb.round().map(cells.count),
        }
    )
    text["range"] = text["range"].where(means.runs > 1, cells.NONE)
    note = "The limit is in seconds, MB is the peak memory, and the range is the seeds' costs."
    if means.threads.nunique() == 1:
        note += f" Each run had {counted(int(means.threads.iloc[0]), 'thread')}."
        del text["threads"]
    return Block(blank_repeats(text), note)
