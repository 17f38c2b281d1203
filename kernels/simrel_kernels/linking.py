"""Compiling a function that only other compiled functions call.

Numba optimises every function with all that it calls, and makes machine code of it. A kernel then links in the same
bodies and does both again, so each level of calls repeats the work below it. Here only the kernel does either.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _NoEngine:
    """With no machine code, there is no address at which to keep a function's Python environment."""

    def set_env(self, name: str, env: object) -> None:
        pass


class _LinkOnlyLibrary(JITCodeLibrary):
    @property
    def codegen(self) -> _NoEngine:
        return _NoEngine()

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class LinkOnlyCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)
