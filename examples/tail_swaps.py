"""Simulated annealing on the public evaluator: two duties swap all that follows a moment.

metrocrew solve hyderabad-red --scope duties --method examples/tail_swaps.py:method --time-limit 10
"""

import math
import random
from bisect import bisect

import metrocrew as mc

HOT, COLD = 200.0, 3.0
"""The first and last temperature, in penalty-minutes."""


def tail_swaps(problem: mc.Problem, context: mc.Context) -> None:
    evaluator, chance = mc.DutyEvaluator(problem), random.Random(context.seed)
    count = len(evaluator.segments)
    nearest = [evaluator.successors(s)[:12].tolist() for s in range(count)]
    duty_of = [[s] for s in range(count)]  # Each segment's duty. At first, each has its own.

    def cost(duty: list[int]) -> float:
        relaxed, violation = evaluator.relaxed_cost(duty)
        return relaxed + (1e4 if violation else 0)

    while not context.expired:
        temperature = HOT * (COLD / HOT) ** context.progress
        for before in chance.choices(range(count), k=20_000):
            after = chance.choice(nearest[before] or [before])
            one, other = duty_of[before], duty_of[after]
            if one is other:
                continue
            # Indices rise with time, so `after` and its tail now follow `before`.
            i, j = one.index(before) + 1, other.index(after)
            first, second = one[:i] + other[j:], other[:j] + one[i:]
            if chance.random() < 0.5:  # Or only `after` moves, for the segments in its way.
                k = bisect(one, other[j + 1]) if j + 1 < len(other) else len(one)
                first, second = [*one[:i], after, *one[k:]], other[:j] + one[i:k] + other[j + 1 :]
            rise = cost(first) + cost(second) - cost(one) - cost(other)
            if rise < -temperature * math.log(1 - chance.random()):
                for duty in (first, second):
                    for segment in duty:
                        duty_of[segment] = duty
        duties = [duty for s, duty in enumerate(duty_of) if duty[0] == s]
        if evaluator.costs(duties).sum() < math.inf:
            context.report(evaluator.solution(duties))
        context.spend(0.15)


method = mc.Method(
    tail_swaps,
    warm_up=lambda: mc.DutyEvaluator(mc.load_problem("ring-182", "duties")).warm_up(),
    applies=lambda problem: isinstance(problem, mc.CrewProblem) and problem.scope == "duties",
)
