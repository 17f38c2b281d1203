"""The decorators that compile kernels, and the disk cache behind them."""

import contextlib
import functools
import hashlib
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

from numba import njit
from numba.core import caching
from numba.core.types.misc import unliteral

from simrel_kernels.linking import LinkOnlyCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

logger = logging.getLogger("simrel_kernels")

# Numba inherits unset options from the caller, so every function states them. NaN and infinity keep their meaning.
_OPTIONS = {"fastmath": {"contract"}, "error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}


@functools.cache
def package_digest() -> str:
    """A hash of every kernel source file."""
    digest = hashlib.sha256()
    for source in sorted(Path(__file__).parent.rglob("*.py")):
        digest.update(source.read_bytes())
    return digest.hexdigest()


class _PackageCache(caching.FunctionCache):
    """Numba's own cache misses an edit to a callee in another file; this one expires with any kernel file."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = caching.IndexDataCacheFile(self._cache_path, self._impl.filename_base, package_digest())

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            compiled = super().load_overload(sig, target_context)
        except Exception:  # a damaged cache file can raise anything, and costs only a compilation
            compiled = None
            with contextlib.suppress(OSError):
                self.flush()
        if compiled is None:
            logger.info("Compiling kernels for this CPU; later runs reuse them.")
        return compiled

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError):
            super().save_overload(sig, data)


class _NoCache(caching.NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        logger.info("Compiling kernels for this CPU. To keep them, set NUMBA_CACHE_DIR to a writable folder.")


def kernel(function: Function) -> Function:
    """An entry point called from Python: cached on disk where a folder is writable, and run without the GIL."""
    dispatcher: Any = njit(**_OPTIONS)(function)
    try:
        dispatcher._cache = _PackageCache(function)
    except RuntimeError:
        dispatcher._cache = _NoCache()
    return cast(Function, dispatcher)


def _internal(function: Function, **options: bool) -> Function:
    dispatcher: Any = njit(no_cpython_wrapper=True, pipeline_class=LinkOnlyCompiler, **options, **_OPTIONS)(function)
    template_for = dispatcher.get_call_template
    # Left alone, Numba compiles the function again for each integer constant that it is called with.
    dispatcher.get_call_template = lambda args, kws: template_for([unliteral(arg) for arg in args], kws)
    return cast(Function, dispatcher)


def routine(function: Function) -> Function:
    """A function with loops of its own, callable from compiled code only."""
    return _internal(function, forceinline=False, _nrt=True)


def inline(function: Function) -> Function:
    """A short function that is pasted into its callers, callable from compiled code only."""
    return _internal(function, forceinline=True, _nrt=False)


def leaf(function: Function) -> Function:
    """A routine that makes no array, and so is spared counting references to those that it is given."""
    return _internal(function, forceinline=False, _nrt=False)
