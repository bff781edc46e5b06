"""Write the registry's bus driver schedules as the benchmark's own site takes them.

Each file is read back and checked. Only schedules that cost less than every published one are
written, unless --all is given.
"""

import argparse
from collections.abc import Iterator
from pathlib import Path

import pandas as pd

from metrocrew.benchmarks.best_known.record import Record, read_record
from metrocrew.benchmarks.best_known.shipping import OWN_REGISTRY
from metrocrew.problem import BdspProblem, InputError, catalogue
from metrocrew.problem.answers.best_known import PUBLISHED
from metrocrew.problem.bdsp.files import read_matrix, write_matrix

FORM = "https://github.com/TomManMaz/tommanmaz.github.io/issues/new?template=new-bks.yml"


def write_schedules(
    out: Path, registry: Path, data: Path | None, every: bool
) -> Iterator[dict[str, object]]:
    """A line for each file that is written."""
    published = pd.read_csv(PUBLISHED).groupby("instance").cost.min()
    for name in catalogue.members("bdsp"):
        stored = Record(name, "duties", "").path(registry)
        record = read_record(stored) if stored.exists() else None
        if not (record and record.solution and (every or record.cost < published[name])):
            continue
        problem, path = catalogue.load(name, data), out / f"{name}.csv"
        assert isinstance(problem, BdspProblem)
        if problem.check(record.solution).cost != record.cost:
            raise InputError(f"{stored} is damaged. `metrocrew best-known check` says how.")
        write_matrix(problem, record.solution, path)
        duties = read_matrix(problem, path) or []
        if problem.check(duties).cost != record.cost:
            raise InputError(f"{path} does not read back as it was written. Do not send it.")
        yield {
            "file": path.name,
            "cost": round(record.cost or 0),
            "published": round(published[name]),
            "most splits": max(problem.duty(duty).splits for duty in duties),
        }


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="the folder for the files")
    parser.add_argument("--all", action="store_true", help="also those that beat nothing")
    parser.add_argument("--registry", type=Path, default=OWN_REGISTRY)
    parser.add_argument("--data", type=Path, help="a folder with the catalogue's original files")
    given = parser.parse_args(arguments)
    try:
        lines = list(write_schedules(given.out, given.registry, given.data, given.all))
    except InputError as error:
        parser.exit(2, f"Error: {error}\n")
    if not lines:
        parser.exit(0, f"{given.registry} has no such schedule, so nothing is written.\n")
    print(pd.DataFrame(lines).to_string(index=False))
    print(f"\nThe files are in {given.out}. Attach each to an issue of its own at\n{FORM}")


if __name__ == "__main__":
    main()
