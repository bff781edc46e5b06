"""One method's attempt at one problem, told as events that survive the method's death."""

import json
import math
import os
import traceback
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from ..problem import Context, InputError, Problem, TooLargeError
from ..problem.base import Solution
from ..problem.method import TracePoint
from .changed import answer_of, limiting_bounds
from .methods import Method
from .methods.warming import warm_up

MAX_SEED = 2**31 - 1
MAX_THREADS = 1024
MAX_SECONDS = 10**7


def cores() -> int:
    """The cores that this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def default_threads() -> int:
    return min(2, cores())


def time_limit_for(time_limit: float | None, work_limit: float | None) -> float:
    """The time limit that was given, or else 60 seconds, or one that a work limit comes before."""
    if time_limit is not None:
        return time_limit
    if work_limit is None or not _is_duration(work_limit):
        return 60.0
    return min(MAX_SECONDS, 60.0 + 20 * work_limit)


def _is_duration(value: object) -> bool:
    return isinstance(value, int | float) and type(value) is not bool and 0 < value <= MAX_SECONDS


@dataclass(frozen=True)
class Settings:
    """What a method is told, besides the problem."""

    time_limit: float = 60.0
    threads: int = field(default_factory=default_threads)
    seed: int = 0
    options: Mapping[str, Any] = field(default_factory=dict)
    start: Solution | None = None
    gap: float = 0.0
    work_limit: float | None = None

    @property
    def stop_at(self) -> dict[str, float]:
        """The gap and the work limit, as far as they are set."""
        limits = {"gap": self.gap, "work_limit": self.work_limit}
        return {name: float(value) for name, value in limits.items() if value}

    def __post_init__(self) -> None:
        if self.work_limit is not None and not _is_duration(self.work_limit):
            raise InputError(
                f"The work limit is {self.work_limit!r}: give a number above 0 and up to "
                f"{MAX_SECONDS}. A unit is about a second."
            )
        if not _is_duration(self.time_limit):
            raise InputError(
                f"The time limit is {self.time_limit!r}: give seconds, above 0 and up to "
                f"{MAX_SECONDS}."
            )
        if self.gap != 0 and not (_is_duration(self.gap) and self.gap < 1):
            raise InputError(
                f"The gap is {self.gap!r}: give a share from 0 to under 1, such as 0.01 for 1%."
            )
        for name, low, high in (("threads", 1, MAX_THREADS), ("seed", 0, MAX_SEED)):
            value = getattr(self, name)
            if type(value) is not int or not low <= value <= high:
                raise InputError(f"{name} is {value!r}: give a whole number from {low} to {high}.")


@dataclass
class Claims:
    """All that a method has said, unchecked, and how it ended. An event is some of these fields."""

    versions: dict[str, str] = field(default_factory=dict)
    notice: str = ""
    """A remark for the user on the warm-up, which the watcher passes on."""
    cpu_at_start: float | None = None
    reported: Solution | None = None
    """The last, and so the best, of the solutions reported on the way."""
    trace: list[TracePoint] = field(default_factory=list)
    violations: list[str] = field(default_factory=list)
    answer: dict[str, Any] = field(default_factory=dict)
    bound_limit: float | None = None
    """If the method solved a changed model: the highest bound that is known not to be from it."""
    seconds: float | None = None
    ending: str | None = None
    """`returned`, or a status that stands for how it was cut short."""
    message: str = ""

    def hear(self, event: str) -> None:
        fields = json.loads(event)
        if "point" in fields:
            self.trace.append(TracePoint(*fields.pop("point")))
        vars(self).update(fields)


class Attempt:
    """Warms a method up. `run` then starts the clock, and sends each event as a line of JSON."""

    def __init__(
        self,
        method: Method,
        name: str,
        problem: Problem,
        settings: Settings,
        send: Callable[[str], object],
    ) -> None:
        self._options = method.full_options(name, settings.options)
        if method.applies and not method.applies(problem):
            raise InputError(
                f"Method {name} does not apply to {problem.name} in scope {problem.scope}. "
                "Use another, such as colgen."
            )
        if settings.start is not None and (faults := problem.check(settings.start).violations):
            raise InputError(
                f"The starting schedule is not legal in scope {problem.scope}: {faults[0]}. "
                "`metrocrew check` lists every violation."
            )
        self._method, self._problem, self._settings, self._send = method, problem, settings, send
        self._context: Context | None = None
        self._sent_cost: float | None = None
        self._stopped = False
        warm_up(method, problem)
        self._tell(versions=method.all_versions())

    def stop(self) -> None:
        """Ask the method to return its best now. Any thread may call this."""
        self._stopped = True
        if self._context:
            self._context.stop()

    def run(self) -> None:
        """What the method raises passes through, but for `TooLargeError`."""
        self._context = context = Context(
            self._problem,
            time_limit=self._settings.time_limit,
            threads=self._settings.threads,
            seed=self._settings.seed,
            options=self._options,
            start=self._settings.start,
            on_progress=self._progress,
            gap=self._settings.gap,
            work_limit=self._settings.work_limit,
        )
        if self._stopped:
            context.stop()
        try:
            with limiting_bounds(context, lambda limit: self._tell(bound_limit=limit)):
                returned = self._method.function(self._problem, context)
        except TooLargeError as error:
            self._tell(seconds=context.elapsed, ending="too_large", message=str(error))
            return
        seconds = context.elapsed
        self._tell(
            answer=vars(answer_of(returned, self._problem)),
            violations=context.violations,
            seconds=seconds,
            ending="returned",
            message="Interrupted." if self._stopped else _cut_short(context),
        )

    def _progress(self, context: Context) -> None:
        better = {} if context.cost == self._sent_cost else {"reported": context.solution}
        self._sent_cost = context.cost
        self._tell(point=context.trace[-1], **better)

    def _tell(self, **fields: object) -> None:
        self._send(json.dumps(fields, default=_plain, skipkeys=True))


def _cut_short(context: Context) -> str:
    """A remark for a run that was to end by counted work, and ended by the clock."""
    limit = context.work_limit
    if limit is None or context.work >= limit or context.elapsed < context.time_limit:
        return ""
    return (
        f"The time limit ended it after {context.work:.3g} of {limit:g} units of work, so it may "
        "not repeat."
    )


def _plain(value: Any) -> Any:
    """NumPy's values, mappings and sets as JSON has them; anything else as its text."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    return list(value) if isinstance(value, set | frozenset) else repr(value)


def describe_error(error: BaseException) -> str:
    """An exception in one line, with where it was raised."""
    frame = traceback.extract_tb(error.__traceback__)[-1]
    where = f"{os.path.basename(frame.filename)}, line {frame.lineno}"
    text = "".join(c if c.isprintable() else " " for c in str(error)[:400])
    return f"{type(error).__name__}: {text} ({where})"


def finite(value: Any) -> Any:
    """A JSON value with None for each number that strict JSON cannot hold."""
    if isinstance(value, dict):
        return {key: finite(item) for key, item in value.items()}
    if isinstance(value, list):
        return [finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
