"""Ask whether a line's schedule or its bound is the weak side, by solving ever larger parts of it.

A part is some duties of the best-known schedule that relieve each other. All others are fixed, and
branch and price cuts and joins the part's pieces anew. If the schedule is the weak side, parts
should improve. If the bound is, they should stay as they are, well above their own LP bounds.
"""

import argparse
from itertools import islice
from pathlib import Path

import numpy as np
import pandas as pd

from metrocrew.benchmarks.best_known.record import Record, read_record
from metrocrew.benchmarks.best_known.shipping import OWN_REGISTRY
from metrocrew.models.colgen.budget import Budget
from metrocrew.models.colgen.incumbent import Incumbent
from metrocrew.models.colgen.master.base import Relaxation
from metrocrew.models.colgen.master.first_order import FirstOrderMaster
from metrocrew.models.colgen.node import Node
from metrocrew.models.colgen.parameters import DEFAULTS
from metrocrew.models.colgen.primal.neighbourhoods import by_train
from metrocrew.models.colgen.tree.branch_and_bound import Tree
from metrocrew.problem import Problem
from metrocrew.problem.atomic import write_file
from metrocrew.problem.loading import load_problem
from metrocrew.solving.solve import solve

from .offering import offer


def solve_part(
    problem: Problem, schedule: list[object], duties: int, seed: int, work: float
) -> tuple[dict[str, float], list[object]]:
    """The part's cost, LP bound, least cost found and final bound; and the whole schedule."""
    formulation, budget = problem.formulation(), Budget()
    best, root = Incumbent(formulation), Node.root(formulation)
    best.offer(now := formulation.columns(schedule))
    start, rng = Relaxation.initial(formulation).with_columns(now), np.random.default_rng(seed)
    part, before = by_train(root, now, start, duties / len(now), rng), best.cost
    params = DEFAULTS.with_options(plunge_gap=0.0, cuts=False)
    master = FirstOrderMaster(part, params, budget)
    for now, error in islice(master.converge(part, start, 5.0), params.master.root_rounds):
        start = now
        if error < params.master.root_tolerance / 10:
            break
    start = master.relax(part, start, best.cost)
    tree = Tree(master, part, start, best, params)
    while not tree.is_finished and budget.work < work:
        tree.step()
    figures = {"cost": before, "lp": start.duals.bound, "least": best.cost, "bound": tree.bound}
    assert best.columns is not None
    own = {name: (value - part.fixed_cost) / problem.scale for name, value in figures.items()}
    return own, formulation.solution(best.columns)


def main(arguments: list[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("out", type=Path, help="the table, in CSV")
    parser.add_argument("--line", default="shenzhen-3")
    parser.add_argument("--duties", type=int, nargs="+", default=[40, 60, 80, 100])
    parser.add_argument("--parts", type=int, default=3, help="how many of each size")
    parser.add_argument("--work", type=float, default=60.0, help="the most for one part")
    parser.add_argument("--data", type=Path, help="a folder with the catalogue's original files")
    given = parser.parse_args(arguments)

    problem, rows = load_problem(given.line, "joint", data=given.data), []
    record = read_record(Record(given.line, "joint", problem.fingerprint).path(OWN_REGISTRY))
    for duties in given.duties:
        for seed in range(given.parts):
            figures, found = solve_part(problem, record.solution or [], duties, seed, given.work)
            if figures["least"] < figures["cost"]:
                offer([solve(problem, start=found, time_limit=1)], given.data)
            rows.append({"line": given.line, "duties": duties, "seed": seed, **figures})
            write_file(given.out, pd.DataFrame(rows).to_csv(index=False, float_format="%.1f"))
            print(rows[-1], flush=True)


if __name__ == "__main__":
    main()
