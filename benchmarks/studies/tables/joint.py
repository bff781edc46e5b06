"""The tables of scope `joint`: the heuristic against `colgen`, and where the heuristic loses."""

from typing import NamedTuple

import pandas as pd

from ...report import cells
from ...report.tables import loss_table, over_seeds
from .results import LINES, Block, Results, Unpublished, in_order, limits, one_setting_each


class Contest(NamedTuple):
    """Means over seeds, with a row for each instance in both tables."""

    exact: pd.DataFrame
    """`colgen`'s measures."""
    swarms: pd.DataFrame
    """The cost of each variant of `dpso`, under its label."""
    note: str


def contest(results: Results) -> Contest:
    """Each method on each line, under the limits that most of them share."""
    rows = results.rows(LINES, scope="joint")
    rows = rows[(rows.method == "colgen") | (rows.solver == "dpso")]
    if not (rows.method == "colgen").any():
        raise Unpublished("colgen has no run in scope joint on those lines")
    means = over_seeds(one_setting_each(rows))
    names = [name for name in LINES if name in set(means.instance)]
    costs = means.pivot(index="instance", columns="method", values="cost").reindex(names)
    exact = means[means.method == "colgen"].set_index("instance").reindex(names)
    exact["size"] = means.groupby("instance")["size"].first()
    note = limits(means)
    if (means.runs > 1).any():
        note += " Several seeds are averaged."
    return Contest(exact, costs.drop(columns="colgen"), note)


def joint(results: Results) -> Block:
    exact, swarms, note = contest(results)
    text = swarms.map(cells.amount)
    text.insert(0, "pieces", exact["size"].map(cells.count))
    text["duties optimum"] = [_duties_optimum(results, name) for name in text.index]
    return Block(text.join(_outcome(exact)).reset_index(), note)


def longer(results: Results) -> Block:
    """`colgen`'s runs, under any label, that had more time than in the table `joint`."""
    means = over_seeds(results.rows(LINES, scope="joint", solver="colgen"))
    usual = means.instance.map(contest(results).exact.time_limit)
    means = means[~(means.time_limit <= usual)]
    if means.empty:
        raise Unpublished("colgen has no longer run in scope joint")
    text = means[["instance", "method"]].join(_outcome(means))
    text["MB"] = means.peak_mb.round().map(cells.count)
    spreads = "".join(
        f" On {row.instance}, {row.method} is the mean of {row.schedules} seeds, whose costs run"
        f" from {cells.amount(row.best)} to {cells.amount(row.worst)}."
        for row in means[means.schedules > 1].itertuples()
    )
    return Block(text, f"{limits(means)} MB is the peak memory.{spreads}")


def loss(results: Results) -> Block:
    """The split of the loss of every variant of `dpso`."""
    means = over_seeds(results.rows(LINES, scope="joint", solver="dpso"))
    means = in_order(means.dropna(subset=["swarm_loss"]), LINES)
    if means.empty:
        raise Unpublished("no run of dpso has the best duties on its plan")
    return Block(loss_table(means).text, limits(means))


def _outcome(means: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "joint cost": means.cost.map(cells.amount),
            "bound": means.bound.map(cells.amount),
            "gap": means.gap.map(cells.percent),
            "drivers": means.duties.map(cells.count),
            "seconds": means.seconds.map(cells.duration),
        }
    )


def _duties_optimum(results: Results, name: str) -> str:
    try:
        rows = results.rows([name], scope="duties")
    except Unpublished:
        return cells.NONE
    return cells.optimum(rows.bound.max(), rows.cost.min())
