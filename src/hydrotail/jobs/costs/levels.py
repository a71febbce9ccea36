"""The costs of return levels."""

from collections.abc import Iterator
from dataclasses import dataclass

from hydrotail.config.levels import LevelMap, Levels
from hydrotail.jobs.costs.cost import MB, Cost
from hydrotail.jobs.costs.grids import ingest_costs, tile_costs
from hydrotail.jobs.costs.sizes import Records, Sizes

_STEP_SECONDS, _YEAR_SECONDS = 11e-9, 0.9e-6
_ESTIMATOR_SECONDS = {
    "gev": (5e-6, 200e-6),
    "pot": (6e-6, 200e-6),
    "mev": (14e-6, 250e-6),
    "gumbel": (4e-6, 130e-6),
    "gumbel_moments": (4e-6, 130e-6),
    "smev": (30e-6, 900e-6),
    "blend": (80e-6, 60e-6),
}
"""For one duration of a site: the fit, and its interval from 200 resamples."""
_LIKELIHOOD_SECONDS = (30e-6, 1500e-6)
_USUAL_ESTIMATORS = ("gev", "pot", "mev", "gumbel")
_USUAL_HOURS = (3, 6, 12, 24, 48, 72, 120, 240)
_REFITS = 5
_DRAWN_CELLS, _MOST_MAP_CELLS = 800_000, 250_000


@dataclass(frozen=True)
class _Site:
    """One site's CPU time, the bytes of its result, and the number of its levels."""

    seconds: float
    result_bytes: float
    levels: int


def level_costs(section: Levels, sizes: Sizes) -> Iterator[Cost]:
    """Of every rule of the section."""
    refits = figures = Cost("", 0)
    for name in section.sources:
        records = sizes.grids["levels.grid"] if name == "grid" else sizes.networks["levels.gauges"]
        site, cells = _site(section, records), getattr(records, "map_cells", records.sites)
        if name == "grid":
            rules = ("plan_level_tiles", "fit_level_tile", "collect_level_tiles")
            yield from ingest_costs(grid := sizes.grids["levels.grid"])
            yield from tile_costs(rules, grid, site.seconds, site.result_bytes)
        else:
            yield from _gauge_costs(section, records, site)
        count = min(section.sensitivity_sites, records.sites)
        # Each site is read with the whole block around it.
        reading = 0.04 * count if name == "grid" or records.parts else records.read_seconds
        refits += Cost("", reading + _REFITS * count * site.seconds, 12 * count * records.steps + 10 * cells)
        # The levels are unpacked for each kind of figure, and thinned if they are many.
        drawing = 5 + 12e-6 * min(cells, _DRAWN_CELLS) + site.levels * (40e-9 * records.sites + 6e-9 * cells)
        figures += Cost("", drawing, 120 * MB + 500 * min(cells, _DRAWN_CELLS) + 45 * cells)
        if name == "gauges":  # They are all held, and listed.
            figures += Cost("", 4e-6 * min(cells * site.levels, 1e6), 150 * MB + 40 * cells * site.levels)
        if name == "gauges" and section.map:
            cells = _map_cells(section.map)
            yield Cost("map_gauge_levels", 1e-3 * cells, 3 * (cells + records.sites) * site.result_bytes)
    yield Cost("refit_level_samples", refits.work, refits.held, jobs=int(section.sensitivity_sites > 0))
    yield Cost("plot_levels", figures.work + len(section.points), figures.held, disk=20 * MB)


def _site(section: Levels, records: Records) -> _Site:
    usual = [hours for hours in _USUAL_HOURS if hours >= records.step_hours]
    durations, periods = len(section.durations or usual or _USUAL_HOURS), len(section.return_periods)
    estimators = section.estimators or _USUAL_ESTIMATORS
    rates = [_ESTIMATOR_SECONDS.get(name, _LIKELIHOOD_SECONDS) for name in estimators]
    share = section.resamples / 200 if section.interval else 0
    fitting = sum(fit + share * interval for fit, interval in rates)
    levels = durations * periods * len(estimators) * (3 if section.interval else 1)
    yearly = durations * records.years * (4 if "mev" in estimators else 1)
    seconds = records.steps * _STEP_SECONDS + durations * (records.years * _YEAR_SECONDS + fitting)
    return _Site(seconds, 4 * (1.6 * levels + yearly), levels)


def _gauge_costs(section: Levels, gauges: Records, site: _Site) -> Iterator[Cost]:
    """Those of one job for all gauges, and those of parts and tiles. The rules choose by the files' sizes."""
    fitting, results = gauges.sites * site.seconds, gauges.sites * site.result_bytes
    whole = Cost("", gauges.read_seconds + fitting, 24 * gauges.values + 3 * results, disk=results)
    parts, tiles = gauges.parts, gauges.tiles
    yield Cost("fit_gauge_levels", whole.work, whole.held, int(not parts), whole.disk)
    # A network that proves small is fitted by the job that would have collected it.
    share = gauges.values / max(parts, 1)
    yield Cost("plan_gauge_ingest", 1e-4 * gauges.files + 10e-9 * gauges.values, 16 * share, int(parts > 0))
    yield Cost("ingest_gauge_part", gauges.read_seconds, 24 * share, parts, 0.8 * gauges.values)
    yield Cost("plan_gauge_tiles", 2e-4 * gauges.sites, 4000 * gauges.sites, int(parts > 0))
    yield Cost("fit_gauge_tile", fitting + 40e-9 * gauges.values, 24 * share, tiles, results)
    pooling = tiles if "blend" in (section.estimators or ()) else 0
    yield Cost("pool_gauge_tile", 1e-3 * gauges.sites, 200 * MB, pooling)
    if parts:
        yield Cost("collect_gauge_tiles", 20e-9 * results, 3 * results, disk=results)
    else:
        yield Cost("collect_gauge_tiles", whole.work, whole.held, 0)


def _map_cells(chosen: LevelMap) -> float:
    """Without bounds, the gauges are taken to span 20° each way."""
    west, south, east, north = chosen.bounds or (0, 0, 20, 20)
    return min(((east - west) % 360 or 360) * (north - south) / chosen.spacing**2, _MOST_MAP_CELLS)
