"""The sparse code in which a slab holds its values. It loses nothing, and costs little for a dry step.

A grid is cut into blocks of 8 × 8 cells, so that one 64-bit word has a bit for each cell. A *piece* holds
some steps of a block, in whole words:

    1 word    the cells that it covers; any other has no value at these steps
    2 words   its first step, its steps, its words, and whether its values are wide, in 32 bits each
    a word for each step, of the cells that are not zero
    the values of those cells, step by step

A value is a 16-bit code in the slab's table of distinct values. Rounded and packed products have few enough
of those. Once the table is full, values are *wide*: the 32 bits of the number itself.

Maps are never transposed: reading a piece puts each value straight into its cell's series.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numba.extending import intrinsic
from numpy.typing import NDArray

from hydrotail.stats.compile import kernel

SIDE = 8
"""The cells along each side of a block."""

Values = NDArray[np.float32]
Words = NDArray[np.uint64]
Bits = NDArray[np.uint32]

_CELLS = SIDE * SIDE
_HEAD = 3
_CODES = 2**16
_SLOT_BITS = 18
_ONE = np.uint64(1)
_NAN, _INFINITY = np.array([np.nan, np.inf], np.float32).view(np.uint32)
_ALL_BUT_SIGN = np.uint32(2**31 - 1)


@dataclass(frozen=True)
class Blocks:
    """Cells in order of block. Those of block ``numbers[i]`` are ``bounds[i]:bounds[i + 1]``.

    Blocks are numbered row by row through the grid, as are the ``places`` of the cells in their blocks.
    """

    numbers: NDArray[np.int64]
    bounds: NDArray[np.int64]
    places: NDArray[np.uint8]


def in_blocks(
    rows: NDArray[np.intp], columns: NDArray[np.intp], width: int
) -> tuple[NDArray[np.intp], Blocks]:
    """The order of block for cells that come row by row in a grid of this ``width``, and their blocks."""
    numbers = rows // SIDE * -(-width // SIDE) + columns // SIDE
    order = np.argsort(numbers, kind="stable")
    held, starts = np.unique(numbers[order], return_index=True)
    places = (rows % SIDE * SIDE + columns % SIDE).astype(np.uint8)
    return order, Blocks(held, np.append(starts, order.size), places[order])


class Encoder:
    """Makes the pieces of one slab, and keeps its table and the cells of each block that have ``covered``."""

    def __init__(self, blocks: int) -> None:
        self.covered = np.zeros(blocks, np.uint64)
        self._table, self._used = np.zeros(_CODES, np.uint32), np.zeros(1, np.int64)
        self._slots = np.zeros(2**_SLOT_BITS, np.uint64)
        self._words = np.empty(0, np.uint64)

    @property
    def table(self) -> Bits:
        """The bits of the value of each code."""
        return self._table[: self._used[0]]

    def encode(self, values: Values, first: int, blocks: Blocks) -> tuple[Words, NDArray[np.uint32]]:
        """The pieces of values (time, cell) from a ``first`` step, until the next call; and their words.

        A block that has no value has a piece of no words.
        """
        most = values.size // 2 + blocks.numbers.size * (_HEAD + len(values) + 1)
        if self._words.size < most:
            self._words = np.empty(most, np.uint64)
        bits = np.ascontiguousarray(values, np.float32).view(np.uint32)
        sizes, covers = np.zeros(blocks.numbers.size, np.uint32), np.zeros(blocks.numbers.size, np.uint64)
        codes = self._slots, self._table, self._used
        _encode(bits, first, blocks.bounds, blocks.places, codes, self._words, sizes, covers)
        self.covered[blocks.numbers] |= covers
        return self._words[: sizes.sum()], sizes


def cells_of(covered: Words) -> NDArray[np.bool_]:
    """The map of the cells whose bits are set in the words (row, column) of a grid's blocks."""
    rows, columns = covered.shape
    bits = np.unpackbits(covered.astype("<u8").view(np.uint8), bitorder="little").view(bool)
    return bits.reshape(rows, columns, SIDE, SIDE).swapaxes(1, 2).reshape(rows * SIDE, columns * SIDE)


def _write_bit_count(_: Any, word: Any) -> Any:
    return word(word), lambda context, builder, signature, given: builder.ctpop(*given)


_count_bits: Any = intrinsic(_write_bit_count)


@kernel(inline="always")
def _lowest_bit(word: np.uint64) -> np.uint64:
    return _count_bits(~word & (word - _ONE))


@kernel
def _encode(
    bits: Bits,
    first: int,
    bounds: NDArray[np.int64],
    places: NDArray[np.uint8],
    codes: tuple[Words, Bits, NDArray[np.int64]],
    words: Words,
    sizes: NDArray[np.uint32],
    covers: Words,
) -> None:
    """Fill the last three. Indices are unsigned to spare Numba's test for negative ones."""
    slots, table, used = codes
    steps = len(bits)
    start = np.int64(0)
    own_bits, cell_at = np.empty(_CELLS, np.uint64), np.empty(_CELLS, np.uint64)
    for block in range(sizes.size):
        left, count = np.uint64(bounds[block]), np.uint64(bounds[block + 1] - bounds[block])
        for cell in range(count):
            own_bits[cell] = _ONE << places[left + cell]
            cell_at[places[left + cell]] = left + cell
        wet, cover = words[start + _HEAD : start + _HEAD + steps], np.uint64(0)
        for step in range(steps):
            not_zero = np.uint64(0)
            for cell in range(count):
                number = bits[step, left + cell]
                not_zero |= own_bits[cell] * np.uint64(number != 0)
                cover |= own_bits[cell] * np.uint64(number & _ALL_BUT_SIGN <= _INFINITY)
            wet[step] = not_zero
        if not cover:
            continue
        values = np.int64(0)
        for step in range(steps):
            wet[step] &= cover
            values += np.int64(_count_bits(wet[step]))
        room = words[start + _HEAD + steps :]
        room[: (values + 3) // 4][-1:] = 0  # So that the same values make the same bytes.
        is_wide = used[0] == _CODES or not _put_codes(bits, wet, cell_at, slots, table, used, room)
        if is_wide:
            room[: (values + 1) // 2][-1:] = 0
            _put_numbers(bits, wet, cell_at, room)
        size = _HEAD + steps + ((values + 1) // 2 if is_wide else (values + 3) // 4)
        head = words[start + 1 : start + _HEAD].view(np.uint32)
        head[0], head[1], head[2], head[3] = first, steps, size, is_wide
        words[start], covers[block], sizes[block] = cover, cover, size
        start += size


@kernel(inline="always")
def _put_codes(
    bits: Bits, wet: Words, cell_at: Words, slots: Words, table: Bits, used: NDArray[np.int64], room: Words
) -> bool:
    """Whether the table had room. A slot of its hash holds a number above its code, or 0 if it is free."""
    stored, count = room.view(np.uint16), np.uint64(0)
    for step in range(wet.size):
        left = wet[step]
        while left:
            number = np.uint64(bits[step, cell_at[_lowest_bit(left)]])
            slot = number * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(64 - _SLOT_BITS)
            while slots[slot] >> np.uint64(16) != number:
                if slots[slot]:
                    slot = (slot + _ONE) & np.uint64(2**_SLOT_BITS - 1)
                elif used[0] == _CODES:
                    return False
                else:
                    slots[slot], table[used[0]] = number << np.uint64(16) | np.uint64(used[0]), number
                    used[0] += 1
            stored[count] = slots[slot]
            count += _ONE
            left &= left - _ONE
    return True


@kernel(inline="always")
def _put_numbers(bits: Bits, wet: Words, cell_at: Words, room: Words) -> None:
    stored, count = room.view(np.uint32), np.uint64(0)
    for step in range(wet.size):
        left = wet[step]
        while left:
            stored[count] = bits[step, cell_at[_lowest_bit(left)]]
            count += _ONE
            left &= left - _ONE


@kernel
def decode(words: Words, table: Bits, series: Bits, top: int, left: int, first: int, steps: int) -> None:
    """Fill so many ``steps`` of a block's cells in ``series`` (y, x, time), from its ``first`` step on.

    ``words`` are the block's pieces in order of time. Its corner is at ``top`` and ``left`` of the series,
    and any of its cells that lie outside them are passed over.
    """
    height, width, length = series.shape
    flat, codes, numbers = series.reshape(-1), words.view(np.uint16), words.view(np.uint32)
    origins, done, wanted = np.zeros(_CELLS, np.uint64), np.zeros(_CELLS, np.uint64), np.uint64(0)
    for row in range(max(top, 0), min(top + SIDE, height)):
        for column in range(max(left, 0), min(left + SIDE, width)):
            cell = (row - top) * SIDE + column - left
            wanted |= _ONE << np.uint64(cell)
            origins[cell] = (row * width + column) * length + first
    cells = wanted if words.size else np.uint64(0)
    start = np.int64(0)
    while cells:
        origin = origins[_lowest_bit(cells)]
        flat[origin : origin + np.uint64(steps)] = 0
        cells &= cells - _ONE
    while start < words.size:
        head = 2 * start + 2
        begin, count, size, is_wide = numbers[head], numbers[head + 1], numbers[head + 2], numbers[head + 3]
        _close_gaps(flat, origins, done, words[start] & wanted, np.uint64(begin), np.uint64(begin + count))
        at = np.uint64((start + _HEAD + np.int64(count)) * (2 if is_wide else 4))
        for step in range(np.uint64(count)):
            wet = words[np.uint64(start + _HEAD) + step]
            cells = wet & wanted
            while cells:
                before = ~cells & (cells - _ONE)
                place = at + _count_bits(wet & before)
                value = numbers[place] if is_wide else table[codes[place]]
                flat[origins[_count_bits(before)] + begin + step] = value
                cells &= cells - _ONE
            at += _count_bits(wet)
        start += np.int64(size)
    _close_gaps(flat, origins, done, wanted, np.uint64(steps), np.uint64(steps))


@kernel(inline="always")
def _close_gaps(
    flat: Bits, origins: Words, done: Words, cells: np.uint64, begin: np.uint64, end: np.uint64
) -> None:
    """Some ``cells`` have values from ``begin`` to ``end``, and none since they were last ``done``."""
    while cells:
        cell = _lowest_bit(cells)
        for step in range(done[cell], begin):
            flat[origins[cell] + step] = _NAN
        done[cell] = end
        cells &= cells - _ONE
