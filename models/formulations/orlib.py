"""The OR-Library problems. An item is a task or a row, and pricing scans a list of all columns."""

from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy import sparse

from ...problem import CspProblem, SppProblem, TooLargeError
from ...problem.base import Solution
from ...problem.jit import kernel
from ..partition import Columns, Rows
from ..pricing.listed import ListPricer
from .base import Formulation, cover_rows

MAX_PATHS = 10_000_000


class _NumberedFormulation(Formulation):
    """Items are numbered from 1 in solutions, and each has a cover row."""

    def __init__(self, count: int) -> None:
        self.covers = count
        self.rows = cover_rows(sparse.eye_array(count, format="csr"))

    def solution(self, columns: Columns) -> Solution:
        return sorted([item + 1 for item in path] for path in columns.paths())


class SppFormulation(_NumberedFormulation):
    """Hoffman and Padberg's airline problems, whose files list the columns."""

    def __init__(self, problem: SppProblem) -> None:
        super().__init__(problem.rows)
        self._costs = problem.columns
        costs = np.fromiter(self._costs.values(), np.int64)
        self.divisor = int(np.gcd.reduce(costs)) or 1
        self.least_cost, self.greatest_cost = int(costs.min(initial=0)), int(costs.max(initial=0))

    @cached_property
    def pricer(self) -> ListPricer:
        return ListPricer(self._of([rows for rows in self._costs if rows]))

    def columns(self, solution: Solution) -> Columns:
        return self._of([tuple(sorted(duty)) for duty in solution])

    def _of(self, keys: list[tuple[int, ...]]) -> Columns:
        numbered = Columns.of(keys, (self._costs[key] for key in keys))
        return Columns(numbered.starts, numbered.items - 1, numbered.costs)


class CspFormulation(_NumberedFormulation):
    """Beasley and Cao's problems. A column is a path of tasks, and one row fixes their number."""

    def __init__(self, problem: CspProblem) -> None:
        super().__init__(len(problem.tasks))
        self._problem = problem
        wanted = np.array([float(problem.duties)])
        count = Rows(sparse.csr_array((1, self.covers)), np.ones(1), wanted, wanted)
        self.rows = Rows.stacked([self.rows, count])
        self.divisor = int(np.gcd.reduce(np.fromiter(problem.arcs.values(), np.int64))) or 1
        costs = self.pricer.columns.costs
        self.least_cost, self.greatest_cost = int(costs.min(initial=0)), int(costs.max(initial=0))

    @cached_property
    def pricer(self) -> ListPricer:
        problem = self._problem
        arcs = np.array(sorted((i - 1, j - 1, c) for (i, j), c in problem.arcs.items()), np.int64)
        tails, heads, costs = (np.ascontiguousarray(part) for part in arcs.reshape(-1, 3).T)
        exits = np.searchsorted(tails, np.arange(self.covers + 1))
        graph = np.array(problem.tasks, np.int64), problem.span, exits, heads, costs
        nothing = np.zeros(0, np.int64)
        paths, items = _paths(*graph, nothing, np.zeros(0, np.int32), nothing)
        if paths > MAX_PATHS:
            raise TooLargeError(
                f"{problem.name} has more than {MAX_PATHS:,} legal duties, and the exact methods "
                "list them all for this format. Shorten the span, or use a method of your own."
            )
        columns = Columns(
            np.zeros(paths + 1, np.int64), np.empty(items, np.int32), np.empty(paths, np.int64)
        )
        _paths(*graph, columns.starts, columns.items, columns.costs)
        return ListPricer(columns)

    def row_names(self) -> list[str]:
        return [*super().row_names()[:-1], "duty_count"]

    def columns(self, solution: Solution) -> Columns:
        costs = (sum(self._problem.arcs[step] for step in pairwise(duty)) for duty in solution)
        return Columns.of([[task - 1 for task in duty] for duty in solution], costs)


@kernel
def _paths(
    tasks: np.ndarray,
    span: int,
    exits: np.ndarray,
    heads: np.ndarray,
    arc_costs: np.ndarray,
    starts: np.ndarray,
    items: np.ndarray,
    costs: np.ndarray,
) -> tuple[int, int]:
    """Enumerate the paths within the span, depth first, and count them and their tasks.

    The paths are written to `starts`, `items` and `costs`, unless those arrays are empty.
    """
    path, arc, cost = np.zeros((3, len(tasks) + 1), np.int64)
    count = filled = 0
    for first in range(len(tasks)):
        level, task, total = -1, first, 0
        while count <= MAX_PATHS:
            if task >= 0 and tasks[task, 1] - tasks[first, 0] <= span:
                level += 1
                path[level], arc[level], cost[level] = task, exits[task], total
                if len(starts):
                    for k in range(level + 1):
                        items[filled + k] = path[k]
                    starts[count + 1], costs[count] = filled + level + 1, total
                count, filled = count + 1, filled + level + 1
            if level < 0:
                break
            if arc[level] < exits[path[level] + 1]:
                task, total = heads[arc[level]], cost[level] + arc_costs[arc[level]]
                arc[level] += 1
            else:
                task, level = -1, level - 1
    return count, filled
