"""What the exact methods do before the clock starts."""

from dataclasses import replace
from functools import cache

import highspy

from ..problem import Context, CrewProblem, CspProblem, Instance, SppProblem
from ..problem.generators import generate
from .backends import start_backend
from .colgen import colgen
from .formulations import formulation_of


def warm_up(backend: str | None = None) -> None:
    """Compile the kernels or load them from the cache, and start a back end's process."""
    _load_kernels()
    if backend is not None:
        start_backend(backend)


@cache
def _load_kernels() -> None:
    ring = generate("ring", 2, 0)
    pieces = [piece for chain in ring.chains for piece in chain[:3]]
    rules = replace(ring.rules, depots=(), travel=())
    short = Instance("short", pieces, rules)
    any_two = Instance("short", pieces, replace(rules, short_segments="any-two"))
    pentagon = [(2, [k, k % 5 + 1]) for k in range(1, 6)]
    for problem in (
        CrewProblem(short, "joint"),
        CrewProblem(any_two, "segments"),
        CspProblem("two tasks", [(0, 1), (2, 3)], {(1, 2): 1}, 9, 1),
        SppProblem("needs a split", 5, [*pentagon, *((9, [k]) for k in range(1, 6))]),
    ):
        colgen(problem, Context(problem, time_limit=600, options={"max_columns": 0}))
        formulation_of(problem).listing(1000)
    # HiGHS keeps its threads, and runs cannot be forked from a process that has any.
    highspy.Highs.resetGlobalScheduler(True)
