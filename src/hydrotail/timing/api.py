"""`flood_timing`: the whole analysis in one call."""

import xarray as xr

from hydrotail.core.migrations import migrated
from hydrotail.core.notes import Note, note_attrs, notes_in
from hydrotail.core.records import in_standard_units
from hydrotail.core.settings.timing import TimingSettings
from hydrotail.errors import InputError
from hydrotail.stats.sites import Sites
from hydrotail.timing.analysis import Weather, common_years, gauge_timing
from hydrotail.timing.schemes import Fit
from hydrotail.timing.terrain import Terrain, in_metres

_DEFAULTS = TimingSettings()
_LONE = "_site"
_EARLIER_FIT = Note(
    "`fit` comes from a version with another water balance, so its weights are less accurate here. "
    "Run the gauges again.",
    setting="fit",
)


def flood_timing(
    data: xr.Dataset | xr.DataArray | None = None,
    *,
    pr: xr.DataArray | None = None,
    tas: xr.DataArray | None = None,
    elevation: xr.DataArray | float | None = None,
    fit: xr.Dataset | None = None,
    years: tuple[int, int] | None = _DEFAULTS.years,
    min_years: int = _DEFAULTS.min_years,
    max_missing_days: float = _DEFAULTS.max_missing_days,
    max_area: float | None = _DEFAULTS.max_area,
    significance: float = _DEFAULTS.significance,
    snow_threshold: float = _DEFAULTS.snow_threshold,
    melt_rate: float = _DEFAULTS.melt_rate,
    refit: bool = _DEFAULTS.refit,
    blocks: int = _DEFAULTS.blocks,
    progress: bool = False,
) -> xr.Dataset:
    """Find when in the year floods come, as observed in flow and as predicted from weather (Do et al. 2020).

    Flow gives the observed timing. Rain and temperature give the predictions. All three give both results.

    Args:
        data: A Dataset with ``discharge``, or ``pr`` and ``tas``, or all three; or a DataArray of flow. Flow
            is a daily or sub-daily series, or dated maxima as `read_stations` gives them.
        pr: Precipitation, in place of that in ``data``: of the same stations, or a grid, in which each gauge
            takes its own cell. Its attribute ``units`` is converted; without one it is in mm per time step.
            Lazy data is read block by block, and a Dask array is worked on by the active scheduler.
        tas: Temperature, likewise; without units it is in °C. It may have its own grid and time step.
        elevation: The mean elevation of each catchment or cell in m, for snow in mountains: by station, as a
            map, or one number. Without it, elevation is estimated from temperature and latitude.
        fit: An earlier result for gauges, whose rules and weights are applied instead of new ones.
        years: The first and the last calendar year. By default, all that the inputs share.
        min_years: The minimum number of complete years for a mean date.
        max_missing_days: A year counts if at most this many of its days are missing.
        max_area: Catchments above this area in km² get dates, but are not used to fit or to score.
        significance: Dates have a season if Kuiper's test rejects uniformity at this level.
        snow_threshold: For the predictors of Do et al., precipitation is snow at or below this many °C.
        melt_rate: For the predictors of Do et al., the melt in mm per day and degree above that.
        refit: Choose the predictor and lag of each class of "published" for these gauges.
        blocks: The number of regions that are held out in turn to score "fitted".
        progress: Show the number of sites whose weather is done and the time left, on the standard error.

    Returns:
        A Dataset. Each gauge has its ``observed_day``, ``concentration``, ``seasonal`` and ``status``. Each
        scheme has its ``predicted_day``, ``predicted_status`` and ``error``, and a ``predicted_margin``,
        which is half the width of the 90% prediction interval. There are also the predictors and the climate
        indices. Days count from 1 in a year of 365. A status is 0, or says why there is no date.

    Example:
        >>> timing = ht.flood_timing(ht.read_stations("data/gauges_river.nc"))
        >>> gauge = timing.sel(station="Q005", scheme="water_balance")
        >>> [round(gauge[name].item()) for name in ("observed_day", "predicted_day", "predicted_margin")]
        [110, 117, 30]
    """
    given = locals()
    settings = TimingSettings.checked(**{name: given[name] for name in TimingSettings.model_fields})
    series = named_series(data, pr, tas)
    if fit is not None and "fit" not in getattr(fit, "attrs", {}):
        raise InputError("`fit` must be a result of `flood_timing` for gauges with rain and temperature.")
    learned = None if fit is None else Fit.from_json(migrated(fit).attrs["fit"])
    series = {name: one.expand_dims(_LONE) if one.ndim == 1 else one for name, one in series.items()}
    heights = None if elevation is None else in_metres(elevation)
    notes = [note for one in series.values() for note in notes_in(one.attrs)]
    if learned and learned.weights and not learned.calibration:
        notes.append(_EARLIER_FIT)
    if "pr" in series:
        notes += Terrain(Sites(next(iter(series.values()))), heights).gaps()
    if "discharge" in series:
        result = gauge_timing(series, settings, learned, heights, progress)
    else:
        span = common_years(series, settings)
        weather = Weather(series["pr"], series["tas"], span, settings, elevation=heights, progress=progress)
        result = weather.predict(weather.sites.whole, learned or Fit())
    result.attrs |= note_attrs(notes)
    return result.squeeze(_LONE) if _LONE in result.dims else result


def named_series(
    data: xr.Dataset | xr.DataArray | None, pr: xr.DataArray | None, tas: xr.DataArray | None
) -> dict[str, xr.DataArray]:
    """Flow, or rain and temperature, or all three, in standard units. Incomplete weather is dropped."""
    if isinstance(data, xr.DataArray):
        data = data.to_dataset(name=data.name if data.name in ("pr", "tas") else "discharge")
    if not isinstance(data, xr.Dataset | None):
        raise InputError(f"Give a Dataset from `read_stations`, not a {type(data).__name__}.")
    series = {name: data[name] for name in ("discharge", "pr", "tas") if data is not None and name in data}
    series |= {name: one for name, one in (("pr", pr), ("tas", tas)) if one is not None}
    if lacking := [name for name in ("pr", "tas") if name not in series]:
        if "discharge" not in series or pr is not None or tas is not None:
            raise InputError(
                f"Predictions need rain and temperature, and observed timing needs `discharge`. Add "
                f"{' and '.join(f'`{name}`' for name in lacking)}."
            )
        series = {"discharge": series["discharge"]}
    # The date of the largest flow is the same in any units, so flow may have ones that cannot be converted.
    series = {
        name: in_standard_units(one, name, None if name == "discharge" else name)
        for name, one in series.items()
    }
    if "discharge" in series and series["discharge"].ndim > 2:
        raise InputError("Flow has more dimensions than stations and time. Select one member, or stack them.")
    return series
