"""`required_break`: breaks that a duty must have. One break may serve several, and a meal too."""

from __future__ import annotations

import json
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass
from typing import TYPE_CHECKING, Any, ClassVar

from ...clock import minutes
from ...errors import InputError
from .base import UNTIMED, CompiledTest, Fault, Rule, check_duration, check_range, in_minutes
from .districts import district_numbers, district_of

if TYPE_CHECKING:
    from ...files.rule_values import Value
    from ..duty import Duty
    from ..rules import Rules

_FAR = 1 << 40


@dataclass(frozen=True)
class RequiredBreak:
    """A break that a duty must have. Durations are in seconds.

    Attributes:
        min: Its least length.
        home: Whether its place must be in the district where the duty began.
        after: With (a, b), it begins from a to b after the sign-on, inclusive.
        shift_over: If given, only shifts that are longer than this need the break.

    Raises:
        InputError: If a value is of the wrong kind, or `after` ends before it starts.
    """

    min: int
    home: bool = False
    after: tuple[int, int] | None = None
    shift_over: int | None = None

    def __post_init__(self) -> None:
        if isinstance(self.after, list):
            object.__setattr__(self, "after", tuple(self.after))
        check_duration("min", self.min)
        if type(self.home) is not bool:
            raise InputError(f"home is {self.home!r}: give true or false.")
        if self.shift_over is not None:
            check_duration("shift_over", self.shift_over)
        if self.after is not None:
            check_range("after", self.after)
            if self.after[0] > self.after[1]:
                raise InputError(
                    f"after runs from {minutes(self.after[0])} to {minutes(self.after[1])} "
                    "minutes: give the smaller number first."
                )


class RequiredBreaks(Rule):
    meanings: ClassVar = {"required_break": "breaks that a duty must have: [{ min = 50 }]"}

    def read(self, key: str, value: Value) -> tuple[RequiredBreak, ...]:
        return value.entries(RequiredBreak, _read, "[{ min = 50 }]")

    def write(self, key: str, held: Sequence[RequiredBreak]) -> Any:
        return [_written(required) for required in held]

    def canonical(self, key: str, held: Sequence[RequiredBreak]) -> Any:
        return sorted({json.dumps(astuple(required)) for required in held})

    def validate(self, rules: Rules) -> None:
        held = rules.required_break
        if not isinstance(held, tuple) or not all(isinstance(x, RequiredBreak) for x in held):
            raise InputError("required_break is not a list of breaks: give [RequiredBreak(3000)].")
        if not rules.districts and any(required.home for required in held):
            raise InputError(
                "required_break has home = true, which needs districts: add them, or remove home."
            )

    def faults(self, rules: Rules, duty: Duty) -> Iterator[Fault]:
        home = district_of(rules, duty.segments[0].origin)
        for entry, required in enumerate(rules.required_break):
            if required.shift_over is not None and duty.shift <= required.shift_over:
                continue
            earliest, latest = required.after or (-_FAR, _FAR)
            lengths = [
                rest.length
                for rest, then in zip(duty.breaks, duty.segments[1:], strict=True)
                if earliest <= rest.start - duty.sign_on <= latest
                and (not required.home or district_of(rules, then.origin) == home)
            ]
            lacks = f"it lacks the required_break of {_described(required, home)}"
            if not lengths:
                text = f"{lacks}: it has no {'such ' if duty.breaks else ''}break of any length"
                yield Fault("required_break", text, 1, "breaks", entry)
            elif (short := required.min - max(lengths)) > 0:
                text = (
                    f"{lacks}: the longest lasts {minutes(max(lengths))} minutes, "
                    f"{minutes(short)} too few"
                )
                yield Fault("required_break", text, short, "seconds", entry)

    def compiled(self, rules: Rules, places: Sequence[str]) -> Iterator[CompiledTest]:
        data = [len(places), *district_numbers(rules, places)]
        for required in rules.required_break:
            data += [required.min, required.home, *(required.after or (-_FAR, _FAR))]
            data += [-_FAR if required.shift_over is None else required.shift_over]
        yield _violation, data


def _read(key: str, value: Value, earlier: dict[str, Any]) -> Any:
    if key == "after":
        return tuple(end.seconds() for end in value.row(2, "[120, 300]"))
    return value.flag() if key == "home" else value.seconds()


def _written(required: RequiredBreak) -> dict[str, Any]:
    entry: dict[str, Any] = {"min": in_minutes(required.min)}
    if required.home:
        entry["home"] = True
    if required.after is not None:
        entry["after"] = [in_minutes(end) for end in required.after]
    if required.shift_over is not None:
        entry["shift_over"] = in_minutes(required.shift_over)
    return entry


def _described(required: RequiredBreak, home: str) -> str:
    words = f"{minutes(required.min)} minutes"
    if required.home:
        words += f" in its home district ({home})"
    if required.after is not None:
        earliest, latest = map(minutes, required.after)
        words += f" that begins {earliest} to {latest} minutes after sign-on"
    if required.shift_over is not None:
        words += f", which a shift over {minutes(required.shift_over)} minutes needs"
    return words


def _violation(duty: Any, data: Any) -> int:
    """`data` holds the number of places, their districts, and five numbers for each break."""
    sign_on, home = duty[0].sign_on, data[1 + duty[0].origin]
    total = 0
    for at in range(1 + data[0], len(data), 5):
        length, at_home, earliest, latest = data[at], data[at + 1], data[at + 2], data[at + 3]
        if duty[len(duty) - 1].sign_off - sign_on > data[at + 4]:
            nearest = length + UNTIMED
            for k in range(1, len(duty)):
                begins = duty[k].sign_on - duty[k].break_before - sign_on
                miss = max(0, length - duty[k].break_before)
                miss += max(0, max(earliest - begins, begins - latest))
                miss += UNTIMED * at_home * (data[1 + duty[k].origin] != home)
                nearest = min(nearest, miss)
            total += nearest
    return total
