"""`break_places`: every break is taken at one of these places.

A break's place is where the next segment starts. A duty may still begin or end anywhere. The
kernels need no test of their own: their table of walks has no way to any other place.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import TYPE_CHECKING, Any, ClassVar

from .base import Fault, Rule, check_names

if TYPE_CHECKING:
    from ...files.rule_values import Value
    from ..duty import Duty
    from ..rules import Rules


def allows_break(rules: Rules, place: str) -> bool:
    """Whether a driver may take a break at a place."""
    return not rules.break_places or place in rules.break_places


class BreakPlaces(Rule):
    meanings: ClassVar = {"break_places": "breaks are taken only at these; anywhere if empty"}

    def read(self, key: str, value: Value) -> tuple[str, ...]:
        return value.places()

    def renamed(self, key: str, held: Any, rename: Callable[[str], str]) -> Any:
        return tuple(map(rename, held))

    def validate(self, rules: Rules) -> None:
        check_names("break_places", rules.break_places)

    def faults(self, rules: Rules, duty: Duty) -> Iterator[Fault]:
        for before, after in pairwise(duty.segments):
            if not allows_break(rules, after.origin):
                text = (
                    f"the break between segments {before} and {after} is at {after.origin}, "
                    f"which is not among break_places ({', '.join(rules.break_places)})"
                )
                yield Fault("break_places", text, 1, "breaks")
