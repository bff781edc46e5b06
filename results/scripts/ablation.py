"""What each part of `colgen` contributes in scope joint, by switching one off at a time.

    python -m results.scripts.ablation OUT.csv [DATA]

Each run has one thread and a work limit, so it repeats, and two can be made at once. The
schedules are offered to the registry.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import product
from typing import Any

import pandas as pd

from metrocrew.problem.answers.result import Result
from metrocrew.problem.atomic import write_file
from metrocrew.problem.loading import load_problem
from metrocrew.solving.solve import solve

from .offering import offer

LINES = ("path-newark", "hyderabad-red")
SEEDS = range(3)
WORK = 12
VARIANTS: dict[str, dict[str, Any]] = {
    "nothing": {},
    "the start from anneal": {"start_share": 0},
    "all diving": {"diving": False},
    "walks through the plans": {"plan_moves": 0},
    "restarts": {"restarts": False},
    "small neighbourhoods": {"lns": False},
    "strong branching": {"strong_branching": False},
}


def measure(data: str | None, run: tuple[str, str, int]) -> Result:
    variant, line, seed = run
    problem = load_problem(line, "joint", data=data)
    return solve(
        problem, method="colgen", time_limit=3600, threads=1, seed=seed, work_limit=WORK,
        options=VARIANTS[variant],
    )  # fmt: skip


def main(out: str, data: str | None = None) -> None:
    planned = list(product(VARIANTS, LINES, SEEDS))
    with ProcessPoolExecutor(2) as pool:
        results = list(pool.map(partial(measure, data), planned))
    offer(results, data)
    runs = pd.DataFrame(
        {"switched_off": variant, "line": line, "cost": result.cost, "bound": result.bound}
        for (variant, line, _), result in zip(planned, results, strict=True)
    )
    table = runs.groupby(["line", "switched_off"], sort=False).agg(
        mean_cost=("cost", "mean"),
        least_cost=("cost", "min"),
        greatest_cost=("cost", "max"),
        mean_bound=("bound", "mean"),
    )
    table = table.round().astype(int).reset_index().sort_values("line", kind="stable")
    write_file(out, table.assign(work=WORK, seeds=len(SEEDS)).to_csv(index=False))


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    main(*sys.argv[1:])
