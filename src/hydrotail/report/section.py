"""What one analysis contributes to the report. Every string is plain text, never markup."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import matplotlib.figure
import pandas as pd
import xarray as xr


@dataclass(frozen=True)
class Figure:
    """A figure, saved as ``name.png`` and ``name.pdf``."""

    name: str
    caption: str
    figure: matplotlib.figure.Figure


@dataclass(frozen=True)
class Table:
    """A table, saved whole as ``name.csv``; the page shows its first rows. The index is left out."""

    name: str
    caption: str
    frame: pd.DataFrame


@dataclass(frozen=True)
class Explorer:
    """A map on which the reader picks what to see, and clicks a place for its chart.

    ``data`` has the coordinates ``lon`` and ``lat``, of a grid or of stations, and may be lazy: it is
    thinned to fit the page before it is read. Each other dimension becomes a menu. Labels come from the
    ``long_name`` and ``units`` of variables and coordinates. The other fields name variables of ``data``,
    each of which has the dimensions of the places.
    """

    caption: str
    data: xr.Dataset
    mapped: str
    """What colours the map."""
    along: str | None = None
    """The dimension on the chart's horizontal axis. Without one, a click lists every variable's value."""
    curve: str | None = None
    """The chart's line; by default, ``mapped``."""
    across: str | None = None
    """A dimension whose every entry has a line of its own."""
    bands: Sequence[tuple[str, str, str]] = ()
    """Shading round the line, widest first: a label, the lower variable and the upper one."""
    points: str | None = None
    """Observations to mark on the chart."""
    points_at: str | None = None
    """Their places on the horizontal axis, if both lie along a dimension of their own."""
    start: Mapping[str, object] = field(default_factory=dict)
    """The entry that a menu shows at first, if it has it."""
    colours: Literal["sequential", "rain", "diverging", "day_of_year"] = "sequential"
    log_axis: bool = False


@dataclass(frozen=True)
class Section:
    """``findings`` are a few sentences with numbers; ``cautions`` say what to distrust, and why."""

    title: str
    findings: Sequence[str] = ()
    cautions: Sequence[str] = ()
    figures: Sequence[Figure] = ()
    tables: Sequence[Table] = ()
    explorers: Sequence[Explorer] = ()
    references: Sequence[str] = ()
