"""The primal heuristics of `colgen`, each by itself. They count work, so every run repeats."""

import math

import numpy as np
import pytest
from support import OPTIMA, SMALL, case

from metrocrew.models import colgen
from metrocrew.models.colgen.budget import Budget
from metrocrew.models.colgen.incumbent import Incumbent
from metrocrew.models.colgen.parameters import DEFAULTS
from metrocrew.models.colgen.primal.operators import Operator, take_turns
from metrocrew.models.colgen.primal.plan_dive import ON_ITEMS, ON_RELIEFS
from metrocrew.models.colgen.primal.plans import PlanSearch
from metrocrew.models.colgen.primal.repair import Repair
from metrocrew.models.colgen.primal.restarts import PlanWalks
from metrocrew.models.colgen.restricted import generate_columns
from metrocrew.models.colgen.tree.search import TreeSearch
from metrocrew.models.formulations import formulation_of
from metrocrew.problem import Context, CrewProblem
from metrocrew.problem.bdsp.generator import generate_bdsp


def at_the_root(problem):
    """The tree search with its root solved, and a `Repair` with an incumbent of its own."""
    formulation, params, budget = formulation_of(problem), DEFAULTS, Budget()
    guide = TreeSearch(Incumbent(formulation), params, budget, 0)
    for _ in guide.steps():
        if guide.tree:
            break
    return guide, Repair(Incumbent(formulation), params, budget, np.random.default_rng(0))


def finish(steps):
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def checked_cost(problem, best):
    return problem.check(best.formulation.solution(best.columns)).cost


@pytest.mark.parametrize("dive", [ON_ITEMS, *ON_RELIEFS], ids=["items", "firm", "gentle"])
@pytest.mark.parametrize("name", SMALL[:5])
def test_a_dive_ends_with_one_legal_plan(name, dive):
    guide, repair = at_the_root(CrewProblem(case(name)))
    root, start = guide.root
    node, _ = finish(dive.run(repair.master(root), root, start, repair.rng, math.inf))
    plan = [list(root.formulation.segments[i].pieces) for i in np.flatnonzero(node.allowed)]
    assert CrewProblem(case(name), "segments").check(plan).cost is not None


def test_a_dive_is_given_up_at_its_cutoff():
    guide, repair = at_the_root(CrewProblem(case("ring-182")))
    root, start = guide.root
    assert finish(ON_ITEMS.run(repair.master(root), root, start, repair.rng, start.value)) is None


def test_a_walk_finds_better_plans_and_values_them_as_their_schedules_do():
    problem = CrewProblem(case("ring-182"))
    guide, repair = at_the_root(problem)
    formulation, walk = repair.root.formulation, PlanSearch(repair)
    shortest_first = np.argsort([segment.drive for segment in formulation.segments])
    node = repair.root
    for item in shortest_first:
        node = node.requiring(np.array([item])) if node.allowed[item] else node
    walk.adopt(node, guide.root[1])
    first = walk.best.value
    plan = finish(walk.walk(10))
    assert plan.value < 0.9 * first
    finish(repair.afresh(*plan))
    assert checked_cost(problem, repair.best) == pytest.approx(plan.value / problem.scale, rel=0.1)


@pytest.mark.parametrize("walk", ["from_incumbent", "from_scratch"])
def test_either_walk_brings_a_poor_schedule_near_the_optimum_and_raises_no_bound(walk):
    problem, optimum = CrewProblem(case("ring-182")), OPTIMA["ring-182", "joint"]
    guide, repair = at_the_root(problem)
    on_basic_plan = CrewProblem(case("ring-182"), "duties")
    start = colgen(on_basic_plan, Context(on_basic_plan, work_limit=30)).solution
    repair.best.offer(repair.root.formulation.columns(start))
    before, operator = repair.best.cost / problem.scale, getattr(PlanWalks(guide, repair), walk)
    finish(operator(Operator(operator, size=repair.params.primal.plan_moves)))
    assert optimum <= checked_cost(problem, repair.best) < (optimum + before) / 2
    assert repair.best.bound == 0


@pytest.mark.parametrize("seed", range(3))
def test_a_dive_on_links_gives_a_legal_schedule_near_the_bound(seed):
    problem = generate_bdsp(6, 14, seed)
    guide, repair = at_the_root(problem)
    finish(repair.by_links(*guide.root))
    bound = guide.root[1].duals.bound
    assert bound <= checked_cost(problem, repair.best) <= 1.15 * bound


def test_an_operator_that_gains_gets_more_of_the_work():
    _, repair = at_the_root(CrewProblem(case(SMALL[0])))
    uses = {0: 0, 5: 0}

    def gaining(gain):
        def steps(operator):
            uses[gain] += 1
            repair.gained += gain
            repair.budget.spend(1.0)
            yield

        return Operator(steps)

    for _ in zip(take_turns([gaining(0), gaining(5)], repair), range(200), strict=False):
        pass
    assert 2 * uses[0] < uses[5] < 5 * uses[0]


def test_columns_for_a_restricted_model_are_sought_until_they_hold_a_solution():
    formulation = formulation_of(CrewProblem(case("ring-182")))
    assert generate_columns(formulation, lambda: 0.0, 0, overtime=1.0).best.columns is not None
