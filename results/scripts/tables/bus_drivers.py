"""Our results on the bus driver benchmark, beside the published ones."""

import numpy as np
import pandas as pd

from metrocrew.benchmarks.report import cells
from metrocrew.problem.answers.best_known import VALUES
from metrocrew.problem.words import counted

from .results import Block, Results, members

DATE = "12 October 2026"
"""When the values in `published.csv` were read from the benchmark's repository."""
BANDS = (0, 30, 60, 100, 250)
"""The table pools the instances whose sizes, in tours, lie between two of these."""


def sentence(results: Results, run: str = "bdsp") -> Block:
    """Where our runs beat the published values, and where they fall short."""
    rows = _compared(results, run)
    level = (rows.cost == rows.their_cost).sum()
    best_of = f" Each is the best of up to {rows.runs.max()} runs." * bool(rows.runs.max() > 1)
    return Block(
        None,
        f"On {len(rows)} instances of Kletzander and Musliu's bus driver benchmark, against the "
        f"best values published by {DATE}, branch and price finds a lower cost on "
        f"{rows.new_cost.sum()}, the same on {level} and falls short on "
        f"{len(rows) - rows.new_cost.sum() - level}; it raises {rows.new_bound.sum()} bounds and "
        f"proves {rows.proven.sum()} optima, {rows.new_proof.sum()} of which were open.{best_of}",
    )


def bus_drivers(results: Results, run: str = "bdsp") -> Block:
    """A line for each band of sizes."""
    rows = _compared(results, run)
    bands = pd.cut(_tours(rows.instance), BANDS)
    available = pd.cut(_tours(pd.Series(members("bdsp"))), BANDS).value_counts()
    lines = [
        {
            "legs": cells.span(part["size"].min(), part["size"].max()),
            "instances run": f"{len(part)} of {available[band]}",
            "limit": cells.span(part.time_limit.min(), part.time_limit.max()),
            "our cost %": _mean(part.cost_share),
            "our bound %": _mean(part.bound_share),
            "their bound %": _mean(part.their_bound / part.their_cost - 1),
            "we prove": str(part.proven.sum()),
            "they prove": str((part.their_bound >= part.their_cost).sum()),
            "higher bounds": str(part.new_bound.sum()),
            "lower costs": str(part.new_cost.sum()),
        }
        for band, part in rows.groupby(bands, observed=True)
    ]
    note = (
        "Percentages are mean changes from the lowest published cost, so a cost above 0 is worse "
        "than theirs. The last two columns count the instances where we improve on every published "
        f"value that we knew of on {DATE}. {_effort(rows)}"
    )
    return Block(pd.DataFrame(lines), note)


def _compared(results: Results, run: str) -> pd.DataFrame:
    """Each instance's run with the least cost and then the highest bound, and the published values.

    A run that failed stays, with no cost or bound. Costs are whole, so a published bound is rounded
    up before ours is said to beat it.
    """
    every = results.rows(members("bdsp"), run).reset_index(drop=True)
    every = every.assign(cost=every.cost.mask(every.failed), bound=every.bound.mask(every.failed))
    ranked = every.sort_values(["cost", "bound"], ascending=[True, False], kind="stable")
    rows = ranked.drop_duplicates("instance").sort_index()
    published = pd.read_csv(VALUES.with_name("published.csv"), dtype={"fingerprint": str})
    theirs = published.groupby("fingerprint")
    cost = rows.fingerprint.map(theirs.cost.min())
    bound = np.ceil(rows.fingerprint.map(theirs.bound.max()))
    return rows.assign(
        runs=rows.instance.map(every.instance.value_counts()),
        their_cost=cost,
        their_bound=bound,
        cost_share=rows.cost / cost - 1,
        bound_share=rows.bound / cost - 1,
        new_cost=rows.cost < cost,
        new_bound=rows.bound > bound.fillna(0),
        new_proof=rows.proven & (bound.fillna(0) < cost),
    )


def _tours(names: pd.Series) -> pd.Series:
    return names.str.split("_").str[1].astype(int)


def _effort(rows: pd.DataFrame) -> str:
    threads = " or ".join(counted(int(count), "thread") for count in sorted(rows.threads.unique()))
    most = rows.runs.max()
    runs = "one run an instance" if most == 1 else f"the best of up to {most} runs an instance"
    return f"Our limits are seconds on {threads}, and our figures are {runs}."


def _signed(share: float) -> str:
    return cells.NONE if pd.isna(share) else f"{100 * share:+.2f}"


def _mean(shares: pd.Series) -> str:
    """A mean, with the number of instances behind it if some have no value."""
    return _signed(shares.mean()) + f" on {shares.count()}" * bool(0 < shares.count() < len(shares))
