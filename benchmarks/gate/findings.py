"""What the gate is told to overlook, and what it finds."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from ...problem import InputError

FEW_SEEDS = "too few seeds"


@dataclass(frozen=True)
class Thresholds:
    """Changes up to these pass. Claims that contradict each other never do."""

    slowdown: float = 3.0
    """The ratio of calibrated times."""
    min_seconds: float = 0.25
    """Seconds lost over all seeds, whatever the ratio."""
    cost: float = 0.002
    """The rise in the mean cost, as a share of it."""
    gap: float = 0.002
    """The fall in the mean bound, as a share of the cost."""
    significance: float = 0.05
    """The chance that other random numbers alone fail a whole comparison is held below this."""
    time_margin: float = 1.25
    """A run that its limit cut short need only match the baseline at 1 / this of the time."""
    memory_mb: float = 1024.0
    """The rise in peak memory, where that has also doubled."""

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            low = 1 if name in ("slowdown", "time_margin") else 0
            high = 1 if name == "significance" else math.inf
            if not isinstance(value, int | float) or not low <= value <= high:
                span = f"{low} or more" if high == math.inf else f"{low} to {high}"
                raise InputError(f"The threshold {name} is {value!r}: give a number, {span}.")


class Finding(NamedTuple):
    kind: str
    text: str
    fails: bool = True


class Case(NamedTuple):
    """One method on one instance and scope, under one limit, over all its seeds."""

    subject: str
    method: str
    findings: tuple[Finding, ...]
    seconds: float = 0.0

    @property
    def regressions(self) -> list[Finding]:
        return [finding for finding in self.findings if finding.fails]


@dataclass(frozen=True)
class Comparison:
    cases: tuple[Case, ...]
    changes: tuple[str, ...]
    """How versions, options and the machine differ. None of it fails the gate."""
    runs: int
    """How many runs both folders hold."""

    @property
    def regressions(self) -> list[tuple[Case, Finding]]:
        return [(case, finding) for case in self.cases for finding in case.regressions]

    @property
    def notes(self) -> list[tuple[Case, Finding]]:
        return [(case, f) for case in self.cases for f in case.findings if not f.fails]

    @property
    def passed(self) -> bool:
        return not self.regressions

    @property
    def verdict(self) -> str:
        count = len(self.regressions)
        found = f"FAILED: {count} regression{'s' * (count > 1)}" if count else "Passed"
        blind = dict.fromkeys(case.method for case, note in self.notes if note.kind == FEW_SEEDS)
        caveat = f" Too few seeds to see a small change in {', '.join(blind)}." * bool(blind)
        return f"{found}. {self.runs} run{'s' * (self.runs != 1)} compared.{caveat}"
