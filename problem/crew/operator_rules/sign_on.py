"""`sign_on` and `sign_off`: the time for signing on and off, by place.

A duty signs on that long before its first segment does, by where that segment starts, and signs
off that long after its last, by where that one ends. The time counts as shift and as work. This
rule forbids nothing by itself, so it has no test: every other rule sees the longer duty.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, ClassVar

from .base import Rule, check_duration, check_pairs, in_minutes

if TYPE_CHECKING:
    from ...files.rule_values import Value
    from ..rules import Rules

ByPlace = tuple[tuple[str, int], ...]
"""Pairs of a place and its seconds. The place "*" stands for all that are not named."""

ELSEWHERE = "*"


def seconds_at(times: ByPlace, place: str) -> int:
    """The time for signing on, or off, at a place."""
    by_place = dict(times)
    return by_place.get(place, by_place.get(ELSEWHERE, 0))


class SignOn(Rule):
    meanings: ClassVar = {
        "sign_on": 'before a duty\'s first segment, by place: { Depot = 25, "*" = 15 }',
        "sign_off": "after a duty's last segment, likewise",
    }

    def read(self, key: str, value: Value) -> ByPlace:
        if not value.is_table:
            return ((ELSEWHERE, value.seconds()),)
        times = value.table('{ Depot = 25, "*" = 15 }')
        return tuple((place, time.seconds()) for place, time in times)

    def write(self, key: str, held: ByPlace) -> Any:
        return {place: in_minutes(seconds) for place, seconds in held}

    def renamed(self, key: str, held: ByPlace, rename: Callable[[str], str]) -> ByPlace:
        return tuple((at if at == ELSEWHERE else rename(at), seconds) for at, seconds in held)

    def validate(self, rules: Rules) -> None:
        for key in self.meanings:
            check_pairs(key, getattr(rules, key), '{"Depot": 1500, "*": 900}')
            for place, seconds in getattr(rules, key):
                check_duration(f"{key} at {place!r}", seconds)
