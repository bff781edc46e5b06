"""What the three scopes of the crew problem share: their items are segments."""

from collections.abc import Iterable
from functools import cached_property

import numpy as np

from ...problem.base import Solution
from ...problem.crew.segments import Segment
from .base import Formulation
from .names import plain


class CrewFormulation(Formulation):
    """A formulation whose items are `segments`, in order of sign-on."""

    least_cost = 0

    def __init__(self, segments: Iterable[Segment]) -> None:
        self.segments = sorted(segments, key=lambda s: (s.sign_on, s.chain, s.first, s.last))
        self._index = {(s.pieces[0], s.pieces[-1]): i for i, s in enumerate(self.segments)}

    @cached_property
    def chains(self) -> np.ndarray:
        return np.unique([segment.chain for segment in self.segments], return_inverse=True)[1]

    @cached_property
    def item_names(self) -> list[str]:
        """A segment is named for its first and last pieces, as `P1..P3`, or for its only one."""
        ends = (dict.fromkeys((s.pieces[0], s.pieces[-1])) for s in self.segments)
        return ["..".join(map(plain, pieces)) for pieces in ends]

    def _items(self, segments: Solution) -> list[int]:
        return [self._index[str(ids[0]), str(ids[-1])] for ids in segments]
