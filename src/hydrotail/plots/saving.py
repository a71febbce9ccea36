"""Writing a figure as a PNG and a PDF, more quickly than with two calls of ``savefig``.

The pictures are the same. Matplotlib would draw each twice, and work out the ticks dozens of times. Where a
shortcut sets a private name, a Matplotlib without that name is only slower.
"""

import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from numpy.typing import NDArray

DPI = 200
_LAYOUT_TABLES = ["GSUB", "GPOS", "GDEF", "MATH", "kern"]


def write_pictures(figure: Figure, stem: Path) -> None:
    """Write ``stem.png`` and ``stem.pdf``. The figure is then fixed, and takes no more changes."""
    canvas = FigureCanvasAgg(figure)
    figure.set_dpi(DPI)
    panels = [axes for axes in figure.axes if axes.name == "rectilinear"]
    for axes in panels:
        _remember_ticks(axes.xaxis)
        _remember_ticks(axes.yaxis)
    canvas.draw()
    Path(f"{stem}.png").write_bytes(_png(np.asarray(canvas.buffer_rgba())[..., :3]))
    figure.set_layout_engine(None)
    for axes in panels:
        _fix_labels(axes)
    with _plain_fonts():
        figure.savefig(f"{stem}.pdf", dpi=DPI, metadata={"CreationDate": None})


def _remember_ticks(axis: Any) -> None:
    """Work out the ticks again only when the limits or the panel's size have changed."""
    last: dict[tuple[float, ...], Any] = {}

    def update_ticks() -> Any:
        # Panels that share an axis have the ticks that suit one of them.
        leader = getattr(axis.get_major_locator().axis, "axes", axis.axes)
        state = (*axis.get_view_interval(), *np.round(leader.bbox.size / axis.figure.dpi, 6))
        if state not in last:
            last.clear()
            last[state] = type(axis)._update_ticks(axis)
        return last[state]

    axis._update_ticks = update_ticks


def _fix_labels(axes: Axes) -> None:
    """Keep the title and the axes' labels where they were last drawn."""
    axes._autotitlepos = False  # type: ignore[attr-defined]
    for axis in (axes.xaxis, axes.yaxis):
        place = axis.label.get_transform().transform(axis.label.get_position())
        axis.set_label_coords(*axes.transAxes.inverted().transform(place))


@contextmanager
def _plain_fonts() -> Iterator[None]:
    """A PDF places each glyph itself. Cutting down the font's tables for that takes as long as drawing."""
    from fontTools.subset import Options

    dropped = getattr(Options, "_drop_tables_default", [])
    Options._drop_tables_default = [*dropped, *_LAYOUT_TABLES]
    try:
        yield
    finally:
        Options._drop_tables_default = dropped


def _png(pixels: NDArray[np.uint8]) -> bytes:
    """Encode a PNG. Pillow tries five filters on every row, but flat colours compress well without any."""
    height, width, _ = pixels.shape
    rows = np.zeros((height, 1 + 3 * width), np.uint8)  # Each starts with the number of its filter.
    for channel in range(3):
        rows[:, 1 + channel :: 3] = pixels[..., channel]
    dots_per_metre = round(DPI / 0.0254)
    chunks = {
        b"IHDR": struct.pack(">IIBBBBB", width, height, 8, 2, 0, 0, 0),  # Eight bits of red, green and blue.
        b"pHYs": struct.pack(">IIB", dots_per_metre, dots_per_metre, 1),
        b"IDAT": zlib.compress(rows.data, 3),
        b"IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        struct.pack(">I", len(data)) + name + data + struct.pack(">I", zlib.crc32(name + data))
        for name, data in chunks.items()
    )
