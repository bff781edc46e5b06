"""What a report opens with: how far each method ends from the best bound, and in what time."""

from collections.abc import Sequence

import pandas as pd

from . import cells
from .cohorts import Cohort, scope_order
from .document import Table

_MOST_LINES = 12
_EARLY = 0.9
"""A run that took less than this share of its limit was not ended by it."""


def main_cohort(cohorts: Sequence[Cohort]) -> Cohort:
    """The set with the most instances and methods. Layer 1, where methods tie, comes last."""

    def weight(cohort: Cohort) -> tuple[bool, bool, int, int]:
        size = cohort.rows.instance.nunique() * len(cohort.methods)
        return len(cohort.methods) > 1, cohort.scope != "segments", size, scope_order(cohort.scope)

    return max(cohorts, key=weight)


def answer_table(cohort: Cohort) -> Table:
    """A line for each instance, or for the largest of many, and a column for each method."""
    gaps, seconds, proven = map(cohort.by_instance, ("bound_gap", "seconds", "proven"))
    known = cohort.rows.groupby("instance", sort=False)[
        ["size", "best_known", "best_bound"]
    ].first()
    names = known.index
    if len(names) > _MOST_LINES:
        names = names[names.isin(known["size"].fillna(0).nlargest(_MOST_LINES).index)]
    bounded, ranked = known.best_bound.notna(), known.index[known.best_known.notna()]

    def cell(gap: float, is_bounded: bool, took: float, is_proven: bool = False) -> str:
        shown = "infeasible" if is_proven and pd.isna(gap) else cells.excess(gap, is_bounded)
        return shown if pd.isna(took) else f"{shown} ({cells.duration(took)} s)"

    columns = [[*names, "mean", "proven"]]
    for method in cohort.methods:
        gap, took, proof = gaps[method], seconds[method], proven[method] == 1
        mean = gap[ranked].mean(skipna=False)
        # A method that gave up at once must not look quick.
        typical = took.mean(skipna=False) if (gap.notna() | proof).all() else float("nan")
        lines = [cell(gap[name], bounded[name], took[name], proof[name]) for name in names]
        lines += [cell(mean, bounded[ranked].all(), typical), f"{proof.sum()} of {len(proof)}"]
        columns.append(lines)
    headings = ["instance", *(f"{m} (method)" if m == "instance" else m for m in cohort.methods)]
    text = pd.DataFrame(dict(zip(headings, columns, strict=True)), dtype=object)

    shown = "".join(text.iloc[:, 1:].to_numpy().ravel())
    caption = (
        f"{cohort.title}. {_about_cells(cohort)}"
        + f" The {_MOST_LINES} largest are shown, and the means are of all."
        * (len(names) < len(known))
        + " With ≥, no bound is known, and the gap is to the best known cost." * ("≥" in shown)
        + " A dash stands where a run has no schedule of its own." * (cells.NONE in shown)
        + cohort.about_drivers
        + _about_pricing(cohort)
    )
    measures = {"gap": gaps, "seconds": seconds, "proven": proven}
    data = pd.DataFrame({name: each.unstack() for name, each in measures.items()})
    return Table("answer", caption, text, data.reset_index(), foot=2)


def _about_cells(cohort: Cohort) -> str:
    """What the two figures are. A short time must not pass for a proof where it is none."""
    rows = cohort.rows
    counts = rows.groupby(["instance", "method"]).size()
    seeds = f", as means over {cells.span(counts.min(), counts.max())} seeds"
    early = rows.method[~rows.proven & (rows.seconds < _EARLY * cohort.limit)]
    return (
        "A cell has the gap, (cost - bound) / cost, to the highest bound known from any run, and "
        f"the seconds to a proof or else to the limit{seeds if counts.max() > 1 else ''}."
        + (f" Runs of {_all_of(early)} also ended sooner with no proof." if len(early) else "")
    )


def _about_pricing(cohort: Cohort) -> str:
    restricted = cohort.rows[cohort.rows.restricted]
    if restricted.empty:
        return ""
    return (
        f" On {restricted.instance.nunique()} of {cohort.rows.instance.nunique()} instances, "
        f"{_all_of(restricted.method)} had only the duties that metrocrew's pricing chose, so "
        "pricing shares the credit."
    )


def _all_of(methods: pd.Series) -> str:
    *others, last = methods.unique()
    return f"{', '.join(others)} and {last}" if others else last
