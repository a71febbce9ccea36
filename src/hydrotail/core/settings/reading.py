"""The options of `read_stations`, and the files that they apply to."""

import os
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, field_validator, model_validator

from hydrotail.core.files import find_files
from hydrotail.core.settings.base import ConfigPath, Section


class StationOptions(Section):
    """What station files leave unsaid."""

    variable: str | None = None
    """What to read: `pr`, `discharge` or `tas`. It also says what a table of unnamed values holds."""
    units: str | dict[str, str] | None = None
    """The units of the stored values, where the file omits or misstates them: `cfs`, or `{pr: in}`."""
    station_list: ConfigPath | None = None
    """A table of stations that gives their `lat`, `lon`, `area`, `elevation` and `name`."""
    columns: dict[str, str] = Field(default_factory=dict)
    """The column or variable that holds each thing, where names do not tell: `{time: Tag, pr: RS}`."""
    stamps: Literal["start", "end"] | None = None
    """The end of its step that a time stamp marks. By default, what the file says, or else `start`."""
    maxima: bool | None = None
    """Whether values are monthly, seasonal or annual maxima. By default, what the file says."""
    date_order: Literal["dmy", "mdy"] | None = None
    """Whether the day or the month comes first in a date such as 01/02/2003, where no date shows it."""
    decimal: Literal[".", ","] | None = None
    """The decimal mark, where no number shows it."""
    missing: list[float | str] | None = None
    """Further numbers and words that stand for a missing value: `[999.9, broken]`."""
    encoding: str | None = None
    """The encoding of text that is neither Unicode nor western European: `cp1251`, `gbk`."""
    sheet: str | None = None
    """The sheet to read, where a workbook has several with data."""

    @field_validator("missing", mode="before")
    @classmethod
    def _from_one_code(cls, codes: Any) -> Any:
        return [codes] if isinstance(codes, str | int | float) else codes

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

    def files(self) -> list[str]:
        """Every file that is read, for a rule's input. A plain path need not exist yet."""
        return [str(file) for path in self.paths for file in _files_or_promise(path)]


class StationFiles(StationOptions, Source):
    """Station files that are all read with the same options."""

    def files(self) -> list[str]:
        """Every file that is read, for a rule's input. A plain path need not exist yet."""
        lists = _files_or_promise(self.station_list) if self.station_list else []
        return super().files() + [str(file) for file in lists]


def _files_or_promise(path: Path) -> list[Path]:
    """A path that is neither there nor a pattern may be the output of an earlier rule."""
    return find_files(path) if os.path.exists(path) or set(str(path)) & set("*?[") else [path]  # noqa: PTH110
