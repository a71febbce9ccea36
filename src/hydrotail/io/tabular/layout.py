"""An agency's table, described as data.

Headings and cells are given as regular expressions that must match whole; headings in any letter case.
Whatever names a column that the table lacks is passed over.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal

from hydrotail.io.timeline import Step


@dataclass(frozen=True)
class Flag:
    """A column of flags, and the cells in it that mean each thing.

    Attributes:
        column: Its heading. `{}` stands for the heading of the values, and `{n}` for the number in that.
        void: The value is wrong or was not measured.
        accumulated: The value is the total of several steps, and is left out.
        dry: There was no rain, or a trace.
        doubtful: The value is kept, with a caution.
    """

    column: str
    void: str | None = None
    accumulated: str | None = None
    dry: str | None = None
    doubtful: str | None = None


@dataclass(frozen=True)
class Measure:
    """Where a table holds one quantity. Of several for one quantity, the first that has rows is read.

    Attributes:
        column: The heading of the values. With `across`, it has one group: the day, hour or month.
        units: By default, those in the heading or in the column with the role "units".
        where: The cells that its rows have, by heading.
        dry: The cells among the values that mean no rain.
        missing: The cells among the values that mean no value.
        period: The heading of the number of steps over which a value was measured.
        across: What each of several columns is. Hour `n` is stamped `n` hours after midnight.
        duration: The hours over which `maxima` of rain fell.
        statistic: What `maxima` of flow are of: "instantaneous" or "daily mean".
    """

    quantity: str
    column: str
    units: str | None = None
    where: Mapping[str, str] = field(default_factory=dict)
    dry: str | None = None
    missing: str | None = None
    flags: tuple[Flag, ...] = ()
    period: str | None = None
    across: Literal["month", "day", "hour"] | None = None
    maxima: bool = False
    duration: float | None = None
    statistic: str | None = None


@dataclass(frozen=True)
class Rank:
    """A column that tells the versions of a value apart, and its cells from the best to the worst."""

    column: str
    cells: tuple[str, ...]


@dataclass(frozen=True)
class Layout:
    """The heading for each role, such as "station", "time" or "lat", and the quantities.

    Attributes:
        step: The time step, if the format fixes it.
        ends: Whether stamps mark the ends of steps, if the format fixes that.
        options: The reading options that the format implies. The user's own outrank them, but for
            `time_zone`, which is the zone that the file's stamps are in.
    """

    roles: Mapping[str, str]
    measures: tuple[Measure, ...]
    step: Step | None = None
    ends: bool | None = None
    options: Mapping[str, Any] = field(default_factory=dict)
    rank: Rank | None = None
