"""The best solution and bound so far, shared by the threads of a run."""

import threading
from collections.abc import Callable

from ..formulations import Formulation
from ..partition import Columns
from .master.rows import MasterRows


class Incumbent:
    """Costs and bounds are in the formulation's whole numbers."""

    def __init__(
        self,
        formulation: Formulation,
        on_solution: Callable[[Columns], object] = lambda columns: None,
        on_bound: Callable[[float], object] = lambda bound: None,
    ) -> None:
        self.formulation = formulation
        self.columns: Columns | None = None
        self.cost = formulation.covers * formulation.greatest_cost + formulation.divisor
        """With no solution in hand, more than any can cost."""
        self.bound: float = formulation.covers * formulation.least_cost
        self._rows = MasterRows.of(formulation)
        self._on_solution, self._on_bound = on_solution, on_bound
        self._lock = threading.Lock()

    @property
    def is_proven(self) -> bool:
        return self.bound >= self.cost

    def reduced_cost_limit(self, bound: float) -> float:
        """Under duals that prove `bound`, a better solution's reduced costs are all below this."""
        return self.cost - self.formulation.divisor / 2 - bound

    def offer(self, columns: Columns) -> bool:
        """Keep the columns if they are a solution that costs less. Tells whether they are one."""
        held = self._rows.held(columns)
        if not ((self._rows.lower <= held) & (held <= self._rows.upper)).all():
            return False
        with self._lock:
            if (cost := int(columns.costs.sum())) < self.cost:
                self.columns, self.cost = columns, cost
                self._on_solution(columns)
        return True

    def raise_bound(self, bound: float) -> None:
        """Note that every solution cheaper than the one in hand costs at least `bound`."""
        with self._lock:
            if (bound := min(bound, self.cost)) > self.bound:
                self.bound = bound
                if self.columns is not None or bound < self.cost:
                    self._on_bound(bound)
