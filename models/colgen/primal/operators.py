"""Adaptive choice among operators (Ropke and Pisinger, 2006), by their gain for their work."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from .repair import Repair

DECAY = 0.85
"""Each use of an operator discounts its earlier gains and work by this factor."""
LEAST_CREDIT = 0.4
"""An operator that gains nothing gets this much work, for 1 more that the best one gets."""


@dataclass
class Operator:
    """A way to look for a better solution, and how it has done lately.

    Attributes:
        steps: One use of it, with pauses.
        size: A setting that `steps` may adapt.
        weight: Its share of the work is multiplied by this.
        charged: The operator that has been charged least goes next. One that gains is charged less.
    """

    steps: Callable[["Operator"], Iterator[None]]
    size: float = 1.0
    weight: float = 1.0
    gain: float = 0.0
    work: float = 1e-3
    charged: float = 0.0


def take_turns(operators: list[Operator], repair: Repair) -> Iterator[None]:
    """Use the operators for ever, if there are any. Work done during a pause is not theirs."""
    budget = repair.budget
    while operators:
        operator = min(operators, key=lambda each: each.charged)
        repair.gained, work, began = 0, 0.0, budget.work
        budget.spend(1e-3)
        for _ in operator.steps(operator):
            work += budget.work - began
            yield
            began = budget.work
        work += budget.work - began
        operator.gain = DECAY * operator.gain + repair.gained
        operator.work = DECAY * operator.work + work
        fastest = max(each.gain / each.work for each in operators) + 1e-9
        credit = LEAST_CREDIT + operator.gain / operator.work / fastest
        operator.charged += work / (credit * operator.weight)
        repair.lengthen(0.8 if repair.gained else 1.02)
        yield
