"""Sharing a run's threads between raising the bound and lowering the cost."""

import bisect
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from .improver import Improver
from .incumbent import Incumbent
from .prover import Prover

HEAD_START = 1.0
"""Seconds for which the prover works alone, since it settles most problems in less."""


def work(
    best: Incumbent,
    prover: Prover,
    halt: np.ndarray,
    expired: Callable[[], bool],
    threads: int,
    seed: int,
) -> None:
    """Work until the gap is closed or the time is up. Only the calling thread runs the prover."""
    done, began = threading.Event(), time.perf_counter()

    def watch() -> None:
        while not done.wait(0.02) and not expired() and not best.is_proven:
            pass
        halt[0] = True

    def can_improve() -> bool:
        tree = prover.tree
        ripe = tree is not None and (
            tree.nodes >= 3 or time.perf_counter() - began > 5 * HEAD_START
        )
        return ripe and time.perf_counter() - began > HEAD_START

    def improver(number: int) -> Iterator[None]:
        tree = prover.tree
        assert tree is not None
        rng = np.random.default_rng([abs(seed), number])
        yield from Improver(lambda: tree.lead, best, halt, rng).steps()

    def help_out(number: int) -> None:
        while not can_improve():
            if done.wait(0.05):
                return
        try:
            for _ in improver(number):
                if halt[0]:
                    return
        finally:
            done.set()

    with ThreadPoolExecutor(threads) as pool:
        others = [pool.submit(watch), *(pool.submit(help_out, k) for k in range(1, threads))]
        try:
            proving, improving = prover.steps(), improver(0)
            progress, credit = _Progress(best), 0.0
            while not expired() and not halt[0] and not best.is_proven:
                now = time.perf_counter()
                proves = credit >= 0 or not can_improve()
                if next(proving if proves else improving, True):
                    break
                spent = time.perf_counter() - now
                share = progress.provers_share(spent, threads) if can_improve() else 1
                credit += spent * (share - proves)
        finally:
            done.set()
            halt[0] = True
        for other in others:
            other.result()


class _Progress:
    """How far the bound and the cost have moved in the later half of the run."""

    def __init__(self, best: Incumbent) -> None:
        self._best = best
        self._times, self._states = [0.0], [(best.bound, best.cost)]

    def provers_share(self, spent: float, threads: int) -> float:
        """Of one thread. It keeps a whole one where there is no plan to choose."""
        if threads > 1 and not self._best.formulation.has_rivals:
            return 1.0
        self._times.append(self._times[-1] + spent)
        self._states.append((self._best.bound, self._best.cost))
        bound, cost = self._states[bisect.bisect(self._times, self._times[-1] / 2) - 1]
        risen, fallen = self._best.bound - bound + 1, cost - self._best.cost + 1
        wanted = threads * risen / (risen + fallen)
        return min(max(wanted, 0.25), 0.5 if threads == 1 else 1.0)
