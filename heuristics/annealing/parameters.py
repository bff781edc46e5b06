"""Every number that steers `anneal`. Each is an option: `--option hot=0.3`."""

from dataclasses import dataclass
from typing import ClassVar

from ..common import Parameters, number


@dataclass(frozen=True)
class AnnealParameters(Parameters):
    """The options of `anneal`.

    Temperatures are shares of a *unit*: the mean of the rules' weights times the mean length of
    the longest segments. Under the default rules a unit is about 300 penalty-minutes.

    Attributes:
        rounds: The run ends after this many rounds, or with 0 at its limit.
        effort: The counted work for each piece in a cooling of the first round.
        growth: Each round's coolings are this many times as long as the last one's.
        hot: The temperature at which a short cooling starts; in scope joint, times `soft` ** 0.5.
        rough: It starts hotter if this share of a duty's mean penalty is more.
        cold: The temperature that it reaches before its final quench.
        penalty: The least price of a minute of violation, in mean weights.
        illegal: The share of duties that may be illegal at first. The price rises to hold it.
        sections: In a cooling, all threads go on from the best of their schedules so many times.
        soft: In scope joint, the weights on meals, shift and work start a cooling at this share.
        hardened: The share of a cooling after which they count in full.
        tolerance: The temperature in minutes of violation at which illegal duties are mended.
        blame: There, what a piece in an illegal duty adds to the weight of violations, each step.
        memory: The steps in which a piece's blame fades to about a third.
        recuts: The share of moves that cut a chain anew, in scope joint.
        longer: A new segment's chance is in proportion to its drive to this power.
        rejoin: It is this many times greater if the segment ends at an old cut.
        more: The chance that a recut which adds a segment is tried.
        stay: The chance that a driver stays on the train where a cut is removed.
        tails: The share of exchanges that swap whole tails.
        splits: The share of exchanges that split a duty in two.
        chains: The share of exchanges that may start an ejection chain, as every recut does.
        reach: A chain is given up at damage of this many units.
        depth: The most swaps in an ejection chain. With 0 there are no chains.
        width: The partners that a chain tries on either side of a break.
        patience: A chain ends when so many duties have found no better swap.
        focus: How many more draws are made to start a move at an illegal duty, in mending.
        horizon: Moves look for breaks of up to this many minutes over the shortest.
    """

    method: ClassVar[str] = "anneal"

    rounds: int = number(0, 0, 1000)
    effort: int = number(1000, 1, 10**9)
    growth: float = number(3.0, 1.5, 100)
    hot: float = number(0.19, 1e-6, 1000)
    rough: float = number(0.5, 0, 1000)
    cold: float = number(0.033, 1e-6, 1000)
    penalty: float = number(6.0, 1e-3, 10**6)
    illegal: float = number(0.2, 0, 1)
    sections: int = number(10, 1, 1000)
    soft: float = number(0.25, 0.05, 1)
    hardened: float = number(0.7, 0.01, 0.9)
    tolerance: float = number(0.4, 1e-3, 1000)
    blame: float = number(0.005, 0, 1)
    memory: int = number(300, 1, 10_000)
    recuts: float = number(0.1, 0, 1)
    longer: float = number(1.0, 0, 10)
    rejoin: float = number(6.0, 0.01, 1000)
    more: float = number(0.4, 0, 1)
    stay: float = number(0.7, 0, 1)
    tails: float = number(0.4, 0, 1)
    splits: float = number(0.02, 0, 1)
    chains: float = number(0.08, 0, 1)
    reach: float = number(0.5, 0, 1000)
    depth: int = number(4, 0, 20)
    width: int = number(8, 1, 100)
    patience: int = number(2, 1, 20)
    focus: int = number(8, 0, 100)
    horizon: float = number(50.0, 0, 1440)
