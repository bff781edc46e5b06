"""What `metrocrew solve` shows while it works and when it is done, and what it saves."""

import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import typer

from ..benchmarks.best_known.verdicts import standing
from ..benchmarks.result import Result, number
from ..problem import CrewProblem, Problem
from ..problem.crew.objectives import in_words
from ..problem.method import TracePoint
from .terminal import StatusLine, note, print_table


class SolveLine(StatusLine):
    def __init__(self, method: str, time_limit: float) -> None:
        self._best = Result("", "", method, "", time_limit=time_limit)
        self._began: float | None = None

    def update(self, point: TracePoint) -> None:
        self._began = time.monotonic() - point.seconds
        self._best = replace(self._best, cost=point.cost, bound=point.bound)

    def text(self) -> str:
        best = self._best
        if self._began is None:
            return f"{best.method}: warming up"
        clock = f"{time.monotonic() - self._began:.0f}/{best.time_limit:g} s"
        return f"{best.method} {clock}  {scores(best)}  (Ctrl-C: best so far)"


def scores(result: Result) -> str:
    gap = "-" if result.gap is None else f"{result.gap:.2%}"
    if result.gap and gap == "0.00%":
        gap = "<0.01%"
    return f"cost {number(result.cost)}  bound {number(result.bound)}  gap {gap}"


def print_result(problem: Problem, result: Result) -> None:
    """The roster first, so that the verdict is what stays on the screen."""
    if result.solution is not None:
        from ..benchmarks.schedules import roster, summary

        table = roster(problem, result.solution)
        cells = ([number(v) if isinstance(v, float) else v for v in row] for row in table.values)
        print_table((name.replace("_", " ") for name in table.columns), cells)
        typer.echo()
        _print_summary(summary(problem, result.solution))
        typer.echo()
    took = "" if result.seconds is None else f"  {result.seconds:.2f} s"
    typer.echo(f"{result.instance}, scope {result.scope}, method {result.method}")
    typer.echo(f"{result.status}  {scores(result)}{took}")
    if isinstance(problem, CrewProblem) and problem.scope != "segments":
        said = in_words(problem.instance.rules, result.cost, result.bound)
        typer.echo(said, nl=bool(said))
    for line in standing(result):
        typer.echo(line)
    if result.message:
        typer.echo(result.message)


def _print_summary(figures: dict[str, Any]) -> None:
    known = {k.replace("_", " "): v for k, v in figures.items() if v is not None and k != "cost"}
    penalties = known.pop("penalties", {})
    means = {k.removeprefix("mean "): known.pop(k) for k in list(known) if k.startswith("mean ")}
    for title, terms in (
        ("Counts", [f"{name} {count}" for name, count in known.items()]),
        ("Mean minutes", [f"{name} {mean:.1f}" for name, mean in means.items()]),
        ("Penalties", [f"{kind} {number(cost)}" for kind, cost in penalties.items()]),
    ):
        if terms:
            typer.echo(f"{title}: {', '.join(terms)}")


def save_result(problem: Problem, result: Result, out: list[Path], plot: Path | None) -> None:
    """The JSON goes first, since the others can be made from it."""
    for path in sorted(out, key=lambda path: path.suffix.lower() != ".json"):
        if path.suffix.lower() == ".json":
            result.write(path)
        elif result.solution is None:
            note(f"{path} is not written: there is no schedule.")
            continue
        else:
            from ..benchmarks.schedules import write_roster

            write_roster(problem, result.solution, path)
        note(f"Wrote {path}")
    if plot and result.solution is not None:
        from ..benchmarks.schedules import plot_schedule

        note(f"Drew {len(plot_schedule(problem, result.solution, plot))} files in {plot}")
