"""A SIMD vector of float32 for numba kernels.

Left to itself, LLVM neither keeps a block of sums in registers nor uses the widest ones. This type says both outright,
and LLVM splits it into whatever registers the processor has.
"""

import operator
from collections.abc import Callable, Iterable
from functools import partial, reduce
from typing import Any

from llvmlite import binding, ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

_FEATURES = binding.get_host_cpu_features().flatten()
PROCESSOR = f"{binding.get_host_cpu_name()} {_FEATURES}"
WITHOUT_REFERENCE_COUNTS = {"_nrt": False}  # an option of njit

# Four vectors of sums then take 16 of AVX-512's 32 registers, 12 of AVX2's 16, or 24 of NEON's 32.
# LLVM keeps a vector in registers only if its length is a power of two, so ours is made of such parts.
_PARTS, _WIDTH = (1, 64) if "+avx512f" in _FEATURES else (3, 8)
LANES = _PARTS * _WIDTH

_FLOATS = ir.VectorType(ir.FloatType(), _WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(32), _WIDTH)
_WHOLE = ir.ArrayType(_FLOATS, _PARTS)
_ROOT_HALF_BITS = 0x3F3504F3  # √½ as a float32
# The coefficients of t² to t⁶ in a polynomial for log(1 + t). Those after the first minimise the largest error.
_LOG_SERIES = (-0.5, 0.33272469, -0.25252173, 0.21924699, -0.14702713)


class _Vector(types.Type):
    def __init__(self) -> None:
        super().__init__(name=f"float32x{LANES}")


_VECTOR = _Vector()


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _Vector) -> None:
        super().__init__(manager, kind, _WHOLE)


def _joined(builder: Any, parts: Iterable[Any]) -> Any:
    return cgutils.pack_array(builder, list(parts), _FLOATS)


def _part_by_part(builder: Any, operation: Callable[..., Any], vectors: Iterable[Any]) -> Any:
    return _joined(builder, map(operation, *(cgutils.unpack_tuple(builder, vector) for vector in vectors)))


def _addresses(context: Any, builder: Any, kind: Any, array: Any, row: Any) -> list[Any]:
    rows = builder.bitcast(context.make_array(kind)(context, builder, array).data, _WHOLE.as_pointer())
    return [builder.gep(rows, [row, row.type(part)]) for part in range(_PARTS)]


@intrinsic
def load(_: Any, array: Any, row: Any) -> Any:
    """Load a row of a contiguous float32 array of shape (rows, LANES)."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        addresses = _addresses(context, builder, signature.args[0], *values)
        return _joined(builder, (builder.load(address, align=4) for address in addresses))

    return _VECTOR(array, types.intp), generate


@intrinsic
def store(_: Any, array: Any, row: Any, vector: Any) -> Any:
    """Store a vector in a row of such an array."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        for part, address in enumerate(_addresses(context, builder, signature.args[0], *values[:2])):
            builder.store(builder.extract_value(values[2], part), address, align=4)

    return types.void(array, types.intp, _VECTOR), generate


@intrinsic
def prefetch(_: Any, array: Any, offset: Any) -> Any:
    """Ask for the cache line `offset` numbers into an array. An offset past its end does no harm."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        address, word = builder.bitcast(builder.gep(data, [values[1]]), cgutils.voidptr_t), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, word, word, word])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, word(0), word(3), word(1)])  # to read, into every cache, as data

    return types.void(array, types.intp), generate


@intrinsic
def fetch_and_add(_: Any, counters: Any, place: Any, amount: Any) -> Any:
    """Add to one of some int64 counters that threads share, and return what it held before."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        return builder.atomic_rmw("add", builder.gep(data, [values[1]]), values[2], "seq_cst")

    return types.int64(counters, types.intp, types.int64), generate


@intrinsic
def splat(_: Any, number: Any) -> Any:
    """Return a vector with the number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.insert_element(ir.Constant(_FLOATS, ir.Undefined), values[0], ir.IntType(32)(0))
        return _joined(builder, [builder.shuffle_vector(first, first, ir.Constant(_INTEGERS, None))] * _PARTS)

    return _VECTOR(types.float32), generate


@intrinsic
def spread(_: Any, array: Any, offset: Any) -> Any:
    """Return a vector whose every lane is the entry `offset` of a contiguous float32 array, with no bounds check."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, values[0]).data
        number = builder.load(builder.gep(data, [values[1]]))
        first = builder.insert_element(ir.Constant(_FLOATS, ir.Undefined), number, ir.IntType(32)(0))
        return _joined(builder, [builder.shuffle_vector(first, first, ir.Constant(_INTEGERS, None))] * _PARTS)

    return _VECTOR(array, types.intp), generate


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """Return the sum of the lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        sums, width = reduce(builder.fadd, cgutils.unpack_tuple(builder, values[0])), _WIDTH
        while width > 1:
            width //= 2
            places = ir.VectorType(ir.IntType(32), width)
            halves = (ir.Constant(places, list(range(first, first + width))) for first in (0, width))
            sums = builder.fadd(*(builder.shuffle_vector(sums, sums, half) for half in halves))
        return builder.extract_element(sums, ir.IntType(32)(0))

    return types.float32(_VECTOR), generate


def _multiply_add(builder: Any, *values: Any) -> Any:
    kind = ir.FunctionType(_FLOATS, [_FLOATS] * 3)
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.fmuladd.v{_WIDTH}f32"), values)


@intrinsic
def multiply_add(_: Any, a: Any, b: Any, c: Any) -> Any:
    """Return a · b + c."""
    return _VECTOR(a, b, c), lambda _, builder, __, values: _part_by_part(
        builder, partial(_multiply_add, builder), values
    )


@intrinsic
def if_positive(_: Any, test: Any, a: Any, b: Any) -> Any:
    """Return, in each lane, a where `test` is above zero and b elsewhere."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def of_part(test: Any, a: Any, b: Any) -> Any:
            return builder.select(builder.fcmp_ordered(">", test, ir.Constant(_FLOATS, None)), a, b)

        return _part_by_part(builder, of_part, values)

    return _VECTOR(test, a, b), generate


@intrinsic
def log(_: Any, vector: Any) -> Any:
    """Return the natural logarithm of positive, normal numbers, within 4e-6, and far closer near 1."""

    def of_part(builder: Any, x: Any) -> Any:
        def floats(number: float) -> Any:
            return ir.Constant(_FLOATS, [number] * _WIDTH)

        def integers(number: int) -> Any:
            return ir.Constant(_INTEGERS, [number] * _WIDTH)

        # x = m · 2^e with m between √½ and √2, and log m is a polynomial in t = m − 1.
        bits = builder.bitcast(x, _INTEGERS)
        e = builder.ashr(builder.sub(bits, integers(_ROOT_HALF_BITS)), integers(23))
        m = builder.bitcast(builder.sub(bits, builder.shl(e, integers(23))), _FLOATS)
        t, fused = builder.fsub(m, floats(1)), partial(_multiply_add, builder)
        c2, c3, c4, c5, c6 = map(floats, _LOG_SERIES)
        # In Estrin's order, whose short chains let the processor work on more vectors at once than Horner's.
        square = builder.fmul(t, t)
        series = fused(fused(c6, square, fused(c5, t, c4)), square, fused(c3, t, c2))
        return fused(series, square, fused(builder.sitofp(e, _FLOATS), floats(0.6931471805599453), t))

    return _VECTOR(_VECTOR), lambda _, builder, __, values: _part_by_part(builder, partial(of_part, builder), values)


def _define(operation: Callable[..., Any], instruction: str) -> None:
    """Make a Python operator work on two vectors, through the LLVM instruction of that name."""

    @intrinsic
    def apply(_: Any, a: Any, b: Any) -> Any:
        return _VECTOR(a, b), lambda _, builder, __, values: _part_by_part(
            builder, getattr(builder, instruction), values
        )

    @overload(operation)
    def choose(a: Any, b: Any) -> Any:
        def on_vectors(a: Any, b: Any) -> Any:
            return apply(a, b)

        return on_vectors if a == b == _VECTOR else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
