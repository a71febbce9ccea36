"""The results for each station and year: quantiles, and exceedance probabilities of given events."""

from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.core.results import Variable, described
from hydrotail.reconstruction.sizes import UncertainGev, in_units
from hydrotail.reconstruction.tabulated import NODES, Tabulated

Array = NDArray[np.float64]

# The median, and the 50, 80 and 90% intervals that Renard et al. 2023 show.
QUANTILES = np.array([0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95])
# Quantiles stop at the 10,000-year event. The model is censored there, and the tails of a Beta and
# of a GEV together would give floods of ten times any on record.
RAREST = 1 - 1e-4

_VARIABLES = {
    "exceedance_probability": Variable("probability of exceeding the event", "1"),
    "probability_quantile": Variable("quantile of the maximum, as a non-exceedance probability", "1"),
    "mean_probability": Variable("mean of the maximum's non-exceedance probability", "1"),
    "observed_probability": Variable("observed maximum, as a non-exceedance probability", "1"),
}
_SIZES = {
    "size_quantile": "quantile of the maximum",
    "observed_size": "observed maximum",
    "return_level": "size of the event",
    "return_level_lower": "lower 90% confidence limit of the size of the event",
    "return_level_upper": "upper 90% confidence limit of the size of the event",
}


def period_axis(return_periods: Sequence[float]) -> tuple[str, Array, dict[str, str]]:
    """The coordinate `return_period`."""
    return "return_period", np.array(return_periods, float), {"long_name": "return period", "units": "year"}


def values_needed(return_periods: Sequence[float]) -> Array:
    """Where distribution functions are evaluated: the table's nodes, and then each T-year event."""
    return np.concatenate([NODES, 1 - 1 / np.array(return_periods, float)])


def split(cdf: Array) -> tuple[Tabulated, Array]:
    """The table and the exceedance probabilities (year, return_period), from a cdf at `values_needed`."""
    return Tabulated(cdf[:, : len(NODES)]), 1 - cdf[:, len(NODES) :]


def describe(
    cdfs: Iterable[Array], observed: xr.DataArray, return_periods: Sequence[float], margins: xr.Dataset | None
) -> xr.Dataset:
    """The results for the stations and years of the `observed` probabilities (station, year).

    `cdfs` yields each station's distribution functions (year, value) at `values_needed`. With the
    `margins` of the same stations, results are also given in mm or m3 s-1. Those carry the uncertainty
    of the GEV if the margins hold the annual maxima.
    """
    gevs = UncertainGev.of(margins) if margins is not None and "annual_maximum" in margins else None
    rows = []
    for station, (table, exceedances) in enumerate(map(split, cdfs)):
        own = table.quantiles(QUANTILES)
        widened = gevs[station].widened(table).quantiles(QUANTILES) if gevs else own
        rows.append((exceedances, own, widened, table.moments()[0]))
    exceedances, quantiles, of_sizes, means = map(np.array, zip(*rows, strict=True))
    results = xr.Dataset(
        {
            "exceedance_probability": (("station", "year", "return_period"), exceedances),
            "probability_quantile": (("station", "year", "quantile"), quantiles.clip(max=RAREST)),
            "mean_probability": (("station", "year"), means),
            "observed_probability": observed,
        },
        {"quantile": QUANTILES, "return_period": period_axis(return_periods)},
    )
    if margins is not None:
        probabilities = 1 - 1 / results["return_period"]
        widened_quantiles = results["probability_quantile"].copy(data=of_sizes.clip(max=RAREST))
        results["size_quantile"] = in_units(widened_quantiles, margins)
        results["return_level"] = in_units(probabilities, margins)
        if gevs:
            limits = np.array([gev.limits(probabilities.values) for gev in gevs])
            results["return_level_lower"] = ("station", "return_period"), limits[:, 0]
            results["return_level_upper"] = ("station", "return_period"), limits[:, 1]
        sizes = margins["maximum"].reindex(year=results["year"].values).values
        results["observed_size"] = ("station", "year"), sizes
        units = margins["location"].attrs.get("units", "unknown")
        texts = {name: Variable(text, units) for name, text in _SIZES.items() if name in results}
        results = described(results, texts)
    return described(results, _VARIABLES).astype("float32")
