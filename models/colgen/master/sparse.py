"""Sparse matrices as the kernels take them, and their products with vectors."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....problem.jit import tight_kernel


class Sparse(NamedTuple):
    """A matrix by columns. Unsigned indices spare the kernels a test for negative ones."""

    starts: np.ndarray
    rows: np.ndarray
    entries: np.ndarray

    @classmethod
    def of(cls, matrix: sparse.csc_array) -> "Sparse":
        return cls(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data)

    def absolute(self) -> "Sparse":
        return self._replace(entries=np.abs(self.entries))


@tight_kernel
def multiply_transposed(matrix: Sparse, by_row: np.ndarray, out: np.ndarray) -> None:
    """Set `out` to `matrix.T @ by_row`."""
    for j in range(len(out)):
        total = 0.0
        for k in range(matrix.starts[j], matrix.starts[j + 1]):
            total += matrix.entries[k] * by_row[matrix.rows[k]]
        out[j] = total


@tight_kernel
def multiply(matrix: Sparse, by_column: np.ndarray, out: np.ndarray) -> None:
    """Set `out` to `matrix @ by_column`."""
    for i in range(len(out)):
        out[i] = 0
    for j in range(len(by_column)):
        factor = by_column[j]
        if factor != 0:
            for k in range(matrix.starts[j], matrix.starts[j + 1]):
                out[matrix.rows[k]] += matrix.entries[k] * factor
