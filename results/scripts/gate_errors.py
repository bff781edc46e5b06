"""How often the gate fails an unchanged heuristic, and how often it catches a worse one.

python -m results.scripts.gate_errors FOLDER [--data DIR] [--seeds N] [--comparisons N]

It first runs `dpso` once to its own stop under many seeds, in scope `duties` on the bundled and
real lines, and keeps the costs in `FOLDER/gate-costs.csv`. Seeds that are already there are not run
again. Each comparison then draws two disjoint sets of those seeds, as a baseline and a new folder,
and the counts go to `FOLDER/gate-errors.csv`. Nothing here depends on the machine's speed.
"""

import argparse
import random
from collections.abc import Sequence
from itertools import product
from pathlib import Path

import pandas as pd

from metrocrew.benchmarks.gate import Comparison, Thresholds
from metrocrew.benchmarks.gate.comparison import compare_rows
from metrocrew.benchmarks.gate.findings import FEW_SEEDS
from metrocrew.benchmarks.store.rows import COLUMNS, Key, Row, key_of
from metrocrew.benchmarks.suites import Selection
from metrocrew.problem import catalogue
from metrocrew.problem.atomic import write_file
from metrocrew.problem.loading import load_problem
from metrocrew.solving.solve import solve

from .offering import offer

WORSE = 1.02
"""The worse heuristic is the same one with every cost multiplied by this."""

_BLANK: Row = {name: "" if kind is str else None for name, kind in COLUMNS.items()}


def measured_costs(path: Path, seeds: int, data: Path | None) -> pd.DataFrame:
    """The costs, with a row for each seed and a column for each instance."""
    costs = pd.read_csv(path, index_col="seed") if path.is_file() else pd.DataFrame()
    if len(costs) < seeds:
        lines = [e.name for e in catalogue.entries().values() if e.group in ("bundled", "lines")]
        problems = [load_problem(name, "duties", data=data) for name in lines]
        for seed in range(len(costs), seeds):
            results = [
                solve(each, method="dpso", options={"rounds": 1}, seed=seed, threads=1)
                for each in problems
            ]
            offer(results, data)
            line = pd.DataFrame({result.instance: [result.cost] for result in results}, [seed])
            costs = pd.concat([costs, line]) if seed else line
            text = costs.round(4).to_csv(index_label="seed", lineterminator="\n")
            write_file(path, text)
    return costs.round(4)


def error_rates(
    costs: pd.DataFrame, instances: int, seeds: int, bounded: bool, comparisons: int
) -> dict[str, object]:
    """Count the gate's verdicts on random draws of instances and seeds.

    A `bounded` heuristic reports nine tenths of an instance's least cost as its bound.
    """
    chance = random.Random(f"{instances} {seeds} {bounded}")
    table = {name: costs[name].tolist() for name in costs}

    def folder(names: Sequence[str], drawn: Sequence[int], factor: float) -> dict[Key, Row]:
        rows = [
            _BLANK
            | {"instance": name, "scope": "duties", "method": "dpso", "status": "feasible"}
            | {"seed": label, "cost": factor * table[name][seed]}
            | {"bound": 0.9 * min(table[name]) if bounded else None}
            for name in names
            for label, seed in enumerate(drawn)
        ]
        return {key_of(row): row for row in rows}

    same: list[Comparison] = []
    worse: list[Comparison] = []
    for _ in range(comparisons):
        names = chance.sample(list(table), instances)
        drawn = chance.sample(range(len(costs)), 2 * seeds)
        baseline = folder(names, drawn[:seeds], 1)
        for found, factor in ((same, 1), (worse, WORSE)):
            new = folder(names, drawn[seeds:], factor)
            found.append(compare_rows(baseline, new, Thresholds(), Selection()))
    missed = [comparison for comparison in worse if comparison.passed]
    warned = sum(any(note.kind == FEW_SEEDS for _, note in each.notes) for each in missed)
    return {
        "instances": instances,
        "seeds": seeds,
        "bound": "yes" if bounded else "no",
        "comparisons": comparisons,
        "false_alarms": sum(not comparison.passed for comparison in same),
        "worse_caught": comparisons - len(missed),
        "missed_with_warning": warned,
        "missed_in_silence": len(missed) - warned,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Measure the gate's error rates.")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--data", type=Path, help="the catalogue's original files")
    parser.add_argument("--seeds", type=int, default=32, help="the pool of seeds; 20 or more")
    parser.add_argument("--comparisons", type=int, default=400, help="for each line of the table")
    given = parser.parse_args()
    if given.seeds < 20:
        parser.error("two folders of ten seeds need a pool of 20 or more")
    costs = measured_costs(given.folder / "gate-costs.csv", given.seeds, given.data)
    every = len(costs.columns)
    designs = [(every, 10, True), *product([every, 3], [10, 3, 1], [False])]
    lines = pd.DataFrame(error_rates(costs, *design, given.comparisons) for design in designs)
    text = lines.to_csv(index=False, lineterminator="\n")
    write_file(given.folder / "gate-errors.csv", text)


if __name__ == "__main__":
    main()
