"""Solve a model on a back end, within a time limit that holds whatever the solver does."""

import time
from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..partition import Model
from .job import Ending, Job
from .ledger import Ledger, Outcome
from .process import SolverError, Worker, borrow
from .settings import FOR_SUB_MIPS, Parameters, parameters_of

BACKENDS = ("cbc", "highs", "cpsat")
"""These are always installed. Any other name is looked up among PuLP's solvers."""

GRACE = 1.0
"""Seconds that a solver gets to hand in its best once time is up, before it is killed."""

_FOR_EVER = 1e7


def start_backend(backend: str) -> None:
    """Have a solver's process loaded and waiting. Raises `InputError` if there is no such one."""
    with borrow(backend) as worker:
        while not worker.ready:
            worker.receive()


def solve_model(
    model: Model,
    backend: str,
    *,
    remaining: Callable[[], float],
    threads: int = 1,
    seed: int = 0,
    start: np.ndarray | None = None,
    cutoff: int | None = None,
    on_solution: Callable[[np.ndarray], object] | None = None,
    on_bound: Callable[[int], object] | None = None,
) -> Outcome:
    """Minimise with no gap tolerance until `remaining()`, in seconds, reaches 0.

    Args:
        model: The model, whose variables are binary.
        backend: One of `BACKENDS`, or the name of another solver that PuLP reaches.
        remaining: Gives the seconds that are left.
        threads: How many threads the solver may use.
        seed: The solver's random seed.
        start: The columns of a solution. It is ignored unless it is legal and below the cutoff.
        cutoff: Only solutions that cost strictly less are sought.
        on_solution: Called in this thread with each better solution, once it is checked.
        on_bound: Called in this thread with each better bound.

    Returns:
        The best solution and bound, and whether it is proven that there is no solution.

    Raises:
        InputError: If there is no such solver.
        SolverError: If the solver fails.
    """
    ledger = Ledger(model, cutoff, on_solution, on_bound)
    if start is not None:
        ledger.add_solution(np.sort(np.asarray(start, np.int64)))
    setting = None if cutoff is None else FOR_SUB_MIPS.get(backend.lower())
    run_solver(ledger, backend, remaining, threads, seed, parameters_of(backend, setting))
    return ledger.outcome()


def run_solver(
    ledger: Ledger,
    backend: str,
    remaining: Callable[[], float],
    threads: int,
    seed: int,
    parameters: Parameters,
) -> None:
    """Solve a ledger's model in the back end's process, and enter all that the solver says."""
    model, domains = ledger.model, ledger.domains
    matrix = sparse.csc_array(model.matrix)
    used = np.bincount(matrix.indices[matrix.data != 0], minlength=len(model.lower)) > 0
    unmet = (model.lower > 0) | (model.upper < 0)
    crossed = domains is not None and (domains.lower > domains.upper).any()
    if crossed or (unmet & ~used).any() or (model.lower > model.upper).any():
        ledger.add_ending(Ending(None, True))
        return
    used &= np.isfinite(model.lower) | np.isfinite(model.upper)
    if not used.any() and domains is None:
        ledger.add_ending(Ending(np.flatnonzero(model.costs < 0), True))
        return
    if not used.all():
        matrix = matrix[np.flatnonzero(used)]
    reduced = Model(model.costs, matrix, model.lower[used], model.upper[used])
    start = ledger.chosen if domains is None else None

    try:
        with borrow(backend) as worker:
            while not worker.ready and remaining() > 0:
                worker.receive()
            if (seconds := min(remaining(), _FOR_EVER)) > 0 and worker.ready:
                seed %= 2**31 - 2
                job = Job(reduced, seconds, threads, seed, start, ledger.most, parameters, domains)
                worker.send(job)
                _follow(worker, ledger, remaining)
    except SolverError:
        if remaining() > 0:  # otherwise the Ctrl-C that stopped us reached the solver too
            raise


def _follow(worker: Worker, ledger: Ledger, remaining: Callable[[], float]) -> None:
    """Note what the worker says until it ends, or its grace does."""
    notes: dict[str, Callable[..., None]] = {
        "solution": ledger.add_solution,
        "bound": ledger.add_bound,
        "ending": ledger.add_ending,
    }
    last_call = None
    while worker.busy and (last_call is None or time.perf_counter() < last_call):
        if last_call is None and remaining() <= 0:
            worker.send(None)
            last_call = time.perf_counter() + GRACE
        kind, value = worker.receive()
        if kind in notes:
            notes[kind](value)
