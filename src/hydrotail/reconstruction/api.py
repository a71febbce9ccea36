"""Steps 2 and 3 of Renard et al. 2023: from atmospheric fields back to hidden climate indices."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.core.results import Variable, described
from hydrotail.core.settings.reconstruction import ReconstructionSettings
from hydrotail.errors import InputError
from hydrotail.reconstruction import published
from hydrotail.reconstruction.indices import METHODS, Reconstructed
from hydrotail.reconstruction.predictors import Fields, Predictors, gather, in_year_order

Array = NDArray[np.float64]

DEFAULTS = ReconstructionSettings()

_VARIABLES = {
    "index": Variable("reconstructed index"),
    "index_sd": Variable("standard deviation of the reconstructed index"),
    "error_sd": Variable("root mean square error on held-out years"),
    "held_out_skill": Variable("1 - mean square error / that of climatology, on held-out years"),
    "held_out_correlation": Variable("correlation of anomalies on held-out years"),
    "fitted_skill": Variable("1 - mean square error / variance, on the fitted years"),
    "fitted_correlation": Variable("correlation on the fitted years"),
    "is_climatology": Variable("the fields give no skill, so the index stays at its mean"),
    "known_index": Variable("index as estimated from the stations"),
    "held_out_index": Variable("index as reconstructed without its own block of years"),
    "fitted": Variable("the year is one of those fitted"),
}


def reconstruct_indices(indices: xr.DataArray, fields: Fields, method: str = DEFAULTS.method) -> xr.Dataset:
    """Reconstruct indices in every year that the fields cover, and cross-validate the reconstruction.

    Args:
        indices: An array (hci, year), or posterior draws (chain, draw, hci, year).
        fields: Seasonal means (year, lat, lon[, member]) in any units, or a Dataset, list or dictionary of
            such fields, each on its own grid. A climate index is a field whose only dimension is `year`.
            Lazy fields are read one member at a time.
        method: "calibrated" is a ridge regression, tuned and shrunk by cross-validation. "published" is
            equations 6 to 9 of Renard et al. 2023.

    Returns:
        A Dataset with `index` (hci, year[, member]), and `index_sd`, `known_index` and `held_out_index`
        (hci, year). For each index it has `error_sd`, `held_out_skill`, `held_out_correlation`, their
        `fitted_` counterparts and `is_climatology`. The coordinate `fitted` marks the years of the fit.
        Held-out years played no part in the fit or its tuning.

    Example:
        >>> import xarray as xr
        >>> monthly = xr.load_dataset("data/fields_pressure.nc").psl
        >>> pressure = monthly.sel(time=monthly.time.dt.season == "JJA").groupby("time.year").mean()
        >>> indices = xr.load_dataset("data/truth.nc")["index"].sel(season="JJA", year=slice(1956, 2015))
        >>> past = ht.reconstruct_indices(indices, pressure)
        >>> int(past.year[0]), int(past.year[-1]), int(past.fitted.sum())
        (1836, 2015, 60)
    """
    settings = ReconstructionSettings.checked(method=method)
    return reconstruct(indices, fields, settings.method).to_dataset()


@dataclass(frozen=True)
class IndexReconstruction:
    """A reconstruction together with what it was made from."""

    known: xr.DataArray  # (year, hci): every year in which the indices are known
    predictors: Predictors
    result: Reconstructed
    method: str

    def to_dataset(self) -> xr.Dataset:
        """What `reconstruct_indices` returns."""
        result = self.result
        fitted = self.predictors.fitted
        known = self.known.reindex(year=self.predictors.years).values
        blocks = result.trials["blocks"]
        held_out = np.full_like(known, np.nan)
        held_out[fitted] = blocks.forecast.mean
        past = xr.Dataset(
            {
                "index": (("hci", "year", "member"), result.members.T),
                "index_sd": (("hci", "year"), np.sqrt(np.einsum("yii->iy", result.forecast.covariance))),
                "known_index": (("hci", "year"), known.T),
                "held_out_index": (("hci", "year"), held_out.T),
                "error_sd": ("hci", result.error_sd),
                "is_climatology": ("hci", result.is_climatology),
                **_scores("held_out", known[fitted], held_out[fitted], blocks.climatology.mean),
                **_scores("fitted", known[fitted], result.forecast.mean[fitted], known[fitted].mean(0)),
            },
            {"hci": self.known["hci"].values, "year": self.predictors.years},
            {"method": self.method},
        ).assign_coords(fitted=("year", fitted))
        past = described(past, _VARIABLES)
        if self.predictors.members is None:
            return past.squeeze("member")
        return past.assign_coords(member=self.predictors.members.to_numpy())

    def atmospheric_effects(self) -> dict[str, xr.DataArray]:
        """Equation 8 on each field's ensemble mean: (hci, ...), in the cells' standard deviations."""
        fitted = self.predictors.fitted
        known = self.known.sel(year=self.predictors.years[fitted]).values
        effects = published.fit(self.predictors.mean[fitted], known).standardised()
        return self.predictors.on_grids(effects, self.known.get_index("hci"))


def reconstruct(indices: xr.DataArray, fields: Fields, method: str) -> IndexReconstruction:
    """`reconstruct_indices`, keeping what the stations' distributions need."""
    draws = _as_draws(indices)
    predictors = gather(fields, draws["year"].values)
    fitted = draws.sel(year=predictors.years[predictors.fitted]).values
    known = fitted.mean(axis=0)
    constant = draws["hci"].values[np.ptp(known, axis=0) == 0]
    if constant.size:
        raise InputError(f"The index {constant[0]} never varies in the fitted years. Leave it out.")
    departures = (fitted - known).reshape(-1, known.shape[1])
    result = METHODS[method](predictors, known, departures.T @ departures / len(departures))
    return IndexReconstruction(draws.mean("sample"), predictors, result, method)


def _as_draws(indices: xr.DataArray) -> xr.DataArray:
    """The indices as (sample, year, hci), in the years in which all of them are known."""
    if not isinstance(indices, xr.DataArray) or set(indices.dims) - {"chain", "draw", "hci", "year"}:
        raise InputError(
            "`indices` must be a DataArray with the dimensions (hci, year), such as "
            'fit.posterior["index"].mean(("chain", "draw")).'
        )
    indices = in_year_order(indices, "`indices`")
    if "hci" not in indices.coords and "hci" not in indices.dims:
        indices = indices.assign_coords(hci=str(indices.name or "index"))
    order = ("chain", "draw", "year", "hci")
    indices = indices.expand_dims([dim for dim in order if dim not in indices.dims])
    values = indices.transpose(*order).values.astype(float)
    draws = xr.DataArray(
        values.reshape(-1, *values.shape[2:]),
        {"year": indices["year"].values, "hci": indices["hci"].values},
        ("sample", "year", "hci"),
    )
    return draws.isel(year=np.isfinite(draws.values).all(axis=(0, 2)))


def _scores(prefix: str, known: Array, predicted: Array, climatology: Array) -> dict[str, tuple[str, Array]]:
    """Skill and correlation (hci,) of anomalies from the mean of the years that were fitted."""
    known = known - climatology
    predicted = predicted - climatology
    variance = (known**2).mean(axis=0)
    power = (predicted**2).mean(axis=0)
    # Under climatology the anomalies are rounding error, whose correlation would be arbitrary.
    norm = np.where(power > 1e-20 * variance, np.sqrt(variance * power), np.inf)
    return {
        f"{prefix}_skill": ("hci", 1 - ((known - predicted) ** 2).mean(axis=0) / variance),
        f"{prefix}_correlation": ("hci", (known * predicted).mean(axis=0) / norm),
    }
