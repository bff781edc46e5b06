"""The method `colgen`."""

from collections.abc import Callable

import numpy as np

from ...problem import Answer, Context, CrewProblem, InputError, Problem
from ...problem.base import Solution
from ..backends import BACKENDS, start_backend
from ..formulations import formulation_of
from .handover import Handover
from .incumbent import Incumbent
from .prover import Prover
from .teamwork import work

COLGEN_OPTIONS = {"backend": "auto", "max_columns": 3000}
BASIC_PLAN_SHARE = 0.25
"""Of the time in scope `joint`, the most that goes to the best duties on the basic plan."""


def colgen(problem: Problem, context: Context) -> Answer:
    """Solve by column generation and branching, with a valid bound at every moment."""
    formulation = formulation_of(problem)
    best = Incumbent(
        formulation,
        lambda columns: context.report(formulation.solution(columns)),
        lambda bound: context.report(bound=bound / problem.scale),
    )

    def offer(solution: Solution) -> None:
        best.offer(formulation.columns(solution))

    if context.start is not None:
        offer(context.start)
    if isinstance(problem, CrewProblem) and problem.scope == "joint":
        _start_from_basic_plan(problem, context, offer)
    prover = _solve(best, context, lambda: context.remaining)

    details: dict[str, float] = {
        "rows": len(formulation.rows),
        "nodes": prover.tree.nodes if prover.tree else 0,
        "handed_over": prover.handover.models,
    }
    if np.isfinite(prover.lp_bound):
        details["root_bound"] = round(prover.lp_bound / problem.scale, 4)
    if best.columns is None and best.is_proven:
        return Answer(infeasible=True, details=details)
    return Answer(
        solution=None if best.columns is None else formulation.solution(best.columns),
        bound=best.bound / problem.scale,
        cost=None if best.columns is None else best.cost / problem.scale,
        details=details,
    )


def _options(context: Context) -> tuple[str, int]:
    options = COLGEN_OPTIONS | context.options
    backend, most = str(options["backend"]), options["max_columns"]
    if type(most) is not int or most < 0:
        raise InputError(f"max_columns is {most!r}: give a whole number, 0 or more.")
    if backend not in ("auto", *BACKENDS):
        start_backend(backend)
    return backend, most


def _solve(best: Incumbent, context: Context, remaining: Callable[[], float]) -> Prover:
    halt = np.zeros(1, bool)
    prover = Prover(best, halt, Handover(*_options(context), remaining, context.seed))
    work(best, prover, halt, lambda: remaining() <= 0, context.threads, context.seed)
    return prover


def _start_from_basic_plan(
    joint: CrewProblem, context: Context, offer: Callable[[Solution], None]
) -> None:
    """Only its schedules are passed on: its bound does not hold for other plans."""
    try:
        problem = CrewProblem(joint.instance, "duties")
    except InputError:  # the basic plan breaks `any-two`
        return
    formulation = formulation_of(problem)
    kept = context.remaining * (1 - BASIC_PLAN_SHARE)
    best = Incumbent(formulation, lambda columns: offer(formulation.solution(columns)))
    _solve(best, context, lambda: context.remaining - kept)
