"""Design events for every station of a network."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.compound.arguments import numbers
from hydrotail.compound.copulas import FEWEST_PAIRS, Copula, fit_copula
from hydrotail.compound.days import ratio
from hydrotail.compound.distributions import Distribution, fit_distribution, lower_end
from hydrotail.compound.table import Events, Record, record_of
from hydrotail.compound.tails import pooled_shapes, with_predictive_tail
from hydrotail.core.results import Arrays, Floats, Variable, described
from hydrotail.core.settings.base import Seed, checked
from hydrotail.core.settings.joint_events import Design
from hydrotail.errors import InputError
from hydrotail.floods.estimators.regional import shape_prior
from hydrotail.frequency.pooling import Normal
from hydrotail.stats.sphere import unit_vectors

CHARACTERISTICS = {"flood": ("peak", "volume"), "drought": ("duration", "deficit")}
_RESAMPLES = 199
_HEAVIER_PEAKS = 0.05  # In the US catchments, peaks over a threshold have a larger shape than annual maxima.
_EVENT, _MARGIN = ("return_period", "characteristic"), ("characteristic",)
_VARIABLES = {
    "design": Variable("Most likely event with the joint return period", dims=_EVENT, dtype=float),
    "univariate_level": Variable("Return level of the characteristic alone", dims=_EVENT, dtype=float),
    "univariate_period": Variable("Return period of the design value alone", "years", _EVENT, float),
    "family": Variable("Family of the copula", dtype=object),
    "tau": Variable("Kendall's tau of the copula", "1", dtype=float),
    "p_value": Variable("p-value of the copula's goodness of fit", "1", dtype=float),
    "events": Variable("Complete events", "1", dtype=int, fill=0),
    "note": Variable("Why there is no design event", dtype=object),
    "at_bound": Variable("The dependence is the strongest that the family allows", dtype=bool, fill=False),
    "margin": Variable("Family of the margin", dims=_MARGIN, dtype=object),
    "anderson_darling": Variable("p-value of the margin's Anderson-Darling test", "1", _MARGIN, float),
    "cramer_von_mises": Variable("p-value of the margin's Cramer-von Mises test", "1", _MARGIN, float),
}


def design_events(
    events: Events, return_periods: Sequence[float] = (10, 100), *, kind: str = "kendall", seed: int = 1
) -> xr.Dataset:
    """Estimate each station's most likely design flood (peak and volume) or drought (duration and deficit).

    The complete events of all members are fitted as by `fit_copula`, but the tails of the margins are pooled
    with those of neighbouring stations. The tail of the peaks has the prior of `flood_frequency`.

    Args:
        events: Floods or droughts, from which small ones may have been dropped. Find floods with a `base`
            such as 0.5, because the volume of a one-day flood above the threshold itself is fixed by its
            peak.
        return_periods: The joint return periods, in years. The result is NaN for one that is no longer than
            the mean time between a station's events.
        kind: `and`, `or` or `kendall`, as in `Copula.return_period`.
        seed: Seed of the tests' random generator.

    Returns:
        A Dataset with `design` (station, return_period, characteristic). `univariate_level` is the return
        level of each characteristic alone, and `univariate_period` is the return period of its design value
        alone. The copula has a `family`, `tau`, `p_value` and `at_bound`. Each `margin` has the p-values
        `anderson_darling` and `cramer_von_mises`. `events` is the number of events fitted. Where nothing
        could be fitted, `note` says why.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge
        >>> floods = ht.compound.flood_events(flow[:1], base=0.5)
        >>> found = ht.compound.design_events(floods, [100], kind="or")
        >>> round(found.design.sel(characteristic="peak").item(), -2)
        1000.0
    """
    record = record_of(events)
    seed = checked("seed", seed, Seed)
    periods = np.unique(numbers("return_periods", return_periods))
    kind = Design.checked(return_periods=periods, kind=kind).kind
    rates = events.stations["events_per_year"].values.ravel()
    models = JointModels(events)
    arrays = _empty(record.places.count, periods.size)
    for place in range(record.places.count):
        arrays["events"][place] = models.count(place)
        try:
            copula = models.copula(place, seed)
            found = _fit_summary(copula, seed) | _levels(copula, periods, kind, rates[place])
        except InputError as error:
            found = {"note": str(error)}
        for name, values in found.items():
            arrays[name][place] = values
    result = record.places.dataset(
        {name: (variable.dims, arrays[name]) for name, variable in _VARIABLES.items()},
        return_period=periods,
        characteristic=list(CHARACTERISTICS[record.kind]),
    )
    labels = _VARIABLES | {"return_period": Variable("Return period", "years")}
    return described(result, labels).assign_attrs(kind=kind)


class JointModels:
    """The margins of every station's two characteristics, and on demand the copula that joins them."""

    def __init__(self, events: Events) -> None:
        record = record_of(events)
        self._columns = CHARACTERISTICS[record.kind]
        groups = events[events["complete"]].groupby("station")
        self._rows = {record.places.names.get_loc(station): rows for station, rows in groups}
        self._fits: dict[int, list[Distribution]] = {}
        self._faults: dict[int, str] = {}
        for place, rows in self._rows.items():
            try:
                if len(rows) >= FEWEST_PAIRS:
                    self._fits[place] = _margins(record, place, rows)
            except InputError as error:
                self._faults[place] = str(error)
        self._shapes = _shape_priors(record, self._fits)

    def count(self, place: int) -> int:
        """The number of complete events at a place."""
        return len(self._rows.get(place, ()))

    def copula(self, place: int, seed: int) -> Copula:
        """The model of one place, or an ``InputError`` that says why it has none."""
        if place not in self._fits:
            raise InputError(self._faults.get(place, f"Too few events: a copula needs {FEWEST_PAIRS}."))
        margins = list(map(with_predictive_tail, self._fits[place], self._shapes[place]))
        variables = (self._rows[place][name] for name in self._columns)
        return fit_copula(*variables, margins=margins, resamples=_RESAMPLES, seed=seed)


def _margins(record: Record, place: int, rows: pd.DataFrame) -> list[Distribution]:
    first, second = (rows[name] for name in CHARACTERISTICS[record.kind])
    if record.kind == "drought":
        return [_fit_above(first, None, 0), _fit_above(second, None, 0)]
    threshold = record.stations["threshold"]
    if "day_of_year" in threshold.dims:
        peak = _fit_above(first, None, 0)
    else:
        peak = _fit_above(first, "gpd", threshold.values.ravel()[place])
    # Above a base below the threshold, even the smallest flood has a volume.
    return [peak, fit_distribution(second)]


def _shape_priors(record: Record, fits: dict[int, list[Distribution]]) -> dict[int, list[Normal]]:
    """The priors of each place's two tail shapes. Peaks are pooled as the design floods are."""
    places, fitted = record.places, list(fits)
    lon, lat = places.coordinate("lon"), places.coordinate("lat")
    points = unit_vectors(lon, lat).T[fitted]
    first, second = (pooled_shapes([both[column] for both in fits.values()], points) for column in range(2))
    if fitted and record.annual_maxima is not None:
        peaks = shape_prior(record.annual_maxima, lat, lon, places.area)
        first = Normal(peaks.mean[fitted] + _HEAVIER_PEAKS, peaks.variance[fitted])
    return {
        place: [Normal(prior.mean[row], prior.variance[row]) for prior in (first, second)]
        for row, place in enumerate(fitted)
    }


def _fit_above(values: pd.Series, family: str | None, threshold: float) -> Distribution:
    """Where the small events were dropped from the table, the rest start above the threshold."""
    return fit_distribution(values, family, threshold=max(threshold, lower_end(values)))


def _empty(places: int, periods: int) -> Arrays:
    sizes = {"return_period": periods, "characteristic": 2}
    return {
        name: np.full(
            [places, *(sizes[dim] for dim in variable.dims)],
            "" if variable.dtype is object else variable.fill,
            variable.dtype,
        )
        for name, variable in _VARIABLES.items()
    }


def _fit_summary(copula: Copula, seed: int) -> dict[str, Any]:
    chosen = copula.candidates.loc[copula.family]
    tests = [margin.goodness_of_fit(resamples=_RESAMPLES, seed=seed)["p_value"] for margin in copula.margins]
    return {
        "family": copula.family,
        "p_value": copula.p_value,
        "tau": chosen["tau"],
        "at_bound": chosen["at_bound"],
        "margin": [margin.family for margin in copula.margins],
        **{name: [test[name] for test in tests] for name in ("anderson_darling", "cramer_von_mises")},
    }


def _levels(copula: Copula, periods: Floats, kind: str, rate: float) -> dict[str, Any]:
    design, alone, period = np.full((3, periods.size, 2), np.nan)
    for row in np.flatnonzero(periods * rate > 1):
        design[row] = copula.design_event(periods[row], kind=kind, events_per_year=rate)
        for column, margin in enumerate(copula.margins):
            alone[row, column] = margin.quantile(1 - 1 / (periods[row] * rate))
            period[row, column] = ratio(1, rate * (1 - margin.cdf(design[row, column])))
    return {"design": design, "univariate_level": alone, "univariate_period": period}
