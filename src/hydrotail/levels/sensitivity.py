"""How far levels depend on the start of the year and on POT's threshold (the paper's Figures 2 and S3)."""

import numpy as np
import xarray as xr

from hydrotail.levels.analysis import Analysis
from hydrotail.levels.settings import Settings
from hydrotail.stats import calendars

PEAKS_PER_YEAR = (1, 2, 3, 4, 5)


def sensitivity(rain: xr.DataArray, settings: Settings) -> xr.Dataset:
    """Refit a sample of sites (site, time) in other ways.

    ``year_effect`` is the percentage by which levels from water years exceed those from calendar years. The
    ``pot_`` variables are POT's levels and parameters at each ``peaks_per_year``.
    """
    rain = calendars.on_regular_axis(rain).transpose("site", "time")
    plain = settings.changed(
        interval=None, covariate=None, covariate_value=None, return_periods=(10, 100, 1000)
    )
    fits = [_fit(rain, plain.changed(estimators=("pot",), peaks_per_year=peaks)) for peaks in PEAKS_PER_YEAR]
    thresholds = xr.concat(
        [
            fit.squeeze("estimator", drop=True)[["return_level", "pot_location", "pot_scale", "pot_shape"]]
            for fit in fits
        ],
        xr.DataArray(list(PEAKS_PER_YEAR), dims="peaks_per_year"),
    )
    effect = _year_effect(
        rain, plain.changed(estimators=("gev", "mev"), min_years=max(plain.fewest_years - 1, 3))
    )
    return thresholds.rename(return_level="pot_level").assign(year_effect=effect).drop_attrs(deep=False)


def _year_effect(rain: xr.DataArray, settings: Settings) -> xr.DataArray:
    """Both fits see the same rain: the months before the first water year move to the end (section 2.1.3)."""
    seconds, calendar = calendars.to_seconds(rain["time"]), calendars.calendar_of(rain["time"])
    step = int(seconds[1] - seconds[0])
    timeline = Analysis(rain, settings.changed(year_start=1, min_years=3)).timeline
    edges = timeline.month_edges
    steps = np.arange(edges[0], timeline.year_edges(1)[-1])
    inside = (steps >= 0) & (steps < seconds.size)
    values = np.where(inside, rain.values[:, steps.clip(0, seconds.size - 1)], np.nan)
    settings = settings.changed(min_years=min(settings.fewest_years, timeline.years.size))

    def fit(sites: np.ndarray, month: int, year_start: str | int) -> xr.Dataset:
        shift = edges[month - 1] - edges[0]
        time = calendars.from_seconds(seconds[0] + step * (steps + shift), calendar)
        turned = xr.DataArray(np.roll(values[sites], -shift, axis=1), {"site": sites, "time": time})
        return _fit(turned, settings.changed(year_start=year_start))

    every = np.arange(len(values))
    starts = _fit(rain, settings.changed(estimators=("gumbel",), year_start="driest")).year_start.values.clip(
        1
    )
    water = xr.concat(
        [fit(every[starts == month], month, month).return_level for month in set(starts.tolist())], "site"
    )
    effect = 100 * (water.sortby("site") / fit(every, 1, 1).return_level - 1)
    return effect.drop_vars("site").assign_attrs(
        long_name="level from water years over calendar years", units="%"
    )


def _fit(rain: xr.DataArray, settings: Settings) -> xr.Dataset:
    analysis = Analysis(rain, settings)
    return analysis.fit(analysis.sites.whole)
