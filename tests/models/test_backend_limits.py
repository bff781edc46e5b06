"""Time limits, Ctrl-C and deaths, on a model that no solver finishes."""

import os
import pickle
import signal
import subprocess
import sys
import time

import numpy as np
import psutil
import pytest
from running import is_gone, wait_for
from scipy import sparse

from metrocrew.models.backends import BACKENDS, SolverError, process, solve_model, start_backend
from metrocrew.models.partition import Model


def hard_model(items=90, columns=1200):
    """Dear single items, random cheap sets, and one planted solution that costs `PLANTED`."""
    rng = np.random.default_rng(1)
    planted = np.repeat(np.eye(items // 3), 3, axis=0)
    rows = np.hstack([np.eye(items), planted, rng.random((items, columns)) < 0.07])
    costs = np.r_[np.full(items, 900), np.full(items // 3, 1000), rng.integers(400, 900, columns)]
    return Model(costs, sparse.csc_array(rows), np.ones(items), np.ones(items))


HARD, PLANTED = hard_model(), 30 * 1000


def running_cbc(pid):
    """The CBC below a process, with the worker that started it."""
    for child in psutil.Process(pid).children(recursive=True):
        if not is_gone(child.pid) and child.name().startswith("cbc"):
            return child, child.parent()
    return None


@pytest.mark.parametrize("seconds", [0.05, 0.7])
@pytest.mark.parametrize("backend", BACKENDS)
def test_a_time_limit_is_neither_a_proof_nor_infeasibility(backend, seconds):
    start_backend(backend)
    ends = time.perf_counter() + seconds
    chosen, bound, infeasible = solve_model(
        HARD, backend, remaining=lambda: ends - time.perf_counter()
    )
    assert not infeasible
    assert bound is None or bound < PLANTED
    if chosen is not None:
        assert (HARD.matrix[:, chosen].sum(axis=1) == 1).all()
        assert bound is None or bound < HARD.costs[chosen].sum()


@pytest.mark.parametrize("backend", BACKENDS)
def test_bounds_arrive_during_the_search_and_stopping_keeps_the_best(backend):
    bounds = []
    outcome = solve_model(
        HARD,
        backend,
        remaining=lambda: 0 if any(bounds) else 600,
        start=np.arange(90),
        on_bound=bounds.append,
    )
    assert 0 < outcome.bound == bounds[-1] < min(PLANTED, HARD.costs[outcome.chosen].sum())


def test_a_solver_that_overruns_is_killed_and_the_next_call_works():
    frozen = []

    def remaining():
        if not frozen and (found := running_cbc(os.getpid())):
            frozen.extend(found)
            frozen[0].suspend()
        return 0 if frozen else 600

    assert not solve_model(HARD, "cbc", remaining=remaining).infeasible
    wait_for(lambda: all(is_gone(child.pid) for child in frozen))
    one = Model(np.array([7]), sparse.csc_array([[1.0]]), np.ones(1), np.ones(1))
    assert solve_model(one, "cbc", remaining=lambda: 600).bound == 7


def test_a_solver_that_dies_is_an_error_and_no_verdict():
    def remaining():
        if found := running_cbc(os.getpid()):
            found[0].kill()
        return 600

    with pytest.raises(SolverError, match="cbc"):
        solve_model(HARD, "cbc", remaining=remaining)


def test_a_worker_that_died_while_idle_is_replaced():
    start_backend("highs")
    worker = process._idle["highs"][-1]
    worker._process.kill()
    wait_for(lambda: not worker.alive)
    start_backend("highs")
    assert process._idle["highs"][-1].alive


CALLER = """
import pickle, signal, sys
from metrocrew.models.backends import solve_model
left = [600]
signal.signal(signal.SIGINT, lambda *_: left.append(0))
print(solve_model(pickle.load(open(sys.argv[1], "rb")), "cbc", remaining=lambda: left[-1]))
"""


@pytest.mark.parametrize("how", ["kill -9", "Ctrl-C"])
def test_no_process_or_file_outlives_its_caller(tmp_path, how):
    (tmp_path / "model").write_bytes(pickle.dumps(HARD))
    scratch = tmp_path / "with a formulation"
    scratch.mkdir()
    with subprocess.Popen(
        [sys.executable, "-c", CALLER, tmp_path / "model"],
        env=os.environ | {"TMPDIR": str(scratch)},
        stdout=subprocess.PIPE,
        start_new_session=True,
    ) as caller:
        try:
            family = wait_for(lambda: running_cbc(caller.pid))
            assert {os.getpgid(child.pid) for child in family} == {caller.pid}
            if how == "Ctrl-C":
                os.killpg(caller.pid, signal.SIGINT)
                assert b"infeasible=False" in caller.communicate(timeout=60)[0]
        finally:
            caller.kill()
    wait_for(lambda: all(is_gone(child.pid) for child in family))
    assert not list(scratch.iterdir())
