from itertools import combinations, product

import pytest
from support import OPTIMA, SMALL, brute_force, case, line, needs_data, random_instance

from metrocrew.heuristics import DPSO_OPTIONS, dijkstra, dpso, warm_up
from metrocrew.problem import (
    Context,
    CrewProblem,
    InputError,
    Instance,
    Piece,
    Rules,
    SppProblem,
    TooLargeError,
)
from metrocrew.problem.crew.duty import make_duty


def run(problem, method=dpso, seed=0, threads=1, start=None, **options):
    options = {"rounds": 1, **options}
    context = Context(
        problem, time_limit=600, seed=seed, threads=threads, start=start, options=options
    )
    answer = method(problem, context)
    assert not context.violations
    assert answer.bound is None and not answer.infeasible
    return answer


def cost(problem, *args, **keys):
    return problem.check(run(problem, *args, **keys).solution).cost


def ring(scope="duties"):
    return CrewProblem(case("ring-182"), scope)


def plain_construction(problem):
    rules, duties = problem.instance.rules, []
    free = sorted(problem.plan, key=lambda s: (s.sign_on, s.chain))

    def lowers(duty, segment):
        before, after = make_duty(rules, duty), make_duty(rules, [*duty, segment])
        return not after.faults and (before.faults or after.cost < before.cost)

    while free:
        duties.append([free.pop(0)])
        while nearest := next((s for s in free if lowers(duties[-1], s)), None):
            duties[-1].append(nearest)
            free.remove(nearest)
    return [[list(s.pieces) for s in duty] for duty in duties]


def swapped(duty, leaving, joining):
    return sorted({*duty, joining} - {leaving}, key=lambda s: s.sign_on)


def test_warm_up_leaves_nothing_to_compile():
    from metrocrew.heuristics.particle import construct
    from metrocrew.heuristics.swarm import _step

    warm_up()
    before = len(construct.signatures), len(_step.signatures)
    run(ring("joint"), threads=2, plans=2, start=run(ring(), dijkstra).solution)
    assert (len(construct.signatures), len(_step.signatures)) == before


@pytest.mark.parametrize("method", [dijkstra, dpso])
def test_scope_segments_gives_the_basic_plan(method):
    assert run(ring("segments"), method).solution == [list(s.pieces) for s in ring().plan]


def test_dijkstra_is_the_plain_construction():
    instances = [random_instance(s, trains=6, short_segments="free") for s in range(60)]
    for problem in [ring(), *(CrewProblem(instance, "duties") for instance in instances)]:
        expected = plain_construction(problem)
        expected = expected if problem.check(expected).legal else None
        assert run(problem, dijkstra).solution == expected


@pytest.mark.parametrize("seed", range(5))
def test_dpso_beats_the_plain_version_on_the_ring(seed):
    assert OPTIMA["ring-182", "duties"] <= cost(ring(), seed=seed) <= 5979


@needs_data
def test_dpso_beats_the_plain_version_on_a_real_line():
    assert 6392 <= cost(CrewProblem(line("hyderabad-red"), "duties")) <= 8043


@pytest.mark.parametrize("order", ["odometer", "chains"])
def test_adjusting_the_plan_improves_on_the_basic_plan(order):
    on_basic_plan = cost(ring(), particles=10)
    assert cost(ring("joint"), particles=10, plans=1, order=order) == on_basic_plan
    answer = run(ring("joint"), particles=10, plans=40, order=order)
    assert answer.details["plans"] == 40
    assert OPTIMA["ring-182", "joint"] <= ring("joint").check(answer.solution).cost < on_basic_plan


@pytest.mark.parametrize(("name", "scope"), list(product(SMALL, ["duties", "joint"])))
def test_small_cases_lie_between_the_optimum_and_the_construction(name, scope):
    problem = CrewProblem(case(name), scope)
    assert OPTIMA[name, scope] - 1e-3 <= cost(problem, plans=20) <= cost(problem, dijkstra)


def test_random_answers_are_legal_and_never_below_brute_force():
    solved = solvable = 0
    for seed in range(60):
        problem = CrewProblem(random_instance(seed), "joint")
        found, optimum = cost(problem, particles=5), brute_force(problem)
        solvable += optimum is not None
        if found is not None:
            assert found >= optimum
            solved += 1
    assert solved > 0.8 * solvable > 30


@pytest.mark.parametrize("exchange", ["single", "tails"])
def test_no_swap_improves_a_settled_particle(exchange):
    for seed in range(25):
        instance = random_instance(seed, trains=8, pieces=6, short_segments="free")
        problem = CrewProblem(instance, "duties")
        solution = run(problem, particles=1, precision=0, exchange=exchange).solution
        for one, other in combinations(problem.duties(solution or []), 2):
            a, b = one.segments, other.segments
            swaps = [(swapped(a, s, t), swapped(b, t, s)) for s, t in product(a, b)]
            if exchange == "tails":
                cuts = product(range(1, len(a)), range(len(b) + 1))
                swaps += [(a[:i] + b[j:], b[:j] + a[i:]) for i, j in cuts]
            for swap in swaps:
                pair = [make_duty(instance.rules, segments) for segments in swap]
                if not any(duty.faults for duty in pair):
                    assert sum(duty.cost for duty in pair) >= one.cost + other.cost


def test_dissolving_saves_duties():
    # A swap of single segments leaves the number of duties as it is.
    constructed = run(ring(), dijkstra).solution
    assert len(run(ring(), particles=1, exchange="single").solution) < len(constructed)


def test_a_seed_repeats_on_any_number_of_threads():
    answers = [run(ring("joint"), seed=3, threads=n, plans=3) for n in (1, 1, 3)]
    assert answers[0] == answers[1] == answers[2]
    assert answers[0].details["repeatable"]
    assert run(ring(), seed=-3).solution != run(ring(), seed=3).solution


def test_the_stopping_rules():
    assert run(ring(), precision=1e9).details["iterations"] == 1
    assert run(ring(), iterations=2).details["iterations"] == 2
    assert cost(ring(), iterations=0, particles=1) == cost(ring(), dijkstra)
    assert cost(ring(), precision=0) <= cost(ring()) < cost(ring(), iterations=1)


@pytest.mark.parametrize("scope", ["duties", "joint"])
def test_a_start_is_one_more_particle(scope):
    start = run(ring(scope), plans=30, particles=20, iterations=1).solution
    improved = cost(ring(scope), start=start, particles=1, plans=1)
    assert improved < min(ring(scope).check(start).cost, cost(ring(scope), particles=1, plans=1))


def test_a_given_plan_is_kept():
    schedule = run(ring("joint"), particles=5, plans=30).solution
    plan = [segment for duty in schedule for segment in duty]
    problem = CrewProblem(case("ring-182"), "duties", plan)
    assert problem.has_own_plan
    assert sorted(s for duty in run(problem).solution for s in duty) == sorted(plan)


def test_with_no_time_there_is_still_a_schedule():
    context = Context(ring("joint"), time_limit=0)
    answer = dpso(context.problem, context)
    assert answer.solution == run(ring(), dijkstra).solution
    assert not answer.details["repeatable"]


def test_a_stop_ends_an_endless_search_with_the_best_so_far():
    def stop_at_fourth(context):
        if len(context.trace) == 4:
            context.stop()

    context = Context(ring("joint"), time_limit=1e9, on_progress=stop_at_fourth)
    assert context.problem.check(dpso(context.problem, context).solution).cost == context.cost
    assert len(context.trace) == 4


@pytest.mark.parametrize("method", [dijkstra, dpso])
def test_segments_that_no_duty_can_hold_give_no_solution(method):
    pieces = [Piece(str(k), str(k), 9 * 3600, 15 * 3600, "A", "A") for k in range(20)]
    problem = CrewProblem(Instance("no lunch", pieces, Rules(max_drive=6 * 3600)), "joint")
    assert run(problem, method).solution is None


def test_a_segment_that_is_illegal_alone_finds_a_duty_with_a_meal():
    pieces = [Piece("early", "1", 7 * 3600, 8 * 3600, "A", "A")]
    pieces += [Piece("long", "2", 10 * 3600, 16 * 3600, "A", "A")]
    problem = CrewProblem(Instance("lunch", pieces, Rules(max_drive=6 * 3600)), "duties")
    assert run(problem, dijkstra).solution is None
    assert run(problem).solution == [[["early"], ["long"]]]


@pytest.mark.parametrize(
    "options",
    [
        {"particles": 0},
        {"particles": 2.5},
        {"particles": True},
        {"nearest": "few"},
        {"iterations": -1},
        {"precision": float("nan")},
        {"plans": -1},
        {"order": "random"},
        {"exchange": ["single"]},
        {"inertia": 0.7},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        run(ring(), **options)


def test_the_listed_defaults_are_the_defaults():
    assert run(ring(), **DPSO_OPTIONS | {"rounds": 1}) == run(ring())


def test_a_swarm_that_would_fill_memory_is_declined():
    pieces = [Piece(str(k), str(k), 0, 60, "A", "A") for k in range(1001)]
    with pytest.raises(TooLargeError, match="at most 99,900"):
        run(CrewProblem(Instance("wide", pieces), "duties"), particles=100_000)


@pytest.mark.parametrize("method", [dijkstra, dpso])
def test_or_library_problems_are_refused(method):
    with pytest.raises(InputError, match="needs a timetable"):
        run(SppProblem("one", 1, [(1, [1])]), method)


@pytest.mark.parametrize("scope", ["duties", "joint"])
def test_dpso_goes_on_to_its_work_limit_and_repeats_under_it(scope):
    def limited():
        options = {"particles": 2, "plan_particles": 1, "order": "chains"}
        context = Context(ring(scope), time_limit=600, work_limit=0.4, options=options)
        answer = dpso(context.problem, context)
        assert context.work >= 0.4
        return answer

    answer = limited()
    assert answer == limited() and answer.details["repeatable"] and answer.details["rounds"] > 1
    once = cost(ring(scope), particles=2, plan_particles=1, order="chains")
    found = ring(scope).check(answer.solution).cost
    assert found < once if scope == "duties" else found <= once


@pytest.mark.parametrize("method", [dijkstra, dpso])
def test_under_operators_rules_a_schedule_is_legal_or_its_lack_is_remarked(method):
    problems = [CrewProblem(random_instance(s, operators=True), "joint") for s in range(40)]
    answers = [run(problem, method, particles=5, plans=5) for problem in problems]
    assert all((a.solution is None) == ("remark" in a.details) for a in answers)
    assert {a.solution is None for a in answers} == {True, False}
