"""The tables that set the paper beside our figures, from a run of the suite `paper`."""

from collections.abc import Callable
from statistics import fmean

import pandas as pd

from metrocrew.benchmarks.report import cells
from metrocrew.benchmarks.store import read_result
from metrocrew.planning.schedules import summary
from metrocrew.problem import InputError
from metrocrew.problem.loading import load_problem

from .results import Block, Results

INSTANCE = "ring-182"
RUN = "paper"

_SWARMS = {
    "dpso, basic plan": ("duties", "dpso"),
    "dpso, odometer": ("joint", "dpso-odometer"),
    "dpso, chains": ("joint", "dpso-chains"),
}
_SAVING = "joint saves"
_CONCLUSIONS = {
    _SAVING: "Choosing the plan as well beats the best duties on the basic plan",
    "dpso, basic plan": "On the basic plan, dpso ends above the optimum",
    "dpso, odometer": "With the paper's order of plans, dpso ends above the joint optimum",
    "dpso, chains": "With our order of plans, dpso ends above the joint optimum",
}


def _hours(minutes: float) -> str:
    return "{}:{:02d}".format(*divmod(round(minutes), 60))


_FIGURES: dict[str, tuple[str, float, Callable[[float], str]]] = {
    "segments": ("segments", 89, cells.count),
    "duties": ("duties", 30, cells.count),
    "two_segment_duties": ("duties of two segments", 1, cells.count),
    "duties_with_transfer": ("duties with a transfer", 2, cells.count),
    "mean_shift": ("mean shift", 6 * 60 + 41, _hours),
    "mean_break": ("mean break, minutes", 37, cells.count),
    "mean_first_break": ("mean first break", 42, cells.count),
    "mean_second_break": ("mean second break", 32, cells.count),
    "cost": ("cost", float("nan"), cells.amount),
}
"""Each figure's label, the value that the paper prints, and how it is shown."""


def figures(results: Results) -> Block:
    """The paper's printed figures beside ours. Those of `dpso` are means over its seeds."""
    rows = results.rows([INSTANCE], RUN)
    rows = rows[rows.cost.notna()]
    chosen = {label: _runs_of(rows, *which) for label, which in _SWARMS.items()}
    for scope in ("duties", "joint"):
        best = rows[rows.scope == scope].nsmallest(1, "cost")
        optimal = (best.closed & (best.excess == 0)).all()
        chosen[f"{scope} optimum" if optimal else f"{scope}, best found"] = best

    table = {
        "figure": [label for label, _, _ in _FIGURES.values()],
        "paper": [show(printed) for _, printed, show in _FIGURES.values()],
    }
    for label, runs in chosen.items():
        if each := [_measured(results, row) for _, row in runs.iterrows()]:
            table[label] = [show(fmean(m[k] for m in each)) for k, (*_, show) in _FIGURES.items()]
    return Block(pd.DataFrame(table))


def conclusions(results: Results) -> Block:
    """Under how many variants of the rules each conclusion is shown, and by how much."""
    variants = [_shares(variant) for _, variant in results.rows(run=RUN).groupby("instance")]
    lines = []
    for key, conclusion in _CONCLUSIONS.items():
        known = sorted(shares[key] for shares in variants if pd.notna(shares[key][0]))
        if known:
            lines.append(
                {
                    "conclusion": conclusion,
                    "shown under": f"{sum(share > 1e-6 for share, _ in known)} of {len(variants)}",
                    "least": cells.excess(known[0][0], known[0][1]),
                    "most": cells.excess(known[-1][0], all(closed for _, closed in known)),
                }
            )
    return Block(pd.DataFrame(lines) if lines else None)


def _shares(variant: pd.DataFrame) -> dict[str, tuple[float, bool]]:
    """The saving and each excess, with whether it is exact or only a lower limit."""
    duties, joint = (variant[variant.scope == scope] for scope in ("duties", "joint"))
    floor = duties.best_bound.max()
    saving = max(1 - joint.best_known.min() / floor, 0) if floor > 0 else float("nan")
    shares = {_SAVING: (saving, bool(duties.closed.all() and joint.closed.all()))}
    for label, which in _SWARMS.items():
        swarm = _runs_of(variant, *which)
        shares[label] = swarm.excess.mean(skipna=False), bool(swarm.closed.all())
    return shares


def _runs_of(rows: pd.DataFrame, scope: str, method: str) -> pd.DataFrame:
    return rows[(rows.scope == scope) & (rows.method == method)]


def _measured(results: Results, row: pd.Series) -> dict[str, float]:
    folder = results.folder / RUN
    solution = read_result(folder, row).solution
    if solution is None:
        raise InputError(
            f"{folder} lacks the schedule of {row.method}. Make it again with "
            f"`metrocrew run {RUN} --out {folder} --redo instance={INSTANCE}`."
        )
    measures = summary(load_problem(INSTANCE, row.scope), solution)
    return measures | {"two_segment_duties": sum(len(duty) == 2 for duty in solution)}
