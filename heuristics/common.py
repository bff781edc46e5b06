"""What the heuristics share: checking their options and their problem, and their answer."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, ClassVar, Self

from ..problem.base import Problem
from ..problem.crew.instance import Instance, Piece
from ..problem.crew.problem import CrewProblem
from ..problem.errors import InputError
from ..problem.method import Answer, Context

NO_PLAN = 'No plan obeys short_segments = "any-two".'


def number(default: float, least: float, most: float = math.inf) -> Any:
    """A field of `Parameters` with its range. It is a whole number if its default is."""
    return field(default=default, metadata={"range": (least, most)})


def choice(*words: str) -> Any:
    """A field of `Parameters` that is one of some words, by default the first."""
    return field(default=words[0], metadata={"words": words})


@dataclass(frozen=True)
class Parameters:
    """A method's options. Making one with a value out of range raises `InputError`."""

    method: ClassVar[str]

    def __post_init__(self) -> None:
        for option in fields(self):
            value = getattr(self, option.name)
            if words := option.metadata.get("words"):
                fits, remedy = value in words, f"use {' or '.join(words)}"
            else:
                (least, most), whole = option.metadata["range"], type(option.default) is int
                fits = type(value) is int or (type(value) is float and not whole)
                fits = fits and least <= value <= most and value < math.inf
                limit = "upwards" if most == math.inf else f"to {most:,}"
                remedy = f"give a {'whole ' * whole}number from {least} {limit}"
            if not fits:
                raise InputError(
                    f"The option {option.name} of {self.method} is {value!r}: {remedy}."
                )

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> Self:
        """The defaults, overridden by what the user gave."""
        known = [option.name for option in fields(cls)]
        for name in given:
            if name not in known:
                raise InputError(f"{cls.method} has no option {name!r}: use {', '.join(known)}.")
        return cls(**given)


def crew_problem(problem: Problem, method: str) -> CrewProblem:
    """The problem itself, or an `InputError` if it has no timetable."""
    if not isinstance(problem, CrewProblem):
        raise InputError(
            f"{method} needs a timetable, and {problem.name} is not one. "
            "Use colgen, cbc, highs or cpsat."
        )
    return problem


def answer(context: Context, method: str, **details: object) -> Answer:
    """The best schedule that was reported, or a remark that there is none."""
    if context.solution is None:
        remark = f"{method} found no legal schedule. One may exist all the same: try colgen."
        details.setdefault("remark", remark)
    return Answer(context.solution, details=details)


def warm_up_context(**options: object) -> Context:
    """A run on the smallest problem that makes a heuristic call all of its kernels."""
    pieces = [Piece(str(k), str(k), 3600 * k, 3600 * k + 60, "A", "A") for k in (1, 2)]
    problem = CrewProblem(Instance("warm-up", pieces), "duties")
    return Context(problem, time_limit=math.inf, options=options)
