"""`return_levels`: the whole analysis in one call."""

from collections.abc import Mapping, Sequence

import pandas as pd
import xarray as xr

from hydrotail.core.notes import note_attrs, notes_in
from hydrotail.core.records import in_standard_units
from hydrotail.levels.analysis import Analysis
from hydrotail.levels.cautions import contradiction_cautions
from hydrotail.levels.settings import DEFAULTS, Duration, Settings
from hydrotail.levels.tables import as_table


def return_levels(
    rain: xr.DataArray,
    *,
    durations: Sequence[Duration] | None = DEFAULTS.durations,
    return_periods: Sequence[float] = DEFAULTS.return_periods,
    estimators: Sequence[str] | None = DEFAULTS.estimators,
    interval: float | None = DEFAULTS.interval,
    resamples: int = DEFAULTS.resamples,
    seed: int = DEFAULTS.seed,
    consistent: bool = DEFAULTS.consistent,
    fixed_interval_correction: bool = DEFAULTS.fixed_interval_correction,
    year_start: str | int = DEFAULTS.year_start,
    events: str = DEFAULTS.events,
    separation: Duration = DEFAULTS.separation,
    noise_lags: Sequence[float] | None = DEFAULTS.noise_lags,
    noise_quantile: float = DEFAULTS.noise_quantile,
    wet_threshold: float | None = DEFAULTS.wet_threshold,
    min_years: int | None = DEFAULTS.min_years,
    max_missing_days: float = DEFAULTS.max_missing_days,
    outlier_deviations: str | float | None = DEFAULTS.outlier_deviations,
    peaks_per_year: float = DEFAULTS.peaks_per_year,
    mev_excess: bool = DEFAULTS.mev_excess,
    mev_window: int = DEFAULTS.mev_window,
    smev_censoring: float = DEFAULTS.smev_censoring,
    covariate: str | Mapping[int, float] | pd.Series | xr.DataArray | None = DEFAULTS.covariate,
    covariate_value: float | None = DEFAULTS.covariate_value,
    varying: Sequence[str] = DEFAULTS.varying,
    parent_periods: bool = DEFAULTS.parent_periods,
    progress: bool = False,
) -> xr.Dataset:
    """Precipitation return levels of one gauge, a network or a grid (Gründemann et al. 2022).

    Args:
        rain: Depths or rates, with a ``time`` dimension and any others. Without the attribute ``units``, they
            are read as mm per step. Lazy data is read block by block, and a Dask array is fitted by the
            active scheduler. It may also be a table of annual maxima, with a dimension ``duration`` in hours.
        durations: Such as "3h" or "2D". By default, those of the paper's eight, from 3 hours to 10 days,
            that the time step allows, or those of a table of maxima.
        return_periods: In years.
        estimators: By default the paper's "gev", "pot", "mev" and "gumbel". Also "blend", which is the one
            to design with, "smev", "gev_ml", "pot_ml" and "gumbel_moments".
        interval: A coverage such as 0.9, to add ``lower`` and ``upper``.
        resamples: The size of the bootstrap over years, for the estimators whose intervals come from one.
        seed: Seed of the bootstrap's random generator.
        consistent: Raise any depth that is below one of a shorter duration. "blend" always does.
        fixed_interval_correction: Scale levels up to those of windows that may start at any moment.
        year_start: The month in which years start, or "driest" for each site's driest.
        events: "windows" picks the largest moving sums that lie apart; "storms" takes one peak a storm.
        separation: The running parameter that keeps events apart. "auto" takes it from each site's
            autocorrelation; "0h" makes every wet step an event. For storms it is the dry spell that ends
            one, and "auto" is 24 hours.
        noise_lags: The first and last lag, in hours, at which autocorrelation is taken for noise. By default
            10 and 29 steps, and no less than 10 and 29 hours.
        noise_quantile: The quantile of the autocorrelation over those lags that is the level of the noise.
        wet_threshold: Wet means above this many mm: by default 1 for daily steps, 0.2 for shorter ones.
        min_years: The fewest counted years with which a site is fitted. By default 10 for "blend" and 30
            for the rest.
        max_missing_days: A year counts if at most this many days are missing, and it has 5 wet steps.
        outlier_deviations: Discard values this many standard deviations above a site's mean, and on a grid
            the 11 × 11 cells around them. "auto" is 30 for grids and off for gauges; None is off.
        peaks_per_year: The mean number of events a year above the threshold of "pot".
        mev_excess: Fit "mev" to events less the wet threshold, not to their whole depths.
        mev_window: The number of consecutive years that share a Weibull in "mev". Raise it in dry places.
        smev_censoring: The share of the smallest events whose depths "smev" ignores.
        covariate: For "gev_ml" and "pot_ml": "year" for a trend, or a number for each year.
        covariate_value: The covariate for which their levels are given. By default, each site's last year's.
        varying: What follows the covariate: "location", "scale" or both.
        parent_periods: Read return periods as mean times between storms, not between years that have one.
        progress: Show the number of sites fitted and the time left, on the standard error.

    Returns:
        ``return_level`` (estimator, duration, return_period, ...) in mm with durations in hours, the
        parameters of each fit, and a ``status`` that is 0 for a fitted site and otherwise says why not, or
        that its own record contradicts a level.

    Example:
        >>> levels = ht.return_levels(gauges.pr, estimators=["blend"], interval=0.9)
        >>> levels.return_level.sel(estimator="blend", duration=24, return_period=100)
    """
    given = {name: value for name, value in locals().items() if name not in ("rain", "progress")}
    settings = Settings.checked(**given)
    rain = in_standard_units(as_table(rain), "rain", "pr")
    lone = set(rain.dims) <= {"duration", "time"}
    analysis = Analysis(rain.expand_dims("_site") if lone else rain, settings)
    if rain.chunks or progress:
        from hydrotail.levels.parallel import fit_in_tasks  # Dask is slow to import.

        levels = fit_in_tasks(analysis, progress)
    else:
        levels = analysis.fit(analysis.sites.whole)
    levels = levels.squeeze("_site") if lone else levels
    return levels.assign_attrs(note_attrs([*notes_in(levels.attrs), *contradiction_cautions(levels)]))
