"""Teach Numba the type and the functions of ``lanes.py``. Importing this module registers them.

Numba's own vector loops check their arrays for overlap at every start, and keep each partial
result in memory. Lanes are LLVM vectors, which stay in registers, and they compile in less time.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import impl_ret_borrowed
from numba.core.typing import templates
from numba.extending import lower_builtin, lower_cast, models, register_model, type_callable

from cpreport.support import lanes
from cpreport.support.lanes import LANES

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_INDEX = ir.IntType(64)


# The type.


class LanesType(types.Type):
    def unify(self, context: Any, other: Any) -> Any:
        """A variable may start as a float, and go on as lanes."""
        return self if isinstance(other, types.Float) else None

    def can_convert_from(self, context: Any, other: Any) -> Any:
        return context.can_convert(other, types.float64)


_LANES = LanesType("lanes")


@register_model(LanesType)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


@lower_cast(types.Number, LanesType)
def _in_every_lane(context: Any, builder: Any, source: Any, _: Any, value: Any) -> Any:
    number = context.cast(builder, value, source, types.float64)
    first = builder.insert_element(_VECTOR(ir.Undefined), number, _INDEX(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), LANES)(None))


# Reading arrays.


def _is_dense(array: Any, ndim: int | None = None) -> bool:
    is_array = isinstance(array, types.Array) and array.dtype in (types.float64, _LANES)
    return is_array and array.layout == "C" and ndim in (None, array.ndim)


@type_callable(lanes.as_lanes)
def _type_of_as_lanes(_: Any) -> Any:
    def typer(array: Any) -> Any:
        return types.Array(_LANES, array.ndim - 1, "C", aligned=False) if _is_dense(array) else None

    return typer


@lower_builtin(lanes.as_lanes, types.Array)
def _as_lanes(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    # The loops around lanes are short, and LLVM's unrolling would only slow them.
    builder.function.attributes.add("optsize")
    view = context.make_array(signature.return_type)(context, builder)
    context.populate_array(
        view,
        data=builder.bitcast(array.data, view.data.type),
        shape=cgutils.unpack_tuple(builder, array.shape)[:-1],
        strides=cgutils.unpack_tuple(builder, array.strides)[:-1],
        itemsize=8 * LANES,
        meminfo=None,  # the caller holds the array
    )
    return view._getvalue()


@type_callable(lanes.lanes_or_numbers)
def _type_of_lanes_or_numbers(context: Any) -> Any:
    def typer(array: Any, ndim: Any) -> Any:
        if not isinstance(ndim, types.IntegerLiteral):
            return None
        return array if array.ndim == ndim.literal_value else _type_of_as_lanes(context)(array)

    return typer


@lower_builtin(lanes.lanes_or_numbers, types.Array, types.IntegerLiteral)
def _lanes_or_numbers(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    if signature.return_type == signature.args[0]:
        return impl_ret_borrowed(context, builder, signature.return_type, arguments[0])
    return _as_lanes(context, builder, signature, arguments)


@type_callable(lanes.lanes_from)
def _type_of_lanes_from(_: Any) -> Any:
    return lambda row, first: _LANES if _is_dense(row, 1) and first == types.int64 else None


@lower_builtin(lanes.lanes_from, types.Array, types.int64)
def _lanes_from(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    row, first = context.make_array(signature.args[0])(context, builder, arguments[0]), arguments[1]
    last = builder.sub(row.nitems, _INDEX(1))
    near_the_end = cgutils.alloca_once(builder, ir.DoubleType(), LANES)
    has_room = builder.icmp_signed("<=", builder.add(first, _INDEX(LANES)), row.nitems)
    with cgutils.if_unlikely(builder, builder.not_(has_room)):  # noqa: SIM117
        with cgutils.for_range(builder, _INDEX(LANES)) as lane:
            place = builder.add(first, lane.index)
            place = builder.select(builder.icmp_signed("<", place, last), place, last)
            value = builder.load(builder.gep(row.data, [place]))
            builder.store(value, builder.gep(near_the_end, [lane.index]))
    start = builder.select(has_room, builder.gep(row.data, [first]), near_the_end)
    return builder.load(builder.bitcast(start, _VECTOR.as_pointer()), align=8)


@type_callable(lanes.each_at)
def _type_of_each_at(_: Any) -> Any:
    return lambda row, places: _LANES if _is_dense(row, 1) and places == _LANES else None


@lower_builtin(lanes.each_at, types.Array, LanesType)
def _each_at(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    row = context.make_array(signature.args[0])(context, builder, arguments[0])
    numbers = builder.bitcast(row.data, ir.DoubleType().as_pointer())
    places = builder.fptosi(arguments[1], ir.VectorType(ir.IntType(32), LANES))
    entries = _VECTOR(ir.Undefined)
    for lane in map(_INDEX, range(LANES)):
        place = builder.zext(builder.extract_element(places, lane), _INDEX)
        if signature.args[0].dtype == _LANES:
            place = builder.add(builder.mul(place, _INDEX(LANES)), lane)
        entries = builder.insert_element(entries, builder.load(builder.gep(numbers, [place])), lane)
    return entries


# Arithmetic.


def _define(function: Any, count: int, build: Callable[..., Any], result: Any = None) -> None:
    """Let ``function`` take ``count`` lanes or numbers. ``build`` writes its instructions.

    Unless a ``result`` is stated, it gives lanes if it is given any, and else a number.
    """
    is_ours = function.__module__ == lanes.__name__  # an operator on numbers alone stays Numba's
    kinds = (_LANES, types.float64) if is_ours else (_LANES,)

    class Template(templates.AbstractTemplate):
        key = function

        def generic(self, given: Any, keywords: Any) -> Any:
            are_values = all(isinstance(kind, LanesType | types.Number) for kind in given)
            kind = _LANES if _LANES in given else types.float64
            if len(given) == count and are_values and kind in kinds:
                return (result or kind)(*[kind] * count)
            return None

    templates.infer_global(function)(Template)
    for kind in kinds:
        lower_builtin(function, *[kind] * count)(
            lambda context, builder, signature, arguments: build(builder, *arguments)
        )


def _if_greater(builder: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), then, otherwise)


def _width(value: Any) -> int:
    return LANES if value.type == _VECTOR else 1


def _is_any_greater(builder: Any, left: Any, right: Any) -> Any:
    bits = builder.bitcast(builder.fcmp_ordered(">", left, right), ir.IntType(_width(left)))
    return builder.icmp_unsigned("!=", bits, bits.type(0))


def _intrinsic(name: str) -> Callable[..., Any]:
    def build(builder: Any, *values: Any) -> Any:
        kind = ir.FunctionType(values[0].type, [value.type for value in values])
        suffix = "f64" if _width(values[0]) == 1 else f"v{LANES}f64"
        function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.{suffix}")
        return builder.call(function, values)

    return build


for _operators, _build in (
    ((operator.add, operator.iadd), ir.IRBuilder.fadd),
    ((operator.sub, operator.isub), ir.IRBuilder.fsub),
    ((operator.mul, operator.imul), ir.IRBuilder.fmul),
    ((operator.truediv, operator.itruediv), ir.IRBuilder.fdiv),
    ((operator.pow, operator.ipow), _intrinsic("pow")),
):
    for _operator in _operators:
        _define(_operator, 2, _build)
_define(lanes.if_greater, 4, _if_greater)
_define(lanes.is_any_greater, 2, _is_any_greater, result=types.boolean)
_define(lanes.smaller, 2, lambda builder, one, other: _if_greater(builder, one, other, other, one))
_define(lanes.larger, 2, lambda builder, one, other: _if_greater(builder, other, one, other, one))
_define(lanes.magnitude, 1, _intrinsic("fabs"))
_define(lanes.square_root, 1, _intrinsic("sqrt"))
_define(lanes.logarithm, 1, _intrinsic("log"))
