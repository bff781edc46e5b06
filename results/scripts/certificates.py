"""Certify the registry's bounds, and measure the certificates.

For each record, branch and price starts from the best-known schedule with its heuristics off. It
stops at the record's bound, or with `--root` once the root's LP is solved, or after so much work.
The certificate is verified and entered in the registry, and a row is written at once. A record is
tried again only with more work than before, so the script can be stopped and started. One thread
and a work limit make each run repeat.
"""

import argparse
import math
import tempfile
import time
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import pandas as pd

from metrocrew.benchmarks.best_known import Registry
from metrocrew.benchmarks.best_known.record import Record, read_record
from metrocrew.problem import InputError
from metrocrew.problem.atomic import write_file
from metrocrew.problem.loading import load_problem
from metrocrew.solving.solve import solve
from metrocrew.verifier import verify

from .offering import offer

TREE_ALONE = {"lns": False, "diving": False, "restarts": False, "start_share": 0.0}
ROOT_ALONE = TREE_ALONE | {"max_nodes": 1, "cuts": False, "strong_branching": False}


def measure(
    record: Record, work: float, at_root: bool, registry: Registry, data: Path | None
) -> dict[str, Any]:
    problem, gap = load_problem(record.instance, record.scope, data=data), 0.0
    if not at_root and record.cost and record.bound and 0 < record.bound < record.cost:
        gap = (record.cost - record.bound + 1e-6) / record.cost
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "certificate.json.gz")
        began = time.process_time()
        result = solve(
            problem, start=record.solution, options=ROOT_ALONE if at_root else TREE_ALONE,
            threads=1, time_limit=1e6, work_limit=work, gap=gap, certificate=path,
        )  # fmt: skip
        seconds = time.process_time() - began
        if "Interrupted" in result.message:
            raise KeyboardInterrupt
        offer([result], data, registry.folder)
        (finding,) = registry.accept(path)  # This also compiles the verifier, off its clock.
        if finding.kind == "fault":
            raise SystemExit(f"{record.instance}, {record.scope}: {finding.message}")
        found = verify(problem, path)
        return {
            "instance": record.instance,
            "scope": record.scope,
            "work": work,
            "cost": record.cost,
            "claimed": record.bound,
            "root_bound": result.details.get("root_bound"),
            "nodes": result.details.get("nodes"),
            "certified": math.inf if found.infeasible else found.bound,
            "leaves": found.leaves,
            "bytes": path.stat().st_size,
            "solve_cpu_seconds": round(seconds, 1),
            "verify_cpu_seconds": round(found.seconds, 2),
        }


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="the table of sizes and times, in CSV")
    parser.add_argument("names", nargs="*", default=["*"], help="patterns such as 'ring-*.joint'")
    parser.add_argument("--work", type=float, default=300.0, help="the most for one record")
    parser.add_argument("--root", action="store_true", help="certify only the root's bound")
    parser.add_argument("--registry", type=Path, default=Path("results/best-known"))
    parser.add_argument("--data", type=Path, help="a folder with the catalogue's original files")
    given = parser.parse_intermixed_args(arguments)

    registry = Registry(given.registry, data=given.data)
    earlier = pd.read_csv(given.out).to_dict("records") if given.out.exists() else []
    rows = {(row["instance"], row["scope"]): row for row in earlier}
    paths = sorted(given.registry.glob("*.json"))
    for path in dict.fromkeys(p for name in given.names for p in paths if fnmatch(p.stem, name)):
        record = read_record(path)
        row = rows.get(key := (record.instance, record.scope))
        if row and given.root and (row.get("nodes", 0) >= 1 or record.certified == record.cost):
            continue
        if (
            row
            and not given.root
            and (row["work"] >= given.work or record.certified == record.bound)
        ):
            continue
        try:
            rows[key] = row = measure(record, given.work, given.root, registry, given.data)
        except InputError as error:
            print(f"{path.stem} is skipped: {error}", flush=True)
            continue
        table = pd.DataFrame([rows[key] for key in sorted(rows)])
        write_file(given.out, table.to_csv(index=False, float_format="%.10g"))
        print(", ".join(f"{name} {value}" for name, value in row.items()), flush=True)


if __name__ == "__main__":
    main()
