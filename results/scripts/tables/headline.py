"""The headline: every kind of method on the same lines in scope `joint`, under either rule."""

import numpy as np
import pandas as pd

from metrocrew.benchmarks.report import cells
from metrocrew.benchmarks.report.answer import answer_table, main_cohort
from metrocrew.benchmarks.report.cohorts import split
from metrocrew.benchmarks.report.journal import cost_cell, key_to_marks, spread
from metrocrew.benchmarks.report.tables import loss_table, over_seeds
from metrocrew.benchmarks.suites.instances import tag
from metrocrew.problem import InputError

from .results import Block, Results, Unpublished, limits, one_setting_each

RUN = "headline"
RULES = {"neighbours": "", "any-two": tag({"short_segments": "any-two"})}
"""The short-segment rules, each with what it adds to a line's name."""
PAPERS_LINE = "ring-182"
"""It has the paper's rule in any case, so its runs serve both tables."""
FRONT = {
    "dpso": "the paper's heuristic",
    "highs": "PuLP (HiGHS)",
    "cpsat": "CP-SAT",
    "colgen": "branch and price",
}
"""The README's methods, with their headings. HiGHS is what solves a PuLP model by default."""
PAY = 300
"""What is added for each driver, in penalty-minutes, to show how pay would shrink the ratios."""

_ORDER = ("dpso", "dpso-chains", "anneal", "cbc", "highs", "cpsat", "colgen")


def headline_rows(results: Results, rule: str) -> pd.DataFrame:
    """The scored rows under a short-segment rule, named by their lines."""
    if rule not in RULES:
        raise InputError(f"there is no rule {rule}. Use one of {', '.join(RULES)}.")
    every = results.rows(run=RUN, scope="joint")
    names = every.instance.str.partition("[")
    under = names[1] + names[2] == RULES[rule]
    if not under.any():
        raise Unpublished(f"{results.folder / RUN} has no rows under {rule}")
    if PAPERS_LINE not in set(names[0][under]):
        under |= (every.instance == PAPERS_LINE) & every.method.isin(every.method[under])
    return one_setting_each(every.assign(instance=names[0])[under])


def methods_of(rows: pd.DataFrame) -> list[str]:
    """The paper's heuristic first and branch and price last, and then any others."""
    present = list(rows.method.unique())
    return [name for name in dict.fromkeys([*_ORDER, *present]) if name in present]


def answer(results: Results) -> Block:
    """The table with which a report opens, for the README's four methods."""
    rows = headline_rows(results, "neighbours")
    rows = rows[rows.method.isin(list(FRONT))]
    rows = rows.sort_values("method", key=lambda names: names.map(_ORDER.index), kind="stable")
    table = answer_table(
        main_cohort(split(rows.assign(method=rows.method.map(FRONT), group=""), {}))
    )
    return Block(table.text, table.caption)


def headline(results: Results, rule: str = "neighbours") -> Block:
    """Mean costs and drivers, with each method's ratios to the least cost."""
    rows = headline_rows(results, rule)
    table, lines = spread(rows), rows.groupby("instance", sort=False)
    names = list(rows.instance.unique())
    foot = ["cost ratio", "with pay"]
    columns = {
        "line": [*names, *foot],
        "pieces": [*lines["size"].first().map(cells.count), *[""] * len(foot)],
    }
    ratios = [_ratios(table["mean"] + pay * table.drivers.fillna(0)) for pay in (0, PAY)]
    for method in methods_of(rows):
        own = table.xs(method, level="method")
        columns[method] = [
            *(_cell(own.loc[name]) if name in own.index else "" for name in names),
            *(each[method] for each in ratios),
        ]
    columns["lower bound"] = [*np.floor(lines.bound.max()).map(cells.amount), *[""] * len(foot)]
    text = pd.DataFrame(columns, dtype=object)
    dash = " A dash stands for no schedule." * bool(table["mean"].isna().any())
    seeds = cells.span(table.runs.min(), table.runs.max())
    note = (
        f"Mean cost under {rule}, with drivers in brackets and the least in bold. {limits(rows)} "
        f"Seeds for each cell: {seeds}. With pay adds {PAY} for each driver."
        f"{dash}{key_to_marks(text)}"
    )
    return Block(text, note)


def loss(results: Results) -> Block:
    """How the loss of the paper's heuristic splits between its swarm and its plan."""
    rows = headline_rows(results, "neighbours")
    means = over_seeds(rows[rows.method == "dpso"]).dropna(subset=["swarm_loss"])
    if means.empty:
        raise Unpublished("no run of dpso has the best duties on its plan")
    return Block(loss_table(means).text[["instance", "swarm loss", "plan loss"]])


def _cell(line: pd.Series) -> str:
    drivers = "" if pd.isna(line.drivers) else f" ({cells.count(line.drivers)})"
    return cost_cell(line, digits=0, tail=drivers)


def _ratios(costs: pd.Series) -> dict[str, str]:
    """Each method's geometric mean ratio to the least cost, and its lines if it lacks some."""
    wide = costs.unstack("method")
    ratios = wide.div(wide.min(axis=1), axis=0).dropna(how="all")
    return {
        str(method): cells.NONE
        if not own.count()
        else f"{np.exp(np.log(own).mean()):.2f}"
        + f" on {own.count()}" * bool(own.count() < len(ratios))
        for method, own in ratios.items()
    }
