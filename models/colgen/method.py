"""The method `colgen`: from a problem and its settings to an answer."""

from dataclasses import asdict, replace

import numpy as np

from ...problem import Answer, Context, CrewProblem, InputError, Problem
from ..backends import BACKENDS, start_backend
from ..formulations import formulation_of
from .budget import Budget
from .incumbent import Incumbent
from .parameters import ColgenParameters
from .scheduling import branch_and_price

COLGEN_OPTIONS = asdict(ColgenParameters())
BASIC_PLAN_SHARE = 0.25
"""Of the time in scope `joint`, the most that goes to the best duties on the basic plan."""


def colgen(problem: Problem, context: Context) -> Answer:
    """Solve by branch and price, with a valid bound at every moment.

    Args:
        problem: Any problem that has a formulation.
        context: The limits, and options out of `ColgenParameters`.

    Returns:
        The best solution and bound, or a proof that there is no solution.

    Raises:
        InputError: If an option is out of its range.
    """
    formulation, params = formulation_of(problem), _parameters(context)
    best = Incumbent(
        formulation,
        lambda columns: context.report(formulation.solution(columns)),
        lambda bound: context.report(bound=bound / problem.scale),
    )
    if context.start is not None:
        best.offer(formulation.columns(context.start))
    if isinstance(problem, CrewProblem) and problem.scope == "joint":
        _start_from_basic_plan(problem, context, params, best)
    budget = Budget(lambda: context.remaining, context.spend)
    search = branch_and_price(best, params, budget, context.threads, context.seed)

    details: dict[str, float] = {
        "rows": len(formulation.rows),
        "nodes": search.tree.nodes if search.tree else 0,
        "handed_over": search.sub_mip.solved,
        "work": round(context.work, 3),
    }
    if np.isfinite(root_bound := search.root[1].duals.bound):
        details["root_bound"] = round(root_bound / problem.scale, 4)
    if best.columns is None and best.is_proven:
        return Answer(infeasible=True, details=details)
    return Answer(
        solution=None if best.columns is None else formulation.solution(best.columns),
        bound=best.bound / problem.scale,
        cost=None if best.columns is None else best.cost / problem.scale,
        details=details,
    )


def _parameters(context: Context) -> ColgenParameters:
    params = ColgenParameters(**{k: v for k, v in context.options.items() if k in COLGEN_OPTIONS})
    if params.backend not in ("auto", *BACKENDS):
        start_backend(str(params.backend))
    # Another solver's work cannot be counted, so a run that must repeat does without it.
    return params if context.work_limit is None else replace(params, max_columns=0)


def _start_from_basic_plan(
    joint: CrewProblem, context: Context, params: ColgenParameters, best: Incumbent
) -> None:
    """Only its schedules are passed on: its bound does not hold for other plans."""
    try:
        problem = CrewProblem(joint.instance, "duties")
    except InputError:  # the basic plan breaks `any-two`
        return
    formulation = formulation_of(problem)
    own = Incumbent(
        formulation,
        lambda columns: best.offer(best.formulation.columns(formulation.solution(columns))),
    )
    budget = Budget(
        lambda: context.remaining * (context.progress < BASIC_PLAN_SHARE), context.spend
    )
    branch_and_price(own, params, budget, context.threads, context.seed)
