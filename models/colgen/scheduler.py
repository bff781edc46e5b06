"""How a thread shares its work between the tree search and the primal heuristics."""

import bisect
import time
from enum import Enum
from itertools import repeat

from .incumbent import Incumbent
from .parameters import ColgenParameters
from .primal.lns import LargeNeighbourhoodSearch
from .tree.search import TreeSearch

EARLY_NODES, EARLY_HEAD_START = 3, 5
"""Where there is a plan to choose, the first nodes fix the number of columns, which makes them
better guides. Until so many are solved, the tree's head start may be so many times as long."""
SLOW_ROOT = 2.0
"""It is not, where the root alone takes more work than this."""
LEAST_TREE_SHARE, MOST_ON_ONE_THREAD = 0.25, 0.5
"""The limits of the tree's share of the first thread."""
MOST_ON_OTHER_THREADS = 0.75
EXPECTED_FALL = 0.02
"""Better solutions come seldom, so this share of the gap is added to the fall of the cost."""


class Task(Enum):
    TREE = "raise the bound"
    HEURISTICS = "lower the cost"
    WAIT = "wait for a node"


class Scheduler:
    """Deficit scheduling: the task that is behind its share of the counted work goes next.

    Attributes:
        heuristics_may_start: Whether the tree has had its head start, and can guide them.
    """

    def __init__(
        self,
        search: TreeSearch,
        lns: LargeNeighbourhoodSearch,
        best: Incumbent,
        params: ColgenParameters,
        threads: int,
        has_start: bool,
        worker: int = 0,
    ) -> None:
        self._search, self._lns, self._best, self._threads = search, lns, best, threads
        self._worker, tree = worker, search.helping_steps(worker) if worker else search.steps()
        self._steps = {Task.TREE: tree, Task.HEURISTICS: lns.steps()}
        self._steps[Task.WAIT] = map(time.sleep, repeat(0.01))
        self._head_start = params.primal.head_start
        self._dives_here = threads == 1 or has_start or worker > 0
        """Whether this thread makes a first dive before it shares its work."""
        self._owed_to_tree = self._work_alone = 0.0
        self._works, self._states = [0.0], [(best.bound, best.cost)]
        self.heuristics_may_start = worker > 0

    def next_task(self) -> Task | None:
        """None once the tree has been searched to its end."""
        if self._worker and not self._can_help():
            return Task.HEURISTICS if Task.HEURISTICS in self._steps else Task.WAIT
        if Task.TREE not in self._steps:
            return None
        if not self.heuristics_may_start or Task.HEURISTICS not in self._steps:
            return Task.TREE
        is_ahead = self._owed_to_tree < 0 or (self._worker and self._owed_to_tree == 0)
        return Task.HEURISTICS if self._is_first_dive_due() or is_ahead else Task.TREE

    def advance(self, task: Task) -> None:
        """Run a task until its next pause."""
        try:
            next(self._steps[task])
        except StopIteration:
            del self._steps[task]

    def charge(self, task: Task, work: float) -> None:
        """Book the work that a task has just done."""
        if not self.heuristics_may_start:
            self._work_alone += work
            self.heuristics_may_start = self._has_had_head_start()
            return
        share = self._tree_share(work)
        if not self._is_first_dive_due() and (task is Task.TREE or self._can_help()):
            self._owed_to_tree += work * (share - (task is Task.TREE))

    def _can_help(self) -> bool:
        """Whether this thread could go on with the tree."""
        tree = self._search.tree
        return not self._worker or bool(tree and tree.nodes >= EARLY_NODES and tree.has_spare_node)

    def _is_first_dive_due(self) -> bool:
        """A good schedule is wanted before a better bound."""
        return self._dives_here and not self._lns.has_dived

    def _has_had_head_start(self) -> bool:
        search, work = self._search, self._head_start
        is_early = search.tree.nodes < EARLY_NODES if search.tree else self._work_alone < SLOW_ROOT
        if is_early and self._best.formulation.items_overlap:
            work *= EARLY_HEAD_START
        return search.has_guide and self._work_alone > work

    def _tree_share(self, work: float) -> float:
        """It follows how far the bound and the cost have moved in the later half of the run.

        Beside other threads, the tree keeps just the first where there is no plan to choose.
        """
        best, threads = self._best, self._threads
        if threads > 1 and not best.formulation.items_overlap:
            return float(not self._worker)
        self._works.append(self._works[-1] + work)
        self._states.append((best.bound, best.cost))
        bound, cost = self._states[bisect.bisect(self._works, self._works[-1] / 2) - 1]
        risen, fallen = best.bound - bound + 1, cost - best.cost + 1.0
        fallen += EXPECTED_FALL * (best.cost - best.bound) * (threads > 1)
        wanted = threads * risen / (risen + fallen)
        if self._worker:
            return min(max(wanted - self._worker, 0.0), MOST_ON_OTHER_THREADS)
        return min(max(wanted, LEAST_TREE_SHARE), MOST_ON_ONE_THREAD if threads == 1 else 1.0)
