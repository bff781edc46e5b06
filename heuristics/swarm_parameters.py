"""The options of `dpso`. The paper's own values are lost, so every default is ours."""

from dataclasses import dataclass
from typing import ClassVar

from .common import Parameters, choice, number


@dataclass(frozen=True)
class SwarmParameters(Parameters):
    """The options of `dpso`.

    Attributes:
        particles: The size of the swarm.
        nearest: How many of the nearest segments the random construction draws from.
        exchange: What two duties may swap: a `single` segment each, or their `tails` as well.
        iterations: The most iterations of one swarm.
        precision: A swarm stops when an iteration gains less than this, in penalty-minutes.
        plans: In scope joint, the run ends after this many plans. With 0 there is no such limit.
        plan_particles: The size of the swarm by which plans are compared.
        order: The order of plans: the paper's `odometer`, or our `chains`.
        rounds: How often the whole search is made, with new random choices each time. With 1 it
            stops where the paper stops it, and with 0 it goes on until the run's limit.
    """

    method: ClassVar[str] = "dpso"

    particles: int = number(100, 1, 100_000)
    nearest: int = number(5, 1, 1000)
    exchange: str = choice("tails", "single")
    iterations: int = number(100, 0, 1_000_000)
    precision: float = number(0.01, 0)
    plans: int = number(0, 0, 10**12)
    plan_particles: int = number(10, 1, 100_000)
    order: str = choice("odometer", "chains")
    rounds: int = number(0, 0, 10**12)
