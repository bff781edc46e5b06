"""Thread scheduling: how the threads are shared between the tree search and the heuristics.

The calling thread runs the tree search, and gives a share of its work to large neighbourhood
search. Each other thread runs a large neighbourhood search of its own. `anneal` runs first, on
the second thread if there is one, and the tree waits at its root until the first dive has ended.
"""

import bisect
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from .budget import Budget
from .incumbent import Incumbent
from .parameters import ColgenParameters
from .primal.lns import LargeNeighbourhoodSearch
from .primal.repair import Repair
from .primal.start import HeuristicStart
from .tree.search import TreeSearch


def branch_and_price(
    best: Incumbent,
    params: ColgenParameters,
    budget: Budget,
    threads: int = 1,
    seed: int = 0,
    start: HeuristicStart | None = None,
) -> TreeSearch:
    """Improve `best` and its bound until they meet, or the budget is spent.

    `start` runs first, on the second thread if there is one.

    Returns:
        The tree search, for its statistics.
    """
    search = TreeSearch(best, params, budget, seed)
    done, lns_may_start = threading.Event(), threading.Event()

    def watch() -> None:
        """Halt the kernels that are running when the time is up."""
        while not done.wait(0.02) and not budget.is_spent and not best.is_proven:
            pass
        budget.halt[0] = True
        if start:
            start.stop()

    def new_lns(number: int) -> LargeNeighbourhoodSearch:
        rng = np.random.default_rng([abs(seed), number])
        return LargeNeighbourhoodSearch(search, Repair(best, params, budget, rng))

    def run_lns(number: int) -> None:
        try:
            if start and number == 1:
                start.run()
            while not lns_may_start.is_set():
                if done.wait(0.05):
                    return
            for _ in new_lns(number).steps():
                if budget.is_spent:
                    return
        except BaseException:
            done.set()
            raise

    with ThreadPoolExecutor(threads) as pool:
        others = [pool.submit(watch), *(pool.submit(run_lns, k) for k in range(1, threads))]
        try:
            if start and threads == 1:
                start.run()
            lns = new_lns(0)
            proving, improving = search.steps(), lns.steps()
            progress, credit, began = _Progress(best), 0.0, budget.work
            while not budget.is_spent and not best.is_proven:
                before, proves = budget.work, credit >= 0
                if next(proving if proves else improving, True):
                    if proves:
                        break
                    credit = np.inf  # the heuristics are switched off
                if not lns_may_start.is_set():
                    if not search.has_guide or budget.work - began <= _head_start(search, params):
                        continue
                    lns_may_start.set()
                    before = budget.work
                work = budget.work - before
                share = progress.tree_share(work, threads)
                if lns.has_dived and start:
                    start.stop()
                # A good schedule is wanted before a better bound, and no other thread may be free
                # to look for one.
                is_urgent = not lns.has_dived and (threads == 1 or start is not None)
                credit += -1e-9 if is_urgent else work * (share - proves)
        finally:
            done.set()
            budget.halt[0] = True
        for other in others:
            other.result()
    return search


def _head_start(search: TreeSearch, params: ColgenParameters) -> float:
    """The work that the tree search does alone.

    Where there is a plan to choose, it may go on until its first nodes have fixed the number of
    columns, which makes them better guides.
    """
    is_early = search.tree is None or search.tree.nodes < 3
    return params.head_start * (5 if is_early and search.root[0].formulation.has_rivals else 1)


class _Progress:
    """How far the bound and the cost have moved in the later half of the run."""

    def __init__(self, best: Incumbent) -> None:
        self._best = best
        self._work, self._states = [0.0], [(best.bound, best.cost)]

    def tree_share(self, work: float, threads: int) -> float:
        """The tree search's share of one thread, after some more work.

        Beside other threads, it keeps a whole one where there is no plan to choose.
        """
        if threads > 1 and not self._best.formulation.has_rivals:
            return 1.0
        self._work.append(self._work[-1] + work)
        self._states.append((self._best.bound, self._best.cost))
        bound, cost = self._states[bisect.bisect(self._work, self._work[-1] / 2) - 1]
        risen, fallen = self._best.bound - bound + 1, cost - self._best.cost + 1
        wanted = threads * risen / (risen + fallen)
        return min(max(wanted, 0.25), 0.5 if threads == 1 else 1.0)
