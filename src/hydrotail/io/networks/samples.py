"""A few gauges of a large network, to show within seconds how it is read."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

import xarray as xr

from hydrotail.core.settings.reading import StationFiles
from hydrotail.io.gauges.network import assemble
from hydrotail.io.gauges.series import Reading
from hydrotail.io.gauges.sites import join_sites
from hydrotail.io.gauges.stations import Found
from hydrotail.io.networks.parts import Part
from hydrotail.io.networks.ranges import Ranges, narrowed

_SAMPLED = 64


def sample_of(sources: Sequence[StationFiles], parts: Sequence[Part]) -> xr.DataArray | None:
    """The unscreened rain of files from all over the first source, or of the first stations of its file.

    It is None where that would take as long as the ingest, or finds no rain. Options that suit few of the
    files raise an ``InputError``.
    """
    found = Found()
    first = parts[0]
    reading = Reading(sources[0], found.notes)
    files = [Path(file) for part in parts if part.source == 0 and not part.ranges for file in part.files]
    if first.ranges and not first.ranges.time:
        few = Ranges(0, first.ranges.stations, (0, min(first.ranges.edges[1], _SAMPLED)))
        files = [Path(first.files[0])]
        reading.narrow = partial(narrowed, path=files[0], ranges=few, number=0, copy=None)
    elif len(first.files) >= _SAMPLED:
        files = files[:: len(files) // _SAMPLED]
    else:
        return None
    series, sound, faults = found.read_files(files, reading, not first.alone)
    found.pass_over(faults, sound)
    if not any(one.seconds.size for one in series):
        return None
    return assemble(
        [(series, reading)], join_sites(found.stations, found.sites, found.notes), found.notes
    ).get("pr")
