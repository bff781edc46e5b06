"""Kernels: the functions that numba compiles, at their first call and once for each machine.

A kernel releases the GIL, follows NumPy in dividing by zero, and may not call itself. Plain loops
over arrays that the caller has made compile several times faster than array expressions, slice
assignments and NumPy's functions, for each of which numba compiles code of its own.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from .dispatcher import Kernel

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile a function at its first call, or load it from the cache."""
    return _compiled(function, counts_references=True)


def tight_kernel(function: Function) -> Function:
    """A `kernel` that makes no arrays, and so spends no time counting references to any."""
    return _compiled(function, counts_references=False)


def inline_kernel(function: Function) -> Function:
    """A `tight_kernel` that is copied into each caller, where passing it many arrays costs time."""
    return _compiled(function, counts_references=False, inline=True)


def _compiled(function: Function, counts_references: bool, inline: bool = False) -> Function:
    if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        return function
    return cast(Function, Kernel(function, counts_references, inline))
