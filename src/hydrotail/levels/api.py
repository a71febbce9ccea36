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
        durations: Durations such as "3h" or "2D". By default, those of 3, 6, 12 and 24 hours and 2, 3, 5 and
            10 days that the time step allows, or those of a table of maxima.
        return_periods: Return periods in years.
        estimators: By default "gev", "pot", "mev" and "gumbel", as in Gründemann et al. The others are
            "blend", which is recommended for design, "smev", "gev_ml", "pot_ml" and "gumbel_moments".
        interval: The level of a confidence interval, such as 0.9. It adds ``lower`` and ``upper``. For
            "blend", it is a credible interval.
        resamples: The number of bootstrap resamples of the years, for the estimators that use the bootstrap.
        seed: Seed of the bootstrap's random generator.
        consistent: Raise any depth that is below that of a shorter duration. "blend" always does this.
        fixed_interval_correction: Convert levels from fixed observation times to sliding windows.
        year_start: The first month of the water year, or "driest" for each site's driest month.
        events: The declustering method. "windows" takes the largest moving sums that do not overlap, and
            "storms" takes the largest sum of each storm.
        separation: The running parameter, which is the minimum time between events. "auto" takes it from
            each site's autocorrelation, and "0h" makes every wet step an event. For "storms" it is the dry
            spell that ends a storm, and "auto" is 24 hours.
        noise_lags: The first and last lag, in hours, at which autocorrelation is treated as noise. By default
            10 and 29 steps, and at least 10 and 29 hours.
        noise_quantile: The quantile of the autocorrelation over those lags that defines the noise level.
        wet_threshold: The depth in mm above which a step or a sum is wet. By default 1 for daily steps, and
            0.2 for shorter ones.
        min_years: The minimum number of valid years at a site. By default 10 for "blend" and 30 for the rest.
        max_missing_days: A year is valid if at most this many days are missing, and it has 5 wet steps.
        outlier_deviations: Discard values this many standard deviations above a site's mean, and on a grid
            the 11 × 11 cells around them. "auto" is 30 for grids and off for gauges. None turns it off.
        peaks_per_year: The mean number of events a year above the threshold of "pot".
        mev_excess: Fit "mev" to the events' excesses over the wet threshold, not to their whole depths.
        mev_window: The number of consecutive years that share a Weibull in "mev". Raise it in dry places.
        smev_censoring: The fraction of the events, from the smallest, that "smev" treats as censored.
        covariate: The covariate of "gev_ml" and "pot_ml": "year" for a trend, or a number for each year.
        covariate_value: The value of the covariate at which levels are given. By default, its value in each
            site's last year.
        varying: The parameters that depend on the covariate: "location", "scale" or both.
        parent_periods: Read return periods as mean times between storms (a partial duration series), not
            between years that have one.
        progress: Show the number of sites fitted and the time left, on the standard error.

    Returns:
        ``return_level`` (estimator, duration, return_period, ...) in mm, with durations in hours, and the
        parameters of each fit. ``status`` is 0 for a fitted site. Otherwise it says why levels are missing,
        or that the site's own record contradicts one.

    Example:
        >>> rain = ht.read_stations("data/gauges_rain.nc").pr
        >>> levels = ht.return_levels(rain, durations=["1D", "3D"], estimators=["blend"], interval=0.9)
        >>> design = levels.sel(estimator="blend", duration=24, return_period=100).isel(station=0)
        >>> [round(float(design[name])) for name in ("lower", "return_level", "upper")]
        [131, 155, 180]
    """
    given = {name: value for name, value in locals().items() if name not in ("rain", "progress")}
    settings = Settings.checked(**given)
    rain = in_standard_units(as_table(rain), "rain", "pr")
    is_single_site = set(rain.dims) <= {"duration", "time"}
    analysis = Analysis(rain.expand_dims("_site") if is_single_site else rain, settings)
    if rain.chunks or progress:
        from hydrotail.levels.parallel import fit_in_tasks  # Dask is slow to import.

        levels = fit_in_tasks(analysis, progress)
    else:
        levels = analysis.fit(analysis.sites.whole)
    if is_single_site:
        levels = levels.squeeze("_site")
    return levels.assign_attrs(note_attrs([*notes_in(levels.attrs), *contradiction_cautions(levels)]))
