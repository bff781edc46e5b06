"""`colgen` against brute force and the known optima."""

import time
from dataclasses import replace
from itertools import combinations, count

import numpy as np
import pytest
from partitions import crew_problems, knotty_spp, least_partition, random_csp, random_spp
from support import OPTIMA, SMALL, case, random_instance

from metrocrew.heuristics import dijkstra, dpso
from metrocrew.models import colgen
from metrocrew.models.backends import BACKENDS
from metrocrew.models.backends.process import Worker
from metrocrew.models.colgen.budget import Budget
from metrocrew.models.colgen.incumbent import Incumbent
from metrocrew.models.colgen.parameters import DEFAULTS
from metrocrew.models.colgen.primal.lns import LargeNeighbourhoodSearch
from metrocrew.models.colgen.primal.repair import Repair
from metrocrew.models.colgen.scheduler import Scheduler
from metrocrew.models.colgen.tree.branch_and_bound import Tree
from metrocrew.models.colgen.tree.search import TreeSearch
from metrocrew.models.formulations import formulation_of
from metrocrew.problem import (
    Context,
    CrewProblem,
    InputError,
    Instance,
    Piece,
    Rules,
    SppProblem,
    Weights,
)
from metrocrew.problem.crew.operator_rules.base import MAX_DURATION, MAX_WEIGHT
from metrocrew.problem.crew.problem import SCOPES
from metrocrew.problem.crew.rules import SHORT_SEGMENT_RULES
from metrocrew.problem.generators import generate

TREE_ALONE = {"max_columns": 0}
"""Else a back end would finish nearly every small problem at its root."""
AS_IF_LARGE = TREE_ALONE | {"simplex_rows": 0, "head_start": 0.0}
"""Small problems get the first-order tree, and the search for schedules from the start."""


def run(problem, **settings):
    """Unless told otherwise it names a back end, which then gets nodes from the first."""
    settings["options"] = {"backend": "highs"} | settings.get("options", {})
    context = Context(problem, **{"time_limit": 600} | settings)
    return colgen(problem, context), context


def assert_sound(problem, optimum, **settings):
    """Nothing that a run says, on the way or at its end, contradicts the optimum."""
    answer, context = run(problem, **settings)
    assert not context.violations
    if optimum is None:
        assert answer.solution is None
        return answer
    assert not answer.infeasible
    bounds = answer.bound, context.bound, answer.details.get("root_bound")
    assert all(bound <= optimum + 1e-4 for bound in bounds if bound is not None)
    if answer.solution is not None:
        assert problem.check(answer.solution).cost == answer.cost == context.cost
        assert answer.cost >= optimum - 1e-4
    return answer


def assert_proves(problem, optimum, **settings):
    answer = assert_sound(problem, optimum, **settings)
    assert answer.infeasible == (optimum is None)
    if optimum is not None:
        assert answer.cost == answer.bound == pytest.approx(optimum, rel=0, abs=1e-4)
    return answer


@pytest.mark.parametrize(("name", "scope"), OPTIMA)
def test_the_reference_optima_are_proven(name, scope):
    problem, optimum = CrewProblem(case(name), scope), OPTIMA[name, scope]
    if assert_proves(problem, optimum).details["sub_mips"] and name in SMALL:
        assert_proves(problem, optimum, options=TREE_ALONE)


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("rule", SHORT_SEGMENT_RULES)
def test_random_instances_have_the_optima_of_brute_force(rule, threads):
    outcomes = set()
    for seed in range(100 * threads, 100 * threads + 12):
        optima, settings = {}, {"threads": threads, "options": TREE_ALONE if seed % 2 else {}}
        for problem, optimum in crew_problems(random_instance(seed, short_segments=rule)):
            optima[problem.scope] = assert_proves(problem, optimum, **settings).bound
            outcomes.add(optimum is None)
        if optima.get("duties") is not None:
            assert optima["joint"] <= optima["duties"]
    assert outcomes == {True, False}


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("rule", SHORT_SEGMENT_RULES)
def test_the_ways_for_large_problems_agree_with_brute_force(rule, threads):
    for seed in range(300 * threads, 300 * threads + 5):
        for problem, optimum in crew_problems(random_instance(seed, short_segments=rule)):
            assert_proves(problem, optimum, threads=threads, seed=seed, options=AS_IF_LARGE)


@pytest.mark.parametrize(("name", "threads"), [(SMALL[3], 1), (SMALL[4], 2)])
def test_the_ways_for_large_problems_prove_the_reference_optima(name, threads):
    problem = CrewProblem(case(name))
    assert_proves(problem, OPTIMA[name, "joint"], threads=threads, options=AS_IF_LARGE)


@pytest.mark.parametrize("options", [{}, TREE_ALONE], ids=["default", "tree alone"])
@pytest.mark.parametrize("make", [random_spp, random_csp])
def test_or_library_problems_have_the_optima_of_brute_force(make, options):
    answers = [assert_proves(*make(seed), options=options) for seed in range(20)]
    assert {answer.infeasible for answer in answers} == {True, False}


def test_cuts_branching_and_enumeration_lose_no_solution():
    """Among these is one that loses its optimum if the listing counts cuts' duals twice."""
    answers = [assert_proves(*knotty_spp(seed), options=TREE_ALONE) for seed in range(120, 130)]
    assert max(answer.details["nodes"] for answer in answers) > 3


def test_nodes_below_the_root_become_sub_mips_with_their_decisions():
    runs = [assert_proves(*knotty_spp(s), options={"max_columns": 60}).details for s in range(8)]
    assert any(details["nodes"] > 1 and details["sub_mips"] for details in runs)


def test_costs_far_below_zero_leave_the_lp_bounded():
    columns = [(-100 - sum(pair) % 3, pair) for pair in combinations(range(1, 7), 2)]
    problem = SppProblem("negative", 6, columns)
    assert_proves(problem, least_partition(6, problem.columns), options=TREE_ALONE)


@pytest.mark.parametrize("make", [random_spp, knotty_spp, random_csp])
def test_the_search_for_schedules_suits_or_library_problems(make):
    for seed in range(40, 46):
        assert_proves(*make(seed), threads=1 + seed % 2, options=AS_IF_LARGE)


@pytest.mark.parametrize(
    "rules",
    [
        {"weights": Weights(0, 0, 0, 0, 0, 0, 0), "duty_cost": 0},
        {"weights": Weights(0, 0, 0, 0, 0, 0, 0), "duty_cost": 1},
        {"weights": Weights(transfer=MAX_WEIGHT)},
        {"duty_cost": MAX_DURATION},
        {"work_lower": 0, "work_standard": 0, "min_rest": 0, "handover": 0, "meal": 0},
    ],
    ids=["free", "head count", "no transfers", "dear duties", "zeros"],
)
def test_extreme_rules(rules):
    for seed in range(2):
        for problem, optimum in crew_problems(random_instance(seed, **rules)):
            assert_proves(problem, optimum, options=TREE_ALONE if seed % 2 else {})


@pytest.mark.parametrize(("cap", "fits"), [(7200, True), (3600, False)])
def test_one_piece(cap, fits):
    rules = Rules(shift_standard=60, shift_upper=60, shift_cap=cap)
    instance = Instance("one", [Piece("p", "t", 0, 3600, "A", "A")], rules)
    for problem, optimum in crew_problems(instance):
        assert assert_proves(problem, optimum).infeasible != (fits or problem.scope == "segments")


@pytest.mark.parametrize("others", [[], [Piece("q", "u", 0, 600, "A", "A")]])
@pytest.mark.parametrize("scope", ["segments", "joint"])
def test_a_chain_with_no_legal_cutting_is_infeasible(scope, others):
    times = [(0, 600), (600, 7800), (7800, 8400)]
    pieces = [Piece(f"p{start}", "t", start, end, "A", "A") for start, end in times]
    instance = Instance("uncuttable", pieces + others, Rules(short_segments="any-two"))
    assert_proves(CrewProblem(instance, scope), None)


@pytest.mark.parametrize("columns", [[], [(1, [1, 2])], [(0, [1, 2]), (0, [2, 3]), (0, [1, 3])]])
def test_rows_that_cannot_be_partitioned_are_infeasible(columns):
    assert_proves(SppProblem("spp", 3, columns), None, options=TREE_ALONE)


def stopping_at(moment):
    """Stop at that report, and linger so that the method hears of it before it goes on."""
    reports = count()

    def on_progress(context):
        if next(reports) == moment:
            context.stop()
            time.sleep(0.03)

    return on_progress


def assert_sound_whenever_stopped(problem, optimum, **settings):
    reports = len(run(problem, **settings)[1].trace)
    answers = [
        assert_sound(problem, optimum, on_progress=stopping_at(moment), **settings)
        for moment in range(0, reports, 1 + reports // 8)
    ]
    assert any(answer.bound != answer.cost for answer in answers)


@pytest.mark.parametrize("scope", SCOPES)
def test_a_stopped_run_claims_nothing_false(scope):
    name = "small-04-any-two"
    assert_sound_whenever_stopped(CrewProblem(case(name), scope), OPTIMA[name, scope])


@pytest.mark.parametrize("threads", [1, 2])
def test_a_stopped_run_on_a_large_problem_claims_nothing_false(threads):
    problem, optimum = CrewProblem(case(SMALL[0])), OPTIMA[SMALL[0], "joint"]
    assert_sound_whenever_stopped(problem, optimum, threads=threads, options=AS_IF_LARGE)


@pytest.mark.parametrize("options", [{}, TREE_ALONE], ids=["default", "tree alone"])
def test_a_run_stopped_in_the_integer_step_claims_nothing_false(options):
    assert_sound_whenever_stopped(*knotty_spp(3), options=options)


@pytest.mark.parametrize("scope", SCOPES)
def test_a_run_without_time_claims_nothing_false(scope):
    assert_sound(CrewProblem(case("ring-182"), scope), OPTIMA["ring-182", scope], time_limit=0)


@pytest.fixture
def asked(monkeypatch):
    """The back end of each job that is sent to a solver's process."""
    backends, send = [], Worker.send

    def noting(worker, job):
        if job is not None:
            backends.append(worker.backend)
        send(worker, job)

    monkeypatch.setattr(Worker, "send", noting)
    return backends


@pytest.mark.parametrize("backend", BACKENDS)
def test_each_back_end_takes_the_integer_step(backend, asked):
    name = "small-04-any-two"
    for problem, optimum in [(CrewProblem(case(name)), OPTIMA[name, "joint"]), knotty_spp(3)]:
        asked.clear()
        assert assert_proves(problem, optimum, options={"backend": backend}).details["sub_mips"]
        assert set(asked) == {backend}


def test_with_no_columns_to_hand_over_no_back_end_is_asked(asked):
    assert assert_proves(*knotty_spp(3), options=TREE_ALONE).details["sub_mips"] == 0
    assert not asked


def test_by_default_only_a_long_search_gets_sub_mips(asked):
    assert_proves(*knotty_spp(3), options={"backend": "auto"})
    assert not asked
    assert_proves(*knotty_spp(3), options={"backend": "auto", "sub_mip_after": 0})
    assert set(asked) == {"highs"}


@pytest.mark.parametrize("options", [{"backend": "abacus"}, {"max_columns": -1}])
def test_a_bad_option_is_refused(options):
    with pytest.raises(InputError, match="abacus|max_columns"):
        run(random_csp(0)[0], options=options)


@pytest.mark.parametrize("scope", SCOPES)
def test_a_start_is_never_worsened(scope):
    problem, optimum = CrewProblem(case(SMALL[0]), scope), OPTIMA[SMALL[0], scope]
    rough = dijkstra(problem, Context(problem)).solution
    best = assert_proves(problem, optimum, start=rough).solution
    for start in (rough, best):
        for settings in ({"time_limit": 0}, {"on_progress": stopping_at(1)}, {}):
            answer = assert_sound(problem, optimum, start=start, **settings)
            assert answer.cost <= problem.check(start).cost


@pytest.mark.parametrize("make", [knotty_spp, random_csp])
def test_a_start_is_kept_in_or_library_problems(make):
    problem, optimum = next(pair for pair in map(make, count()) if pair[1])
    start = assert_proves(problem, optimum).solution
    assert assert_sound(problem, optimum, start=start, time_limit=0).cost == optimum
    assert_proves(problem, optimum, start=start)


@pytest.mark.parametrize("scope", ["duties", "joint"])
def test_no_heuristic_beats_the_bound(scope):
    problem = CrewProblem(case("small-07-short-meal"), scope)
    bound = run(problem)[0].bound
    for method, options in ((dijkstra, {}), (dpso, {"plans": 5, "rounds": 1})):
        solution = method(problem, Context(problem, options=options)).solution
        assert bound <= problem.check(solution).cost


@pytest.mark.parametrize("seed", range(2))
def test_a_large_joint_problem_with_a_piece_that_no_duty_can_hold_is_proven_infeasible(seed):
    ring = generate("ring", 14, seed)
    rules = replace(ring.rules, meal_windows=(*ring.rules.meal_windows, (10_800, 11_400)))
    misses_its_meal = Piece("Z1", "Z", 9000, 12_600, "Z", "Z")
    problem = CrewProblem(Instance("z", [*ring.pieces, misses_its_meal], rules))
    answer, _ = run(problem, work_limit=20)
    assert answer.infeasible


@pytest.mark.parametrize("name", ["ring-182", "small-01-plain"])
def test_a_dive_on_columns_gives_a_legal_schedule_near_the_optimum(name):
    problem, params = CrewProblem(case(name), "duties"), DEFAULTS.with_options(dive_items=0)
    formulation, budget = formulation_of(problem), Budget()
    best = Incumbent(formulation)
    guide = TreeSearch(Incumbent(formulation), params, budget, 0)
    for _ in guide.steps():
        if guide.tree:
            break
    repair = Repair(best, params, budget, np.random.default_rng(0))
    for _ in LargeNeighbourhoodSearch(guide, repair).steps():
        if best.columns is not None:
            break
    cost = problem.check(formulation.solution(best.columns)).cost
    assert OPTIMA[name, "duties"] <= cost <= 1.05 * OPTIMA[name, "duties"]


@pytest.mark.parametrize("part", ["cuts", "stabilisation", "strong_branching", "diving", "lns"])
def test_each_part_can_be_switched_off(part):
    """The search then takes other steps, and claims nothing false."""
    options = AS_IF_LARGE | {"dive_rounds": 5} if part in ("diving", "lns") else TREE_ALONE
    problem, optimum = CrewProblem(case(SMALL[2])), OPTIMA[SMALL[2], "joint"]
    if part == "lns":  # a first solution comes sooner without a dive
        options |= {"diving": False}
    with_it, without = (
        assert_sound(problem, optimum, work_limit=1.2, options=options | {part: on})
        for on in (True, False)
    )
    assert with_it.details != without.details


@pytest.mark.parametrize("threads", [1, 2])
def test_a_run_ends_after_so_many_nodes(threads):
    problem, optimum = CrewProblem(case(SMALL[2])), OPTIMA[SMALL[2], "joint"]
    options = {"max_nodes": 1, "cuts": False, "max_columns": 0}
    answer = colgen(problem, Context(problem, time_limit=600, threads=threads, options=options))
    assert answer.details["nodes"] == 1
    assert answer.details["root_bound"] - 1e-3 <= answer.bound < optimum


def test_no_option_makes_the_bound_an_estimate():
    with pytest.raises(InputError, match="no option"):
        DEFAULTS.with_options(is_heuristic=True)


def test_a_work_limit_gives_the_same_schedule_and_bound_however_slow_the_machine():
    problem = CrewProblem(generate("shuttle", 8, 1))
    settings = {"work_limit": 0.6, "seed": 3, "options": {"head_start": 0.02}}
    quick, first = run(problem, **settings)
    slow, second = run(problem, on_progress=lambda _: time.sleep(0.01), **settings)
    assert quick == slow
    assert quick.bound < quick.cost
    assert [point[1:] for point in first.trace] == [point[1:] for point in second.trace]


def test_a_run_stops_at_the_first_proof_of_the_gap_that_was_asked_for():
    problem = CrewProblem(case("ring-182"))
    start = dijkstra(problem, Context(problem)).solution
    answer, context = run(problem, gap=0.01, work_limit=60, start=start)
    gaps = [1 - p.bound / p.cost for p in context.trace if p.cost and p.bound]
    assert context.work < 60
    assert gaps[-1] <= 0.01 < min(gaps[:-1])


@pytest.mark.parametrize("options", [{}, AS_IF_LARGE], ids=["simplex", "first order"])
def test_threads_share_the_tree_and_lose_no_node(options, monkeypatch):
    workers, step = set(), Tree.step

    def noting(tree, worker=0):
        workers.add(worker)
        time.sleep(0.01)  # The others get their turn, however few cores there are.
        return step(tree, worker)

    monkeypatch.setattr(Tree, "step", noting)
    alone = dict.fromkeys(("diving", "lns", "cuts", "strong_branching"), False)
    options = options | alone | TREE_ALONE | {"head_start": 0.0, "plan_moves": 0}
    monkeypatch.setattr(Scheduler, "_tree_share", lambda *_: 1.0)
    problem, optimum = CrewProblem(case(SMALL[4])), OPTIMA[SMALL[4], "joint"]
    assert_proves(problem, optimum, threads=3, options=options)
    assert len(workers) > 1
