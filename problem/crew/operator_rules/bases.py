"""`bases` and `base_ends`: at least so many of a duty's first and last place are crew bases."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, ClassVar

from ...errors import InputError
from .base import UNTIMED, CompiledTest, Fault, Rule, check_names

if TYPE_CHECKING:
    from ...files.rule_values import Value
    from ..duty import Duty
    from ..rules import Rules


class Bases(Rule):
    meanings: ClassVar = {
        "bases": "where duties begin and end; anywhere if empty",
        "base_ends": "how many of a duty's two ends must be at a base",
    }

    def read(self, key: str, value: Value) -> Any:
        return value.places() if key == "bases" else value.whole()

    def canonical(self, key: str, held: Any) -> Any:
        return sorted(set(held)) if key == "bases" else held

    def renamed(self, key: str, held: Any, rename: Callable[[str], str]) -> Any:
        return tuple(map(rename, held)) if key == "bases" else held

    def validate(self, rules: Rules) -> None:
        check_names("bases", rules.bases)
        if type(rules.base_ends) is not int or rules.base_ends not in (1, 2):
            raise InputError(f"base_ends is {rules.base_ends!r}: give 1 or 2.")
        if not rules.bases:
            raise InputError('base_ends needs bases: add bases = ["Depot"], or remove base_ends.')

    def faults(self, rules: Rules, duty: Duty) -> Iterator[Fault]:
        first, last = duty.segments[0].origin, duty.segments[-1].destination
        at_base = (first in rules.bases) + (last in rules.bases)
        if at_base < rules.base_ends:
            text = (
                f"it begins at {first} and ends at {last}, so {at_base} of its ends "
                f"{'is' if at_base else 'are'} among bases ({', '.join(rules.bases)}), "
                f"under base_ends ({rules.base_ends})"
            )
            yield Fault("bases", text, rules.base_ends - at_base, "ends")

    def compiled(self, rules: Rules, places: Sequence[str]) -> Iterator[CompiledTest]:
        yield _violation, [rules.base_ends, *(place in rules.bases for place in places)]


def _violation(duty: Any, data: Any) -> int:
    """`data` holds `base_ends`, and then for each place whether it is a base."""
    missing = data[0] - data[1 + duty[0].origin] - data[1 + duty[len(duty) - 1].destination]
    return UNTIMED * missing if missing > 0 else 0
