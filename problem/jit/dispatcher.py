"""A numba dispatcher that makes machine code only for the kernels that Python calls.

Left to itself, numba optimises a called function, gives it two wrappers and makes its machine
code, and then does it all again inside each caller. It also compiles the function anew for each
constant that is passed to it. Here a called kernel is only translated to LLVM's intermediate
form, once, and is optimised as a part of its caller.
"""

import gc
from collections.abc import Callable
from typing import Any

from numba.core import compiler, event, types, typing
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import CPUDispatcher

from .store import KernelStore


class Kernel(CPUDispatcher):
    """A compiled function.

    Attributes:
        parts: What was translated for other kernels to call, by the types of its arguments.
            What was compiled for Python to call is in numba's own `overloads`.
    """

    def __init__(self, function: Callable[..., Any], counts_references: bool, inline: bool) -> None:
        options = {"nopython": True, "nogil": True, "error_model": "numpy"}
        options |= {"no_cfunc_wrapper": True, "_nrt": counts_references, "forceinline": inline}
        super().__init__(function, targetoptions=options)
        self.parts: dict[tuple[types.Type, ...], compiler.CompileResult] = {}
        self._cache = KernelStore(self)

    def compile(self, sig: Any) -> Any:
        """Compiling makes millions of objects, which the garbage collector would keep visiting."""
        collecting = gc.isenabled()
        gc.disable()
        try:
            with self._cache.turn_to_compile(sig):
                return super().compile(sig)
        finally:
            if collecting:
                gc.enable()

    def get_call_template(self, args: Any, kws: Any) -> tuple[Any, ...]:
        """numba calls this to find the type of a call from another kernel."""
        parameters, args = self.fold_argument_types(args, kws)
        args = tuple(map(_widest, args))
        if args not in self.parts:
            self.parts[args] = self._translate(args)
        name, signatures = self.py_func.__name__, [self.parts[args].signature]
        return typing.make_concrete_template(name, name, signatures), parameters, args, {}

    def get_overload(self, sig: Any) -> Any:
        """numba calls this to find the code of a call from another kernel."""
        return self.parts[tuple(sig)].library

    def _translate(self, args: tuple[types.Type, ...]) -> compiler.CompileResult:
        flags = compiler.Flags()
        self.targetdescr.options.parse_as_flags(flags, self.targetoptions)
        flags.no_compile = flags.no_cpython_wrapper = True
        library = _Part(self.targetctx.codegen(), self.py_func.__qualname__)
        details = {"dispatcher": self, "args": args, "return_type": None}
        with event.trigger_event("numba:compile", data=details):
            part = compiler.compile_extra(
                self.typingctx, self.targetctx, self.py_func, args, None, flags, {}, library
            )
        self.targetctx.insert_user_function(library, part.fndesc, [library])
        return part


class _Part(JITCodeLibrary):
    """Code that is only ever linked into other code."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


def _widest(kind: types.Type) -> types.Type:
    """One type for a constant and a variable, and for signed integers of every width."""
    kind = types.unliteral(kind)
    return types.int64 if isinstance(kind, types.Integer) and kind.signed else kind
