"""Eight numbers as one value, for kernels whose sums must stay in registers.

Without fastmath the compiler may not reorder a sum, and so leaves it scalar. With
lanes the kernel states the order itself. LLVM maps them to the vectors that the
processor has, of whatever width. Kernels reach this module through ``_jit.lanes``.

Lanes add, subtract, multiply and divide with the usual operators, with lanes or a float
on the right. Arrays are float64 in C order. An index is a tuple of integers; it does
not count from the end, and is checked only under ``NUMBA_BOUNDSCHECK=1``.
"""

import math
import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import (
    intrinsic,
    lower_builtin,
    models,
    register_model,
    type_callable,
)

from ._jit import WIDTH

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_BITS = ir.VectorType(ir.IntType(64), WIDTH)
_INT = ir.IntType(32)


class _Lanes(types.Type):
    def __init__(self) -> None:
        super().__init__(name="mne_tvcausal.Lanes")


@register_model(_Lanes)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _Lanes()


def _address(
    context: Any, builder: Any, signature: Any, args: Any, extent: tuple[int, ...] = ()
) -> Any:
    """Return the address of ``args[0][args[1]]``; ``extent`` is of the last axes."""
    array, index = signature.args[:2]
    if array.dtype != types.float64 or array.layout != "C" or len(index) != array.ndim:
        raise TypeError(f"Lanes need a C array of float64 and a full index: {array}")
    # Whoever uses lanes has unrolled by hand. More of it would only slow the compiler.
    builder.function.attributes.add("optsize")
    parts = zip(cgutils.unpack_tuple(builder, args[1]), index, strict=True)
    indices = [context.cast(builder, value, kind, types.intp) for value, kind in parts]
    data = context.make_array(array)(context, builder, args[0])
    if context.enable_boundscheck and extent:
        sizes = (1,) * (array.ndim - len(extent)) + extent
        shape = cgutils.unpack_tuple(builder, data.shape)
        for first, size, length in zip(indices, sizes, shape, strict=True):
            for end in (first, builder.add(first, first.type(size - 1))):
                cgutils.do_boundscheck(context, builder, end, length)
    return cgutils.get_item_pointer(context, builder, array, data, indices)


def _repeat(builder: Any, value: Any) -> Any:
    empty = ir.VectorType(value.type, WIDTH)(ir.Undefined)
    first = builder.insert_element(empty, value, _INT(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(_INT, WIDTH)(None))


def _call(builder: Any, name: str, *args: Any) -> Any:
    kind = ir.FunctionType(_VECTOR, [arg.type for arg in args])
    name = f"llvm.{name}.v{WIDTH}f64"
    return builder.call(
        cgutils.get_or_insert_function(builder.module, kind, name), args
    )


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Return the values from ``index`` on."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args, (WIDTH,))
        return builder.load(builder.bitcast(address, _VECTOR.as_pointer()), align=8)

    return _LANES(array, index), build


@intrinsic
def store(_: Any, array: Any, index: Any, value: Any) -> Any:
    """Write the lanes from ``index`` on."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, signature, args, (WIDTH,))
        builder.store(args[2], builder.bitcast(address, _VECTOR.as_pointer()), align=8)

    return types.void(array, index, _LANES), build


@intrinsic
def store_rows(_: Any, array: Any, index: Any, values: Any) -> Any:
    """Write a tuple of lanes from ``index`` on, each a row further down."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address = _address(context, builder, signature, args, (len(values), WIDTH))
        shape = context.make_array(array)(context, builder, args[0]).shape
        width = builder.extract_value(shape, array.ndim - 1)
        for value in cgutils.unpack_tuple(builder, args[2]):
            builder.store(
                value, builder.bitcast(address, _VECTOR.as_pointer()), align=8
            )
            address = builder.gep(address, [width])

    return types.void(array, index, values), build


@intrinsic
def store_column(_: Any, array: Any, index: Any, step: Any, value: Any, n: Any) -> Any:
    """Write the first ``n`` lanes from ``index`` on, ``step`` places apart."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address, (step, value, n) = (
            _address(context, builder, signature, args),
            args[2:],
        )
        for i in range(WIDTH):
            with builder.if_then(builder.icmp_signed(">", n, n.type(i)), likely=True):
                builder.store(builder.extract_element(value, _INT(i)), address)
            address = builder.gep(address, [step])

    return types.void(array, index, types.intp, _LANES, types.intp), build


@intrinsic
def flat(_: Any, array: Any) -> Any:
    """Return a view with one axis, for use in a bare kernel."""
    kind = array.copy(ndim=1)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        old = context.make_array(array)(context, builder, args[0])
        new = context.make_array(kind)(context, builder)
        new.data, new.nitems, new.itemsize = old.data, old.nitems, old.itemsize
        new.shape = cgutils.pack_array(builder, [old.nitems])
        new.strides = cgutils.pack_array(builder, [old.itemsize])
        return new._getvalue()

    return kind(array), build


@intrinsic
def spread(_: Any, array: Any, index: Any) -> Any:
    """Return the value at ``index``, in every lane."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        address = _address(context, builder, signature, args, (1,))
        return _repeat(builder, builder.load(address))

    return _LANES(array, index), build


@intrinsic
def full(_: Any, value: Any) -> Any:
    """Return a number in every lane."""
    return _LANES(types.float64), lambda _, builder, __, args: _repeat(builder, args[0])


@intrinsic
def fma(_: Any, a: Any, b: Any, c: Any) -> Any:
    """Return ``a * b + c``, in one instruction where the processor has it."""
    signature = _LANES(_LANES, _LANES, _LANES)
    return signature, lambda _, builder, __, args: _call(builder, "fmuladd", *args)


@intrinsic
def where_above(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """Return ``np.where(a > b, then, otherwise)``."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *args[:2]), *args[2:])

    return _LANES(*[_LANES] * 4), build


@intrinsic
def maximum(_: Any, a: Any, b: Any) -> Any:
    """Return the larger in each lane, or ``b`` if either is NaN."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *args), *args)

    return _LANES(_LANES, _LANES), build


def _numbers(builder: Any, value: Any) -> list[Any]:
    return [builder.extract_element(value, _INT(i)) for i in range(WIDTH)]


@intrinsic
def total(_: Any, value: Any) -> Any:
    """Return the sum of the lanes."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        parts = _numbers(builder, args[0])
        while half := len(parts) // 2:
            parts = list(map(builder.fadd, parts[:half], parts[half:]))
        return parts[0]

    return types.float64(_LANES), build


@intrinsic
def largest(_: Any, value: Any) -> Any:
    """Return the largest of the lanes."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        best, *rest = _numbers(builder, args[0])
        for x in rest:
            best = builder.select(builder.fcmp_ordered(">", x, best), x, best)
        return best

    return types.float64(_LANES), build


@intrinsic
def sqrt(_: Any, value: Any) -> Any:
    """Return the square roots."""
    return _LANES(_LANES), lambda _, builder, __, args: _call(builder, "sqrt", *args)


def _polynomial(builder: Any, x: Any, coefficients: list[float]) -> Any:
    """Sum ``coefficients[k] * x ** k`` in pairs, which need not wait for each other."""
    parts = [_VECTOR(c) for c in coefficients]
    while len(parts) > 1:
        pairs = zip(parts[::2], parts[1::2], strict=False)
        odd = parts[-1:] if len(parts) % 2 else []
        parts = [_call(builder, "fmuladd", x, b, a) for a, b in pairs] + odd
        x = builder.fmul(x, x)
    return parts[0]


@intrinsic
def log(_: Any, value: Any) -> Any:
    """Return the logarithms of finite numbers of at least 1e-307."""

    def build(context: Any, b: Any, signature: Any, args: Any) -> Any:
        # x = 2 ** n * m, with m within a factor of sqrt(2) of 1.
        bits = b.bitcast(args[0], _BITS)
        n = b.ashr(b.sub(bits, b.bitcast(_VECTOR(0.5**0.5), _BITS)), _BITS(52))
        m = b.bitcast(b.sub(bits, b.shl(n, _BITS(52))), _VECTOR)
        s = b.fdiv(b.fsub(m, _VECTOR(1.0)), b.fadd(m, _VECTOR(1.0)))
        series = _polynomial(b, b.fmul(s, s), [2 / (2 * k + 1) for k in range(10)])
        n = b.sitofp(b.trunc(n, ir.VectorType(_INT, WIDTH)), _VECTOR)
        return _call(b, "fmuladd", n, _VECTOR(math.log(2)), b.fmul(s, series))

    return _LANES(_LANES), build


@intrinsic
def exp(_: Any, value: Any) -> Any:
    """Return the exponentials of numbers between -700 and 700."""

    def build(context: Any, b: Any, signature: Any, args: Any) -> Any:
        # x = n ln 2 + r. Adding the shift rounds n, and leaves it in the last bits.
        shift = _VECTOR(1.5 * 2.0**52)
        n = _call(b, "fmuladd", args[0], _VECTOR(1 / math.log(2)), shift)
        r = _call(b, "fmuladd", b.fsub(n, shift), _VECTOR(-math.log(2)), args[0])
        series = _polynomial(b, r, [1 / math.factorial(k) for k in range(14)])
        scale = b.shl(b.bitcast(n, _BITS), _BITS(52))
        return b.bitcast(b.add(b.bitcast(series, _BITS), scale), _VECTOR)

    return _LANES(_LANES), build


def _define(function: Any, instruction: str) -> None:
    @type_callable(function)
    def _(context: Any) -> Any:
        others = (_LANES, types.float64)
        return lambda a, b: _LANES if a == _LANES and b in others else None

    @lower_builtin(function, _LANES, _LANES)
    @lower_builtin(function, _LANES, types.float64)
    def _(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        a, b = args
        b = b if b.type == _VECTOR else _repeat(builder, b)
        return getattr(builder, instruction)(a, b)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
