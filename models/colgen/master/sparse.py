"""Sparse matrices as the kernels take them, and their products with vectors."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ....problem.jit import tight_kernel
from ....problem.jit.lanes import LANES, add_lanes


class Sparse(NamedTuple):
    """A matrix by columns. Unsigned indices spare the kernels a test for negative ones."""

    starts: np.ndarray
    rows: np.ndarray
    entries: np.ndarray

    @classmethod
    def of(cls, matrix: sparse.csc_array) -> "Sparse":
        return cls(matrix.indptr.astype(np.uint32), matrix.indices.astype(np.uint32), matrix.data)

    def selected(self, rows: np.ndarray, columns: np.ndarray) -> "Sparse":
        """The columns with these indices. Row i becomes `rows[i]`, or is dropped if that is -1."""
        room = int((self.starts[columns + 1] - self.starts[columns]).sum())
        part = Sparse(
            np.zeros(len(columns) + 1, np.uint32), np.empty(room, np.uint32), np.empty(room)
        )
        _select(self, rows, columns, part)
        return Sparse(part.starts, part.rows[: part.starts[-1]], part.entries[: part.starts[-1]])

    def with_units(self, columns: np.ndarray, rows: np.ndarray, width: int) -> "Sparse":
        """The matrix with `width` columns, and a further 1 at each of some rising columns."""
        starts = np.pad(self.starts, (0, width + 1 - len(self.starts)), "edge")
        at = starts[columns].astype(np.int64)
        starts[1:] += np.bincount(columns, minlength=width).cumsum().astype(np.uint32)
        return Sparse(starts, np.insert(self.rows, at, rows), np.insert(self.entries, at, 1.0))


@tight_kernel
def _select(matrix: Sparse, rows: np.ndarray, columns: np.ndarray, part: Sparse) -> None:
    filled = 0
    for j in range(len(columns)):
        for k in range(matrix.starts[columns[j]], matrix.starts[columns[j] + 1]):
            if rows[matrix.rows[k]] >= 0:
                part.rows[filled], part.entries[filled] = rows[matrix.rows[k]], matrix.entries[k]
                filled += 1
        part.starts[j + 1] = filled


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


@tight_kernel
def multiply_lanes(matrix: Sparse, vectors: np.ndarray, out: np.ndarray, transposed: bool) -> None:
    """Either product for `LANES` vectors at once, whose entries stand side by side."""
    for i in range(len(out)):
        out[i] = 0
    for j in range(len(out if transposed else vectors) // LANES):
        for k in range(matrix.starts[j], matrix.starts[j + 1]):
            if transposed:
                add_lanes(out, j, matrix.entries[k], vectors, matrix.rows[k])
            else:
                add_lanes(out, matrix.rows[k], matrix.entries[k], vectors, j)
