"""The functions of ``lanes`` as LLVM's vector instructions. Imported only on a tested Numba."""

import operator
from collections.abc import Callable, Iterator
from functools import partial, wraps
from itertools import product
from types import ModuleType
from typing import Any

from llvmlite import ir
from numba import config, types
from numba.core import cgutils, codegen
from numba.extending import lower_builtin, models, register_model, type_callable

# The features that Numba compiles for, by which it also files its cache.
_CHOSEN = getattr(config, "CPU_FEATURES", None)
_FEATURES = codegen.get_host_cpu_features() if _CHOSEN is None else _CHOSEN
LANES = 16 if "+avx512f" in _FEATURES else 8  # more would spill out of the registers


class _LanesType(types.Type):
    def __init__(self, element: ir.Type) -> None:
        super().__init__(f"Lanes({element})")
        self.vector = ir.VectorType(element, LANES)


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: _LanesType) -> None:
        super().__init__(manager, kind, kind.vector)


_FLOATS = _LanesType(ir.DoubleType())
_FLAGS = _LanesType(ir.IntType(1))
_INDEX = types.intp
_VECTOR = types.float64[::1]
_MATRIX = types.float64[:, ::1]
_EITHER = (_FLOATS, types.float64)
_INT32 = ir.IntType(32)


def _define(function: Any, result: Any, emit: Callable[..., Any], *overloads: Any) -> None:
    """Teach Numba a function. ``emit`` takes a builder and the arguments, with floats spread."""

    @wraps(function)
    def typer(*kinds: Any) -> Any:
        kinds = tuple(map(types.unliteral, kinds))
        return result(*kinds) if kinds in overloads else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        kind = signature.args[0]
        if isinstance(kind, types.Array):
            array = context.make_array(kind)(context, builder, values[0])
            indices = values[1:]
            values = *_place(context, builder, kind, array, indices), *indices[kind.ndim :]
        value = emit(builder, *(_spread(builder, value) for value in values))
        return context.get_dummy_value() if result is types.none else value

    type_callable(function)(lambda context: typer)
    for kinds in overloads:
        lower_builtin(function, *kinds)(lower)


def _place(context: Any, builder: Any, kind: Any, array: Any, indices: Any) -> tuple[Any, Any]:
    """The address of some lanes of an array, and how much of its row is left from there."""
    at = indices[: kind.ndim]
    checked = context.enable_boundscheck
    first = cgutils.get_item_pointer(context, builder, kind, array, at, False, checked)
    length = builder.sub(builder.extract_value(array.shape, kind.ndim - 1), at[-1])
    return builder.bitcast(first, _FLOATS.vector.as_pointer()), length


def _call(builder: Any, name: str, result: Any, *values: Any) -> Any:
    kind = ir.FunctionType(result, [value.type for value in values])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), values)


def _whole_or_part(builder: Any, length: Any) -> Iterator[Any]:
    """Two branches: None for all the lanes, then a mask. Masks are slow on some processors."""
    with builder.if_else(builder.icmp_signed(">=", length, length.type(LANES))) as (whole, part):
        with whole:
            yield None
        with part:
            lengths = _repeated(builder, length)
            yield builder.icmp_signed("<", lengths.type(list(range(LANES))), lengths)


def _load_part(builder: Any, at: Any, length: Any) -> Any:
    name = f"llvm.masked.load.v{LANES}f64.p0"
    zeros = _FLOATS.vector(None)
    result = cgutils.alloca_once(builder, zeros.type)
    for mask in _whole_or_part(builder, length):
        if mask is None:
            builder.store(builder.load(at, align=8), result)
        else:
            builder.store(_call(builder, name, zeros.type, at, _INT32(8), mask, zeros), result)
    return builder.load(result)


def _store_part(builder: Any, at: Any, length: Any, values: Any) -> None:
    name = f"llvm.masked.store.v{LANES}f64.p0"
    for mask in _whole_or_part(builder, length):
        if mask is None:
            builder.store(values, at, align=8)
        else:
            _call(builder, name, ir.VoidType(), values, at, _INT32(8), mask)


def _shuffle(builder: Any, values: Any, lanes: Any) -> Any:
    return builder.shuffle_vector(values, values, ir.VectorType(_INT32, len(lanes))(list(lanes)))


def _repeated(builder: Any, value: Any) -> Any:
    single = builder.insert_element(ir.VectorType(value.type, 1)(ir.Undefined), value, _INT32(0))
    return _shuffle(builder, single, [0] * LANES)


def _spread(builder: Any, value: Any) -> Any:
    return _repeated(builder, value) if value.type == ir.DoubleType() else value


def _count_from(builder: Any, first: Any) -> Any:
    steps = _FLOATS.vector([float(lane) for lane in range(LANES)])
    return builder.fadd(_spread(builder, builder.sitofp(first, ir.DoubleType())), steps)


def _absolute(builder: Any, values: Any) -> Any:
    return _call(builder, f"llvm.fabs.v{LANES}f64", values.type, values)


def _compare(symbol: str, builder: Any, a: Any, b: Any) -> Any:
    return builder.fcmp_ordered(symbol, a, b)


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(_compare(">", builder, a, b), a, b)


def _reduce(combine: Callable[..., Any], builder: Any, values: Any) -> Any:
    while values.type.count > 1:
        half = values.type.count // 2
        halves = (_shuffle(builder, values, range(first, first + half)) for first in (0, half))
        values = combine(builder, *halves)
    return builder.extract_element(values, _INT32(0))


def teach_numba(lanes: ModuleType) -> None:
    place = (_MATRIX, _INDEX, _INDEX)
    pairs = [(_FLOATS, _FLOATS), _EITHER, _EITHER[::-1]]
    stored = [(*place, kind) for kind in _EITHER]
    _define(lanes.load, _FLOATS, lambda builder, at, _: builder.load(at, align=8), place)
    _define(lanes.store, types.none, lambda b, at, _, values: b.store(values, at, align=8), *stored)
    _define(lanes.load_part, _FLOATS, _load_part, (_VECTOR, _INDEX))
    _define(lanes.store_part, types.none, _store_part, (_VECTOR, _INDEX, _FLOATS))
    _define(lanes.spread, _FLOATS, lambda builder, values: values, (types.float64,))
    _define(lanes.count_from, _FLOATS, _count_from, (_INDEX,))
    _define(lanes.where, _FLOATS, ir.IRBuilder.select, *product([_FLAGS], _EITHER, _EITHER))
    _define(lanes.maximum, _FLOATS, _larger, *pairs)
    _define(lanes.largest, types.float64, partial(_reduce, _larger), (_FLOATS,))
    _define(lanes.total, types.float64, partial(_reduce, ir.IRBuilder.fadd), (_FLOATS,))
    _define(abs, _FLOATS, _absolute, (_FLOATS,))
    _define(operator.neg, _FLOATS, ir.IRBuilder.fneg, (_FLOATS,))
    _define(operator.add, _FLOATS, ir.IRBuilder.fadd, *pairs)
    _define(operator.iadd, _FLOATS, ir.IRBuilder.fadd, *pairs)
    _define(operator.sub, _FLOATS, ir.IRBuilder.fsub, *pairs)
    _define(operator.mul, _FLOATS, ir.IRBuilder.fmul, *pairs)
    _define(operator.truediv, _FLOATS, ir.IRBuilder.fdiv, *pairs)
    _define(operator.gt, _FLAGS, partial(_compare, ">"), *pairs)
    _define(operator.eq, _FLAGS, partial(_compare, "=="), *pairs)
