"""Separation of subset-row cuts on three rows (Jepsen, Petersen, Spoorendonk and Pisinger, 2008).

Of three cover rows, at most one column of a solution can hold two or more:

    sum(x[j] for each column j that holds at least two of the rows a, b and c) <= 1

The LP violates that where it covers the three by halves. With T the sum of the columns that hold
all the rows named, the left side is T(a, b) + T(a, c) + T(b, c) - 2 T(a, b, c). So a violated cut
has a pair with T over 1/3, and separation tries every third row for each such pair.

`master/rows.py` makes the cuts' rows, and the pricers charge their duals.
"""

import numpy as np
from scipy import sparse

from ...problem.jit import tight_kernel
from ..formulations import Formulation
from .master.base import Relaxation


def separate_subset_rows(
    formulation: Formulation, relaxation: Relaxation, most: int, least_violation: float
) -> np.ndarray:
    """The cover rows of the most violated cuts, three to a cut. No row is in more than two."""
    fractional = np.flatnonzero((relaxation.primal > 1e-4) & (relaxation.primal < 1 - 1e-4))
    incidence = relaxation.columns.take(fractional).incidence(formulation.items)
    held = (incidence.T @ formulation.holds).toarray() > 0
    # Rows that the same columns hold give the same cuts, so one of them stands for all.
    _, rows = np.unique(np.packbits(held, axis=0), axis=1, return_index=True)
    rows = rows[held[:, rows].any(axis=0)]
    if len(rows) < 3:
        return np.zeros((0, 3), np.int64)
    held, primal = np.ascontiguousarray(held[:, rows].T), relaxation.primal[fractional]
    together = _together(held, primal)
    first, second = np.nonzero(np.triu(together, 1) >= 1 / 3)
    triples = np.column_stack([first, second, first]).astype(np.int64)
    violation = np.full(len(triples), float(least_violation))
    _best_third_rows(triples, violation, held, primal, together, np.empty(len(primal), np.int64))
    violated = violation > least_violation
    triples, unique = np.unique(np.sort(triples[violated]), axis=0, return_index=True)

    chosen: list[np.ndarray] = []
    uses = np.zeros(len(rows), int)
    for triple in triples[np.argsort(-violation[violated][unique], kind="stable")[: 50 * most]]:
        if len(chosen) < most and uses[triple].max() < 2:
            uses[triple] += 1
            chosen.append(triple)
    return rows[np.array(chosen, np.int64).reshape(-1, 3)]


def _together(held: np.ndarray, primal: np.ndarray) -> np.ndarray:
    """For each two rows, the sum of the columns that hold both."""
    matrix = sparse.csr_array(held, dtype=float)
    return np.ascontiguousarray((matrix @ sparse.diags_array(primal) @ matrix.T).toarray())


@tight_kernel
def _best_third_rows(
    triples: np.ndarray,
    violation: np.ndarray,
    held: np.ndarray,
    primal: np.ndarray,
    together: np.ndarray,
    both: np.ndarray,
) -> None:
    """Give each pair the third row that makes the most violated cut, if one beats `violation`."""
    for k in range(len(triples)):
        a, b, count = triples[k, 0], triples[k, 1], 0
        for j in range(len(primal)):
            if held[a, j] and held[b, j]:
                both[count] = j
                count += 1
        for c in range(len(held)):
            over = together[a, b] + together[a, c] + together[b, c] - 1
            if over > violation[k] and c != a and c != b:
                for at in range(count):
                    if held[c, both[at]]:
                        over -= 2 * primal[both[at]]
                if over > violation[k]:
                    violation[k], triples[k, 2] = over, c
