"""`custom`: a user's own rules, each given as one Python function.

The checker calls the function as it stands, and the kernels call it compiled, so both judge by the
same code. Pricing assumes nothing about it, and its bounds stay valid whatever it forbids.
"""

from __future__ import annotations

import ast
import hashlib
import inspect
import textwrap
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from types import CellType, CodeType, FunctionType, ModuleType
from typing import TYPE_CHECKING, Any

from ...clock import in_words
from ...errors import InputError
from .base import CompiledTest, Fault, Rule, check_names
from .sign_on import seconds_at

if TYPE_CHECKING:
    import numpy as np

    from ..duty import Duty
    from ..rules import Rules

_LIBRARIES = ("math", "numba", "numpy")
"""What a rule reads from these packages is taken never to change."""


@dataclass(frozen=True)
class CustomRule:
    """A hard rule on duties that the keys of a rules file cannot state.

    Attributes:
        name: What the checker calls the rule.
        violation: A function of one duty, in the Python that numba compiles. It returns 0 or less
            if the duty keeps the rule, and otherwise about the whole seconds by which it is broken.
            The duty is an array with a record for each segment, in time order. A record's fields
            are `sign_on`, `start`, `end`, `sign_off`, `drive` and `break_before` in seconds, the
            number of `pieces`, and the places `origin` and `destination`. The first `sign_on` and
            the last `sign_off` are the duty's, and the first `break_before` is 0. Variables from
            outside the function keep the values that they have when the rule is made.
        places: The places that the function tells apart. In a record, a place is its index in
            this list, or -1 if it is not listed.
        digest: Stands for the function's code and the outside values that it uses. It is part of
            the fingerprint.

    Raises:
        InputError: If `violation` is not a function, or `name` or `places` is not text.
    """

    name: str
    violation: Callable[[Any], int] = field(compare=False)
    places: Sequence[str] = ()
    digest: str = field(init=False)

    def __post_init__(self) -> None:
        function = getattr(self.violation, "py_func", self.violation)
        if not isinstance(self.name, str) or not isinstance(function, FunctionType):
            raise InputError(
                "A custom rule needs a name and a function: CustomRule(name, function)."
            )
        places = tuple(self.places) if isinstance(self.places, list) else self.places
        check_names(f"places of the rule {self.name!r}", places)
        digest = hashlib.sha256(repr(list(_described(function, set()))).encode()).hexdigest()
        vars(self).update(violation=_snapshot(function), places=places, digest=digest[:16])

    def __getstate__(self) -> bytes:
        # The function goes by value, since another process may be unable to import it.
        from numba.core.serialize import dumps

        return dumps(vars(self))

    def __setstate__(self, state: bytes) -> None:
        from numba.core.serialize import loads

        vars(self).update(loads(state))

    def number(self, place: str) -> int:
        """A place as the function sees it."""
        return self.places.index(place) if place in self.places else -1


class CustomRules(Rule):
    def canonical(self, key: str, held: Sequence[CustomRule]) -> Any:
        return sorted({(rule.digest, *rule.places) for rule in held})

    def renamed(self, key: str, held: Sequence[CustomRule], rename: Callable[[str], str]) -> Any:
        copies = tuple(object.__new__(CustomRule) for _ in held)
        for copy, rule in zip(copies, held, strict=True):
            vars(copy).update(vars(rule), places=tuple(map(rename, rule.places)))
        return copies

    def validate(self, rules: Rules) -> None:
        held = rules.custom
        if not isinstance(held, tuple) or not all(isinstance(rule, CustomRule) for rule in held):
            raise InputError("custom is not a list of rules: give [CustomRule(name, function)].")

    def faults(self, rules: Rules, duty: Duty) -> Iterator[Fault]:
        for entry, rule in enumerate(rules.custom):
            amount = int(rule.violation(_records(rules, rule, duty)))
            if amount > 0:
                text = f"it breaks the rule {rule.name!r} by {in_words(amount)}"
                yield Fault("custom", text, amount, "seconds", entry)

    def compiled(self, rules: Rules, places: Sequence[str]) -> Iterator[CompiledTest]:
        for rule in rules.custom:
            yield rule, [rule.number(place) for place in places]


def compile_custom(rule: CustomRule) -> Any:
    """The rule as a test for the kernels, whose data is each place's number for the function."""
    import numba

    violation = numba.njit(boundscheck=True)(rule.violation)

    @numba.njit
    def test(duty: Any, data: Any) -> int:
        own = duty.copy()
        for k in range(len(own)):
            own[k].origin, own[k].destination = data[own[k].origin], data[own[k].destination]
        return max(0, int(violation(own)))

    return test


def _records(rules: Rules, rule: CustomRule, duty: Duty) -> np.recarray:
    import numpy as np

    from .record import SEGMENT

    records = np.recarray(len(duty.segments), SEGMENT)
    for name in ("sign_on", "sign_off", "start", "end", "drive"):
        records[name] = [getattr(segment, name) for segment in duty.segments]
    records["pieces"] = [len(segment.pieces) for segment in duty.segments]
    for name, key, seconds in (
        ("origin", "signing_on", rules.sign_on),
        ("destination", "signing_off", rules.sign_off),
    ):
        places = [getattr(segment, name) for segment in duty.segments]
        records[name] = [rule.number(place) for place in places]
        records[key] = [seconds_at(seconds, place) for place in places]
    records["break_before"] = [0, *(rest.length for rest in duty.breaks)]
    records["sign_on"][0], records["sign_off"][-1] = duty.sign_on, duty.sign_off
    return records


def _outside(function: FunctionType) -> dict[str, Any]:
    """The present values of the global and enclosing variables that a function's code names."""
    codes, names = [function.__code__], set[str]()
    for code in codes:
        names.update(code.co_names)
        codes += [each for each in code.co_consts if isinstance(each, CodeType)]
    cells = zip(function.__code__.co_freevars, function.__closure__ or (), strict=True)
    used = {name: function.__globals__[name] for name in names & function.__globals__.keys()}
    used |= {name: cell.cell_contents for name, cell in cells}
    return {name: _copied(value, names) for name, value in used.items()}


def _copied(value: Any, names: set[str]) -> Any:
    """A value that later changes do not reach. Of a user's module it keeps the named attributes."""
    import numpy as np

    if isinstance(value, np.ndarray):
        return value.copy()
    if not _is_own_module(value):
        return value
    # Under the module's own name, another process would import the module in place of the copy.
    copy = ModuleType(f"copy of {value.__name__}")
    for name in names:
        if hasattr(value, name):
            setattr(copy, name, _copied(getattr(value, name), names - {name}))
    return copy


def _is_own_module(value: Any) -> bool:
    return isinstance(value, ModuleType) and value.__name__.partition(".")[0] not in _LIBRARIES


def _snapshot(function: FunctionType) -> FunctionType:
    """A copy of a function that later changes to outside variables do not reach."""
    code, values = function.__code__, _outside(function)
    cells = tuple(CellType(values[name]) for name in code.co_freevars)
    scope = {"__name__": function.__module__, **values}
    return FunctionType(code, scope, function.__name__, function.__defaults__, cells)


def _described(value: Any, seen: set[int]) -> Iterator[object]:
    """What a function's results depend on. Its name, comments and layout play no part."""
    import numpy as np

    value = getattr(value, "py_func", value)
    if isinstance(value, FunctionType):
        if id(value) not in seen:
            seen.add(id(value))
            yield _source(value)
            yield from _described(value.__defaults__, seen)
            for name, used in sorted(_outside(value).items()):
                yield name, *_described(used, seen)
    elif _is_own_module(value):
        named = (each for each in vars(value).items() if not each[0].startswith("__"))
        yield from _described(tuple(sorted(named)), seen)
    elif isinstance(value, ModuleType):
        yield value.__name__
    elif isinstance(value, tuple):
        yield [list(_described(member, seen)) for member in value]
    elif isinstance(value, np.ndarray | np.generic):
        yield value.tolist()
    elif isinstance(value, CodeType):
        yield value.co_code, value.co_names, *_described(value.co_consts, seen)
    else:
        yield repr(value)


def _source(function: FunctionType) -> object:
    """A function's parameters and statements, or its bytecode where its source is not at hand."""
    try:
        definition = ast.parse(textwrap.dedent(inspect.getsource(function))).body[0]
    except (OSError, SyntaxError, IndexError):
        definition = None
    if not isinstance(definition, ast.FunctionDef) or definition.name != function.__code__.co_name:
        return list(_described(function.__code__, set()))
    body = definition.body[ast.get_docstring(definition) is not None :]
    return [each.arg for each in definition.args.args], [ast.unparse(each) for each in body]
