"""What one analysis contributes to the report. Every string is plain text, never markup."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

import matplotlib.figure
import pandas as pd
import xarray as xr

from hydrotail.report.columns import Column
from hydrotail.report.sheets import Sheets


@dataclass(frozen=True)
class Headline:
    """The one result that stands for an analysis on the report's first screen."""

    value: str
    """With its units, such as "145 mm"."""
    label: str
    """What the value is, without a full stop."""
    detail: str = ""
    """A sentence or two on its method and uncertainty."""


@dataclass(frozen=True)
class Figure:
    """A figure, saved as ``name.png`` and ``name.pdf``. The page folds a ``diagnostic`` away."""

    name: str
    caption: str
    figure: matplotlib.figure.Figure
    diagnostic: bool = False


@dataclass(frozen=True)
class Table:
    """A table, saved whole as ``name.csv`` without its index. The page shows its first rows."""

    name: str
    caption: str
    frame: pd.DataFrame
    columns: Mapping[str, Column | None] = field(default_factory=dict)
    """How the page shows the columns that `COMMON` does not describe. None leaves one to the file."""
    diagnostic: bool = False


@dataclass(frozen=True)
class Explorer:
    """A map on which the reader picks what to see, and selects a place for its chart.

    ``data`` has the coordinates ``lon`` and ``lat``, of a grid or of stations, and may be lazy: it is
    thinned to fit the page before it is read. Each other dimension becomes a menu. Labels come from the
    ``long_name`` and ``units`` of variables and coordinates, and the units "date" mark a day of the year.
    The other fields name variables of ``data``, each of which has the dimensions of the places.
    """

    caption: str
    data: xr.Dataset
    mapped: str
    """What colours the map."""
    along: str | None = None
    """The dimension on the chart's horizontal axis. Without one, a place lists every variable's value."""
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
    """Whether ``along`` is a return period. The values are then design values, and have three digits."""
    title: str = ""
    """A word or two that tell it from the section's other explorers."""
    labels: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """For some dimensions, the words that stand for their entries."""


@dataclass(frozen=True)
class Section:
    """``findings`` are a few sentences with numbers; ``cautions`` say what to distrust, and why.

    A caution may be a `Note`. The serious ones stand beside the headline, in the order given.
    """

    title: str
    findings: Sequence[str] = ()
    cautions: Sequence[str] = ()
    figures: Sequence[Figure] = ()
    tables: Sequence[Table] = ()
    explorers: Sequence[Explorer] = ()
    references: Sequence[str] = ()
    headline: Headline | None = None
    sheets: Sheets | None = None


def joined(title: str, parts: Sequence[Section], references: Sequence[str]) -> Section:
    """One section from several parts, with the first headline that any of them has."""
    return Section(
        title,
        findings=[line for part in parts for line in part.findings],
        cautions=[line for part in parts for line in part.cautions],
        figures=[figure for part in parts for figure in part.figures],
        tables=[table for part in parts for table in part.tables],
        explorers=[explorer for part in parts for explorer in part.explorers],
        references=references,
        headline=next((part.headline for part in parts if part.headline), None),
    )
