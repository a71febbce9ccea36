"""The check of the inputs of return levels, and the job that fits gauges."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from hydrotail.config.levels import Covariate, Levels
from hydrotail.config.sources import StationSource
from hydrotail.core.notes import some
from hydrotail.errors import InputError, suggest
from hydrotail.io.networks.parts import Part
from hydrotail.io.networks.samples import sample_of
from hydrotail.io.networks.sizes import may_be_large
from hydrotail.io.stores import fingerprint, write_store
from hydrotail.jobs import tiles
from hydrotail.jobs.ingest import preview
from hydrotail.jobs.levels import KIND
from hydrotail.jobs.levels.mapping import check_map
from hydrotail.jobs.networks import parts_of, sources_of
from hydrotail.jobs.sources import load_stations
from hydrotail.levels.analysis import Analysis
from hydrotail.levels.estimators.registry import estimators_for
from hydrotail.levels.settings import Settings


def describe(section: Levels, fitting: Mapping[str, Any]) -> list[str]:
    """What will be fitted. Raises an ``InputError`` if the settings do not suit the inputs."""
    lines = []
    if section.grid:
        analysis = Analysis(preview(section.grid), Settings.checked(**fitting))
        count = len(tiles.all_tiles(analysis.sites, section.tile_size))
        cells = " × ".join(map(str, analysis.sites.shape))
        lines.append(f"A grid of {cells} cells, in at most {count} tiles: {_summary(analysis)}")
    if section.gauges and may_be_large(section.gauges.files()) and (parts := parts_of(section.gauges)):
        lines += _describe_large(section.gauges, parts, fitting)
    elif section.gauges:
        analysis = _of_gauges(section.gauges, fitting)
        count = analysis.sites.shape[0]
        lines.append(f"{count:,} {'gauge' if count == 1 else 'gauges'}: {_summary(analysis)}")
        if short := _too_short(analysis):
            lines.append(
                f"These gauges are shorter than `min_years`, and will have no levels: {some(short)}."
            )
        if section.map:
            lines.append(check_map(section.map, analysis))
    return lines


def _describe_large(source: StationSource, parts: list[Part], fitting: Mapping[str, Any]) -> Iterator[str]:
    """Describe a network from a sample. That may be shorter than the network, so its errors are not fatal."""
    files = len({file for part in parts for file in part.files})
    yield (
        f"A large network in {files:,} {'file' if files == 1 else 'files'}, to be read in {len(parts):,} "
        f"{'part' if len(parts) == 1 else 'parts'} and fitted in tiles."
    )
    settings = Settings.checked(**fitting)
    rain = sample_of(sources_of(source), parts)
    estimators_for(settings, has_events=True)
    if rain is not None:
        try:
            summary = _summary(Analysis(rain, settings))
        except InputError as error:
            summary = f"it cannot be fitted. {error}"
        yield f"A sample of {rain.sizes['station']:,} of its gauges: {summary}"


def _too_short(analysis: Analysis) -> list[str]:
    """The gauges that would have too few years even if their values filled whole years."""
    rain = analysis.sites.data
    settings = analysis.settings
    if "block_months" in rain.attrs:
        return []
    days = rain.count("time") * analysis.timeline.step_hours / 24
    return rain.station.values[days < settings.fewest_years * (360 - settings.max_missing_days)].tolist()


def fit_gauges(source: Mapping[str, Any], fitting: Mapping[str, Any], marker: str) -> None:
    """Fit every gauge, and write the store beside its marker."""
    gauges = StationSource.model_validate(source)
    analysis = _of_gauges(gauges, fitting)
    write_store(
        analysis.fit(analysis.sites.whole),
        Path(marker).with_suffix(".zarr"),
        KIND,
        settings={"gauges": source, **fitting},
        inputs={"gauges": fingerprint(gauges.files())},
    )


def _of_gauges(source: StationSource, fitting: Mapping[str, Any]) -> Analysis:
    return Analysis(load_stations(source, "pr"), Settings.checked(**fitting))


def yearly_means(source: Covariate) -> dict[str, float]:
    """The mean of a climate index in each calendar year that has three quarters of its values."""
    series = load_stations(source, "index")
    names = series.station.values.tolist()
    name = source.name or (names[0] if len(names) == 1 else "")
    if name not in names:
        raise InputError(
            f"The `covariate` needs the `name` of an index in {source.paths[0]}. {suggest(name, names)}"
        )
    by_year = series.sel(station=name).groupby("time.year")
    means, counts = by_year.mean().to_series(), by_year.count().to_series()
    return {str(year): float(mean) for year, mean in means[counts >= 0.75 * counts.max()].dropna().items()}


def _summary(analysis: Analysis) -> str:
    timeline = analysis.timeline
    hours = ", ".join(f"{hours:g}" for hours in timeline.duration_hours)
    steps = f"{timeline.step_hours:g}-hour steps" if timeline.stated_hours is None else "annual maxima"
    return (
        f"{timeline.years[0]}–{timeline.years[-1]} in {steps}; "
        f"{', '.join(analysis.estimators)} at {hours} hours."
    )
