"""A site's climate: the indices and predictors of Do et al. (2020), and the water balance's floods."""

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.results import Arrays, Floats
from hydrotail.core.settings.timing import TimingSettings
from hydrotail.errors import InputError
from hydrotail.stats import circular
from hydrotail.stats.calendars import Integers
from hydrotail.stats.compile import kernel
from hydrotail.timing.daily import Years
from hydrotail.timing.evaporation import aridity, evaporation_rates
from hydrotail.timing.margins import sources_of_error
from hydrotail.timing.predictors import Days, date_predictors
from hydrotail.timing.terrain import Land
from hydrotail.timing.variables import PREDICTORS, Status
from hydrotail.timing.water_balance import CATCHMENTS, date_model_floods, melt_in_bands

_DATED_SHARE = 0.7  # Of the years that count, as table 2 of Do et al. requires for TD.
_SNOWY = 0.1
_HOTTEST = 70.0
_ONE_SEASON = 0.85  # A concentration that leaves no room for a second season.
_THINNING = 4  # The model catchments share their storms, so this many of their floods count as one.
_APRIL_TO_SEPTEMBER = np.isin(np.arange(1, 13), range(4, 10))
_THAW, _MELT = PREDICTORS.index("TD"), PREDICTORS.index("SD")  # The snow predictors come last.


def describe_climate(pr: Days, tas: Days, land: Land, years: Years, settings: TimingSettings) -> Arrays:
    """The climate of sites, from days (site, day) whose first year is a warm-up. Gaps are filled in place.

    Besides variables of the result, it gives the mean resultant vectors ``predictor_resultant`` (0 where a
    predictor does not apply) and ``model_resultant``, and the water balance's ``model_status``,
    ``model_errors`` and ``model_seasons``.
    """
    sums = np.zeros((len(pr), years.labels.size, 12, 4))
    for site in range(len(pr)):
        _sum_months(pr[site], tas[site], settings.snow_threshold, years.month_edges, sums[site])
    sums, edges = sums[:, 1:], years.edges[1:]  # Without the warm-up year.
    counted = np.diff(edges) - sums[..., 0].sum(axis=2) <= settings.max_missing_days
    count = counted.sum(axis=1)
    status = np.select(
        [~sums[..., 0].any(axis=(1, 2)), count < settings.min_years], [Status.NO_DATA, Status.TOO_FEW_YEARS]
    )
    counted &= (status == Status.DATED)[:, None]
    indices, temperature, southern = _indices((sums * counted[..., None, None]).sum(axis=1), years)
    relief = np.where(status, np.nan, land.relief(indices))
    rates = evaporation_rates(land.latitude(indices, southern))
    dryness = aridity(rates, temperature, indices["annual_precipitation"])

    angles = np.full((len(pr), len(PREDICTORS) + CATCHMENTS + 2, edges.size - 1), np.nan)
    predictors, floods, centres = np.split(angles, [len(PREDICTORS), -2], axis=1)
    snow = float(settings.snow_threshold), float(settings.melt_rate)
    for site in np.flatnonzero(status == Status.DATED).tolist():
        _fill_gaps(pr[site], tas[site], edges[0])
        date_predictors(pr[site], tas[site], southern[site], *snow, edges, predictors[site])
        water = melt_in_bands(pr[site], tas[site], relief[site])
        date_model_floods(water, tas[site], rates[site], dryness[site], edges, floods[site], centres[site])
    np.copyto(angles, np.nan, where=~counted[:, None])

    found = _describe_predictors(predictors, count, status, indices["snow_fraction"], settings)
    # Pooled peaks are not independent, so a season is sought in either of the two centres.
    model_status = _season_status(centres, count[:, None], settings.significance).min(axis=1)
    model_status = np.where(status, status, model_status)
    pooled = floods.reshape(len(pr), -1)
    thaws = np.where(status, np.nan, found["predictor_status"][:, _THAW] != Status.NO_SNOW)
    return {
        "climate_years": count,
        **indices,
        "thaws": thaws,
        "relief": relief,
        **found,
        "model_resultant": circular.mean_resultant(pooled),
        "model_status": model_status,
        "model_errors": sources_of_error(floods, indices["snow_fraction"], land.area),
        "model_seasons": _two_seasons(pooled, model_status),
    }


def _two_seasons(pooled: Floats, status: Integers) -> Floats:
    """The days (site, 2) of the main and the second season of the model's floods, or NaN without two.

    Two opposite seasons have no mean date, so a site without one is searched too.
    """
    days = np.full((len(pooled), 2), np.nan)
    searched = np.isin(status, [Status.DATED, Status.NO_SEASON])
    for site in np.flatnonzero(searched & (np.abs(circular.mean_resultant(pooled)) < _ONE_SEASON)):
        if seasons := circular.two_seasons(np.sort(pooled[site])[1::_THINNING]):
            days[site] = circular.day_of([seasons.main, seasons.second])
    return days


def _describe_predictors(
    angles: Floats, years: Integers, site_status: Integers, snow_fraction: Floats, settings: TimingSettings
) -> Arrays:
    status = _season_status(angles, years[:, None], settings.significance)
    status[:, _THAW:][status[:, _THAW:] == Status.TOO_DRY] = Status.NO_SNOW
    status[~(snow_fraction >= _SNOWY), _MELT:] = Status.NO_SNOW
    status = np.where(site_status[:, None], site_status[:, None], status)
    resultant = circular.mean_resultant(angles)
    applies = np.isin(status, [Status.DATED, Status.NO_SEASON])
    return {
        "predictor_day": np.where(status, np.nan, circular.day_of(np.angle(resultant))),
        "predictor_concentration": np.where(applies, np.abs(resultant), np.nan),
        "predictor_status": status,
        "predictor_resultant": np.where(applies, resultant, 0),
    }


def _season_status(angles: Floats, years: Integers, significance: float) -> Integers:
    rare = np.isfinite(angles).sum(axis=-1) < _DATED_SHARE * years - 1e-9
    seasonal = circular.kuiper_p_value(circular.kuiper_statistic(angles)) < significance
    return np.select([rare, ~seasonal], [Status.TOO_DRY, Status.NO_SEASON])


def _indices(sums: Floats, years: Years) -> tuple[Arrays, Floats, NDArray[np.bool_]]:
    """Ten climate indices, the monthly mean temperatures, and whether summer is from October to March.

    ``sums`` (site, month, 4) are those of `_sum_months`, over the years that count.
    """
    days, fall, warmth, snow = np.moveaxis(sums, -1, 0)
    lengths = np.diff(years.month_edges[12:]).reshape(-1, 12).mean(axis=0)
    with np.errstate(invalid="ignore"):
        rain, temperature = fall / days * lengths, warmth / days
        snow_fraction = snow.sum(axis=1) / fall.sum(axis=1)
    if (temperature > _HOTTEST).any():
        raise InputError(f"`tas` has a monthly mean of {np.nanmax(temperature):.0f}. Convert it to °C.")
    april_to_september = temperature[:, _APRIL_TO_SEPTEMBER].sum(axis=1)
    southern = april_to_september < temperature[:, ~_APRIL_TO_SEPTEMBER].sum(axis=1)
    warm = southern[:, None] != _APRIL_TO_SEPTEMBER
    summer, winter = rain[warm].reshape(-1, 6), rain[~warm].reshape(-1, 6)
    indices = {
        "annual_precipitation": rain.sum(axis=1),
        "annual_temperature": (temperature * lengths).sum(axis=1) / lengths.sum(),
        "hottest_month": temperature.max(axis=1),
        "coldest_month": temperature.min(axis=1),
        "driest_month": rain.min(axis=1),
        "driest_summer_month": summer.min(axis=1),
        "driest_winter_month": winter.min(axis=1),
        "wettest_summer_month": summer.max(axis=1),
        "wettest_winter_month": winter.max(axis=1),
        "snow_fraction": snow_fraction,
    }
    return indices, temperature, southern


@kernel
def _sum_months(pr: Days, tas: Days, threshold: float, month_edges: Integers, sums: Floats) -> None:
    """Fill (year, month, 4): the days with both variables, and their precipitation, temperature, snow."""
    for month in range(month_edges.size - 1):
        days = fall = warmth = snow = 0.0
        for day in range(month_edges[month], month_edges[month + 1]):
            if pr[day] >= 0 and not np.isnan(tas[day]):
                days += 1
                fall += pr[day]
                warmth += tas[day]
                if tas[day] <= threshold:
                    snow += pr[day]
        row = sums[month // 12, month % 12]
        row[0], row[1], row[2], row[3] = days, fall, warmth, snow


@kernel
def _fill_gaps(pr: Days, tas: Days, lead: int) -> None:
    """Give each missing day no precipitation and the latest temperature, since the models need every day.

    Where the record does not cover the warm-up year, the following year is used for it.
    """
    latest = 0.0
    for day in range(pr.size):
        if day < lead and np.isnan(pr[day] + tas[day]) and day + lead < pr.size:
            pr[day], tas[day] = pr[day + lead], tas[day + lead]
        if not pr[day] >= 0:
            pr[day] = 0
        if np.isnan(tas[day]):
            tas[day] = latest
        latest = tas[day]
