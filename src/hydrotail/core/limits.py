"""How large an input may be. Each limit is far above real use, and is stated in docs/inputs.md."""

from dataclasses import dataclass

from hydrotail.errors import InputError

MAX_DISTANCE_KM = 300.0
"""By default, no level is interpolated farther than this from every gauge."""


@dataclass(frozen=True)
class Limit:
    """The largest accepted number of `things`, and the advice to a user who has more."""

    most: int
    things: str
    cure: str

    def check(self, count: float, where: object) -> None:
        """Refuse a `count` above the limit."""
        if count > self.most:
            raise InputError(f"{where} is over the limit of {self.most:,} {self.things}. {self.cure}")


FILES = Limit(2_000_000, "files", "Name a narrower folder or pattern.")
FILE_BYTES = Limit(2_000_000_000, "bytes in a table or text file", "Split it, or save it as NetCDF.")
ARCHIVE_BYTES = Limit(50_000_000_000, "unpacked bytes", "Unpack the files that you need.")
EXPANSION = Limit(200, "unpacked bytes for each packed byte", "Unpack it yourself, if you trust it.")
FREELY_UNPACKED_BYTES = 50_000_000
"""An archive that unpacks to less than this may expand by any factor."""
COLUMNS = Limit(100_000, "columns", "Save it as a long table, with a row for each station and date.")
CELLS = Limit(400_000_000, "cells", "Split it, or save it as NetCDF.")
SHEET_CELLS = Limit(30_000_000, "cells in a sheet", "Delete stray cells far from the table, or save as CSV.")
STATIONS = Limit(500_000, "stations", "Check which column names the stations, or read fewer at once.")
NAME_LENGTH = Limit(500, "characters in a station's identifier or name", "Shorten it.")
STEPS = Limit(30_000_000, "time steps", "Look for a mistyped date.")
VALUES = Limit(2_000_000_000, "values (stations × steps)", "Look for a mistyped date, or read fewer at once.")
CONFIG_BYTES = Limit(1_000_000, "bytes in a config", "Name folders or patterns, not each file.")
CONFIG_DEPTH = Limit(20, "levels of nesting", "Check its brackets and indentation.")
CONFIG_VALUES = Limit(100_000, "values, counting those that aliases repeat", "Use fewer aliases.")
