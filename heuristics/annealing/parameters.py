"""Every number that steers `anneal`. Each is an option: `--option hot=0.3`."""

from dataclasses import dataclass
from typing import ClassVar

from ..common import Parameters, number


@dataclass(frozen=True)
class AnnealParameters(Parameters):
    """The options of `anneal`."""

    method: ClassVar[str] = "anneal"

    rounds: int = number(0, 0, 1000)
    effort: int = number(1000, 1, 10**9)
    growth: float = number(4.0, 1.5, 100)
    hot: float = number(0.16, 1e-6, 1000)
    cold: float = number(0.03, 1e-6, 1000)
    penalty: float = number(8.0, 1e-3, 10**6)
    illegal: float = number(0.15, 0, 1)
    sections: int = number(10, 1, 1000)
    hot_violation: float = number(3.0, 1e-3, 1000)
    cold_violation: float = number(0.5, 1e-3, 1000)
    recuts: float = number(0.3, 0, 1)
    longer: float = number(1.0, 0, 10)
    rejoin: float = number(4.0, 0.01, 1000)
    more: float = number(0.3, 0, 1)
    stay: float = number(0.5, 0, 1)
    tails: float = number(0.5, 0, 1)
    splits: float = number(0.01, 0, 1)
    chains: float = number(0.02, 0, 1)
    reach: float = number(0.5, 0, 1000)
    depth: int = number(6, 0, 20)
    width: int = number(8, 1, 100)
    patience: int = number(2, 1, 20)
    focus: int = number(0, 0, 100)
    horizon: float = number(60.0, 0, 1440)
