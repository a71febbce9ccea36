"""The one form in which a report says that some places are at fault."""

from collections.abc import Iterator

import xarray as xr

from hydrotail.core.notes import Note, Severity
from hydrotail.report.words import counted


def caution_at(text: str, at: xr.DataArray, severity: Severity = Severity.CAUTION) -> Iterator[Note]:
    """A caution, unless ``at`` is false everywhere. It names the stations, or counts the cells.

    ``text`` has no full stop. It must be true of one place, since a design sheet shows it alone.
    """
    if count := int(at.sum()):
        if at.dims == ("station",):
            yield Note(text, severity).naming([str(name) for name in at.station.values[at.values]])
        else:
            yield Note(f"{text} ({counted(count, 'cells')}).", severity)
