"""The operators' rules: the plain tests by hand, and the kernels against them."""

import pickle
import random
import tomllib
from collections import Counter
from itertools import pairwise

import numpy as np
import pytest
from support import random_instance

from metrocrew.problem import Rules, override_rules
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
    for seed in range(150):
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
