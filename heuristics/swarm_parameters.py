"""The options of `dpso`. The paper's own values are lost, so every default is ours."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any

from ..problem.errors import InputError

_RANGES = {
    "particles": (1, 100_000),
    "nearest": (1, 1000),
    "iterations": (0, 1_000_000),
    "plan_particles": (1, 100_000),
    "plans": (0, 10**12),
}


@dataclass(frozen=True)
class Options:
    """Checked options."""

    particles: int = 100
    nearest: int = 5
    """How many of the nearest segments the construction draws from, after the first particle."""
    exchange: str = "tails"
    """What two duties may swap: a `single` segment each, or their `tails` as well."""
    iterations: int = 100
    """The most iterations on one plan."""
    precision: float = 0.01
    """Stop when an iteration lowers the swarm's best by less than this, in penalty-minutes."""
    plans: int = 0
    """The most plans to try in scope joint; 0 leaves it to the time limit."""
    plan_particles: int = 10
    """The particles by which plans are compared; `particles` run on the first and the best."""
    order: str = "odometer"
    """The order of plans: the paper's `odometer`, or our `chains`."""

    def __post_init__(self) -> None:
        for name, (least, most) in _RANGES.items():
            value = getattr(self, name)
            if type(value) is not int or not least <= value <= most:
                raise _refuse(name, value, f"give a whole number from {least} to {most:,}")
        if type(self.precision) not in (int, float) or not 0 <= self.precision < math.inf:
            raise _refuse("precision", self.precision, "give penalty-minutes, 0 or more")
        if self.exchange not in ("single", "tails"):
            raise _refuse("exchange", self.exchange, "use single or tails")
        if self.order not in ("odometer", "chains"):
            raise _refuse("order", self.order, "use odometer (the paper's) or chains (ours)")


DPSO_OPTIONS: dict[str, Any] = asdict(Options())


def read_options(given: Mapping[str, Any]) -> Options:
    """The defaults, overridden by what the user gave."""
    for name in given:
        if name not in DPSO_OPTIONS:
            raise InputError(f"dpso has no option {name!r}: use {', '.join(DPSO_OPTIONS)}.")
    return Options(**given)


def _refuse(name: str, value: object, remedy: str) -> InputError:
    return InputError(f"The option {name} of dpso is {value!r}: {remedy}.")
