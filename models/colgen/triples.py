"""Finding subset-row cuts: triples of cover rows that the LP covers by halves."""

import numpy as np

from ...problem.jit import kernel
from ..formulations import Formulation
from .master import Relaxation

LEAST_EXCESS = 0.05


def broken_triples(formulation: Formulation, relaxation: Relaxation, most: int) -> np.ndarray:
    """The triples whose columns come to most over 1, with no row in more than two of them."""
    partial = np.flatnonzero((relaxation.amounts > 1e-4) & (relaxation.amounts < 1 - 1e-4))
    held = (
        relaxation.columns.take(partial).incidence(formulation.items).T @ formulation.holds
    ).toarray() > 0
    _, rows = np.unique(np.packbits(held, axis=0), axis=1, return_index=True)
    rows = rows[held[:, rows].any(axis=0)]
    if len(rows) < 3:
        return np.zeros((0, 3), np.int64)
    found, excess = _broken(np.ascontiguousarray(held[:, rows].T), relaxation.amounts[partial])
    found, first = np.unique(np.sort(found), axis=0, return_index=True)
    excess = excess[first]
    chosen: list[np.ndarray] = []
    uses = np.zeros(len(rows), int)
    for triple in found[np.argsort(-excess, kind="stable")[: 50 * most]]:
        if len(chosen) < most and uses[triple].max() < 2:
            uses[triple] += 1
            chosen.append(triple)
    return rows[np.array(chosen, np.int64).reshape(-1, 3)]


@kernel
def _broken(held: np.ndarray, amounts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each pair of rows that share a third of their cover or more, the best third row."""
    rows = len(held)
    pairs = np.zeros((rows, rows))
    for j in range(len(amounts)):
        inside = np.flatnonzero(held[:, j])
        for one in inside:
            for other in inside:
                pairs[one, other] += amounts[j]
    found, excess, count = np.empty((20 * rows, 3), np.int64), np.empty(20 * rows), 0
    for a in range(rows):
        for b in range(a + 1, rows):
            if pairs[a, b] < 1 / 3 or count == len(excess):
                continue
            both, best = np.flatnonzero(held[a] & held[b]), LEAST_EXCESS
            for c in range(rows):
                over = pairs[a, b] + pairs[a, c] + pairs[b, c] - 1
                if over > best and c != a and c != b:
                    for k in both:
                        over -= 2 * amounts[k] * held[c, k]
                    if over > best:
                        best = excess[count] = over
                        found[count, 0], found[count, 1], found[count, 2] = a, b, c
            count += best > LEAST_EXCESS
    return found[:count], excess[:count]
