"""The exact methods against brute force, under operators' rules, objectives and custom rules."""

import pickle
import re
import runpy
import subprocess
import sys
from functools import cache
from types import ModuleType

import numba
import numpy as np
import pytest
from running import command
from support import ROOT, all_duties, brute_force, random_instance

import metrocrew as mc
from metrocrew.benchmarks.suites.instances import Loader
from metrocrew.benchmarks.suites.selection import Selection
from metrocrew.models.formulations import formulation_of
from metrocrew.problem import CrewProblem, Weights
from metrocrew.problem.crew.objectives import in_words

RULE = runpy.run_path(str(ROOT / "examples" / "own_rule.py"))["RULE"]


def tiny(seed, scope, **changes):
    instance = random_instance(seed, 3, 3, operators=True, short_segments="neighbours")
    return CrewProblem(instance.with_rules(**changes), scope)


def assert_solved(problem, method, optimum):
    result = mc.solve(problem, method=method, threads=1)
    assert result.status == ("infeasible" if optimum is None else "optimal"), result.message
    assert result.cost == optimum
    return result


@pytest.mark.parametrize("scope", ["duties", "joint"])
@pytest.mark.parametrize(("method", "seeds"), [("colgen", 60), ("cpsat", 10), ("highs", 10)])
def test_optimum_and_infeasibility_are_those_of_brute_force(method, seeds, scope):
    optima = []
    for seed in range(seeds):
        problem = tiny(seed, scope)
        optima.append(brute_force(problem))
        assert_solved(problem, method, optima[-1])
    assert 0 < optima.count(None) < seeds


@cache
def conflicts(scope):
    """Problems where the fewest drivers cost a higher penalty, with both figures by brute force."""
    found = []
    for seed in range(200):
        problem = tiny(seed, scope, duty_cost=0, weights=Weights(4, 9, 4, 3, 6, 1, 1))
        if (least := brute_force(problem)) is not None:
            priced = problem.instance.with_rules(duty_cost=100_000 * 60)
            drivers, penalty = divmod(
                round(60 * brute_force(CrewProblem(priced, scope))), 6_000_000
            )
            if penalty > round(60 * least):
                found.append((problem.instance, drivers, penalty))
        if len(found) == 3:
            return found
    raise AssertionError("too few cases")


@pytest.mark.parametrize("scope", ["duties", "joint"])
@pytest.mark.parametrize("method", ["colgen", "cpsat", "highs"])
def test_fewest_drivers_and_then_least_penalty(method, scope):
    for instance, drivers, penalty in conflicts(scope):
        assert_solved(CrewProblem(instance.with_rules(objective="drivers"), scope), method, drivers)
        both = instance.with_rules(objective="drivers-then-penalty")
        optimum = (drivers * both.rules.duty_cost + penalty) / 60
        result = assert_solved(CrewProblem(both, scope), method, optimum)
        assert len(result.solution) == drivers
        assert all(point.bound <= optimum for point in result.trace if point.bound is not None)


@pytest.mark.parametrize("seed", range(20))
def test_one_driver_outweighs_the_penalties_of_any_schedule(seed):
    problem = tiny(seed, "joint", objective="drivers-then-penalty")
    instance, price = problem.instance, problem.instance.rules.duty_cost
    costs = all_duties(instance.rules, formulation_of(problem).segments).values()
    assert len(instance.pieces) * (max(costs, default=price) - price) < price


def test_an_objective_can_be_changed_back_and_is_said_in_words():
    plain = mc.load_problem("ring-182").instance
    drivers = plain.with_rules(objective="drivers")
    assert drivers.with_rules(objective="penalty").fingerprint == plain.fingerprint
    by_hand = plain.with_rules(duty_cost=60, weights=Weights(0, 0, 0, 0, 0, 0, 0))
    assert drivers.fingerprint == by_hand.fingerprint
    assert in_words(plain.rules, 5033, 5033) == ""
    assert in_words(by_hand.rules, 30, 29) == "30 drivers (at least 29 are needed)."
    both = drivers.with_rules(objective="drivers-then-penalty").rules
    assert in_words(both, 30_005_033, 30_005_000.5) == (
        "30 drivers (proven fewest) and a penalty of 5,033 (at least 5,000.50)."
    )


def starts_at_a_or_drives_twice(duty):
    return 60 if duty[0].origin != 0 and len(duty) == 1 and duty[0].drive > 3600 else -5


def test_custom_rules_bind_listing_pricing_and_heuristics():
    rules = [RULE, mc.CustomRule("own", starts_at_a_or_drives_twice, places=["B"])]
    dearer = 0
    for seed in range(25):
        usual = random_instance(seed, 3, 4, max_drive=170 * 60, short_segments="neighbours")
        if "B" not in usual.places:
            continue
        problem = CrewProblem(usual.with_rules(custom=rules), "duties")
        formulation = formulation_of(CrewProblem(problem.instance))
        listed = set(map(tuple, formulation.listing(10**5).paths()))
        assert listed == all_duties(problem.instance.rules, formulation.segments).keys()
        optimum = brute_force(problem)
        assert_solved(problem, "colgen", optimum)
        assert mc.solve(problem, method="dijkstra").status in ("feasible", "no_solution")
        dearer += optimum != brute_force(CrewProblem(usual, "duties"))
    assert dearer >= 3


def test_a_custom_rules_fingerprint_follows_its_code_and_outside_values():
    def longest(seconds):
        def rule(duty):
            return duty[0].drive - seconds

        return rule

    instance = random_instance(0)
    functions = [longest(1), longest(2), lambda duty: 1, lambda duty: 2, RULE.violation]
    prints = [instance.with_rules(custom=[mc.CustomRule("r", f)]).fingerprint for f in functions]
    assert len({instance.fingerprint, *prints}) == 6
    assert instance.with_rules(custom=[mc.CustomRule("s", longest(1))]).fingerprint == prints[0]


@pytest.mark.parametrize("kind", ["number", "array", "function"])
def test_a_custom_rule_keeps_what_it_read_from_a_module(kind):
    """A sweep over a module's setting must not solve each rule with the code of the first."""
    settings = ModuleType("settings")
    settings.limits = ModuleType("settings.limits")

    def number(duty):
        return max([len(duty) - settings.most for _ in range(1)])

    def array(duty):
        return np.sum(len(duty) - settings.limits.table)

    def function(duty):
        return settings.excess(len(duty))

    def excess_over(most):
        return numba.njit(lambda count: count - most)

    usual, rules = random_instance(0, short_segments="free", meal_windows=()), {}
    for most in np.arange(1, 3):
        settings.most, settings.limits.table = most, np.array([most])
        settings.excess = excess_over(most)
        rules[int(most)] = mc.CustomRule("short", locals()[kind])
    assert rules[1].digest != rules[2].digest
    for most, rule in rules.items():
        optimum = brute_force(CrewProblem(usual.with_rules(limit=[mc.Limit("segments", max=most)])))
        sent = pickle.loads(pickle.dumps(rule))
        assert_solved(CrewProblem(usual.with_rules(custom=[sent])), "colgen", optimum)


def test_a_custom_rule_and_its_table_work_in_another_process():
    instance = mc.load_problem("ring-182").instance
    usual = instance.with_rules(max_drive=160 * 60, short_segments="neighbours")
    problem = CrewProblem(usual.with_rules(custom=[RULE]), "duties")
    formulation = formulation_of(problem)
    count = len(formulation.listing(10**6))
    assert count < len(formulation_of(CrewProblem(usual, "duties")).listing(10**6))
    code = (
        "import pickle, sys; p, f = pickle.load(sys.stdin.buffer);"
        "print(p.instance.with_rules().fingerprint, len(f.listing(10**6)))"
    )
    sent = pickle.dumps((problem, formulation))
    done = subprocess.run([sys.executable, "-c", code], input=sent, capture_output=True, check=True)
    assert done.stdout.decode().split() == [problem.fingerprint, str(count)]


def test_a_faulty_custom_rule_raises_an_error_and_gives_no_answer():
    def listing(function):
        instance = random_instance(0).with_rules(custom=[mc.CustomRule("faulty", function)])
        return formulation_of(CrewProblem(instance)).listing(10**4)

    with pytest.raises(mc.InputError, match="cannot compile the rule 'faulty'"):
        listing(lambda duty: duty[0].colour)
    with pytest.raises(IndexError):
        listing(lambda duty: np.int64(duty[1].drive))


def test_the_example_shows_its_rule_at_work(capsys):
    runpy.run_path(str(ROOT / "examples" / "own_rule.py"), run_name="__main__")
    without, fault, under = capsys.readouterr().out.splitlines()
    assert without.endswith("optimal, cost 4531") and under.endswith("optimal, cost 12021")
    assert "breaks the rule 'rest after a long drive' by" in fault


def test_the_manuals_objective_gives_the_cost_that_it_shows():
    page = (ROOT / "docs" / "operators.md").read_text("utf-8")
    done = command(*re.search(r"(?m)^metrocrew (.* --objective .*)", page)[1].split())
    assert "cost 26010274" in done.output and "26,010,274" in page
    assert "26 drivers (proven fewest) and a penalty of 10,274 (proven least)." in done.output


def test_a_suite_asks_for_an_objective_as_for_any_rule(tmp_path):
    (problem,) = Loader(tmp_path, None).problems(
        {"instance": "ring-182"}, {"objective": "drivers"}, ["joint"], Selection()
    )
    assert problem.fingerprint == mc.load_problem("ring-182", objective="drivers").fingerprint
    assert problem.fingerprint != mc.load_problem("ring-182").fingerprint
