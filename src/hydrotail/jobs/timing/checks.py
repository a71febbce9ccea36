"""The check of the inputs of flood timing, which comes before any long job."""

import xarray as xr

from hydrotail.config.timing import Timing
from hydrotail.core.settings.timing import TimingSettings
from hydrotail.errors import InputError, suggest
from hydrotail.io.elevation import read_elevation
from hydrotail.io.regions import read_regions
from hydrotail.jobs.ingest import preview
from hydrotail.jobs.sources import load_network
from hydrotail.stats.sites import Sites
from hydrotail.timing.analysis import Weather, common_years
from hydrotail.timing.api import named_series
from hydrotail.timing.matching import cells_of
from hydrotail.timing.observed import flood_angles
from hydrotail.timing.terrain import Terrain, in_metres


def describe(section: Timing) -> list[str]:
    """Say what will be dated. Raises an ``InputError`` if the settings do not suit the inputs."""
    lines: list[str] = []
    grids = {}
    elevation = in_metres(read_elevation(section.elevation)) if section.elevation else None
    if section.regions:
        read_regions(section.regions, section.region_name)
    if section.rain and section.temperature:
        grids = {"pr": preview(section.rain), "tas": preview(section.temperature)}
        for key, name in (("rain", "pr"), ("temperature", "tas")):
            if grids[name].name != name:
                raise InputError(f"`{key}` was read as {grids[name].name}. Set its `variable`.")
        years = _enough_years(grids, section)
        shape = Weather(grids["pr"], grids["tas"], years, section).sites.shape
        if elevation is not None:
            lines += Terrain(Sites(grids["pr"]), elevation).gaps()
        lines.append(f"A grid of {shape[0]} × {shape[1]} cells: predicted for {years[0]}–{years[1]}.")
    if section.gauges:
        network = load_network(section.gauges)
        names = network.get_index("station")
        if unknown := [name for name in section.roses if name not in names]:
            raise InputError(
                f"`roses` names {unknown[0]!r}, not a station. {suggest(unknown[0], names[:20])}"
            )
        lines.append(_describe_gauges(network, grids, section))
        if elevation is not None:
            lines += Terrain(Sites(next(iter(network.values()))), elevation).gaps()
    return lines


def _describe_gauges(network: xr.Dataset, grids: dict[str, xr.DataArray], settings: TimingSettings) -> str:
    if grids and "discharge" not in network:
        raise InputError("The `gauges` have no flow to compare with the grid. Give river gauges, or none.")
    series = named_series(network, grids.get("pr"), grids.get("tas"))
    years, sites = _enough_years(series, settings), Sites(next(iter(series.values())))
    work = []
    if "discharge" in series:
        flood_angles(series["discharge"].isel(station=[0]), years, settings)
        work.append("observed")
    if "pr" in series:
        covered = Weather(series["pr"], series["tas"], years, settings, sites).covers(cells_of(sites.whole))
        if not covered:
            raise InputError("No gauge lies on the grids. Check their `lon` and `lat`, and any `bounds`.")
        source = f"the grids, which hold {covered}," if grids else "their own weather"
        work.append(f"predicted from {source}")
    return f"{sites.shape[0]} gauges: {' and '.join(work)} for {years[0]}–{years[1]}."


def _enough_years(series: dict[str, xr.DataArray], settings: TimingSettings) -> tuple[int, int]:
    first, last = common_years(series, settings)
    if last - first + 1 < settings.min_years:
        raise InputError(
            f"The inputs share only {first}–{last}, but `min_years` is {settings.min_years}. Give longer "
            "records, or lower it."
        )
    return first, last
