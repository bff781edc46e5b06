"""The operators' rules: the plain tests by hand, and the kernels against them."""

import json
import pickle
import random
import re
import tomllib
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from manual import file_in
from support import DATA, needs_data, random_instance

from metrocrew.problem import (
    CrewProblem,
    InputError,
    Instance,
    Limit,
    Piece,
    RequiredBreak,
    Rules,
    override_rules,
    read_instance,
    write_instance,
)
from metrocrew.problem.crew.compiled import (
    ILLEGAL,
    duty_cost,
    link_violation,
    relaxed_cost,
    segment_table,
    sub_table,
)
from metrocrew.problem.crew.duty import make_duty
from metrocrew.problem.crew.segments import legal_segments
from metrocrew.problem.files.rules import rules_text


def at(hours, minutes=0):
    return 3600 * hours + 60 * minutes


PIECES = [
    Piece("1", "a", at(6), at(7), "Depot", "Central"),
    Piece("2", "a", at(7), at(8), "Central", "Harbour"),
    Piece("3", "b", at(8, 20), at(9, 50), "Harbour", "Central"),
    Piece("4", "c", at(10, 50), at(12), "Harbour", "Harbour"),
]
SCHEDULE = [[["1", "2"], ["3"], ["4"]]]
"""One duty from 06:00 to 12:00 that drives 120, 90 and 70 minutes. Its breaks are at Harbour: one
of 20 minutes from 08:00, and after a walk of 10 minutes one of 50 from 10:00."""
DISTRICTS = 'districts = { a = ["Depot", "Harbour"], b = ["Central"] }'


def instance_under(text):
    plain = {"preparation": 0, "handover": 0, "travel": [["Central", "Harbour", 10]]}
    return Instance("day", PIECES, override_rules(Rules(), plain | tomllib.loads(text)))


def the_duty(text):
    return CrewProblem(instance_under(text)).duties(SCHEDULE)[0]


def limit(words):
    return f"limit = [{{ {words} }}]"


def required(words):
    return f"required_break = [{{ {words} }}]"


@pytest.mark.parametrize(
    ("of", "least", "greatest"),
    [
        ('"shift"', 360, 360),
        ('"work"', 290, 290),
        ('"drive"', 280, 280),
        ('"stint", reset = 20', 70, 120),
        ('"stint", reset = 21', 70, 210),
        ('"stint", reset = 51', 280, 280),
        ('"break"', 20, 50),
        ('"breaks"', 70, 70),
        ('"pieces"', 4, 4),
        ('"segments"', 3, 3),
    ],
)
def test_limits_are_inclusive_and_say_by_how_much_they_are_broken(of, least, greatest):
    assert not the_duty(limit(f"of = {of}, min = {least}, max = {greatest}")).faults
    for side, words in ((f"min = {least + 2}", "2 under"), (f"max = {greatest - 2}", "2 over")):
        problem = CrewProblem(instance_under(limit(f"of = {of}, {side}")))
        (fault,) = problem.duties(SCHEDULE)[0].violations
        assert (fault.rule, fault.entry) == ("limit", 0)
        assert fault.amount == (120 if fault.unit == "seconds" else 2)
        (said,) = problem.check(SCHEDULE).violations
        assert said.startswith("duty 1") and f"{words} the limit of" in said


@pytest.mark.parametrize(
    ("text", "broken"),
    [
        (limit('of = "drive", max = 1, starts = ["00:00", "06:00"]'), None),
        (limit('of = "drive", max = 1, starts = ["06:00", "06:01"]'), "limit"),
        (
            limit('of = "drive", max = 1, starts = ["00:00", "00:01"]')
            + "\nsign_on = 361\nshift_cap = 800",
            "limit",
        ),
        (limit('of = "drive", max = 1, ends = ["11:00", "12:00"]'), None),
        (limit('of = "drive", max = 1, ends = ["12:00", "25:00"]'), "limit"),
        (
            limit('of = "drive", max = 1, starts = ["05:00", "07:00"], ends = ["13:00", "14:00"]'),
            None,
        ),
        ('break_places = ["Harbour"]', None),
        ('break_places = ["Central"]', "break_places"),
        ('bases = ["Depot"]\nbase_ends = 1', None),
        ('bases = ["Depot"]', "bases"),
        (DISTRICTS, None),
        ('districts = { a = ["Depot", "Central"], b = ["Harbour"] }', "districts"),
        (required("min = 50"), None),
        (required("min = 51"), "required_break"),
        (required("min = 51, shift_over = 360"), None),
        (required("min = 51, shift_over = 359"), "required_break"),
        (required("min = 30, after = [240, 240]"), None),
        (required("min = 30, after = [0, 239]"), "required_break"),
        (required("min = 30, after = [240, 240]") + "\nsign_on = 1", "required_break"),
        (required("min = 50, home = true") + f"\n{DISTRICTS}", None),
    ],
)
def test_each_rule_binds_just_where_it_should(text, broken):
    assert {fault.rule for fault in the_duty(text).violations} == {broken} - {None}


def test_signing_on_and_off_counts_as_shift_and_work_and_towards_meals():
    duty = the_duty('sign_on = { Depot = 25, "*" = 15 }\nsign_off = { Depot = 5, "*" = 121 }')
    assert (duty.sign_on, duty.sign_off) == (at(5, 35), at(14, 1))
    assert (duty.shift, duty.work) == (60 * (360 + 146), 60 * (290 + 146))
    assert len(duty.meals) == 1 and not the_duty("sign_off = 120").meals


def test_fingerprints_go_by_what_the_keys_mean():
    def fingerprint(text):
        return instance_under(text).fingerprint

    assert fingerprint("limit = []\nbases = []\nbase_ends = 2\nsign_on = {}") == fingerprint("")
    renamed = 'districts = { x = ["Central"], y = ["Harbour", "Depot"] }'
    assert fingerprint(renamed) == fingerprint(DISTRICTS)
    texts = ["", DISTRICTS, "sign_on = 5", "sign_off = 5", 'bases = ["Depot"]']
    texts += ['bases = ["Depot"]\nbase_ends = 1', 'break_places = ["Depot"]']
    texts += [limit('of = "drive", max = 9'), limit('of = "drive", min = 9'), required("min = 9")]
    texts += ['objective = "drivers"', 'objective = "drivers-then-penalty"']
    assert len(set(map(fingerprint, texts))) == len(texts)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        (limit('of = "driving", max = 1'), "limit 1: of is 'driving'"),
        (limit("max = 1"), "'of' is missing"),
        (limit('of = "drive"'), "needs min or max"),
        (limit('of = "drive", min = 2, max = 1'), "min (2) is above max (1)"),
        (limit('of = "drive", max = -1'), "give 0 to"),
        (limit('of = "drive", maximum = 1'), "no key 'maximum'"),
        (limit('of = "pieces", max = 2.5'), "a whole number"),
        (limit('of = "stint", max = 1'), "needs reset"),
        (limit('of = "drive", max = 1, reset = 1'), "remove it"),
        (limit('of = "drive", max = 1, starts = ["22:00", "02:00"]'), "24:30"),
        (limit('of = "drive", max = 1, starts = "06:00"'), 'starts = ["05:00", "07:00"]'),
        ("limit = 360", "write it as"),
        (required("home = true"), "'min' is missing"),
        (required("min = 5, home = true"), "needs districts"),
        (required('min = 5, home = "no"'), "true or false"),
        (required("min = 5, after = [9, 1]"), "smaller number first"),
        ("base_ends = 1", "needs bases"),
        ('bases = ["Depot"]\nbase_ends = 3', "1 or 2"),
        ('bases = ["Dock"]', "bases names 'Dock'"),
        ("sign_on = { Dock = 5 }", "sign_on names 'Dock'"),
        ("[sign_on]\nDepot = 5\nmin_rest = 30", "Move it above [sign_on]"),
        ("sign_on = [5]", "number of minutes"),
        ('districts = [["Depot"]]', "write it as"),
        ('districts = { a = ["Depot", "Central"] }', "leaves out 'Harbour'"),
        ('districts = { a = ["Depot"], b = ["Depot"] }', "more than once"),
        ('objective = "driver"', "Did you mean 'drivers'?"),
        ('custom = ["rule.py:rule"]', "no rule 'custom'"),
    ],
)
def test_a_wrong_rule_is_refused_with_its_remedy(text, said):
    with pytest.raises(InputError, match=re.escape(said)):
        instance_under(text)


def test_the_manuals_rules_read_as_in_python_with_places_in_any_case(tmp_path):
    text = file_in("operators", "hard.toml")
    write_instance(Instance("day", PIECES), tmp_path / "day.csv")
    (tmp_path / "day.toml").write_text(text.replace("Depot", "DEPOT"))
    assert read_instance(tmp_path / "day.csv").stated_rules == Rules(
        objective="drivers",
        sign_on={"Depot": 1500, "*": 900},
        sign_off={"*": 600},
        break_places=["Central"],
        bases=["Central", "Depot"],
        base_ends=1,
        districts={"west": ["Depot", "Central"], "east": ["Harbour"]},
        limit=[
            Limit("drive", max=at(6)),
            Limit("stint", max=at(4), reset=1800),
            Limit("shift", max=at(6, 45), starts=(0, at(6))),
        ],
        required_break=[
            RequiredBreak(3000, False, (at(2), at(5)), at(6)),
            RequiredBreak(1800, True),
        ],
    )


@needs_data
@pytest.mark.parametrize(
    ("table", "rules", "author", "cost", "illegal"),
    [
        ("delhi-pink", "delhi-pink", "thesis", 110, 0),
        ("delhi-line8-weekday", "delhi-line8-observed", "planners", 88, 0),
        ("delhi-line8-saturday", "delhi-line8-observed", "planners", 85, 0),
        ("delhi-line8-weekday", "delhi-line8", "planners", None, 19),
    ],
)
def test_other_peoples_schedules_for_delhi(table, rules, author, cost, illegal):
    folder = DATA / "operators"
    instance = read_instance(folder / f"{table}.csv", folder / f"{rules}.toml")
    schedule = json.loads((folder / f"{table}.{author}.json").read_text())["duties"]
    verdict = CrewProblem(instance).check(schedule)
    assert verdict.cost == cost
    assert len({violation.split(":")[0] for violation in verdict.violations}) == illegal


def random_path(rng, segments):
    """Mostly a duty whose segments follow each other in time, and sometimes any at all."""
    if rng.random() < 0.1:
        return rng.choices(range(len(segments)), k=rng.randint(1, 4))
    path = [rng.randrange(len(segments))]
    while rng.random() < 0.75:
        later = [i for i, s in enumerate(segments) if s.sign_on >= segments[path[-1]].sign_off]
        if later:
            path.append(rng.choice(later))
    return path


def test_the_kernels_agree_with_the_checker_under_random_rules():
    sole_faults = Counter()
    for seed in range(120):
        instance, rng = random_instance(seed, 4, 5, operators=True), random.Random(seed)
        segments = legal_segments(instance)
        table = pickle.loads(pickle.dumps(segment_table(instance, segments)))
        for _ in range(60):
            path = random_path(rng, segments)
            duty = make_duty(instance.rules, [segments[index] for index in path])
            indices, count = np.array(path, np.int32), len(path)
            cost, violation = relaxed_cost(table, indices, count)
            assert duty_cost(table, indices, count) == (ILLEGAL if duty.faults else duty.cost)
            assert cost >= 0 and violation >= 0 and bool(violation) == bool(duty.faults)
            assert all(fault.amount > 0 for fault in duty.violations)
            part = sub_table(table, indices)
            assert relaxed_cost(part, np.arange(count, dtype=np.int32), count) == (cost, violation)
            if not duty.faults:
                assert cost == duty.cost
                assert not any(link_violation(table, *link) for link in pairwise(path))
            elif len(duty.violations) == 1:
                fault = duty.violations[0]
                limited = fault.rule == "limit" and instance.rules.limit[fault.entry].of
                sole_faults[limited or fault.rule] += 1
    assert len(sole_faults) == 16, sole_faults


@pytest.mark.parametrize("seed", range(30))
def test_rules_are_read_as_they_were_written(seed):
    rules = random_instance(seed, operators=True).rules
    assert override_rules(Rules(), tomllib.loads(rules_text(rules))) == rules
