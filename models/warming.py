"""What the exact methods do before the clock starts: each solves tiny problems of the same kind.

That compiles the kernels which the real problem needs, or loads them from the cache, and no others.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache, partial

import highspy

from ..problem import BdspProblem, Context, CrewProblem, CspProblem, Instance, Problem, SppProblem
from ..problem.bdsp.generator import generate_bdsp
from ..problem.generators import generate
from .backends import start_backend
from .colgen import colgen
from .formulations import formulation_of
from .partition import Columns


def warm_up(backend: str | None = None) -> None:
    """Compile the kernels of every exact method for every kind of problem, or load them.

    Args:
        backend: A back end whose process is started too.
    """
    for step in warm_up_steps(None, None):
        step()
    if backend is not None:
        start_backend(backend)


def warm_up_steps(backend: str | None, problem: Problem | None) -> list[Callable[[], object]]:
    """The steps for the textbook method on a back end, or for `colgen` if there is none.

    Args:
        backend: The back end's name.
        problem: The problem to be solved, or None to prepare for every kind.
    """
    kinds = list(_MINIATURES) if problem is None else _kinds_like(problem)
    if backend is None:
        # Only the odd cycle is sure to be cut and branched on, as any problem may have to be.
        steps = [partial(_branch_and_price, kind) for kind in dict.fromkeys([*kinds, "spp"])]
        return [*steps, *(partial(_cost_a_schedule, k) for k in kinds if k in _COSTED_BY_KERNEL)]
    listing: list[Callable[[], object]] = [partial(start_backend, backend)]
    listing += [partial(_list_columns, kind) for kind in kinds]
    # Whether the columns can all be listed is found out only on the clock.
    always_listed = kinds in (["segments"], ["spp"])
    return listing if always_listed else [*listing, *warm_up_steps(None, problem)]


def _kinds_like(problem: Problem) -> list[str]:
    if isinstance(problem, CrewProblem):
        if problem.scope != "duties" and problem.instance.rules.short_segments == "any-two":
            return [problem.scope, "any-two"]
        return [problem.scope]
    return [{CspProblem: "csp", BdspProblem: "bdsp"}.get(type(problem), "spp")]


def _short_ring(scope: str, short_segments: str = "neighbours") -> Problem:
    ring = generate("ring", 2, 0)
    pieces = [piece for chain in ring.chains for piece in chain[:3]]
    rules = replace(ring.rules, depots=(), travel=(), short_segments=short_segments)
    return CrewProblem(Instance("short ring", pieces, rules), scope)


def _odd_cycle() -> Problem:
    pentagon = [(2, [k, k % 5 + 1]) for k in range(1, 6)]
    return SppProblem("odd cycle", 5, [*pentagon, *((9, [k]) for k in range(1, 6))])


_MINIATURES: dict[str, Callable[[], Problem]] = {
    "duties": partial(_short_ring, "duties"),
    "joint": partial(_short_ring, "joint"),
    "segments": partial(_short_ring, "segments"),
    "any-two": partial(_short_ring, "segments", "any-two"),
    "csp": lambda: CspProblem("two tasks", [(0, 1), (2, 3)], {(1, 2): 1}, 9, 1),
    "spp": _odd_cycle,
    "bdsp": partial(generate_bdsp, 2, 3, 0),
}
_COSTED_BY_KERNEL = "duties", "joint", "bdsp"


@cache
def _cost_a_schedule(kind: str) -> None:
    """As is done with a starting schedule, and with those of a heuristic."""
    formulation = formulation_of(_MINIATURES[kind]())
    formulation.columns(formulation.solution(Columns.of([[0]], [0])))


@cache
def _list_columns(kind: str) -> None:
    formulation = formulation_of(_MINIATURES[kind]())
    if columns := formulation.listing(1000):
        columns.take(columns.costs.argsort())


@cache
def _branch_and_price(kind: str) -> None:
    problem = _MINIATURES[kind]()
    colgen(problem, Context(problem, time_limit=600, options={"max_columns": 0}))
    _list_columns(kind)
    # HiGHS keeps its threads, and runs cannot be forked from a process that has any.
    highspy.Highs.resetGlobalScheduler(True)
