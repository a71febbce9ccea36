"""Eight 32-bit integers in one register, for kernels that follow eight durations at once.

Numba vectorises only loops whose iterations are independent, and each step of the declustering depends on the
step before. Octets are LLVM's portable vectors, so they run on any processor. Sums wrap around, a comparison
gives -1 where it is true and 0 elsewhere, and no index is checked.

With a plain Numba loop over one duration at a time, a tile job of 3-hourly rain is 65% slower.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 8
Octet = Any
"""For annotations: an octet exists only inside a kernel."""

_INT = ir.IntType(32)
_VECTOR = ir.VectorType(_INT, WIDTH)


class _OctetType(types.Type):
    pass


_OCTET = _OctetType("octet")
register_model(_OctetType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _operation(result: Any, *arguments: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make a function that writes instructions callable from kernels. Arrays reach it as pointers."""

    def generate(write: Callable[..., Any], context: Any, builder: Any, kinds: Any, values: Any) -> Any:
        operands = []
        for kind, value in zip(kinds.args, values, strict=True):
            if isinstance(kind, types.Array):
                value = context.make_array(kind)(context, builder, value).data
            operands.append(value)
        return write(builder, *operands) or context.get_dummy_value()

    def register(write: Callable[..., Any]) -> Any:
        typed = result(*arguments), lambda *given: generate(write, *given)
        # Numba reads the number of arguments from the typing function's own signature.
        typers = (
            lambda _, a: typed,
            lambda _, a, b: typed,
            lambda _, a, b, c: typed,
            lambda _, a, b, c, d: typed,
        )
        return intrinsic(typers[len(arguments) - 1])

    return register


def _address(builder: ir.IRBuilder, data: ir.Value, index: ir.Value) -> ir.Value:
    return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())


def _is_negative(builder: ir.IRBuilder, octet: ir.Value) -> ir.Value:
    return builder.icmp_signed("<", octet, _VECTOR(None))


@_operation(_OCTET, types.int32[::1], types.int64)
def load(builder: ir.IRBuilder, data: ir.Value, index: ir.Value) -> ir.Value:
    return builder.load(_address(builder, data, index), align=4)


@_operation(types.none, types.int32[::1], types.int64, _OCTET)
def store(builder: ir.IRBuilder, data: ir.Value, index: ir.Value, octet: ir.Value) -> None:
    builder.store(octet, _address(builder, data, index), align=4)


@_operation(_OCTET, types.int32)
def repeated(builder: ir.IRBuilder, number: ir.Value) -> ir.Value:
    first = builder.insert_element(_VECTOR(None), number, _INT(0))
    return builder.shuffle_vector(first, first, _VECTOR(None))


@_operation(_OCTET, _OCTET, _OCTET, _OCTET)
def where(builder: ir.IRBuilder, mask: ir.Value, chosen: ir.Value, otherwise: ir.Value) -> ir.Value:
    return builder.select(_is_negative(builder, mask), chosen, otherwise)


@_operation(types.int64, _OCTET)
def bits(builder: ir.IRBuilder, mask: ir.Value) -> ir.Value:
    """A comparison's outcome as one bit for each lane, the first lane lowest."""
    return builder.zext(builder.bitcast(_is_negative(builder, mask), ir.IntType(WIDTH)), ir.IntType(64))


@_operation(types.none, types.int32[::1], _OCTET, types.int32[::1], types.int64)
def transpose(
    builder: ir.IRBuilder, source: ir.Value, starts: ir.Value, target: ir.Value, index: ir.Value
) -> None:
    """Set ``target[index + 8 * i + lane]`` to ``source[starts[lane] + i]`` for i below 8."""
    rows = [
        builder.load(_address(builder, source, builder.extract_element(starts, _INT(lane))), align=4)
        for lane in range(WIDTH)
    ]
    for size in (1, 2, 4):  # Swap the off-diagonal squares of this size, within each square of twice that.
        low = [lane + WIDTH - size if lane & size else lane for lane in range(WIDTH)]
        orders = _VECTOR(low), _VECTOR([lane + size for lane in low])
        rows = [
            builder.shuffle_vector(rows[row & ~size], rows[row | size], orders[bool(row & size)])
            for row in range(WIDTH)
        ]
    for row, octet in enumerate(rows):
        builder.store(octet, _address(builder, target, builder.add(index, index.type(WIDTH * row))), align=4)


def _define(function: Callable[..., Any], write: Callable[..., ir.Value]) -> None:
    """Give an operator a meaning between two octets."""
    operation = _operation(_OCTET, _OCTET, _OCTET)(write)

    @overload(function)
    def implementation_for(a, b):  # type: ignore[no-untyped-def]  # Numba matches the two signatures.
        if a == b == _OCTET:
            return lambda a, b: operation(a, b)
        return None


_define(operator.add, ir.IRBuilder.add)
_define(operator.sub, ir.IRBuilder.sub)
_define(operator.and_, ir.IRBuilder.and_)
_define(operator.or_, ir.IRBuilder.or_)
_define(operator.gt, lambda builder, a, b: builder.sext(builder.icmp_signed(">", a, b), _VECTOR))
