"""The tables of the run `full`, of what was run, and those that a study wrote as CSV."""

import math
from pathlib import Path
from statistics import geometric_mean

import pandas as pd

from metrocrew.benchmarks.report import cells
from metrocrew.benchmarks.report.cohorts import split, time_to_proof
from metrocrew.benchmarks.report.document import blank_repeats
from metrocrew.benchmarks.report.journal import key_to_marks
from metrocrew.benchmarks.report.sections import provenance
from metrocrew.benchmarks.report.statistics import SHIFT, shifted_geometric_mean
from metrocrew.benchmarks.report.tables import SETTING, over_seeds, results_text
from metrocrew.problem import InputError
from metrocrew.problem.words import counted

from .results import LINES, Block, Results, Unpublished, limits, members

HEURISTICS = ("dijkstra", "dpso", "anneal")
RIVALS = ("cbc", "highs", "cpsat")


def speed(results: Results) -> Block:
    """Seconds to a proof in scope `duties`, where `colgen` and a rival ran on as many threads."""
    rows = results.rows(LINES, scope="duties")
    rows = rows[rows.method.isin(["colgen", *RIVALS])]
    means = over_seeds(rows.assign(seconds=time_to_proof(rows, rows.time_limit)))
    longest = means.groupby(["instance", "method", "threads"]).time_limit.transform("max")
    parts = [
        part
        for _, part in means[means.time_limit == longest].groupby(
            ["instance", "threads"], sort=False
        )
        if len(part) > 1 and "colgen" in set(part.method)
    ]
    if not parts:
        raise Unpublished("no line was run by colgen and a rival on as many threads")
    text = pd.DataFrame(map(_race, parts))
    if text.threads.nunique() == 1:
        del text["threads"]
    return Block(text, limits(pd.concat(parts)))


def heuristics(results: Results) -> Block:
    """Each heuristic's mean excess in scope `duties`, and the range of its seeds."""
    rows = results.rows(LINES, scope="duties")
    rows = rows[rows.method.isin(HEURISTICS)]
    if rows.empty:
        raise Unpublished("no heuristic was run in scope duties on those lines")
    lines = []
    for name, part in rows.groupby("instance", sort=False):
        closed = bool(part.closed.all())
        line = {"line": name, "best known": cells.amount(part.best_known.min()) + "*" * closed}
        for method, runs in part.groupby("method", sort=False):
            mean = cells.percent(runs.excess.mean(skipna=False))
            low, high = cells.percent(runs.excess.min()), cells.percent(runs.excess.max())
            line[str(method)] = mean + f" ({low} to {high})" * (low != high)
        lines.append(line)
    text = pd.DataFrame(lines).fillna(cells.NONE)
    note = "Mean excess over the best known cost, with the range of the seeds where they differ."
    return Block(text, f"{note} {limits(rows)}{key_to_marks(text)}")


def scale(results: Results, scope: str) -> Block:
    """`colgen`, under any label, on the generated instances."""
    means = over_seeds(results.rows(members("generated"), scope=scope, solver="colgen"))
    text = results_text(means).drop(columns="excess")
    text.insert(1, "pieces", means["size"].map(cells.count))
    text["MB"] = means.peak_mb.round().map(cells.count)
    if set(text.method) == {"colgen"}:
        del text["method"]
    return Block(blank_repeats(text, 2), _limits_unless_shown(means))


def or_library(results: Results) -> Block:
    """For each set and method, how many instances were proven and how fast."""
    rows, lines = results.rows(members("or-library")), []
    for kind, label in (("csp", "Beasley and Cao"), ("spp", "Hoffman and Padberg")):
        own = rows[rows.instance.str.startswith(kind)]
        for cohort in split(own, {}) if len(own) else ():
            charged, proven = cohort.by_instance("charged"), cohort.by_instance("proven") == 1
            lines += [
                {
                    "set": label if method == cohort.methods[0] else "",
                    "method": method,
                    "limit": cells.amount(cohort.limit),
                    "threads": cells.count(cohort.rows.threads.iloc[0]),
                    "proven": f"{proven[method].sum()} of {len(proven)}",
                    "mean seconds": cells.duration(shifted_geometric_mean(charged[method])),
                    "longest": cells.duration(charged[method].max()),
                }
                for method in cohort.methods
            ]
    return Block(pd.DataFrame(lines), f"The mean is geometric, shifted by {SHIFT:g} s.")


def setup(results: Results) -> Block:
    """A line for each published suite, and the processors and versions of them all."""
    folders = sorted(path.parent.name for path in results.folder.glob("*/commit.txt"))
    runs = {run: results.rows(run=run) for run in folders}
    if not runs:
        raise Unpublished(f"no folder of {results.folder} has a commit.txt")

    def span(values: pd.Series) -> str:
        return cells.span(values.min(), values.max())

    lines = [
        {
            "suite": run,
            "runs": str(len(rows)),
            "failed": str(rows.failed.sum()),
            "seeds": span(rows.groupby(SETTING, dropna=False).size()),
            "limit": span(rows.time_limit),
            "threads": span(rows.threads),
            "minutes": cells.count(rows.seconds.sum() / 60),
            "calibration, ms": cells.count(rows.calibration.median() * 1000),
            "commit": results.commit(run),
        }
        for run, rows in runs.items()
    ]
    return Block(pd.DataFrame(lines), " ".join(provenance(pd.concat(runs.values()))))


def cold_start(results: Results) -> Block:
    """This version's line of the study `cold_start`, which is its last, as a sentence."""
    times = pd.read_csv(_study_file(results, "cold-start")).iloc[-1]
    first, later, proof = map(cells.duration, times[["first_run", "later_run", "proof"]])
    note = (
        f"The command takes {first} s with an empty cache and {later} s with a filled one, of "
        f"which the proof is {proof} s."
    )
    return Block(None, note)


def study(results: Results, name: str, *columns: str) -> Block:
    """`studies/NAME.csv`, whole or only some columns, with long decimals rounded."""
    path = _study_file(results, name)
    text = pd.read_csv(path, dtype=str, keep_default_na=False, encoding="utf-8-sig")
    if unknown := [column for column in columns if column not in text]:
        raise InputError(f"{path} has no column {unknown[0]}. It has {', '.join(text.columns)}.")
    text = text[list(columns or text.columns)].map(_rounded)
    return Block(text.rename(columns=lambda column: column.replace("_", " ")))


def tuning(results: Results) -> Block:
    """Each solver's CPU seconds under each of its settings, from the study `tuning`."""
    runs = pd.read_csv(_study_file(results, "tuning"))
    means = runs.groupby(["solver", "setting"], sort=False).cpu_seconds.agg(geometric_mean)
    text = means.map(cells.duration).rename("CPU seconds").reset_index()
    note = f"The times are geometric means over {counted(runs.line.nunique(), 'line')}."
    return Block(blank_repeats(text), note)


def _study_file(results: Results, name: str) -> Path:
    path = results.folder / "studies" / f"{name}.csv"
    if not path.is_file():
        raise Unpublished(f"there is no {path}")
    return path


def _race(means: pd.DataFrame) -> dict[str, str]:
    """One line's times, and the ratio: a lower limit where the fastest rival has no proof."""
    own = means.set_index("method")
    line = {"instance": own.instance.iloc[0], "threads": cells.count(own.threads.iloc[0])}
    for method in ("colgen", *RIVALS):
        line[method] = _proof(own.loc[method]) if method in own.index else "not run"
    rivals = own.drop("colgen")
    fastest = rivals.loc[rivals.seconds.idxmin()]
    if not own.proven["colgen"]:
        return line | {"ratio": cells.NONE}
    ratio = fastest.seconds / own.seconds["colgen"]
    digits = 1 if ratio >= 10 else 10 if ratio >= 1 else 100
    shown = f"{math.floor(round(digits * ratio, 9)) / digits:g}×"
    return line | {"ratio": shown if fastest.proven else f"≥{shown}"}


def _proof(run: pd.Series) -> str:
    if run.proven:
        return cells.duration(run.seconds)
    ran_out = run.status in ("feasible", "no_solution", "timeout")
    return f"≥{cells.amount(run.seconds)}" if ran_out else run.status


def _limits_unless_shown(means: pd.DataFrame) -> str:
    """`results_text` gives the limit a column where it varies, and so for the threads."""
    if means.time_limit.nunique() == 1:
        return limits(means)
    threads = means.threads.unique()
    on = f", on {counted(int(threads[0]), 'thread')}" if len(threads) == 1 else ""
    return f"The limit is in seconds{on}."


def _rounded(cell: str) -> str:
    whole, _, decimals = cell.removeprefix("-").partition(".")
    if len(decimals) <= 4 or not (whole + decimals).isdecimal():
        return cell or cells.NONE
    return cells.amount(float(cell)) if int(whole) else f"{float(cell):.3g}"
