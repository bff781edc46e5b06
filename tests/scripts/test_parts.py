"""The study that solves parts of a schedule."""

from support import OPTIMA, SMALL, case

import metrocrew as mc
from results.scripts.parts import solve_part


def test_a_part_with_all_duties_is_the_problem_and_a_smaller_one_keeps_the_rest():
    problem = mc.CrewProblem(case(SMALL[0]))
    start = mc.solve(problem, method="dijkstra")
    whole, schedule = solve_part(problem, start.solution, len(start.solution), 0, 20)
    assert whole["lp"] <= whole["bound"] == whole["least"] == OPTIMA[SMALL[0], "joint"]
    assert whole["cost"] == start.cost and problem.check(schedule).cost == whole["least"]
    part, schedule = solve_part(problem, start.solution, 2, 0, 20)
    assert part["cost"] < start.cost
    assert problem.check(schedule).cost == start.cost - part["cost"] + part["least"]
