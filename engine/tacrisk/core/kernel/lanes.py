"""Lanes: one value for each replicate of a block, held in the processor's vector registers.

Kernels use `Lanes` as they would a float, so the equations read as they do on paper, and every
operation is a vector instruction by construction. A comparison gives a mask, for `where` and
`any_lane`. `rows` and `block` give a table of lanes: `table[i]` loads one, and `table[i] = x`
stores it.

This file teaches numba those types. Nothing in it knows about fish.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from tacrisk.core.kernel.blocks import WIDTH

Lanes: TypeAlias = Any
Mask: TypeAlias = Any

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_BITS = ir.VectorType(ir.IntType(1), WIDTH)
_ROWS = ir.LiteralStructType([ir.DoubleType().as_pointer(), ir.IntType(64)])
# Multiplies and adds may fuse. No other fast-math licence is given: NaN has to survive.
_FUSE = ["contract"]


class _LanesType(types.Type):  # type: ignore[misc]
    layout = _DOUBLES


class _MaskType(types.Type):  # type: ignore[misc]
    layout = _BITS


class _RowsType(types.Type):  # type: ignore[misc]
    layout = _ROWS


_LANES, _MASK, _TABLE = _LanesType("Lanes"), _MaskType("Mask"), _RowsType("Rows")
for _type in (_LanesType, _MaskType, _RowsType):
    register_model(_type)(lambda manager, kind: models.PrimitiveModel(manager, kind, kind.layout))


def _as_lanes(context: Any, builder: Any, kind: Any, value: Any) -> Any:
    """Copies a plain number into every lane."""
    if kind == _LANES:
        return value
    number = context.cast(builder, value, kind, types.float64)
    first = builder.insert_element(_DOUBLES(ir.Undefined), number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), WIDTH)(None))


def _arithmetic(operation: Any, result: Any, emit: Callable[..., Any]) -> None:
    def typer(a: Any, b: Any) -> Any:
        numeric = all(isinstance(x, _LanesType | types.Number) for x in (a, b))
        return result if numeric and _LANES in (a, b) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(signature.args, values, strict=True)
        return emit(builder, *(_as_lanes(context, builder, *pair) for pair in pairs))

    type_callable(operation)(lambda _: typer)
    for pair in ((_LanesType,) * 2, (_LanesType, types.Number), (types.Number, _LanesType)):
        lower_builtin(operation, *pair)(lower)


def _exact(operation: Any, kinds: tuple[Any, ...], emit: Callable[..., Any]) -> None:
    """Defines an operation on one or two values of these types. Its result has the first type."""

    def typer(a: Any, b: Any = None) -> Any:
        return a if (a, b)[: len(kinds)] == kinds else None

    type_callable(operation)(lambda _: typer)
    lower_builtin(operation, *map(type, kinds))(lambda _, builder, __, args: emit(builder, *args))


def _call(builder: Any, name: str, value: Any) -> Any:
    kind = ir.FunctionType(_DOUBLES, [_DOUBLES])
    function = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, [value])


for _name, _emit in {
    "add": lambda builder, a, b: builder.fadd(a, b, flags=_FUSE),
    "sub": lambda builder, a, b: builder.fsub(a, b, flags=_FUSE),
    "mul": lambda builder, a, b: builder.fmul(a, b, flags=_FUSE),
    "truediv": lambda builder, a, b: builder.fdiv(a, b),
}.items():
    _arithmetic(getattr(operator, _name), _LANES, _emit)
    _arithmetic(getattr(operator, "i" + _name), _LANES, _emit)
for _name, _sign in {"lt": "<", "le": "<=", "gt": ">", "ge": ">="}.items():
    _arithmetic(
        getattr(operator, _name),
        _MASK,
        lambda builder, a, b, sign=_sign: builder.fcmp_ordered(sign, a, b),
    )
_exact(operator.neg, (_LANES,), lambda builder, a: builder.fneg(a))
_exact(abs, (_LANES,), lambda builder, a: _call(builder, "fabs", a))
_exact(operator.and_, (_MASK, _MASK), lambda builder, a, b: builder.and_(a, b))
_exact(operator.or_, (_MASK, _MASK), lambda builder, a, b: builder.or_(a, b))
_exact(operator.invert, (_MASK,), lambda builder, a: builder.not_(a))


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    first, stride = (builder.extract_value(values[0], i) for i in (0, 1))
    row = context.cast(builder, values[1], signature.args[1], types.int64)
    return builder.bitcast(builder.gep(first, [builder.mul(row, stride)]), _DOUBLES.as_pointer())


def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values), align=8)


def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    value = _as_lanes(context, builder, signature.args[2], values[2])
    builder.store(value, _address(context, builder, signature, values), align=8)
    return context.get_dummy_value()


type_callable(operator.getitem)(lambda _: lambda a, i: _LANES if a == _TABLE else None)
type_callable(operator.setitem)(lambda _: lambda a, i, x: types.none if a == _TABLE else None)
lower_builtin(operator.getitem, _RowsType, types.Integer)(_load)
lower_builtin(operator.setitem, _RowsType, types.Integer, types.Any)(_store)


def _primitive(define: Callable[..., Any]) -> Callable[..., Any]:
    function: Callable[..., Any] = intrinsic(define)
    return function


def _table(builder: Any, first: Any, stride: Any) -> Any:
    return builder.insert_value(builder.insert_value(_ROWS(ir.Undefined), first, 0), stride, 1)


@_primitive
def rows(_: Any, array: Any) -> Any:
    """Returns the rows of an array from `blocks.scratch`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        data = context.make_array(array)(context, builder, values[0]).data
        return _table(builder, data, ir.IntType(64)(WIDTH))

    return _TABLE(array), emit


@_primitive
def block(_: Any, array: Any, start: Any) -> Any:
    """Returns the block of a `padded` array that begins at replicate `start`.

    An array that is only one block wide is shared, and serves for every block.
    """

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        table = context.make_array(array)(context, builder, values[0])
        columns = builder.extract_value(table.shape, 1)
        within = builder.icmp_unsigned("<", values[1], columns)
        first = builder.select(within, values[1], columns.type(0))
        return _table(builder, builder.gep(table.data, [first]), columns)

    return _TABLE(array, types.int64), emit


@_primitive
def lanes(_: Any, number: Any) -> Any:
    """Puts the same number in every lane."""
    return _LANES(number), lambda context, builder, __, x: _as_lanes(context, builder, number, x[0])


@_primitive
def where(_: Any, mask: Any, yes: Any, no: Any) -> Any:
    """Takes `yes` in the lanes where the mask holds, and `no` in the others."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip((yes, no), values[1:], strict=True)
        return builder.select(values[0], *(_as_lanes(context, builder, *pair) for pair in pairs))

    return _LANES(_MASK, yes, no), emit


@_primitive
def any_lane(_: Any, mask: Any) -> Any:
    """Tells whether the mask holds in at least one lane."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        bits = builder.bitcast(values[0], ir.IntType(WIDTH))
        return builder.icmp_unsigned("!=", bits, bits.type(0))

    return types.boolean(_MASK), emit


@_primitive
def nearest_whole(_: Any, x: Any) -> Any:
    """Rounds each lane to the nearest whole number."""
    return _LANES(_LANES), lambda __, builder, ___, values: _call(builder, "rint", values[0])


def _all(value: int) -> Any:
    return _INTEGERS([value] * WIDTH)


@_primitive
def power_of_two(_: Any, k: Any) -> Any:
    """Returns 2^k for whole k from −1022 to 1023."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        # Adding 2^52 leaves the biased exponent in the lowest bits.
        biased = builder.fadd(values[0], _DOUBLES([2.0**52 + 1023] * WIDTH))
        return builder.bitcast(builder.shl(builder.bitcast(biased, _INTEGERS), _all(52)), _DOUBLES)

    return _LANES(_LANES), emit


@_primitive
def exponent(_: Any, x: Any) -> Any:
    """Returns ⌊log₂ x⌋ for positive x."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        biased = builder.lshr(builder.bitcast(values[0], _INTEGERS), _all(52))
        shifted = builder.bitcast(builder.or_(biased, _all(0x433 << 52)), _DOUBLES)
        return builder.fsub(shifted, _DOUBLES([2.0**52 + 1023] * WIDTH))

    return _LANES(_LANES), emit
