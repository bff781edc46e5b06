from itertools import islice

import pytest
from support import all_plans, case, random_instance

from metrocrew.heuristics.plans import adjustments, chain_by_chain, first_plan, odometer
from metrocrew.problem import Instance, Piece, Rules
from metrocrew.problem.crew.checker import check_plan
from metrocrew.problem.crew.problem import plan_solution
from metrocrew.problem.crew.segments import basic_plan


def sizes_of_adjustments(minutes, **rules):
    pieces = [
        Piece(f"P{k}", "T", 60 * sum(minutes[:k]), 60 * sum(minutes[: k + 1]), "A", "A")
        for k in range(len(minutes))
    ]
    instance = Instance("chain", pieces, Rules(**rules))
    (cuttings,) = adjustments(instance, basic_plan(instance))
    return [[len(segment.pieces) for segment in cutting] for cutting in cuttings]


def test_the_small_segment_visits_every_position():
    assert sizes_of_adjustments([40] * 10) == [
        [3, 3, 3, 1],
        [1, 3, 3, 3],
        [3, 1, 3, 3],
        [3, 3, 1, 3],
    ]


def test_a_chain_without_a_small_segment_is_left_alone():
    assert sizes_of_adjustments([40] * 9) == [[3, 3, 3]]


def test_the_mean_is_not_rounded():
    assert sizes_of_adjustments([40, 40, 40, 60, 60, 60, 60])[:2] == [[3, 2, 2], [2, 2, 2, 1]]
    assert sizes_of_adjustments([60] * 3) == [[2, 1], [1, 2]]


def test_illegal_adjustments_are_skipped():
    minutes = [20, 90, 60, 60, 100]
    assert [2, 1, 1, 1] in sizes_of_adjustments(minutes, short_segments="free")
    assert [2, 1, 1, 1] not in sizes_of_adjustments(minutes)


def test_the_odometer_turns_the_first_chain_fastest():
    assert list(odometer([2, 1, 2])) == [(0, 0, 0), (1, 0, 0), (0, 0, 1), (1, 0, 1)]
    assert len(list(islice(odometer([9] * 200), 5))) == 5


def test_chain_by_chain_keeps_improvements_and_repeats_nothing():
    def distance(choice):
        return sum(abs(a - b) for a, b in zip(choice, (2, 0, 3), strict=True))

    tried = []
    for choice in chain_by_chain([4, 4, 4], lambda: min(tried, key=distance, default=(0, 0, 0))):
        tried.append(choice)
    assert (2, 0, 3) in tried
    assert len(set(tried)) == len(tried) < 20


def test_a_legal_basic_plan_is_the_first_plan():
    assert first_plan(case("ring-182")) == basic_plan(case("ring-182"))


def test_a_first_plan_is_found_whenever_brute_force_finds_one():
    mended = impossible = 0
    for seed in range(600):
        instance = random_instance(seed, trains=1, pieces=9, short_segments="any-two")
        plan = first_plan(instance)
        assert (plan is None) == (not all_plans(instance))
        assert plan is None or check_plan(instance, plan_solution(plan)).legal
        impossible += plan is None
        mended += plan not in (None, basic_plan(instance))
    assert mended and impossible


@pytest.mark.parametrize("rule", ["any-two", "neighbours", "free"])
def test_every_adjustment_is_a_legal_plan(rule):
    for seed in range(100):
        instance = random_instance(seed, trains=1, pieces=10, short_segments=rule, max_layover=3600)
        if len(instance.chains) == 1 and (plan := first_plan(instance)):
            for cutting in adjustments(instance, plan)[0]:
                assert check_plan(instance, plan_solution(cutting)).legal
