"""One vector instruction for kernels that work on many small problems at once.

Such a kernel keeps `LANES` numbers of single precision side by side, one for each problem. LLVM
splits the vector where the processor has none so wide.
"""

from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

LANES = 16


def aligned(rows: int, vectors: int) -> np.ndarray:
    """Some rows of so many vectors, none of which straddles two cache lines."""
    size = rows * vectors * LANES
    memory = np.empty(size + LANES, np.float32)
    return memory[-memory.ctypes.data // 4 % LANES :][:size].reshape(rows, vectors * LANES)


def _add_in_python(target: np.ndarray, i: int, factor: float, source: np.ndarray, j: int) -> None:
    """Add `factor` times the j-th vector of `source` to the i-th of `target`. Both are flat."""
    target.reshape(-1, LANES)[i] += factor * source.reshape(-1, LANES)[j]


@intrinsic
def _add_compiled(typing: Any, target: Any, i: Any, factor: Any, source: Any, j: Any) -> Any:
    flat, vector = types.float32[::1], ir.VectorType(ir.FloatType(), LANES)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        def place(array: Any, index: Any) -> Any:
            data = context.make_array(flat)(context, builder, array).data
            return builder.gep(builder.bitcast(data, vector.as_pointer()), [index])

        into, first = place(*arguments[:2]), ir.IntType(32)(0)
        factors = builder.insert_element(vector(None), arguments[2], first)
        factors = builder.shuffle_vector(factors, factors, ir.VectorType(first.type, LANES)(None))
        term = builder.fmul(factors, builder.load(place(*arguments[3:]), align=4))
        builder.store(builder.fadd(builder.load(into, align=4), term), into, align=4)
        return context.get_dummy_value()

    return types.none(flat, types.intp, types.float32, flat, types.intp), generate


add_lanes: Any = _add_in_python if numba.config.DISABLE_JIT else _add_compiled  # type: ignore[attr-defined]
