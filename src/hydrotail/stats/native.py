"""Turns formulas on `Lanes` into machine code, which Python and Numba kernels can both call.

A routine takes four integers (addresses or counts) and returns a double. Compiling one takes about a
tenth of a second, for the processor that Numba would choose, so nothing is cached on disk.
"""

import ctypes
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from typing import Any, TypeAlias

import numba
import numpy as np
from llvmlite import binding, ir
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import ArrayLike, NDArray

from hydrotail.stats.compile import kernel
from hydrotail.stats.lanes import DOUBLE, SINGLE, WIDTH, Lanes

_INTEGER = ir.IntType(64)
_SIGNATURE = ir.FunctionType(ir.DoubleType(), [_INTEGER] * 4)

Offset: TypeAlias = ir.Value | int

inner_kernel = partial(kernel, cache=False, no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)
"""For a kernel that allocates nothing and that only kernels call. It compiles in half the time."""


class Writer:
    """The loops and memory accesses of a routine being written. Offsets count elements and are summed."""

    def __init__(self, single: bool) -> None:
        function = ir.Function(ir.Module(), _SIGNATURE, "routine")
        self.builder = ir.IRBuilder(function.append_basic_block())
        self.arguments = function.args
        self.precision = SINGLE if single else DOUBLE

    def constant(self, number: float) -> Lanes:
        return Lanes(self.builder, ir.Constant(self.precision, [float(number)] * WIDTH))

    @contextmanager
    def loop(self, start: Offset, stop: Offset, step: int = 1) -> Iterator[ir.Value]:
        with cgutils.for_range_slice(self.builder, *map(_integer, (start, stop, step))) as (counter, _):
            yield counter

    def times(self, first: Offset, second: Offset) -> ir.Value:
        return self.builder.mul(_integer(first), _integer(second))

    def integer(self, address: ir.Value, *offsets: Offset) -> ir.Value:
        """One element of an int64 array."""
        return self.builder.load(self._pointer(address, _INTEGER, offsets))

    def spread(self, address: ir.Value, *offsets: Offset) -> Lanes:
        """One element of a float64 array, in every lane."""
        number = self.builder.load(self._pointer(address, DOUBLE.element, offsets))
        first = self.builder.insert_element(ir.Constant(DOUBLE, ir.Undefined), number, _integer(0))
        zeros = ir.Constant(ir.VectorType(ir.IntType(32), WIDTH), None)
        return self._narrowed(self.builder.shuffle_vector(first, first, zeros))

    def load(self, address: ir.Value, *offsets: Offset, stored: ir.VectorType = DOUBLE) -> Lanes:
        """Consecutive elements of an array whose precision is ``stored``."""
        return self._narrowed(self.builder.load(self._pointer(address, stored, offsets), align=4))

    def store(
        self, lanes: Lanes, address: ir.Value, *offsets: Offset, stored: ir.VectorType = DOUBLE
    ) -> None:
        """Write consecutive elements of an array whose precision is ``stored``."""
        pointer = self._pointer(address, stored, offsets)
        self.builder.store(self.builder.fpext(lanes.value, stored), pointer, align=4)

    def store_total(self, lanes: Lanes, address: ir.Value, *offsets: Offset) -> None:
        """Write the sum over the lanes to one element of a float64 array."""
        total = self.builder.fpext(lanes.total(), DOUBLE.element)
        self.builder.store(total, self._pointer(address, DOUBLE.element, offsets))

    def _narrowed(self, value: ir.Value) -> Lanes:
        return Lanes(self.builder, self.builder.fptrunc(value, self.precision))

    def _pointer(self, address: ir.Value, kind: ir.Type, offsets: Sequence[Offset]) -> ir.Value:
        size = 4 if kind == SINGLE else 8
        for offset in offsets:
            address = self.builder.add(address, self.times(offset, size))
        return self.builder.inttoptr(address, kind.as_pointer())


def _integer(number: Offset) -> ir.Value:
    return _INTEGER(number) if isinstance(number, int) else number


class Routine:
    """Machine code for what ``write`` records. It returns the sum of the lanes that ``write`` returns.

    ``address`` is valid for as long as this object lives.
    """

    def __init__(self, write: Callable[[Writer], Lanes], single: bool = False) -> None:
        writer = Writer(single)
        writer.builder.ret(writer.builder.fpext(write(writer).total(), DOUBLE.element))
        self._machine = _target_machine()
        self._module = binding.parse_assembly(str(writer.builder.module))
        self._module.triple = self._machine.triple
        self._module.data_layout = str(self._machine.target_data)
        passes = binding.create_pass_builder(self._machine, binding.create_pipeline_tuning_options(2))
        passes.getModulePassManager().run(self._module, passes)
        self._engine = binding.create_mcjit_compiler(self._module, self._machine)
        self._engine.finalize_object()
        self.address: int = self._engine.get_function_address("routine")
        self._function = ctypes.CFUNCTYPE(ctypes.c_double, *[ctypes.c_int64] * 4)(self.address)

    def __call__(self, *arguments: NDArray[Any] | int) -> float:
        """Run on counts and C-contiguous arrays."""
        integers = [one.ctypes.data if isinstance(one, np.ndarray) else one for one in arguments]
        return float(self._function(*integers))

    def assembly(self) -> str:
        return str(self._machine.emit_assembly(self._module))


def _target_machine() -> binding.TargetMachine:
    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    settings: Any = numba.config
    features = settings.CPU_FEATURES
    return binding.Target.from_triple(binding.get_process_triple()).create_target_machine(
        cpu=settings.CPU_NAME or binding.get_host_cpu_name(),
        features=numba.core.codegen.get_host_cpu_features() if features is None else features,
        opt=2,
        jit=True,
    )


def _call(_: Any, address: Any, first: Any, second: Any, third: Any, fourth: Any) -> Any:
    """Inside a Numba kernel, run the routine at ``address`` on four integers."""

    def write(_context: Any, builder: ir.IRBuilder, _signature: Any, arguments: Any) -> ir.Value:
        return builder.call(builder.inttoptr(arguments[0], _SIGNATURE.as_pointer()), arguments[1:])

    return numba.float64(*[numba.int64] * 5), write


call: Any = intrinsic(_call)  # Numba supplies the first argument, which its type stubs do not say.


def columnwise(formula: Callable[..., Sequence[Lanes]], inputs: int, single: bool = False) -> Routine:
    """A routine ``(source, target, columns, row length)`` that maps each column of one array to another's.

    Both arrays are float64 with the same row length, and ``columns`` is rounded up to whole lanes.
    """

    def write(writer: Writer) -> Lanes:
        source, target, columns, length = writer.arguments
        with writer.loop(0, columns, WIDTH) as column:
            values = [writer.load(source, writer.times(row, length), column) for row in range(inputs)]
            for row, result in enumerate(formula(*values)):
                writer.store(result, target, writer.times(row, length), column)
        return writer.constant(0)

    return Routine(write, single)


def whole_lanes(count: int) -> int:
    """The least multiple of the lanes' width that holds ``count`` numbers."""
    return -(-count // WIDTH) * WIDTH


def evaluate(formula: Callable[..., Lanes], *arrays: ArrayLike, single: bool = False) -> NDArray[np.float64]:
    """A formula on 1-D arrays: row 0 is its value, and row ``1 + k`` its derivative by argument k."""

    def with_derivatives(*values: Lanes) -> list[Lanes]:
        result = formula(*(value.as_input(number) for number, value in enumerate(values)))
        return [result, *map(result.derivative, range(len(values)))]

    given = np.array(np.broadcast_arrays(*map(np.atleast_1d, arrays)), dtype=float)
    count = given.shape[1]
    length = whole_lanes(given.shape[1])
    source = np.pad(given, [(0, 0), (0, length - count)], mode="edge")
    target = np.empty((1 + len(arrays), length))
    columnwise(with_derivatives, len(arrays), single)(source, target, length, length)
    return target[:, :count]
