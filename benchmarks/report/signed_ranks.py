"""Wilcoxon's signed-rank test, exact even where differences tie.

SciPy's choice between exact, permutation and normal p-values for tied data depends on its version,
so the distribution is counted here. Equal differences share their mean rank, and zeros are left out
(Wilcoxon, "Individual comparisons by ranking methods", Biometrics Bulletin 1(6), 1945).
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

MOST_COUNTED = 400
"""With more differences than this, the normal approximation stands in for the count."""


class SignedRanks(NamedTuple):
    """The outcome of the test."""

    effect: float
    """The rank-biserial correlation: 1 if every difference is positive, and -1 if none is."""
    p_above: float
    """The one-sided p-value for differences that tend to be positive."""
    p_below: float

    @property
    def p(self) -> float:
        """The two-sided p-value."""
        return min(1.0, 2 * min(self.p_above, self.p_below))


def signed_ranks(differences: ArrayLike) -> SignedRanks:
    """Test differences against the hypothesis that each was as likely to have the other sign."""
    values = np.round(np.asarray(differences, dtype=float), 9)
    values = values[values != 0]
    if not len(values):
        return SignedRanks(0.0, 1.0, 1.0)
    _, tie, sizes = np.unique(abs(values), return_inverse=True, return_counts=True)
    ranks = (2 * sizes.cumsum() - sizes + 1)[tie]  # Doubled, so that mean ranks are whole.
    positive, total = int(ranks[values > 0].sum()), int(ranks.sum())
    effect = 2 * positive / total - 1
    if len(values) > MOST_COUNTED:
        z = (2 * positive - total) / math.sqrt(2 * (ranks.astype(float) ** 2).sum())
        return SignedRanks(effect, math.erfc(z) / 2, math.erfc(-z) / 2)
    chances = np.zeros(total + 1)  # Of each sum of positive ranks, when signs are tossed coins.
    chances[0], reach = 1.0, 0
    for rank in np.sort(ranks):
        half = chances[: reach + 1] / 2
        chances[: reach + 1] = half
        chances[rank : rank + reach + 1] += half
        reach += rank
    return SignedRanks(
        effect, float(chances[positive:].sum()), float(chances[: positive + 1].sum())
    )
