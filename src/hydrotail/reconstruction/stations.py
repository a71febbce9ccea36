"""From reconstructed indices to each station's distribution: equation 3 of Renard et al. 2023."""

from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.reconstruction.indices import Forecast
from hydrotail.reconstruction.mixture import Mixture
from hydrotail.reconstruction.tail import Tail

Array = NDArray[np.float64]

DRAWS_AT_ONCE = 250


@dataclass(frozen=True)
class StationTerms:
    """The posterior of one variable's terms: the intercept, each effect, and the log concentration."""

    mean: Array  # (station, term)
    covariance: Array  # (station, term, term)
    driving: NDArray[np.intp]  # Which of all indices the effects belong to
    places: dict[str, xr.Variable]  # station, lon and lat

    @classmethod
    def of(cls, posterior: xr.Dataset, variable: str) -> "StationTerms":
        """Reduce a posterior, which may be lazy, a few draws at a time."""
        blocks = _draws(posterior, variable)
        first = next(blocks)
        origin = first.mean(axis=1, keepdims=True)  # Near the mean, so that the sums do not cancel
        total = np.zeros(origin[:, 0].shape)
        products = _products(first - origin)
        for block in blocks:
            block -= origin
            total += block.sum(axis=1)
            products += _products(block)
        count = posterior.sizes["chain"] * posterior.sizes["draw"]
        shift = total[:, None] / count
        attrs = {"station": {}, "lon": {"units": "degrees_east"}, "lat": {"units": "degrees_north"}}
        places = {
            name: xr.Variable("station", posterior[f"{variable}_{name}"].values, own)
            for name, own in attrs.items()
        }
        return cls(
            mean=(origin + shift)[:, 0],
            covariance=products / count - _products(shift),
            driving=posterior.indexes["hci"].get_indexer(posterior.indexes[f"{variable}_hci"]),
            places=places,
        )

    def mixture_parameters(self, forecast: Forecast) -> xr.Dataset:
        """The moments that define a `Mixture`, for each station and each year of a forecast.

        The logit of the Beta's mean is an intercept plus effects times indices. Its moments are
        exact for indices that are independent of the station's posterior draws.
        """
        mean, covariance = self.mean, self.covariance
        design = np.column_stack([np.ones(len(forecast.mean)), forecast.mean[:, self.driving]])
        spread = forecast.covariance[:, self.driving][:, :, self.driving]
        variance = np.tensordot(covariance[:, :-1, :-1], _products(design[:, None]), ([1, 2], [1, 2]))
        effects = covariance[:, 1:-1, 1:-1] + _products(mean[:, None, 1:-1])
        variance += np.tensordot(effects, spread, ([1, 2], [1, 2]))
        logit_sd = np.sqrt(variance.clip(0))
        concentration_sd = np.sqrt(covariance[:, -1, -1].clip(0))
        norm = logit_sd * concentration_sd[:, None]
        correlation = covariance[:, -1, :-1] @ design.T / np.where(norm > 0, norm, np.inf)
        return xr.Dataset(
            {
                "logit_mean": (("station", "year"), mean[:, :-1] @ design.T),
                "logit_sd": (("station", "year"), logit_sd),
                "correlation": (("station", "year"), correlation.clip(-1, 1)),
                "log_concentration_mean": ("station", mean[:, -1]),
                "log_concentration_sd": ("station", concentration_sd),
            },
            self.places,
        )


def mixtures(parameters: xr.Dataset) -> Iterator[Mixture]:
    """Each station's distributions, in order."""
    columns = [parameters[field.name].values for field in fields(Mixture)]
    return (Mixture(*row) for row in zip(*columns, strict=True))


def cdfs(parameters: xr.Dataset, tail: Tail | None, values: Array) -> Iterator[Array]:
    """Each station's distribution functions (year, value). Without a `tail`, they are Beta throughout."""
    for mixture in mixtures(parameters):
        yield tail.cdf(mixture, values) if tail else mixture.cdf(values)


def _draws(posterior: xr.Dataset, variable: str) -> Iterator[Array]:
    """Blocks (station, draw, term)."""
    terms = posterior[[f"{variable}_{name}" for name in ("mean", "mean_effect", "concentration")]]
    for chain in range(posterior.sizes["chain"]):
        for start in range(0, posterior.sizes["draw"], DRAWS_AT_ONCE):
            block = terms.isel(chain=chain, draw=slice(start, start + DRAWS_AT_ONCE)).compute()
            block = block.transpose(f"{variable}_station", "draw", ...)
            yield np.concatenate([np.atleast_3d(term.values) for term in block.values()], -1, dtype=float)


def _products(rows: Array) -> Array:
    """Sums over the middle axis of the products of all pairs along the last."""
    return rows.transpose(0, 2, 1) @ rows
