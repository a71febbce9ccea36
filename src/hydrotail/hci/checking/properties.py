"""Properties of the indices: effect size, trend, autocorrelation, and correlation with other series."""

import numpy as np
import pandas as pd
import xarray as xr
from scipy import special

from hydrotail.hci.models.distributions import model_of
from hydrotail.hci.models.model import Model
from hydrotail.hci.predicting.extrapolation import lag_one
from hydrotail.hci.summaries import LEVELS
from hydrotail.hci.tables import by_year

LEAST_COMMON_YEARS = 5
_AUTOCORRELATIONS = np.linspace(-0.99, 0.99, 100)


def standard_effects(draws: xr.Dataset, model: Model) -> pd.DataFrame:
    """The root mean square over stations of each median effect (Renard et al. 2022, equation 17)."""
    rows = []
    for name, variable in model.variables.items():
        for parameter in variable.varying:
            medians = np.median(draws[f"{name}_{parameter}_effect"].values, axis=0)
            sizes = np.sqrt((medians**2).mean(axis=1, dtype=float))
            rows += [
                (hci, name, parameter, size)
                for hci, size in zip(draws[f"{name}_hci"].values, sizes, strict=True)
            ]
    return pd.DataFrame(rows, columns=["hci", "variable", "parameter", "standard_effect"])


def trends(fit: xr.DataTree, generator: np.random.Generator) -> pd.DataFrame:
    """The median and 90% credible interval of each hidden index's ``trend`` and ``lag_1`` autocorrelation.

    Trends are per year. Each is the model's own parameter if it has one (``in_model``), and is otherwise
    inferred from the draws.
    """
    model = model_of(fit)
    posterior = fit.posterior
    rows = []
    for hci in posterior["hci"].values[posterior["component"].values > 0]:
        settings = model.indices[hci.rpartition("_")[0]]
        own = {name: posterior[name].sel(hci=hci).values for name in ("index", "index_trend", "index_range")}
        trend = own["index_trend"]
        autocorrelation = lag_one(own["index_range"])
        if not (settings.trend and settings.autocorrelated):
            inferred = trend_and_autocorrelation(own["index"].reshape(-1, posterior.sizes["year"]), generator)
            trend = trend if settings.trend else inferred[0]
            autocorrelation = autocorrelation if settings.autocorrelated else inferred[1]
        rows.append((hci, "trend", *np.quantile(trend, list(LEVELS.values())), settings.trend))
        rows.append(
            (hci, "lag_1", *np.quantile(autocorrelation, list(LEVELS.values())), settings.autocorrelated)
        )
    return pd.DataFrame(rows, columns=["hci", "quantity", *LEVELS, "in_model"])


def trend_and_autocorrelation(series: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """For each series (draw, year), a posterior draw of its slope and lag-1 autocorrelation: (2, draw).

    The model is a line plus AR(1) noise, with flat priors. Each autocorrelation on a grid whitens the
    series; the line and the variance are then integrated out.
    """
    count, length = series.shape
    line = np.vander(np.arange(length, dtype=float), 2)
    log_weight, slope, standard_error = np.empty((3, len(_AUTOCORRELATIONS), count))
    for k, autocorrelation in enumerate(_AUTOCORRELATIONS):
        design = _whitened(line, autocorrelation)
        values = _whitened(series.T.astype(float), autocorrelation)
        inverse = np.linalg.inv(design.T @ design)
        coefficients = inverse @ (design.T @ values)
        squares = ((values - design @ coefficients) ** 2).sum(axis=0)
        log_determinant = np.log((1 - autocorrelation**2) * np.linalg.det(inverse))
        log_weight[k] = (log_determinant - (length - 2) * np.log(squares)) / 2
        slope[k] = coefficients[0]
        standard_error[k] = np.sqrt(inverse[0, 0] * squares / (length - 2))
    # Adding Gumbel noise and taking the largest draws each grid point in proportion to its weight.
    points = (log_weight + generator.gumbel(size=log_weight.shape)).argmax(axis=0)
    chosen = (points, np.arange(count))
    trend = slope[chosen] + standard_error[chosen] * generator.standard_t(length - 2, count)
    return np.array([trend, _AUTOCORRELATIONS[points]])


def correlations(index: xr.DataArray, given: pd.DataFrame | None) -> pd.DataFrame:
    """Each hidden index (hci, year) against each series, over the years that both have.

    The p-value is two-sided. Its effective sample size allows for the lag-1 autocorrelation of both series.
    """
    rows = []
    for name, series in by_year(given).items() if given is not None else ():
        for hci in index["hci"].values[index["component"].values > 0]:
            pair = pd.DataFrame({"index": index.sel(hci=hci).to_series(), "series": series}).dropna()
            if len(pair) < LEAST_COMMON_YEARS or pair["series"].nunique() < 3:
                rows.append((hci, name, len(pair), np.nan, np.nan))
                continue
            correlation = pair["index"].corr(pair["series"])
            autocorrelation = max(pair["index"].autocorr() * pair["series"].autocorr(), 0)
            freedom = max(len(pair) * (1 - autocorrelation) / (1 + autocorrelation) - 2, 1)
            p_value = special.betainc(freedom / 2, 0.5, 1 - correlation**2)
            rows.append((hci, name, len(pair), correlation, p_value))
    return pd.DataFrame(rows, columns=["hci", "series", "years", "correlation", "p_value"])


def _whitened(columns: np.ndarray, autocorrelation: float) -> np.ndarray:
    return np.concatenate(
        [np.sqrt(1 - autocorrelation**2) * columns[:1], columns[1:] - autocorrelation * columns[:-1]]
    )
