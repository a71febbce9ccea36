"""The return levels' part of the report."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from hydrotail.io.regions import read_regions
from hydrotail.io.stores import open_store
from hydrotail.jobs.levels import KIND, SENSITIVITY_KIND, sensitivity_path
from hydrotail.jobs.sections import write_section
from hydrotail.report.levels import Results, levels_section


def write_figures(
    markers: Sequence[str | Path],
    refitted: bool,
    regions: str | Path | None,
    points: Mapping[str, Sequence[float]],
    section: str | Path,
    region_name: str | None = None,
    maps: Sequence[str | Path] = (),
) -> None:
    """Draw and tabulate the stores that have these markers, with their refits if there are any."""
    results = []
    for marker in map(Path, markers):
        refits = sensitivity_path(marker)
        sample = open_store(refits, SENSITIVITY_KIND).load() if refitted and refits.exists() else None
        results.append(Results(marker.stem, open_store(marker.with_suffix(".zarr"), KIND), sample))
    polygons = read_regions(regions, region_name) if regions else None
    between = open_store(Path(maps[0]).with_suffix(".zarr"), KIND) if maps else None
    write_section(levels_section(results, polygons, points, between), section)
