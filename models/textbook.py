"""The textbook method: list every legal column, and hand the whole model to a solver."""

import numpy as np

from ..problem import Answer, Context, InputError, Problem, TooLargeError
from ..problem.base import Solution
from .backends import solve_model
from .formulations import Formulation, formulation_of
from .partition import Columns

TEXTBOOK_OPTIONS = {"max_columns": 1_000_000}


def textbook(problem: Problem, context: Context, backend: str) -> Answer:
    """Solve the set-partitioning model over all legal columns, on one back end."""
    limit = (TEXTBOOK_OPTIONS | context.options)["max_columns"]
    formulation = formulation_of(problem)
    columns = whole_listing(problem, formulation, limit)
    model = formulation.model(columns)
    start = None
    if context.start is not None:
        given = formulation.columns(context.start)
        start = formulation.ones(columns, _indices(columns, given))

    def solution(chosen: np.ndarray) -> Solution:
        return formulation.solution(columns.take(chosen[chosen < len(columns)]))

    chosen, bound, infeasible = solve_model(
        model,
        backend,
        remaining=lambda: context.remaining,
        threads=context.threads,
        seed=context.seed,
        start=start,
        on_solution=lambda chosen: context.report(solution(chosen)),
        on_bound=lambda bound: context.report(bound=bound / problem.scale),
    )
    return Answer(
        solution=None if chosen is None else solution(chosen),
        bound=None if bound is None else bound / problem.scale,
        cost=None if chosen is None else int(model.costs[chosen].sum()) / problem.scale,
        infeasible=infeasible,
        details={"columns": len(columns), "rows": len(model.lower)},
    )


def whole_listing(problem: Problem, formulation: Formulation, limit: int) -> Columns:
    """Every legal column. Raises `TooLargeError` once there are more than `limit`."""
    if type(limit) is not int or limit < 1:
        raise InputError(f"max_columns is {limit!r}: give a whole number, 1 or more.")
    columns = formulation.listing(limit)
    if columns is None:
        raise TooLargeError(
            f"{problem.name} has more than {limit:,} legal columns in scope {problem.scope}. "
            "Use the method colgen, which needs no list of them, or raise max_columns."
        )
    return columns


def _indices(listing: Columns, wanted: Columns) -> np.ndarray:
    """Where some columns stand in a listing that holds them."""
    near = np.flatnonzero(np.isin(listing.costs, wanted.costs))
    where = dict(zip(map(frozenset, listing.take(near).paths()), near, strict=True))
    return np.array([where[frozenset(path)] for path in wanted.paths()], np.int64)
