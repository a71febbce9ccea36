"""The sensitivity of levels to the start of the year and to POT's threshold.

These are the analyses of Figures 2 and S3 of Gründemann et al. (2022).
"""

import numpy as np
import xarray as xr

from hydrotail.levels.analysis import Analysis
from hydrotail.levels.settings import Settings
from hydrotail.stats import calendars

PEAKS_PER_YEAR = (1, 2, 3, 4, 5)


def sensitivity(rain: xr.DataArray, settings: Settings) -> xr.Dataset:
    """Refit a sample of sites (site, time) with other settings.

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
    min_years = max(plain.fewest_years - 1, 3)
    effect = _year_effect(rain, plain.changed(estimators=("gev", "mev"), min_years=min_years))
    return thresholds.rename(return_level="pot_level").assign(year_effect=effect).drop_attrs(deep=False)


def _year_effect(rain: xr.DataArray, settings: Settings) -> xr.DataArray:
    """The percentage by which levels from water years exceed those from calendar years.

    Both fits use the same rain: the months before the first water year are moved to the end of the record
    (Gründemann et al. 2022, section 2.1.3).
    """
    seconds = calendars.to_seconds(rain["time"])
    calendar = calendars.calendar_of(rain["time"])
    step = int(seconds[1] - seconds[0])
    timeline = Analysis(rain, settings.changed(year_start=1, min_years=3)).timeline
    edges = timeline.month_edges
    steps = np.arange(edges[0], timeline.year_edges(1)[-1])
    inside = (steps >= 0) & (steps < seconds.size)
    values = np.where(inside, rain.values[:, steps.clip(0, seconds.size - 1)], np.nan)
    settings = settings.changed(min_years=min(settings.fewest_years, timeline.years.size))

    def fit(sites: np.ndarray, month: int) -> xr.Dataset:
        shift = edges[month - 1] - edges[0]
        time = calendars.from_seconds(seconds[0] + step * (steps + shift), calendar)
        rotated = xr.DataArray(np.roll(values[sites], -shift, axis=1), {"site": sites, "time": time})
        return _fit(rotated, settings.changed(year_start=month))

    every = np.arange(len(values))
    driest = _fit(rain, settings.changed(estimators=("gumbel",), year_start="driest"))
    starts = driest.year_start.values.clip(1)
    by_month = [fit(every[starts == month], month).return_level for month in set(starts.tolist())]
    of_water_years = xr.concat(by_month, "site").sortby("site")
    of_calendar_years = fit(every, 1).return_level
    effect = 100 * (of_water_years / of_calendar_years - 1)
    return effect.drop_vars("site").assign_attrs(
        long_name="change in the level from calendar years to water years", units="%"
    )


def _fit(rain: xr.DataArray, settings: Settings) -> xr.Dataset:
    analysis = Analysis(rain, settings)
    return analysis.fit(analysis.sites.whole)
