"""`districts`: a duty ends in the district where it began, which is its home."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from ...errors import InputError
from .base import UNTIMED, CompiledTest, Fault, Rule, check_names, check_pairs

if TYPE_CHECKING:
    from ...files.rule_values import Value
    from ..duty import Duty
    from ..rules import Rules

Named = tuple[tuple[str, tuple[str, ...]], ...]
"""Pairs of a district's name and its places."""


def district_of(rules: Rules, place: str) -> str:
    """The name of a place's district; empty where there are no districts."""
    return next((name for name, places in rules.districts if place in places), "")


def district_numbers(rules: Rules, places: Sequence[str]) -> list[int]:
    """For each place, a number that it shares with just the places of its district."""
    names = [district_of(rules, place) for place in places]
    return [names.index(name) for name in names]


class Districts(Rule):
    meanings: ClassVar = {
        "districts": 'a duty ends in the one where it began: { west = ["A", "B"], east = ["C"] }'
    }

    def read(self, key: str, value: Value) -> Named:
        districts = value.table('{ west = ["A", "B"], east = ["C"] }')
        return tuple((name, places.places()) for name, places in districts)

    def write(self, key: str, held: Named) -> Any:
        return dict(held)

    def canonical(self, key: str, held: Named) -> Any:
        return sorted(sorted(places) for _, places in held)

    def renamed(self, key: str, held: Named, rename: Callable[[str], str]) -> Named:
        return tuple((name, tuple(map(rename, places))) for name, places in held)

    def validate(self, rules: Rules) -> None:
        check_pairs("districts", rules.districts, '{"west": ["A", "B"], "east": ["C"]}')
        for name, places in rules.districts:
            check_names(f"districts.{name}", places)
            if not places:
                raise InputError(f"districts.{name} is empty: give it a place, or remove it.")
        for place, count in Counter(p for _, places in rules.districts for p in places).items():
            if count > 1:
                holders = " and ".join(name for name, places in rules.districts if place in places)
                raise InputError(
                    f"districts holds {place!r} more than once, in {holders}: give each place once."
                )

    def validate_places(self, rules: Rules, places: Sequence[str]) -> None:
        held = {place for _, members in rules.districts for place in members}
        if missing := [place for place in places if place not in held]:
            raise InputError(
                f"districts leaves out {', '.join(map(repr, missing[:12]))}: "
                "put every place of the timetable in one district."
            )

    def faults(self, rules: Rules, duty: Duty) -> Iterator[Fault]:
        first, last = duty.segments[0].origin, duty.segments[-1].destination
        home, reached = district_of(rules, first), district_of(rules, last)
        if home != reached:
            text = (
                f"it begins at {first} in {home} and ends at {last} in {reached}, "
                "but districts has a duty end in the district where it began"
            )
            yield Fault("districts", text, 1, "ends")

    def compiled(self, rules: Rules, places: Sequence[str]) -> Iterator[CompiledTest]:
        yield _violation, district_numbers(rules, places)


def _violation(duty: Any, data: Any) -> int:
    """`data` holds each place's district."""
    return UNTIMED * (data[duty[0].origin] != data[duty[len(duty) - 1].destination])
