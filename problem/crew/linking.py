"""Calling the rules' compiled tests from kernels, by their addresses.

A kernel that called each test by name would have to be compiled again for a user's own rule, and
would carry the code of every rule where none is in use. So each test is compiled by itself when a
problem needs it, and a segment table lists its address and its data.
"""

from collections.abc import Iterable
from typing import Any

import numba
import numpy as np
from numba.core import cgutils, errors, types
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array

from ..errors import InputError
from ..jit import tight_kernel
from .operator_rules.base import CompiledTest
from .operator_rules.custom import CustomRule, compile_custom
from .operator_rules.record import SEGMENT

_COMPILING = not numba.config.DISABLE_JIT  # type: ignore[attr-defined]
_RECORD = numba.from_dtype(SEGMENT)
_ARGUMENTS = (types.Array(_RECORD, 1, "C"), types.Array(types.int64, 1, "C"))

_addresses: dict[Any, int] = {}
_tests: dict[int, tuple[Any, Any]] = {}
"""By address, each test and its compiled form, which must live as long as the address is used."""


def linked(tests: Iterable[CompiledTest]) -> np.ndarray:
    """Tests in one array: for each, its address, the index at which the next begins, its data."""
    laid: list[int] = []
    for test, data in tests:
        laid += [_address(test), len(laid) + 2 + len(data), *data]
    return np.array(laid, np.int64)


def unlinked(laid: np.ndarray) -> list[CompiledTest]:
    """The reverse of `linked`."""
    tests: list[CompiledTest] = []
    at = 0
    while at < len(laid):
        tests.append((_tests[laid[at]][0], laid[at + 2 : laid[at + 1]].tolist()))
        at = laid[at + 1]
    return tests


def _address(test: Any) -> int:
    if test not in _addresses:
        compiled = compile_custom(test) if isinstance(test, CustomRule) else tight_kernel(test)
        address = id(compiled)
        if _COMPILING:
            try:
                compiled.compile(types.int64(*_ARGUMENTS))
            except (errors.NumbaError, KeyError) as error:  # The second is an unknown field.
                if not isinstance(test, CustomRule):
                    raise
                raise InputError(
                    f"numba cannot compile the rule {test.name!r}. Keep to numbers, loops and the "
                    "duty's records, return a number, and mark any helper with numba.njit."
                    f"\n{type(error).__name__}: {error}"
                ) from None
            result = compiled.overloads[_ARGUMENTS]
            address = result.library.get_pointer_to_function(result.fndesc.llvm_func_name)
        _tests[address] = test, compiled
        _addresses[test] = address
    return _addresses[test]


@intrinsic
def _scratch(typing_context: Any, count: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        room = builder.alloca(context.get_data_type(_RECORD), size=values[0])
        room.align = 8
        array = context.make_array(_ARGUMENTS[0])(context, builder)
        size = context.get_constant(types.intp, SEGMENT.itemsize)
        populate_array(array, room, [values[0]], [size], size, meminfo=None)
        return array._getvalue()

    return _ARGUMENTS[0](types.int64), generate


@intrinsic
def _call(typing_context: Any, address: Any, duty: Any, data: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        convention = context.call_conv
        kind = convention.get_function_type(types.int64, _ARGUMENTS)
        test = builder.inttoptr(values[0], kind.as_pointer())
        status, result = convention.call_function(
            builder, test, types.int64, _ARGUMENTS, values[1:]
        )
        with cgutils.if_unlikely(builder, status.is_error):
            convention.return_status_propagate(builder, status)
        return result

    return types.int64(types.int64, *_ARGUMENTS), generate


_on_stack: Any = _scratch if _COMPILING else lambda count: np.recarray(count, SEGMENT)
"""An array of so many records, which lasts until the kernel that asked for it returns."""

_test_at: Any = _call if _COMPILING else lambda address, *given: _tests[address][1](*given)


@tight_kernel
def run_tests(
    tests: np.ndarray,
    records: np.ndarray,
    walk: np.ndarray,
    path: np.ndarray,
    count: int,
    enough: int,
) -> int:
    """By how much the duty `path[:count]` fails the tests. The sum stops on reaching `enough`."""
    duty = _on_stack(count)
    for k in range(count):
        duty[k] = records[path[k]]
        if k:
            walked = max(0, walk[duty[k - 1].destination, duty[k].origin])
            duty[k].break_before = duty[k].sign_on - duty[k - 1].sign_off - walked
    duty[0].sign_on -= duty[0].signing_on
    duty[count - 1].sign_off += duty[count - 1].signing_off
    total = at = 0
    while at < len(tests) and total < enough:
        total += min(_test_at(tests[at], duty, tests[at + 2 : tests[at + 1]]), 1 << 40)
        at = tests[at + 1]
    return total
