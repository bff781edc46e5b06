"""The choice of a branching candidate: strong branching on a shortlist ranked by pseudocosts.

See Achterberg, Koch and Martin (2005). The score is the product of the two children's gains.
"""

from collections import defaultdict
from collections.abc import Callable
from itertools import count

import numpy as np

from ..node import COLUMN_COUNT
from .branching import COUNT, Candidate

PREFERRED_FRACTION = 0.42
"""Without strong branching, the candidate this far from a whole number is taken. It is nearly the
most fractional one, but the LP leans one way on it, which tells a plunge where to go."""


class StrongBranching:
    """Picks the candidate that is likely to raise both children's bounds most.

    A child's gain is estimated without pricing. That overrates some kinds of candidate more than
    others, so each kind's estimates are scaled by how they have turned out.
    """

    def __init__(self) -> None:
        self._pseudocosts: dict[tuple[int, int], np.ndarray] = {}
        self._estimated, self._gained = np.zeros(3), np.zeros(3)

    def learn(self, candidate: Candidate, estimated: float, gained: float) -> None:
        """Note what a child gained once it was solved with pricing."""
        kind = candidate.kind
        self._estimated[kind] = 0.95 * self._estimated[kind] + estimated
        self._gained[kind] = 0.95 * self._gained[kind] + max(gained, 0.0)

    def choose(
        self,
        candidates: list[Candidate],
        most: int,
        estimate: Callable[[list[Candidate]], np.ndarray],
    ) -> tuple[Candidate, np.ndarray]:
        """A candidate, and the estimated gains of its two children.

        A fractional number of columns always comes first. Otherwise `estimate` is asked for the
        gains of at most `most` candidates.
        """
        if candidates[0][:2] == (COUNT, COLUMN_COUNT) and min(candidates[0].fractions()) > 0.1:
            candidates = candidates[:1]
        if most <= 1:
            local = [each for each in candidates if each.kind != COUNT] or candidates
            chosen = min(local, key=lambda each: abs(min(each.fractions()) - PREFERRED_FRACTION))
            return chosen, np.array(chosen.fractions())
        candidates = self._shortlist(candidates, most)
        estimates = np.maximum(estimate(candidates), 0)
        for candidate, pair in zip(candidates, estimates, strict=True):
            rates, key = pair / np.maximum(candidate.fractions(), 0.1), candidate[:2]
            self._pseudocosts[key] = (self._pseudocosts.get(key, rates) + rates) / 2
        reliability = (self._gained + 1e-9) / (self._estimated + 1e-9)
        gains = estimates * reliability[[each.kind for each in candidates], None]
        best = int(np.argmax(np.maximum(gains, 1e-2 * gains.max()).prod(axis=1)))
        return candidates[best], estimates[best]

    def _shortlist(self, candidates: list[Candidate], most: int) -> list[Candidate]:
        """By turns a candidate with pseudocosts and one without. One in three is a count."""
        queues: dict[tuple[bool, bool], list[tuple[float, Candidate]]] = defaultdict(list)
        for candidate in candidates:
            down, up = candidate.fractions()
            rates = self._pseudocosts.get(candidate[:2])
            score = down * up * (1 if rates is None else rates[0] * rates[1])
            queues[candidate.kind == COUNT, rates is None].append((score, candidate))
        for queue in queues.values():
            queue.sort()
        chosen: list[Candidate] = []
        for turn in count():
            if len(chosen) == min(most, len(candidates)):
                break
            if queue := queues[turn % 3 == 2, turn % 2 == 1]:
                chosen.append(queue.pop()[1])
        return chosen
