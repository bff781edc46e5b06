"""OR-Tools CP-SAT. The model is written straight into its message, a row at a time."""

from collections.abc import Callable

import numpy as np
from ortools.sat.python import cp_model

from ..partition import Model
from .job import Ending, Job, Watch
from .settings import Parameters

_HUGE = 2**60


class _Listener(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_values: Callable[[list[int]], object]) -> None:
        super().__init__()
        self.on_values = on_values

    def on_solution_callback(self) -> None:
        self.on_values(list(self.response_proto.solution))


def solve(job: Job, watch: Watch) -> Ending:
    model = translate(job.model)
    if job.most is not None:
        model.proto.objective.domain.extend((-_HUGE, job.most))
    if job.start is not None:
        hint(model, job.start, len(job.model.costs))
    solver = configured(job.parameters, job.threads, job.seed)
    solver.parameters.max_time_in_seconds = watch.remaining
    solver.best_bound_callback = watch.bound
    with watch.interrupting(solver.stop_search):
        values, complete = search(model, solver, lambda found: watch.solution(job.solution(found)))
    if values is None:
        return Ending(None, complete)
    watch.bound(solver.best_objective_bound)
    return Ending(job.solution(values), complete)


def search(
    model: cp_model.CpModel, solver: cp_model.CpSolver, on_values: Callable[[list[int]], object]
) -> tuple[list[int] | None, bool]:
    """The best solution's values, if there is one, and whether the search ran to its end."""
    status = solver.solve(model, _Listener(on_values))
    if status == cp_model.MODEL_INVALID:
        raise RuntimeError(model.validate() or solver.solution_info())
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return list(solver.response_proto.solution), status == cp_model.OPTIMAL
    return None, status == cp_model.INFEASIBLE


def configured(parameters: Parameters, threads: int, seed: int) -> cp_model.CpSolver:
    """A solver with no gap tolerance."""
    solver = cp_model.CpSolver()
    settings = solver.parameters
    settings.num_workers = threads
    settings.random_seed = seed
    settings.relative_gap_limit = settings.absolute_gap_limit = 0
    settings.catch_sigint_signal = False
    for name, value in parameters.items():
        setattr(settings, name, value)
    if settings.linearization_level == 2 and threads > 1:
        # With few workers, none would otherwise hold the whole LP, which gives the bound.
        settings.extra_subsolvers.append("max_lp")
        if threads == 2:
            # Else `max_lp` is the only full search, and by itself it is slow to close a gap.
            settings.num_full_subsolvers = 2
    return solver


def hint(model: cp_model.CpModel, ones: np.ndarray, count: int) -> None:
    """Suggest that some of the first `count` variables be 1, and the rest of them 0."""
    model.proto.solution_hint.vars.extend(range(count))
    model.proto.solution_hint.values.extend(np.bincount(ones, minlength=count).tolist())


def translate(model: Model) -> cp_model.CpModel:
    """A model in CP-SAT's terms, with its variables and rows in the same order."""
    translated, columns = cp_model.CpModel(), len(model.costs)
    message = translated.proto
    for _ in range(columns):
        message.variables.add().domain.extend((0, 1))
    rows = model.matrix.tocsr()
    for row, (lower, upper) in enumerate(zip(model.lower, model.upper, strict=True)):
        span = slice(rows.indptr[row], rows.indptr[row + 1])
        members, weights = rows.indices[span].tolist(), rows.data[span].astype(np.int64)
        constraint = message.constraints.add()
        if upper == 1 and (weights == 1).all():
            kind = constraint.exactly_one if lower == 1 else constraint.at_most_one
            kind.literals.extend(members)
        else:
            constraint.linear.vars.extend(members)
            constraint.linear.coeffs.extend(weights.tolist())
            constraint.linear.domain.extend((int(max(lower, -_HUGE)), int(min(upper, _HUGE))))
    message.objective.vars.extend(range(columns))
    message.objective.coeffs.extend(model.costs.tolist())
    return translated
