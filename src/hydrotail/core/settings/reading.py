"""The options of `read_stations`, and the files that they apply to."""

import os
import re
from pathlib import Path
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

from pydantic import Field, field_validator, model_validator

from hydrotail.core.files import find_files
from hydrotail.core.settings.base import ConfigPath, Section

_STEP = re.compile(r"(\d{1,5}) ?(s|min|h|d)", re.IGNORECASE)
_SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86_400}


class StationOptions(Section):
    """How to read station files, where they do not say."""

    variable: str | None = None
    """What to read: `pr`, `discharge` or `tas`. It also says what a table of unnamed values holds."""
    units: str | dict[str, str] | None = None
    """The units of the stored values, where the file omits or misstates them: `cfs`, or `{pr: in}`."""
    station_list: ConfigPath | None = None
    """A table of stations that gives their `lat`, `lon`, `area`, `elevation` and `name`."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The column or variable that holds each thing, where its name is not known: `{time: Tag, pr: RS}`.
    A column may also be given by its position, counted from 1."""
    stamps: Literal["start", "end"] | None = None
    """The end of its step that a time stamp marks. By default, what the file says, or else `start`."""
    maxima: bool | None = None
    """Whether values are monthly, seasonal or annual maxima. By default, what the file says."""
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    """Whether the day or the month comes first in a date such as 01/02/2003, where no date shows it.
    `ymd` is for two-digit years that come first."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where no number shows it."""
    missing: list[float | str] | None = None
    """Further numbers and words that stand for a missing value: `[999.9, broken]`."""
    encoding: str | None = None
    """The encoding of text that is neither Unicode nor western European: `cp1251`, `gbk`."""
    sheet: str | None = None
    """The sheet to read, where a workbook has several with data."""
    where: dict[str, list[str]] = Field(default_factory=dict)
    """Keep only the rows that have these values, or one of several: `{PARAM: 1, quality: [A, B]}`."""
    dry: list[float | str] | None = None
    """Further marks that mean no rain, or a trace: `["-", -1]`."""
    absent: Literal["dry"] | None = None
    """`dry` if the steps that are not listed had no rain. Long periods without a row are still gaps."""
    step: str | None = None
    """Sum tips or uneven readings into steps of this length, which divides a day: `5min`, `1h`, `1D`."""
    accumulation: Literal["step", "hour", "since_midnight", "since_start"] | None = None
    """The period of a stored depth: its own step (the default), the hour before its stamp, all since a
    daily reset, or all since the record began."""
    time_zone: str | None = None
    """The time zone of stamps that state none, such as `Europe/Berlin`. For days that are stamped in UTC,
    the zone whose days they are."""
    first_year: Annotated[int, Field(ge=1000, le=2400)] | None = None
    """The earliest year that two digits can mean: with 1950, 50 is 1950 and 49 is 2049."""
    screen: bool = True
    """Screen rain for multi-day totals, false zeros, stuck values and unsupported maxima: set the certain
    ones missing, and flag the rest."""

    @property
    def step_seconds(self) -> int:
        """The length of `step`, or 0."""
        return _seconds_in(self.step or "")

    @field_validator("missing", "dry", mode="before")
    @classmethod
    def _from_one_code(cls, codes: Any) -> Any:
        return [codes] if isinstance(codes, str | int | float) else codes

    @field_validator("columns", mode="before")
    @classmethod
    def _from_positions(cls, columns: Any) -> Any:
        if not isinstance(columns, dict):
            return columns
        return {role: str(column) if type(column) is int else column for role, column in columns.items()}

    @field_validator("where", mode="before")
    @classmethod
    def _as_lists_of_text(cls, where: Any) -> Any:
        if not isinstance(where, dict):
            return where
        lists = {key: cells if isinstance(cells, list | tuple) else [cells] for key, cells in where.items()}
        return {str(key): ["" if cell is None else str(cell) for cell in lists[key]] for key in lists}

    @field_validator("step")
    @classmethod
    def _divides_a_day(cls, step: str | None) -> str | None:
        if step is not None and (not _seconds_in(step) or _SECONDS["d"] % _seconds_in(step)):
            raise ValueError("give a length that divides a day, such as 5min, 1h or 1D.")
        return step

    @field_validator("time_zone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (KeyError, OSError, ValueError):
            raise ValueError(
                "give a zone such as Europe/Berlin, or Etc/GMT-1 for a clock always 1 hour ahead of UTC."
            ) from None

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            "a".encode(name or "utf-8")
        except LookupError:
            raise ValueError(f"{name!r} is not an encoding. Try cp1250, cp1251, gbk or shift_jis.") from None
        return name


class Source(Section):
    """One or more files. A bare path stands for `{path: ...}`."""

    path: ConfigPath | list[ConfigPath]
    """A file, a folder or a glob, or a list of them. Station files may be in a zip."""

    @model_validator(mode="before")
    @classmethod
    def _from_bare_path(cls, values: Any) -> Any:
        return {"path": values} if isinstance(values, str | Path | list) else values

    @property
    def paths(self) -> list[Path]:
        """`path`, always as a list."""
        return self.path if isinstance(self.path, list) else [self.path]

    @property
    def label(self) -> str:
        """The first path, for messages."""
        return str(self.paths[0])

    def files(self) -> list[str]:
        """Every file that is read, for a rule's input. A plain path need not exist yet."""
        return [str(file) for path in self.paths for file in _files_or_promise(path)]


class StationFiles(StationOptions, Source):
    """Station files that are all read with the same options."""

    def files(self) -> list[str]:
        """Every file that is read, for a rule's input. A plain path need not exist yet."""
        lists = _files_or_promise(self.station_list) if self.station_list else []
        return super().files() + [str(file) for file in lists]


def _seconds_in(step: str) -> int:
    match = _STEP.fullmatch(step.strip())
    return int(match[1]) * _SECONDS[match[2].lower()] if match else 0


def _files_or_promise(path: Path) -> list[Path]:
    """A path that is neither there nor a pattern may be the output of an earlier rule."""
    return find_files(path) if os.path.exists(path) or set(str(path)) & set("*?[") else [path]  # noqa: PTH110
