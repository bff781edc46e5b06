"""What the exact methods do before the clock starts: each solves tiny problems of the same kind.

That compiles the kernels which the real problem needs, or loads them from the cache, and no others.
"""

from collections.abc import Callable
from functools import partial

import highspy

from ..problem import Context, Problem, SppProblem
from ..problem.kinds import BUILT_IN, kind_named
from .backends import start_backend
from .colgen import colgen
from .colgen.master.pdhg import warm_up_lanes

_taken: set[tuple[object, ...]] = set()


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
    """The steps for enumeration on a back end, or for `colgen` if there is none.

    Args:
        backend: The back end's name.
        problem: The problem to be solved, or None to prepare for every kind.
    """
    own = _miniatures(problem)
    # Only this odd cycle is sure to be cut and branched on, as any problem may have to be.
    odd_cycle = SppProblem.miniatures()
    search = [partial(_once, _branch_and_price, tiny) for tiny in [*own, *odd_cycle]]
    if backend is None:
        return [*search]
    # Whether the columns can all be listed is otherwise found out only on the clock.
    may_price = problem is None or not problem.has_few_columns
    return [partial(start_backend, backend), *listing_steps(problem), *search * may_price]


def listing_steps(problem: Problem | None) -> list[Callable[[], object]]:
    """The steps for listing every column."""
    tinies = _miniatures(problem) or SppProblem.miniatures()
    return [partial(_once, _list_columns, tiny) for tiny in tinies]


def _miniatures(problem: Problem | None) -> list[Problem]:
    kinds = map(kind_named, BUILT_IN) if problem is None else [type(problem)]
    return [tiny for kind in kinds for tiny in kind.miniatures(problem)]


def _once(step: Callable[[Problem], None], tiny: Problem) -> None:
    if (key := (step, type(tiny), tiny.scope, tiny.fingerprint)) not in _taken:
        step(tiny)
        _taken.add(key)


def _list_columns(tiny: Problem) -> None:
    if columns := tiny.formulation().listing(1000):
        columns.take(columns.costs.argsort())


def _branch_and_price(tiny: Problem) -> None:
    colgen(tiny, Context(tiny, time_limit=600, options={"max_columns": 0}))
    _once(_list_columns, tiny)
    if tiny.formulation().items_overlap:
        warm_up_lanes()
    # HiGHS keeps its threads, and runs cannot be forked from a process that has any.
    highspy.Highs.resetGlobalScheduler(True)
