"""The stations' distributions against what the stations measured (Renard et al. 2023, section 4.3).

The step from fields to indices is held out, and so is the fit of the tail. As in that study, the indices'
effects on the stations were estimated from all years. Climatology is the same model with the indices
unknown, so skill is what the fields add.
"""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.core.results import Variable, described
from hydrotail.reconstruction import outlook
from hydrotail.reconstruction.calibration import Calibration
from hydrotail.reconstruction.counts import total_exceedances
from hydrotail.reconstruction.indices import Forecast, Trial
from hydrotail.reconstruction.stations import StationTerms, cdfs
from hydrotail.reconstruction.tail import Bounds, Tail
from hydrotail.stats import scores

Array = NDArray[np.float64]

_VARIABLES = {
    "pit": Variable("probability integral transform, drawn at random where the value is censored"),
    "reliability": Variable("1 - twice the mean distance of the PIT diagram from its diagonal"),
    "sharpness": Variable("share of the predictive variance that lies between years"),
    "coverage": Variable("share of the values within their 90% interval"),
    "crps": Variable("continuous ranked probability score of the non-exceedance probability"),
    "crps_skill": Variable("1 - CRPS / that of climatology"),
    "brier_skill": Variable("1 - Brier score / that of climatology"),
    "expected_exceedances": Variable("sum of the probabilities of exceeding the event"),
    "observed_exceedances": Variable("number of values that exceeded the event"),
}


def verify(
    terms: StationTerms,
    trials: Mapping[str, Trial],
    calibration: Calibration | None,
    observed: xr.DataArray,
    return_periods: Sequence[float],
    censoring: Bounds,
    generator: np.random.Generator,
) -> dict[str, xr.Dataset]:
    """Scores of each scheme: `overall`, which has every PIT value too, `by_station` and `by_year`.

    `observed` (station, year) holds probabilities in the fitted years. Those at or beyond the
    `censoring` bounds are treated as censored. Without a `calibration`, the tail is the Beta's.
    """
    forecasts = [forecast for trial in trials.values() for forecast in (trial.forecast, trial.climatology)]
    tail = None
    if calibration:
        # A scheme's forecasts and its climatology share their tails.
        tails: list[Tail] = []
        for scheme in trials:
            tails += 2 * calibration.by_scheme[scheme]
        tail = Tail.stacked(tails)
    parameters = terms.mixture_parameters(Forecast.joined(forecasts))
    laws = cdfs(parameters, tail, outlook.values_needed(return_periods))
    rows = [
        _score_station(cdf, np.tile(own, len(forecasts)), censoring)
        for cdf, own in zip(laws, observed.values, strict=True)
    ]
    shape = (len(observed), len(trials), 2, observed.sizes["year"])
    dims = ("station", "scheme", "source", "year", "return_period")
    stacked = {name: np.array([row[name] for row in rows]) for name in rows[0]}
    cases = xr.Dataset(
        {name: (dims[: own.ndim + 2], own.reshape(shape + own.shape[2:])) for name, own in stacked.items()},
        {**observed.coords, "scheme": list(trials), "return_period": outlook.period_axis(return_periods)},
    )
    cases, climatology = cases.isel(source=0), cases.isel(source=1)
    # Folds differ a little in their climatology, and that must not count as sharpness.
    departure = cases["mean"] - climatology["mean"]
    cases = cases.assign(
        pit=cases["at"].copy(data=scores.randomised_pit(cases["below"], cases["at"], generator)),
        signal=(departure - departure.mean("year")) ** 2,
        happened=observed > 1 - 1 / cases["return_period"],
        climatology_crps=climatology["crps"],
        climatology_exceedance=climatology["exceedance"],
    ).where(observed.notnull())
    by_year = _summarise(cases, ["station"])
    overall = _summarise(cases, ["station", "year"]).assign(total_exceedances(by_year))
    overall["pit"] = cases["pit"].transpose("scheme", ...).assign_attrs(_VARIABLES["pit"].attrs)
    return {
        "overall": overall.astype("float32"),
        "by_station": _summarise(cases, ["year"]).astype("float32"),
        "by_year": by_year.astype("float32"),
    }


def _score_station(cdf: Array, observed: Array, censoring: Bounds) -> dict[str, Array]:
    table, exceedances = outlook.split(cdf)
    at = table.at(observed.clip(*censoring))
    mean, variance = table.moments()
    return {
        "below": np.where(observed <= censoring[0], 0, at),
        "at": np.where(observed >= censoring[1], 1, at),
        "mean": np.where(np.isnan(observed), np.nan, mean),
        "variance": variance,
        "crps": table.crps(observed),
        "exceedance": exceedances,
    }


def _summarise(cases: xr.Dataset, over: list[str]) -> xr.Dataset:
    """Sharpness is equation 21 of Renard et al. 2022, with its two variances summed over `over`."""
    pit = cases["pit"].stack(case=over, create_index=False).reset_coords(drop=True)
    sums = cases.assign(
        count=cases["pit"].notnull(),
        covered=abs(cases["pit"] - 0.5) <= 0.45,
        brier=(cases["exceedance"] - cases["happened"]) ** 2,
        climatology_brier=(cases["climatology_exceedance"] - cases["happened"]) ** 2,
    ).sum(over)
    count = sums["count"].where(sums["count"] > 0)
    summary = xr.Dataset(
        {
            "reliability": xr.apply_ufunc(scores.reliability, pit, input_core_dims=[["case"]]),
            "sharpness": 1 - xr.apply_ufunc(scores.skill, sums["signal"], sums["signal"] + sums["variance"]),
            "coverage": sums["covered"] / count,
            "crps": sums["crps"] / count,
            "crps_skill": xr.apply_ufunc(scores.skill, sums["crps"], sums["climatology_crps"]),
            "brier_skill": xr.apply_ufunc(scores.skill, sums["brier"], sums["climatology_brier"]),
            "expected_exceedances": sums["exceedance"],
            "observed_exceedances": sums["happened"],
        }
    )
    return described(summary, _VARIABLES).transpose("scheme", ..., "return_period")
