"""The maps behind the return levels: tails, the start of the year, and the declustering."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from hydrotail.levels import curves, summaries
from hydrotail.levels.estimators.registry import ESTIMATORS
from hydrotail.levels.variables import duration_text
from hydrotail.plots import level_maps
from hydrotail.report.section import Figure

_WEIBULL_SHAPES = {"mev": "mev_mean_shape", "smev": "smev_shape"}
_LEAST_PERIODS = (2, 5, 10)


def diagnostic_maps(name: str, levels: xr.Dataset) -> Iterator[Figure]:
    """The maps of the duration nearest to a day. ``name`` is "grid" or "gauges"."""
    day = levels.sel(duration=24, method="nearest")
    length = duration_text(day.duration.item())
    shapes = _shapes(day)
    tails = day.heaviness.sel(estimator=list(shapes)).load()  # A Gumbel's is the same everywhere.
    if tails.notnull().any():
        caption = "The heaviness of the tail. Above 0, depths grow faster than those of an exponential tail."
        yield Figure(f"{name}_heaviness", caption, level_maps.heaviness(tails))
    if shapes:
        caption = f"The shape parameter at {length}. Blue is a heavy tail, and red a thin one."
        yield Figure(f"{name}_shapes", caption, level_maps.shapes(shapes, _WEIBULL_SHAPES))
    for estimator in [key for key in _WEIBULL_SHAPES if key in shapes][:1]:
        factors = _heaviness_by_period(day.return_level.sel(estimator=estimator).compute())
        if factors.return_period.size > 1 and factors.notnull().any():
            label = ESTIMATORS[estimator].label
            caption = f"The heaviness of {label}'s tail at {length}, over other ranges of return periods."
            yield Figure(
                f"{name}_heaviness_by_period", caption, level_maps.heaviness_by_period(factors, label)
            )
    fitted = summaries.has_levels(levels)
    if (separation := levels.separation.where(fitted)).notnull().any():
        yield Figure(
            f"{name}_years",
            "The first month of each site's water year, and the declustering time between its events.",
            level_maps.years_and_declustering(levels.year_start.where(fitted), separation),
        )


def _shapes(day: xr.Dataset) -> dict[str, xr.DataArray]:
    names = {str(key): _WEIBULL_SHAPES.get(key, f"{key}_shape") for key in day.estimator.values}
    shapes = {key: day[name].load() for key, name in names.items() if name in day}
    return {key: shape for key, shape in shapes.items() if shape.notnull().any()}


def _heaviness_by_period(levels: xr.DataArray) -> xr.DataArray:
    """From the levels of T, 10 T and 100 T years, for each T at which the result has all three."""
    triples = [period * np.array([1, 10, 100]) for period in _LEAST_PERIODS]
    triples = [periods for periods in triples if np.isin(periods, levels.return_period).all()]
    factors = (
        levels.sel(return_period=[periods[0] for periods in triples]).transpose("return_period", ...).copy()
    )
    for place, periods in enumerate(triples):
        factors[place] = curves.heaviness(
            levels.sel(return_period=periods).transpose(..., "return_period").values
        )
    return factors
