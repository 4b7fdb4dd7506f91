"""Kernels as other kernels call them.

Left alone, numba compiles a callee once for every literal among its arguments, each time with a wrapper for
Python and down to machine code. Neither is ever run, since each caller holds a copy of its own.
"""

from typing import Any, cast

from numba.core import types
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher

_SHORT_INTEGERS = (types.int8, types.int16, types.int32, types.uint8, types.uint16, types.uint32)


class _CalleeLibrary(JITCodeLibrary):
    """Holds optimised LLVM code for callers to link. Without that optimisation, they inline less of it."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _CalleeCompiler(Compiler):
    def define_pipelines(self) -> Any:
        self.state.flags.no_compile = self.state.flags.no_cpython_wrapper = True
        self.state.library = _CalleeLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


class Callee(CPUDispatcher):
    def __init__(self, function: Any, options: dict[str, Any]) -> None:
        super().__init__(function, {}, options, _CalleeCompiler)

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template(
            [_general(kind) for kind in args], {name: _general(kind) for name, kind in dict(kws).items()}
        )

    def add_overload(self, result: Any) -> None:
        result = result._replace(entry_point=object())  # numba only uses it as a key
        self.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
        self.overloads[tuple(result.signature.args)] = result


def _general(kind: Any) -> Any:
    if isinstance(kind, types.BaseAnonymousTuple):
        return types.BaseTuple.from_types([types.unliteral(item) for item in cast(Any, kind)])
    return types.int64 if kind in _SHORT_INTEGERS else types.unliteral(kind)
