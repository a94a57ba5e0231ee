"""Vector registers for kernels: eight lanes of float64, or sixteen of float32.

Numba cannot vectorise a search for the best and second best of something, which is what the transport oracle
spends its time on. These few operations spell it out; LLVM maps them to whatever the processor has.
`Lanes` add, subtract, multiply and divide with each other and with floats, and `lanes[k]` reads one of them.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 8
SINGLE_WIDTH = 16
Lanes = Any

_INT32 = ir.IntType(32)
_INT64 = ir.IntType(64)
_WORDS = ir.VectorType(_INT32, SINGLE_WIDTH)


class _LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, element: Any, vector: Any) -> None:
        super().__init__(f"Lanes({element})")
        self.element, self.vector = element, vector


_lanes = _LanesType(types.float64, ir.VectorType(ir.DoubleType(), WIDTH))
_singles = _LanesType(types.float32, ir.VectorType(ir.FloatType(), SINGLE_WIDTH))
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.vector))
_compiled: Callable[[Callable[..., Any]], Any] = intrinsic


def _repeat(builder: Any, value: Any, width: int = WIDTH) -> Any:
    if isinstance(value.type, ir.VectorType):
        return value
    vector = builder.insert_element(ir.VectorType(value.type, width)(None), value, _INT32(0))
    return builder.shuffle_vector(vector, vector, ir.VectorType(_INT32, width)(None))


def _on_lanes(result: Any, operands: tuple[Any, ...], emit: Callable[..., Any]) -> Any:
    """The signature and code of an operation whose operands are Lanes, or floats that stand for Lanes.

    A `result` of None stands for the same Lanes.
    """
    lanes = _singles if _singles in (*operands, result) else _lanes
    signature = (result or lanes)(*(kind if kind == lanes else lanes.element for kind in operands))
    width = lanes.vector.count
    return signature, lambda _, b, __, values: emit(b, *(_repeat(b, value, width) for value in values))


def _address(call: tuple[Any, ...], pointee: Any) -> Any:
    """Where array[index] is, for a call whose first two arguments are those."""
    context, builder, signature, values = call
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, values[0])
    kinds = index_type if isinstance(index_type, types.BaseTuple) else [index_type]
    parts = cgutils.unpack_tuple(builder, values[1]) if kinds is index_type else [values[1]]
    index = [context.cast(builder, part, kind, types.intp) for part, kind in zip(parts, kinds, strict=True)]
    pointer = cgutils.get_item_pointer(context, builder, array_type, array, index)
    return builder.bitcast(pointer, pointee.as_pointer())


def _bits(builder: Any, flags: Any) -> Any:
    return builder.zext(builder.bitcast(flags, ir.IntType(flags.type.count)), _INT64)


def _swap(builder: Any, lanes: Any, distance: int) -> Any:
    width = lanes.type.count
    partners = ir.VectorType(_INT32, width)([lane ^ distance for lane in range(width)])
    return builder.shuffle_vector(lanes, lanes, partners)


def _fold(builder: Any, lanes: Any, combine: Callable[[Any, Any], Any]) -> Any:
    for distance in (8, 4, 2, 1)[lanes.type.count == WIDTH :]:
        lanes = combine(lanes, _swap(builder, lanes, distance))
    return builder.extract_element(lanes, _INT32(0))


def _pick(builder: Any, comparison: str, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(comparison, left, right), left, right)


@_compiled
def load(_: Any, array: Any, index: Any) -> Any:
    """array[index] and the floats after it, in the array's precision."""
    lanes = _singles if array.dtype == types.float32 else _lanes
    return lanes(array, index), lambda *call: call[1].load(_address(call, lanes.vector), align=4)


@_compiled
def store(_: Any, array: Any, index: Any, lanes: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _address((context, builder, signature, values), lanes.vector), align=4)

    return types.void(array, index, lanes), emit


@_compiled
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start bringing array[index] into the cache."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        address = _address((context, builder, signature, values), ir.IntType(8))
        kind = ir.FunctionType(ir.VoidType(), [address.type, _INT32, _INT32, _INT32])
        function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
        builder.call(function, [address, _INT32(0), _INT32(3), _INT32(1)])

    return types.void(array, index), emit


@_compiled
def broadcast(_: Any, value: Any) -> Any:
    """The same float in every lane, in that float's precision."""
    return _on_lanes(_singles if value == types.float32 else _lanes, (value,), lambda _, lanes: lanes)


@_compiled
def swapped(_: Any, lanes: Any, distance: Any) -> Any:
    """Lane k becomes lanes[k ^ distance], for a distance of 1, 2 or 4. A constant one costs one instruction."""

    def emit(_: Any, builder: Any, __: Any, values: Any) -> Any:
        result = _swap(builder, values[0], 1)
        for other in (2, 4):
            is_meant = builder.icmp_signed("==", values[1], _INT64(other))
            result = builder.select(is_meant, _swap(builder, values[0], other), result)
        return result

    return _lanes(lanes, types.int64), emit


@_compiled
def larger(_: Any, left: Any, right: Any) -> Any:
    return _on_lanes(None, (left, right), lambda builder, *pair: _pick(builder, ">", *pair))


@_compiled
def smaller(_: Any, left: Any, right: Any) -> Any:
    return _on_lanes(None, (left, right), lambda builder, *pair: _pick(builder, "<", *pair))


@_compiled
def magnitude(_: Any, lanes: Any) -> Any:
    def emit(builder: Any, values: Any) -> Any:
        name = f"llvm.fabs.v{lanes.vector.count}f{lanes.element.bitwidth}"
        kind = ir.FunctionType(values.type, [values.type])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), [values])

    return _on_lanes(None, (lanes,), emit)


@_compiled
def where_above(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """`then` in the lanes where left > right, and `otherwise` in the rest."""

    def emit(builder: Any, *lanes: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *lanes[:2]), *lanes[2:])

    return _on_lanes(None, (left, right, then, otherwise), emit)


@_compiled
def bits_at_least(_: Any, left: Any, right: Any) -> Any:
    """An integer whose bit k says whether left[k] ≥ right[k]."""
    return _on_lanes(types.int64, (left, right), lambda b, *pair: _bits(b, b.fcmp_ordered(">=", *pair)))


@_compiled
def largest(_: Any, lanes: Any) -> Any:
    return _on_lanes(lanes.element, (lanes,), lambda b, v: _fold(b, v, lambda *pair: _pick(b, ">", *pair)))


@_compiled
def total(_: Any, lanes: Any) -> Any:
    return _on_lanes(lanes.element, (lanes,), lambda builder, values: _fold(builder, values, builder.fadd))


@_compiled
def from_bits(_: Any, singles: Any) -> Any:
    """The float32 whose bits are each lane, cut to an integer. The lanes must lie in [0, 2³¹)."""
    return _on_lanes(_singles, (singles,), lambda b, v: b.bitcast(b.fptosi(v, _WORDS), _singles.vector))


@_compiled
def to_bits(_: Any, singles: Any) -> Any:
    """The inverse of `from_bits`."""
    return _on_lanes(_singles, (singles,), lambda b, v: b.sitofp(b.bitcast(v, _WORDS), _singles.vector))


@_compiled
def paired(_: Any, first: Any, second: Any) -> Any:
    """The upper halves of two float32 in the bits of one. To two digits, it reads as the first."""

    def emit(builder: Any, *both: Any) -> Any:
        high, low = (builder.bitcast(each, _WORDS) for each in both)
        bits = builder.or_(builder.and_(high, _WORDS(-1 << 16)), builder.lshr(low, _WORDS(16)))
        return builder.bitcast(bits, _singles.vector)

    return _on_lanes(_singles, (first, second), emit)


@_compiled
def second_of(_: Any, pairs: Any) -> Any:
    """The other float32 of `paired`, to two digits."""
    return _on_lanes(
        _singles, (pairs,), lambda b, v: b.bitcast(b.shl(b.bitcast(v, _WORDS), _WORDS(16)), _singles.vector)
    )


@_compiled
def lowest_bit(_: Any, bits: Any) -> Any:
    return types.int64(types.int64), lambda _, builder, __, values: builder.cttz(values[0], cgutils.false_bit)


@_compiled
def bits_equal(_: Any, array: Any, index: Any, wanted: Any) -> Any:
    """An integer whose bit k says whether the k-th of the 16 int32 from array[index] on equals `wanted`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        row = builder.load(
            _address((context, builder, signature, values), ir.VectorType(_INT32, 16)), align=4
        )
        return _bits(builder, builder.icmp_signed("==", row, _repeat(builder, values[2], 16)))

    return types.int64(array, index, types.int32), emit


@_compiled
def claim(_: Any, counter: Any, index: Any) -> Any:
    """Add 1 to counter[index] and return what it was, atomically: how threads share out work."""
    return types.int64(counter, index), lambda *call: call[1].atomic_rmw(
        "add", _address(call, _INT64), _INT64(1), "monotonic"
    )


def _define_arithmetic(operation: Any, instruction: str) -> None:
    def emit(_: Any, builder: Any, signature: Any, values: Any) -> Any:
        operands = (_repeat(builder, value, signature.return_type.vector.count) for value in values)
        return getattr(builder, instruction)(*operands, flags=["contract"])

    results = {
        pair: lanes
        for lanes in (_lanes, _singles)
        for pair in ((lanes, lanes), (lanes, lanes.element), (lanes.element, lanes))
    }
    type_callable(operation)(lambda _: lambda left, right: results.get((left, right)))
    for pair in results:
        lower_builtin(operation, *pair)(emit)


_define_arithmetic(operator.add, "fadd")
_define_arithmetic(operator.sub, "fsub")
_define_arithmetic(operator.mul, "fmul")
_define_arithmetic(operator.truediv, "fdiv")
type_callable(operator.getitem)(lambda _: lambda lanes, lane: types.float64 if lanes == _lanes else None)
lower_builtin(operator.getitem, _lanes, types.Integer)(lambda _, b, __, values: b.extract_element(*values))
