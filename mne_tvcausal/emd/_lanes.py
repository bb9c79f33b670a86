"""Eight floats that compiled code treats as one number.

The loops of an envelope, over a few channels or the samples between two extrema, are
too short for the compiler to vectorise. This type does so outright. LLVM maps it to
whatever vector registers the processor has, or to scalars.
"""

import math
import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import types
from numba.extending import intrinsic, models, overload, register_model

N_LANES = 8
_VECTOR = ir.VectorType(ir.DoubleType(), N_LANES)
_INT = ir.IntType(32)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _VECTOR)


_LANES = _Lanes()


def aligned_zeros(*shape: int) -> np.ndarray:
    """Return zeros that start at a multiple of the size of the lanes in memory."""
    size = math.prod(shape)
    memory = np.zeros(size + N_LANES)
    start = -memory.ctypes.data // memory.itemsize % N_LANES
    return memory[start : start + size].reshape(shape)


def _is_plain(array: Any) -> bool:
    return array.dtype == types.float64 and array.layout == "C"


def _pointer(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, args[0]).data
    return builder.bitcast(builder.gep(data, [args[1]]), _VECTOR.as_pointer())


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """Return ``array.flat[start : start + N_LANES]``. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, args), align=8)

    return (_LANES(array, types.intp), generate) if _is_plain(array) else None


@intrinsic
def store(_: Any, array: Any, start: Any, value: Any) -> Any:
    """Set ``array.flat[start : start + N_LANES]``. Bounds are not checked."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _pointer(context, builder, signature, args), align=8)

    signature = types.void(array, types.intp, _LANES)
    return (signature, generate) if _is_plain(array) else None


@intrinsic
def count_from(_: Any, first: Any) -> Any:
    """Return ``first + arange(N_LANES)``."""

    def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        steps = _VECTOR([float(i) for i in range(N_LANES)])
        return builder.fadd(_broadcast(builder, args[0]), steps)

    return _LANES(types.float64), generate


def _broadcast(builder: Any, value: Any) -> Any:
    if value.type == _VECTOR:
        return value
    first = builder.insert_element(_VECTOR(ir.Undefined), value, _INT(0))
    return builder.shuffle_vector(first, first, ir.VectorType(_INT, N_LANES)(None))


def _define(operation: Any, instruction: str) -> None:
    """Let ``operation`` take lanes on one side or both."""

    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            operands = [_broadcast(builder, value) for value in args]
            return getattr(builder, instruction)(*operands, flags=("contract",))

        sides = [side if side == _LANES else types.float64 for side in (left, right)]
        return _LANES(*sides), generate

    @overload(operation)
    def _(left, right):  # type: ignore[no-untyped-def]  # must match the lambda
        if _LANES in (left, right):
            return lambda left, right: apply(left, right)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
