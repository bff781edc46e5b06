"""What every kind of problem offers to methods and to the harness."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

Solution = list[Any]
"""An answer as it stands in JSON: duties, each a list of segments, each a list of piece ids.

In scope `segments` it is a list of segments. For OR-Library problems a duty is a list of task or
row numbers from 1.
"""


class NamedDuties(list[Any]):
    """A `Solution` whose duties bear a planner's names in messages, rosters and pictures."""

    def __init__(self, duties: Iterable[Any] = (), names: Sequence[str] = ()) -> None:
        super().__init__(duties)
        self.names = list(names)


def duty_names(schedule: Sequence[Any]) -> Sequence[str | int]:
    """What each duty is called: by its planner's name, or else by its number from 1."""
    if isinstance(schedule, NamedDuties) and len(schedule.names) == len(schedule):
        return schedule.names
    return range(1, len(schedule) + 1)


@dataclass(frozen=True)
class Verdict:
    """The checker's judgement of a solution.

    Attributes:
        violations: One sentence for each rule that is broken.
        penalties: The cost by kind. Costs are in the units of a result.
    """

    violations: tuple[str, ...]
    cost: float | None = None
    """None unless the solution is legal."""
    penalties: dict[str, float] = field(default_factory=dict)

    @property
    def legal(self) -> bool:
        """Whether no rule is broken."""
        return not self.violations


class Problem(ABC):
    """Something to minimise, with the one judge of its solutions."""

    name: str
    scope: str
    scale: int = 1
    """Every cost times `scale` is a whole number. It is 60 where costs are penalty-minutes."""

    @property
    def solution_key(self) -> str:
        """The JSON key that holds a solution."""
        return "segments" if self.scope == "segments" else "duties"

    @property
    @abstractmethod
    def fingerprint(self) -> str:
        """A digest of all that decides the optimum, apart from the scope."""

    @abstractmethod
    def check(self, solution: object) -> Verdict:
        """Judge anything at all as a solution. It never raises."""
