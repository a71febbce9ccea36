"""The one form in which a report says that some places are at fault."""

from collections.abc import Iterator

import xarray as xr

from hydrotail.core.notes import some


def places_with(noun: str, fault: str, at: xr.DataArray) -> Iterator[str]:
    """A line, unless ``at`` is false everywhere. It counts the places, and names the first stations."""
    if count := int(at.sum()):
        names = (
            f" ({some([str(name) for name in at.station.values[at.values]])})"
            if at.dims == ("station",)
            else ""
        )
        yield f"{noun} with {fault}: {count:,}{names}."
