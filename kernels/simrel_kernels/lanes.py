"""Values that hold one replicate per SIMD lane, for use inside kernels.

A `Reals` is `LANES` doubles. It takes Python's arithmetic and comparisons, and mixes with scalars. A comparison gives
a `Mask`, which takes `& | ~`. Each operation is an LLVM vector instruction, so nothing rests on the auto-vectoriser,
and LLVM splits it to fit any CPU. Lanes never branch: compute both sides and choose with `where`. A loop runs
`while any_lane(active)` and freezes finished lanes with `where`, so that no lane depends on its neighbours.
"""

from typing import Any, TypeAlias

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic
from numba.np.arrayobj import populate_array
from numpy.typing import NDArray

from simrel_kernels.jit import inline, routine
from simrel_kernels.lane_types import LANES, MASK, REALS, SINGLES, WORDS, VectorType, call_llvm, common_vector

# These exist only in compiled code; the aliases name them in annotations.
Reals: TypeAlias = Any
Singles: TypeAlias = Any
Words: TypeAlias = Any
Mask: TypeAlias = Any
Rows: TypeAlias = Any  # an array whose elements are Reals
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]


def _conversion(source: VectorType, target: VectorType, instruction: str) -> Any:
    def convert(typingctx: Any, value: Any) -> Any:
        return target(source), lambda c, builder, s, args: getattr(builder, instruction)(args[0], target.llvm)

    return intrinsic(convert)


def _elementwise(name: str) -> Any:
    def apply(typingctx: Any, value: Any) -> Any:
        return REALS(REALS), lambda c, builder, s, args: call_llvm(builder, name, *args)

    return intrinsic(apply)


reals = _conversion(REALS, REALS, "bitcast")  # fills every lane with a scalar
to_bits = _conversion(REALS, WORDS, "bitcast")
from_bits = _conversion(WORDS, REALS, "bitcast")
to_singles = _conversion(REALS, SINGLES, "fptrunc")
from_singles = _conversion(SINGLES, REALS, "fpext")
sqrt = _elementwise("sqrt")
floor = _elementwise("floor")


@intrinsic
def where(typingctx: Any, mask: Any, chosen: Any, otherwise: Any) -> Any:
    vector = common_vector(chosen, otherwise) or REALS
    return vector(MASK, vector, vector), lambda c, builder, s, args: builder.select(*args)


def _extreme(sign: str) -> Any:
    def choose(typingctx: Any, value: Any, bound: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return builder.select(builder.fcmp_ordered(sign, args[1], args[0]), args[1], args[0])

        vector = common_vector(value, bound) or REALS
        return vector(vector, vector), emit

    return intrinsic(choose)


# A NaN in the first argument is kept, and one in the second is ignored.
minimum = _extreme("<")
maximum = _extreme(">")


@intrinsic
def any_lane(typingctx: Any, mask: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        packed = ir.IntType(LANES)
        return builder.icmp_unsigned("!=", builder.bitcast(args[0], packed), packed(0))

    return types.boolean(MASK), emit


@intrinsic
def lane(typingctx: Any, value: Any, index: Any) -> Any:
    """The scalar in one lane."""
    return types.float64(REALS, types.intp), lambda c, builder, s, args: builder.extract_element(*args)


@intrinsic
def lane_numbers(typingctx: Any) -> Any:
    """The Words 0, 1, 2, ..."""
    return WORDS(), lambda c, builder, s, args: ir.Constant(WORDS.llvm, list(range(LANES)))


@intrinsic
def polynomial(typingctx: Any, coefficients: Any, x: Any) -> Any:
    """Horner's rule on a tuple of coefficients, highest power first."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        total, *rest = [context.cast(builder, c, types.float64, x) for c in cgutils.unpack_tuple(builder, args[0])]
        for coefficient in rest:
            total = call_llvm(builder, "fmuladd", total, args[1], coefficient)
        return total

    return x(coefficients, x), emit


@intrinsic
def add_to_exponent(typingctx: Any, value: Any, power: Any) -> Any:
    """Singles times 2**k, for a whole k held in the low bits of `power`. The result must be a normal number."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        integers = ir.VectorType(ir.IntType(32), LANES)
        bits, k = (builder.bitcast(arg, integers) for arg in args)
        return builder.bitcast(builder.add(bits, builder.shl(k, ir.Constant(integers, [23] * LANES))), SINGLES.llvm)

    return SINGLES(SINGLES, SINGLES), emit


@intrinsic
def as_lanes(typingctx: Any, array: Any) -> Any:
    """View a C-contiguous float array, whose last axis is a multiple of LANES long, as an array of lane groups."""
    if not isinstance(array, types.Array) or array.layout != "C":
        return None
    vector = {types.float64: REALS, types.float32: SINGLES}[array.dtype]
    viewed = types.Array(vector, array.ndim, "C", readonly=not array.mutable, aligned=False)

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        source = context.make_array(array)(context, builder, args[0])
        view = context.make_array(viewed)(context, builder)
        lanes = context.get_constant(types.intp, LANES)
        shape, strides = cgutils.unpack_tuple(builder, source.shape), cgutils.unpack_tuple(builder, source.strides)
        itemsize = builder.mul(source.itemsize, lanes)
        populate_array(
            view,
            data=builder.bitcast(source.data, view.data.type),
            shape=[*shape[:-1], builder.udiv(shape[-1], lanes)],
            strides=[*strides[:-1], itemsize],
            itemsize=itemsize,
            meminfo=source.meminfo,
            parent=None,
        )
        context.nrt.incref(builder, array, args[0])
        return view._getvalue()

    return viewed(array), emit


@routine
def rows(count: int) -> Rows:
    """Uninitialised room for `count` Reals, starting on a cache line."""
    room = np.empty(count * LANES + 8)
    start = np.int64(-room.ctypes.data % 64) // 8
    return as_lanes(room[start : start + count * LANES])


@routine
def single_rows(count: int) -> Rows:
    """Uninitialised room for `count` Singles, starting on a cache line."""
    room = np.empty(count * LANES + 16, np.float32)
    start = np.int64(-room.ctypes.data % 64) // 4
    return as_lanes(room[start : start + count * LANES])


@inline
def lane_sum(value: Reals) -> float:
    total = 0.0
    for index in range(LANES):
        total += lane(value, index)
    return total


@inline
def is_finite(value: Reals) -> Mask:
    return abs(value) < np.inf
