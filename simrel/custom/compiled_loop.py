"""Calling a user's Numba function on every replicate of a block, without the GIL."""

from typing import Any

import numpy as np
from numba import njit, typeof
from numba.core import errors, types
from numba.core.types.containers import BaseTuple, UniTuple
from numba.extending import overload
from numpy.typing import NDArray


def _row_of(arguments: Any, index: int) -> Any:
    """The arguments for one replicate. An array wrapped in a 1-tuple has a row for each; the rest are shared."""
    return tuple(item[0][index] if isinstance(item, tuple) else item for item in arguments)


@overload(_row_of)
def _compile_row_of(arguments, index):  # type: ignore[no-untyped-def]  # Numba compares annotations with the lambdas'
    if len(arguments) == 0:
        return lambda arguments, index: ()
    if isinstance(arguments[0], BaseTuple):
        return lambda arguments, index: (arguments[0][0][index],) + _row_of(arguments[1:], index)  # noqa: RUF005
    return lambda arguments, index: (arguments[0],) + _row_of(arguments[1:], index)  # noqa: RUF005


@njit(nogil=True)
def _loop(function: Any, arguments: Any, out: Any, raised: Any) -> None:
    for index in range(len(raised)):
        try:
            out[index] = function(*_row_of(arguments, index))
        except Exception:
            raised[index] = True


def call_for_each(function: Any, arguments: tuple[Any, ...], count: int) -> tuple[Any, NDArray[np.bool_]] | None:
    """The answers as a batched function would give them, and which replicates raised.

    None where the function's arguments or answer do not suit a compiled loop.
    """
    try:
        signature = tuple(typeof(item) for item in _row_of(arguments, 0))
        function.get_call_template(signature, {})
        returned = function.typingctx.resolve_function_type(typeof(function), signature, {}).return_type
        interval = isinstance(returned, UniTuple) and len(returned) == 2 and isinstance(returned.dtype, types.Float)
        if not (interval or isinstance(returned, types.Boolean | types.Integer | types.Float)):
            return None
        out = np.zeros((count, 2) if interval else count, bool if isinstance(returned, types.Boolean) else float)
        raised = np.zeros(count, bool)
        _loop(function, arguments, out, raised)
    except (errors.NumbaError, ValueError, AttributeError):
        return None
    return (tuple(out.T) if interval else out), raised
