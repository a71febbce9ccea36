"""The costs of return levels."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import reduce
from operator import add

from hydrotail.config.levels import LevelMap, Levels
from hydrotail.io.networks.sizes import PART_VALUES
from hydrotail.jobs.costs.cost import MB, Cost
from hydrotail.jobs.costs.grids import ingest_costs, tile_costs
from hydrotail.jobs.costs.sizes import Grid, Records, Sizes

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
_BLOCK_SECONDS = 0.04  # A refitted cell is read with the whole block around it.
_TILE_RULES = ("plan_level_tiles", "fit_level_tile", "collect_level_tiles")
_PART_RULES = (
    "plan_gauge_ingest",
    "ingest_gauge_part",
    "plan_gauge_tiles",
    "fit_gauge_tile",
    "pool_gauge_tile",
)
_DRAWN_CELLS, _MOST_MAP_CELLS = 800_000, 250_000


@dataclass(frozen=True)
class _Site:
    """One site's CPU time, the bytes of its result, and the number of its levels."""

    seconds: float
    result_bytes: float
    levels: int


def level_costs(section: Levels, sizes: Sizes) -> Iterator[Cost]:
    """The costs of every rule of the `levels` section. One job refits all sources, and one draws them."""
    refits, figures = [], []
    if section.grid:
        grid = sizes.grids["levels.grid"]
        site = _site(section, grid)
        yield from ingest_costs(grid)
        yield from tile_costs(_TILE_RULES, grid, site.seconds, site.result_bytes)
        refits.append(_refit_cost(section, grid, site, reading=_BLOCK_SECONDS * section.sensitivity_sites))
        figures.append(_grid_figure_cost(grid, site))
    if section.gauges:
        gauges = sizes.networks["levels.gauges"]
        site = _site(section, gauges)
        yield from _gauge_costs(section, gauges, site)
        refits.append(_refit_cost(section, gauges, site, reading=gauges.read_seconds / max(gauges.parts, 1)))
        figures.append(_gauge_figure_cost(gauges, site))
        if section.map:
            cells = _map_cells(section.map)
            yield Cost("map_gauge_levels", 1e-3 * cells, 3 * (cells + gauges.sites) * site.result_bytes)
    yield replace(reduce(add, refits), jobs=1 if section.sensitivity_sites else 0, unevenness=1)
    yield replace(reduce(add, figures), jobs=1, unevenness=1)


def _refit_cost(section: Levels, records: Records, site: _Site, reading: float) -> Cost:
    count = min(section.sensitivity_sites, records.sites)
    held = 100 * MB + 12 * count * records.steps + 12 * min(records.values, PART_VALUES)
    return Cost(
        "refit_level_samples", min(reading, records.read_seconds) + _REFITS * count * site.seconds, held
    )


def _grid_figure_cost(grid: Grid, site: _Site) -> Cost:
    """The levels are unpacked once for each kind of figure, and a large grid is thinned."""
    drawn = min(grid.map_cells, _DRAWN_CELLS)
    unpacking = site.levels * (40e-9 * grid.sites + 6e-9 * grid.map_cells)
    held = 150 * MB + 500 * drawn + 45 * grid.map_cells
    return Cost("plot_levels", 7 + 12e-6 * drawn + unpacking, held, disk=20 * MB)


def _gauge_figure_cost(gauges: Records, site: _Site) -> Cost:
    held = 250 * MB + 20 * gauges.sites * site.levels
    return Cost("plot_levels", 7 + 1e-3 * gauges.sites, held, disk=20 * MB)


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
    """The workflow has one job for all gauges, or rules for parts and tiles. The files' sizes decide."""
    fitting, results = gauges.sites * site.seconds, gauges.sites * site.result_bytes
    whole = Cost(
        "fit_gauge_levels", gauges.read_seconds + fitting, 24 * gauges.values + 3 * results, disk=results
    )
    if not gauges.parts:
        yield whole
        # Large files may prove to hold a small network. The last of these rules then fits it whole.
        yield from (Cost(rule, 0, jobs=0) for rule in _PART_RULES)
        yield replace(whole, rule="collect_gauge_tiles", jobs=0)
        return
    part_values = gauges.values / gauges.parts
    pooled_tiles = gauges.tiles if "blend" in (section.estimators or ()) else 0
    yield Cost("plan_gauge_ingest", 1e-4 * gauges.files + 5e-9 * gauges.values, 12 * part_values)
    yield Cost("ingest_gauge_part", gauges.read_seconds, 16 * part_values, gauges.parts, 0.8 * gauges.values)
    yield Cost("plan_gauge_tiles", 1e-4 * gauges.sites, 2000 * gauges.sites)
    yield Cost("fit_gauge_tile", fitting + 40e-9 * gauges.values, 16 * part_values, gauges.tiles, results)
    yield Cost("pool_gauge_tile", 1e-3 * gauges.sites, 100 * MB, pooled_tiles)
    yield Cost("collect_gauge_tiles", 35e-9 * results, 0.5 * results, disk=results)


def _map_cells(chosen: LevelMap) -> float:
    """Without bounds, the gauges are taken to span 20° each way."""
    west, south, east, north = chosen.bounds or (0, 0, 20, 20)
    return min(((east - west) % 360 or 360) * (north - south) / chosen.spacing**2, _MOST_MAP_CELLS)
