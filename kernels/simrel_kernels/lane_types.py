"""Numba types for LLVM vectors, and Python's operators on them."""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import types
from numba.core.typeconv import Conversion
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

LANES = 32


class VectorType(types.Type):
    """`LANES` values of one scalar type. A scalar converts to it by filling every lane."""

    def __init__(self, name: str, scalar: Any, element: Any) -> None:
        super().__init__(name)
        self.scalar = scalar
        self.llvm = ir.VectorType(element, LANES)

    def accepts(self, other: Any) -> bool:
        if self.scalar == types.boolean:
            return isinstance(other, types.Boolean)
        return isinstance(other, types.Integer if self.scalar == types.uint64 else (types.Integer, types.Float))

    def can_convert_from(self, typingctx: Any, other: Any) -> Any:
        return Conversion.safe if self.accepts(other) else None

    def unify(self, typingctx: Any, other: Any) -> Any:
        return self if self.accepts(other) else None


REALS = VectorType("Reals", types.float64, ir.DoubleType())
SINGLES = VectorType("Singles", types.float32, ir.FloatType())
WORDS = VectorType("Words", types.uint64, ir.IntType(64))
MASK = VectorType("Mask", types.boolean, ir.IntType(1))


@register_model(VectorType)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: VectorType) -> None:
        super().__init__(manager, vector, vector.llvm)


@lower_cast(types.Number, VectorType)
@lower_cast(types.Boolean, VectorType)
def _broadcast(context: Any, builder: Any, source: Any, target: VectorType, value: Any) -> Any:
    scalar = context.cast(builder, value, source, target.scalar)
    first = builder.insert_element(ir.Constant(target.llvm, None), scalar, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.Constant(ir.VectorType(ir.IntType(32), LANES), None))


def common_vector(*operands: Any) -> VectorType | None:
    """The one vector type among the operands, if all the others can fill it."""
    vectors = {operand for operand in operands if isinstance(operand, VectorType)}
    if len(vectors) != 1:
        return None
    (vector,) = vectors
    return vector if all(operand == vector or vector.accepts(operand) for operand in operands) else None


def call_llvm(builder: Any, name: str, *operands: Any) -> Any:
    """Call the LLVM intrinsic `name` on floating-point vectors."""
    vector = operands[0].type
    full_name = f"llvm.{name}.v{LANES}{vector.element.intrinsic_name}"
    function = builder.module.globals.get(full_name) or ir.Function(
        builder.module, ir.FunctionType(vector, [vector] * len(operands)), full_name
    )
    return builder.call(function, operands)


def _define_binary(symbol: Any, emitters: dict[VectorType, Callable[..., Any]], result: Any = None) -> None:
    @type_callable(symbol)
    def typing(context: Any) -> Any:
        def typer(left: Any, right: Any) -> Any:
            vector = common_vector(left, right)
            return (result or vector)(vector, vector) if vector is not None and vector in emitters else None

        return typer

    @lower_builtin(symbol, VectorType, VectorType)
    def lowering(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return emitters[signature.args[0]](builder, *operands)


def _define_unary(symbol: Any, emitters: dict[VectorType, Callable[..., Any]]) -> None:
    @type_callable(symbol)
    def typing(context: Any) -> Any:
        return lambda operand: operand if operand in emitters else None

    @lower_builtin(symbol, VectorType)
    def lowering(context: Any, builder: Any, signature: Any, operands: Any) -> Any:
        return emitters[signature.args[0]](builder, *operands)


def _define_operators() -> None:
    build = ir.IRBuilder

    def floats(emit: Callable[..., Any]) -> dict[VectorType, Callable[..., Any]]:
        return {REALS: emit, SINGLES: emit}

    arithmetic = {
        "add": {**floats(build.fadd), WORDS: build.add},
        "sub": {**floats(build.fsub), WORDS: build.sub},
        "mul": {**floats(build.fmul), WORDS: build.mul},
        "truediv": floats(build.fdiv),
        "and": {WORDS: build.and_, MASK: build.and_},
        "or": {WORDS: build.or_, MASK: build.or_},
        "xor": {WORDS: build.xor, MASK: build.xor},
        "lshift": {WORDS: build.shl},
        "rshift": {WORDS: build.lshr},
    }
    for name, emitters in arithmetic.items():
        _define_binary(getattr(operator, f"__{name}__"), emitters)
        _define_binary(getattr(operator, f"__i{name}__"), emitters)

    for name, sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">=", "eq": "==", "ne": "!="}.items():
        compare = build.fcmp_unordered if name == "ne" else build.fcmp_ordered  # as in Python, NaN != NaN
        comparisons = floats(lambda builder, a, b, sign=sign, compare=compare: compare(builder, sign, a, b))
        comparisons[WORDS] = lambda builder, a, b, sign=sign: builder.icmp_unsigned(sign, a, b)
        _define_binary(getattr(operator, name), comparisons, MASK)

    _define_unary(operator.neg, floats(build.fneg))
    _define_unary(abs, floats(lambda builder, value: call_llvm(builder, "fabs", value)))
    _define_unary(operator.invert, {MASK: build.not_, WORDS: build.not_})


_define_operators()
