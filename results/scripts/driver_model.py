"""The CP-SAT model of OR-Tools' bus driver example beside `colgen`, on that example's trips.

The two take turns on two threads, each run in a process of its own under a limit on memory. Our
checker judges both. The model, in driver_paths.py, gets the whole time limit for solving: the time
to build it is given apart, while `colgen` must do everything within the limit. Each row is written
at once, and a run that the file holds is not made again.
"""

import argparse
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from metrocrew.benchmarks.best_known.shipping import OWN_REGISTRY
from metrocrew.benchmarks.runner.launcher import Launcher
from metrocrew.benchmarks.runner.task import Measured, Task
from metrocrew.problem import CrewProblem, InputError, catalogue
from metrocrew.problem.answers.claims import Settings
from metrocrew.problem.atomic import write_file
from metrocrew.problem.loading import load_problem
from metrocrew.solving.methods import reference_to

from .driver_paths import Case
from .offering import offer

MODEL = "example's model"
THREADS = 2
BUILD_LIMIT = 600.0
"""The model is killed when it has overrun the time limit by this, building included."""

_KEY = ("instance", "objective", "method", "workers", "seed", "limit", "memory_mb")


def planned(given: argparse.Namespace) -> Iterator[tuple[dict[str, Any], Task]]:
    """Each run, with the columns that name its row."""
    paths = reference_to("driver_paths.py:method", Path(__file__).parent)
    colgen = reference_to("colgen", Path())
    for name in given.instances:
        problem = load_problem(name, "joint", data=given.data, objective=given.objective)
        for seed in range(given.seeds):
            ours = Settings(given.seconds, THREADS, seed)
            theirs = replace(ours, options={"seconds": given.seconds, "workers": given.workers})
            for workers, task in (
                (given.workers, Task(problem, paths, MODEL, theirs, given.memory_mb, BUILD_LIMIT)),
                (THREADS, Task(problem, colgen, "colgen", ours, given.memory_mb)),
            ):
                key = name, given.objective, task.label, workers, seed, given.seconds
                yield dict(zip(_KEY, (*key, given.memory_mb), strict=True)), task


def measures(task: Task, measured: Measured) -> dict[str, Any]:
    """The rest of a run's row. `seconds` leaves out the building of the model."""
    result, building, arcs = measured.result, None, None
    seconds, note = result.seconds, result.message
    if task.label == MODEL:
        assert isinstance(task.problem, CrewProblem)
        arcs = Case(task.problem.instance).arcs
        if result.trace:
            building = result.details.get("build_seconds", result.trace[0].seconds)
            seconds = (seconds or 0) - building
        elif result.status in ("out_of_memory", "timeout"):
            building, seconds = seconds, None
            note = f"The model was never built: it has {arcs:,} arc literals. {note}"
    return {
        "scope": result.scope,
        "fingerprint": result.fingerprint,
        "status": result.status,
        "drivers": result.duties,
        "cost": result.cost,
        "bound": result.bound,
        "seconds": seconds and round(seconds, 2),
        "build_seconds": building and round(building, 2),
        "arcs": arcs,
        "peak_mb": measured.peak_mb and round(measured.peak_mb),
        "note": note,
    }


def study(given: argparse.Namespace) -> None:
    rows = pd.read_csv(given.out).to_dict("records") if given.out.exists() else []
    with Launcher() as launcher:
        for key, task in planned(given):
            alike = [row for row in rows if all(row[k] == key[k] for k in _KEY if k != "seed")]
            # No seed changes a model that could not be built.
            if any(row["seed"] == key["seed"] or _was_never_built(row) for row in alike):
                continue
            measured = launcher.run(task)
            offer([measured.result], given.data, given.registry)
            rows.append(row := key | measures(task, measured))
            text = pd.DataFrame(rows).to_csv(index=False, float_format="%.12g", lineterminator="\n")
            write_file(given.out, text)
            print(", ".join(f"{name} {value}" for name, value in row.items()), flush=True)


def _was_never_built(row: dict[Any, Any]) -> bool:
    return row["status"] in ("out_of_memory", "timeout") and pd.isna(row["seconds"])


def main(arguments: list[str] | None = None) -> None:
    names, objectives = catalogue.members("or-tools"), ("drivers", "drivers-then-penalty")
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="the table, in CSV")
    parser.add_argument("--seconds", type=float, default=60.0, help="each run's time limit")
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--data", type=Path, help="a folder with the catalogue's original files")
    parser.add_argument("--instances", nargs="+", choices=names, default=names)
    parser.add_argument(
        "--objective", choices=objectives, default="drivers", help="the second adds the second pass"
    )
    parser.add_argument("--workers", type=int, default=THREADS, help="CP-SAT's; the example has 8")
    parser.add_argument("--memory-mb", type=int, default=8192, help="each run's limit")
    parser.add_argument("--registry", type=Path, default=OWN_REGISTRY)
    try:
        study(parser.parse_args(arguments))
    except InputError as error:
        parser.exit(2, f"Error: {error}\n")


if __name__ == "__main__":
    main()
