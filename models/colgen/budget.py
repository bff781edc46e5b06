"""The time and the work that a search may use.

Every choice of what to do next rests on counted work and never on a clock, so a search on one
thread takes the same steps however busy the machine is.
"""

import threading
from collections.abc import Callable

import numpy as np


class Budget:
    """It is shared by the threads of a search.

    Args:
        remaining: Gives the seconds that are left, or 0 once the search should end.
        on_spend: Hears of all counted work, in units of about a second.
    """

    def __init__(
        self,
        remaining: Callable[[], float] = lambda: np.inf,
        on_spend: Callable[[float], object] = lambda work: None,
    ) -> None:
        self.remaining = remaining
        self.halt = np.zeros(1, bool)
        """Set once the search should end. It is an array so that running kernels can see it."""
        self._on_spend = on_spend
        self._thread = threading.local()

    def checked_halt(self) -> np.ndarray:
        """`halt`, brought up to date, so that a work limit stops a kernel at the same step."""
        if self.remaining() <= 0:
            self.halt[0] = True
        return self.halt

    @property
    def is_spent(self) -> bool:
        return bool(self.checked_halt()[0])

    @property
    def work(self) -> float:
        """The work that the calling thread has counted."""
        return getattr(self._thread, "work", 0.0)

    def spend(self, work: float) -> None:
        self._thread.work = self.work + work
        self._on_spend(float(work))
