"""Eight doubles as one value, for the loops that the compiler cannot vectorise by itself.

Segments are often a few frames long, and a loop over their frames then spends its time on
mispredicted branches. One masked vector covers such a segment with no branch at all.

These functions exist only inside kernels, where `+`, `-` and `*` also work on lanes, with each
other or with a number. LLVM splits the lanes over whatever vector registers the processor has.
Arrays must be C-contiguous float64, and are indexed as if flattened. Nothing checks an index.
"""

import operator
from collections.abc import Callable
from functools import wraps
from typing import Any

import numpy as np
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

from ..._utils.arrays import Floats

WIDTH = 8
STRIP = 6 * WIDTH  # the predictors whose gradients stay in registers together

Emitter = Callable[..., ir.Value | None]

_FUSE = ["contract"]  # a product and a sum may be one instruction
_INT32, _VECTOR = ir.IntType(32), ir.VectorType(ir.DoubleType(), WIDTH)


class _LanesType(types.Type):
    pass


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: types.Type) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES, _NUMBER, _INDEX = _LanesType("Lanes"), types.float64, types.int64
_ARRAY = types.float64[::1]  # as a first argument; it stands for any number of dimensions


def _instruction(result: types.Type, *kinds: Any) -> Callable[[Emitter], Callable[..., Any]]:
    """Turn a function that emits instructions into one that kernels call, without `builder`."""

    def define(emit: Emitter) -> Callable[..., Any]:
        def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
            first, *rest = values
            if kinds[0] is _ARRAY:
                first = context.make_array(signature.args[0])(context, builder, first)
            return emit(builder, first, *rest) or context.get_dummy_value()

        @wraps(emit)
        def resolve(_: Any, first: Any, *rest: Any) -> Any:
            if kinds[0] is not _ARRAY:
                return result(*kinds), lower
            if first.layout == "C" and first.dtype == _NUMBER:
                return result(first, *kinds[1:]), lower
            return None

        return intrinsic(resolve)

    return define


@_instruction(_LANES, _NUMBER)
def spread(builder: ir.IRBuilder, number: ir.Value) -> ir.Value:
    """The number in every lane."""
    return _spread(builder, number)


@_instruction(_LANES, _ARRAY, _INDEX)
def load(builder: ir.IRBuilder, array: Any, start: ir.Value) -> ir.Value:
    """``array[start : start + WIDTH]``, all of which must exist."""
    return builder.load(_address(builder, array, start), align=8)


@_instruction(types.void, _ARRAY, _INDEX, _LANES)
def store(builder: ir.IRBuilder, array: Any, start: ir.Value, lanes: ir.Value) -> None:
    """Write to ``array[start : start + WIDTH]``, all of which must exist."""
    builder.store(lanes, _address(builder, array, start), align=8)


@_instruction(types.void, _ARRAY, _INDEX)
def prefetch(builder: ir.IRBuilder, array: Any, index: ir.Value) -> None:
    """Start fetching an element into the second-level cache. The index may be out of range."""
    address = builder.bitcast(builder.gep(array.data, [index]), cgutils.voidptr_t)
    kind = ir.FunctionType(ir.VoidType(), [address.type, _INT32, _INT32, _INT32])
    function = cgutils.get_or_insert_function(builder.module, kind, "llvm.prefetch.p0")
    builder.call(function, [address, _INT32(0), _INT32(2), _INT32(1)])


@_instruction(_LANES, _LANES)
def running(builder: ir.IRBuilder, lanes: ir.Value) -> ir.Value:
    """The cumulative sum."""
    for shift in (1, 2, 4):
        # Shifting zeros in would become an instruction that is slow on AMD's cores.
        earlier = _shuffle(builder, lanes, [max(lane - shift, 0) for lane in range(WIDTH)])
        counted = _VECTOR([float(lane >= shift) for lane in range(WIDTH)])
        lanes = builder.fadd(lanes, builder.fmul(earlier, counted, flags=_FUSE), flags=_FUSE)
    return lanes


@_instruction(_NUMBER, _LANES)
def last(builder: ir.IRBuilder, lanes: ir.Value) -> ir.Value:
    """The last lane."""
    return builder.extract_element(lanes, _INT32(WIDTH - 1))


@_instruction(types.boolean, _LANES, _NUMBER, _INDEX)
def exceeds(builder: ir.IRBuilder, lanes: ir.Value, limit: ir.Value, count: ir.Value) -> ir.Value:
    """``any(abs(lanes[:count]) > limit)``, and False if `count` is not positive."""
    kind = ir.FunctionType(_VECTOR, [_VECTOR])
    absolute = cgutils.get_or_insert_function(builder.module, kind, f"llvm.fabs.v{WIDTH}f64")
    over = builder.fcmp_ordered(">", builder.call(absolute, [lanes]), _spread(builder, limit))
    numbers = ir.VectorType(count.type, WIDTH)(list(range(WIDTH)))
    counted = builder.icmp_signed("<", numbers, _spread(builder, count))
    bits = builder.bitcast(builder.and_(over, counted), ir.IntType(WIDTH))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _address(builder: ir.IRBuilder, array: Any, index: ir.Value) -> ir.Value:
    return builder.bitcast(builder.gep(array.data, [index]), _VECTOR.as_pointer())


def _spread(builder: ir.IRBuilder, value: ir.Value) -> ir.Value:
    if value.type == _VECTOR:
        return value
    one = builder.insert_element(ir.VectorType(value.type, WIDTH)(None), value, _INT32(0))
    return _shuffle(builder, one, [0] * WIDTH)


def _shuffle(builder: ir.IRBuilder, lanes: ir.Value, sources: list[int]) -> ir.Value:
    order = ir.VectorType(_INT32, len(sources))(sources)
    return builder.shuffle_vector(lanes, lanes.type(None), order)


def _define_arithmetic(symbol: Callable[..., Any], instruction: str) -> None:
    operands = [(_LANES, _LANES), (_LANES, _NUMBER), (_NUMBER, _LANES)]
    type_callable(symbol)(lambda _: lambda a, b: _LANES if (a, b) in operands else None)

    def lower(context: Any, builder: ir.IRBuilder, signature: Any, values: Any) -> ir.Value:
        one, other = (_spread(builder, value) for value in values)
        return getattr(builder, instruction)(one, other, flags=_FUSE)

    for pair in operands:
        lower_builtin(symbol, *pair)(lower)


for _symbol, _name in [
    (operator.add, "fadd"),
    (operator.iadd, "fadd"),
    (operator.sub, "fsub"),
    (operator.mul, "fmul"),
]:
    _define_arithmetic(_symbol, _name)


def empty_rows(n_rows: int, n_predictors: int) -> Floats:
    """An empty array of whole strips, which begins where a cache line does. Not for kernels."""
    width = (n_predictors + STRIP - 1) // STRIP * STRIP
    room = np.empty(n_rows * width + WIDTH)
    first = -room.ctypes.data // room.itemsize % WIDTH
    return room[first : first + n_rows * width].reshape(n_rows, width)
