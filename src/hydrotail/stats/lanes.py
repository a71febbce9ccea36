"""Arithmetic on 16 numbers at once, with derivatives, recorded as LLVM vector instructions.

A formula written on `Lanes` reads like NumPy, but running it writes machine code (see `native`). The
one formula then serves single and double precision, yields its own derivatives by the chain rule, and
is vectorised by construction rather than at an optimiser's discretion. LLVM drops what is not used.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache

from llvmlite import ir

WIDTH = 16
SINGLE = ir.VectorType(ir.FloatType(), WIDTH)
DOUBLE = ir.VectorType(ir.DoubleType(), WIDTH)

# Fused multiply-adds only: reordering sums would undo the corrections in log1p and exp.
_FUSED = ("contract",)


@cache
def _constant(kind: ir.VectorType, number: float) -> ir.Constant:
    return ir.Constant(kind, [number] * WIDTH)


@dataclass(frozen=True)
class Mask:
    """The outcome of a comparison in each lane. Every comparison with NaN is false."""

    builder: ir.IRBuilder
    value: ir.Value

    def __and__(self, other: Mask) -> Mask:
        return Mask(self.builder, self.builder.and_(self.value, other.value))

    def __or__(self, other: Mask) -> Mask:
        return Mask(self.builder, self.builder.or_(self.value, other.value))

    def __xor__(self, other: Mask) -> Mask:
        return Mask(self.builder, self.builder.xor(self.value, other.value))

    def __invert__(self) -> Mask:
        return Mask(self.builder, self.builder.not_(self.value))

    def any(self) -> ir.Value:
        bits = self.builder.bitcast(self.value, ir.IntType(WIDTH))
        return self.builder.icmp_unsigned("!=", bits, bits.type(0))


@dataclass(frozen=True, eq=False)
class Lanes:
    """Sixteen floating-point numbers, and their ``derivatives`` with respect to each numbered input."""

    builder: ir.IRBuilder
    value: ir.Value
    derivatives: dict[int, Lanes] = field(default_factory=dict)

    @property
    def single(self) -> bool:
        """Whether the precision is single, so that shorter series suffice."""
        return bool(self.value.type == SINGLE)

    @property
    def bare(self) -> Lanes:
        """The same numbers as constants, without derivatives."""
        return Lanes(self.builder, self.value)

    def like(self, other: Lanes | float) -> Lanes:
        """A plain number as lanes of this precision."""
        if isinstance(other, Lanes):
            return other
        return Lanes(self.builder, _constant(self.value.type, float(other)))

    def as_input(self, number: int) -> Lanes:
        """Mark this value as an input, so that later results carry their derivatives with respect to it."""
        return Lanes(self.builder, self.value, {number: self.like(1)})

    def derivative(self, number: int) -> Lanes:
        return self.derivatives.get(number, self.like(0))

    def chain(self, result: Lanes, derivative: Lanes) -> Lanes:
        """A function of this value, given that function's result and derivative."""
        derivatives = {number: inner * derivative for number, inner in self.derivatives.items()}
        return Lanes(self.builder, result.value, derivatives)

    def _join(self, other: Lanes, value: ir.Value, own: Lanes | float, others: Lanes | float) -> Lanes:
        """A function of two values, given its result and both partial derivatives."""
        derivatives = {number: derivative * own for number, derivative in self.derivatives.items()}
        for number, derivative in other.derivatives.items():
            term = derivative * others
            derivatives[number] = derivatives[number] + term if number in derivatives else term
        return Lanes(self.builder, value, derivatives)

    def __add__(self, other: Lanes | float) -> Lanes:
        other = self.like(other)
        return self._join(other, self.builder.fadd(self.value, other.value, flags=_FUSED), 1, 1)

    def __sub__(self, other: Lanes | float) -> Lanes:
        other = self.like(other)
        return self._join(other, self.builder.fsub(self.value, other.value, flags=_FUSED), 1, -1)

    def __mul__(self, other: Lanes | float) -> Lanes:
        other = self.like(other)
        product = self.builder.fmul(self.value, other.value, flags=_FUSED)
        return self._join(other, product, other.bare, self.bare)

    def __truediv__(self, other: Lanes | float) -> Lanes:
        return self * (other.reciprocal() if isinstance(other, Lanes) else 1 / other)

    def __rsub__(self, other: float) -> Lanes:
        return self.like(other) - self

    def __rtruediv__(self, other: float) -> Lanes:
        return self.reciprocal() * other

    def __neg__(self) -> Lanes:
        return self * -1

    def __abs__(self) -> Lanes:
        return where(self < 0, -self, self)

    __radd__ = __add__
    __rmul__ = __mul__

    def __lt__(self, other: Lanes | float) -> Mask:
        return Mask(self.builder, self.builder.fcmp_ordered("<", self.value, self.like(other).value))

    def __gt__(self, other: Lanes | float) -> Mask:
        return self.like(other) < self

    def reciprocal(self) -> Lanes:
        result = Lanes(self.builder, self.builder.fdiv(self.like(1).value, self.value))
        return self.chain(result, -result * result) if self.derivatives else result

    def sqrt(self) -> Lanes:
        root = Lanes(self.builder, self._intrinsic("sqrt", self.value.type, self.value))
        return self.chain(root, 0.5 / root)

    def total(self) -> ir.Value:
        """The sum over the lanes, as a scalar."""
        scalar = self.value.type.element
        return self._intrinsic("vector.reduce.fadd", scalar, scalar(0), self.value, fastmath=("reassoc",))

    def _intrinsic(
        self, name: str, result: ir.Type, *arguments: ir.Value, fastmath: tuple[str, ...] = ()
    ) -> ir.Value:
        name = f"llvm.{name}.v{WIDTH}f{32 if self.single else 64}"
        module = self.builder.module
        signature = ir.FunctionType(result, [a.type for a in arguments])
        function = module.globals.get(name) or ir.Function(module, signature, name)
        return self.builder.call(function, arguments, fastmath=fastmath)

    def rounded(self) -> Lanes:
        return Lanes(self.builder, self._intrinsic("rint", self.value.type, self.value))

    def power_of_two(self) -> Lanes:
        """Two to the power of these whole numbers, written straight into the exponent's bits."""
        integers, digits, bias = self._bit_layout()
        bits = self.builder.bitcast((self + (2.0**digits + bias)).value, integers)
        shifted = self.builder.shl(bits, _constant(integers, digits))
        return Lanes(self.builder, self.builder.bitcast(shifted, self.value.type))

    def mantissa_and_exponent(self) -> tuple[Lanes, Lanes]:
        """Positive numbers as ``mantissa * 2**exponent``, the mantissa between √½ and √2."""
        builder = self.builder
        kind = self.value.type
        integers, digits, _ = self._bit_layout()
        bits = builder.bitcast(self.value, integers)
        shift = _constant(integers, digits)
        least = builder.bitcast(self.like(math.sqrt(0.5)).value, integers)
        exponent = builder.ashr(builder.sub(bits, least), shift)
        mantissa = builder.bitcast(builder.sub(bits, builder.shl(exponent, shift)), kind)
        # AVX2 converts only 32-bit integers.
        narrow = builder.trunc(exponent, ir.VectorType(ir.IntType(32), WIDTH))
        return Lanes(builder, mantissa), Lanes(builder, builder.sitofp(narrow, kind))

    def _bit_layout(self) -> tuple[ir.VectorType, int, int]:
        size, digits, bias = (32, 23, 127) if self.single else (64, 52, 1023)
        return ir.VectorType(ir.IntType(size), WIDTH), digits, bias


def where(mask: Mask, chosen: Lanes | float, otherwise: Lanes | float) -> Lanes:
    """Choose lane by lane, derivatives included, so that a NaN on the other side does no harm."""
    model = chosen if isinstance(chosen, Lanes) else otherwise
    assert isinstance(model, Lanes), "one side must set the precision"
    first, second = model.like(chosen), model.like(otherwise)
    inputs = first.derivatives | second.derivatives
    derivatives = {k: where(mask, first.derivative(k), second.derivative(k)) for k in inputs}
    return Lanes(mask.builder, mask.builder.select(mask.value, first.value, second.value), derivatives)


class Cell:
    """Lanes that a loop updates. ``inputs`` numbers the derivatives that are carried along."""

    def __init__(self, start: Lanes, inputs: Sequence[int] = ()) -> None:
        self._builder = start.builder
        with self._builder.goto_entry_block():
            self._value = self._builder.alloca(start.value.type)
        self._derivatives = {number: Cell(start.derivative(number)) for number in inputs}
        self._builder.store(start.value, self._value)

    def get(self) -> Lanes:
        derivatives = {number: cell.get() for number, cell in self._derivatives.items()}
        return Lanes(self._builder, self._builder.load(self._value), derivatives)

    def set(self, lanes: Lanes) -> None:
        self._builder.store(lanes.value, self._value)
        for number, cell in self._derivatives.items():
            cell.set(lanes.derivative(number))

    def add(self, lanes: Lanes) -> None:
        self.set(self.get() + lanes)


def repeat(builder: ir.IRBuilder, step: Callable[[], Mask]) -> None:
    """Run ``step`` again and again, for as long as the mask that it returns is true in any lane."""
    body, after = builder.append_basic_block(), builder.append_basic_block()
    builder.branch(body)
    builder.position_at_end(body)
    builder.cbranch(step().any(), body, after)
    builder.position_at_end(after)
