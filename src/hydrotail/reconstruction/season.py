"""One season's whole reconstruction: indices, atmospheric effects and exceedance probabilities."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import expit

from hydrotail.core.settings.base import Seed, checked
from hydrotail.core.settings.reconstruction import ReconstructionSettings
from hydrotail.errors import InputError
from hydrotail.hci.models.distributions import model_of
from hydrotail.hci.models.model import Variable
from hydrotail.hci.tables import checked_fit, observations_of
from hydrotail.reconstruction import outlook
from hydrotail.reconstruction.api import DEFAULTS, IndexReconstruction, reconstruct
from hydrotail.reconstruction.calibration import calibrate
from hydrotail.reconstruction.predictors import Fields
from hydrotail.reconstruction.stations import StationTerms, cdfs
from hydrotail.reconstruction.tail import Bounds
from hydrotail.reconstruction.verification import verify


def reconstruct_extremes(
    fit: xr.DataTree,
    fields: Fields,
    method: str = DEFAULTS.method,
    *,
    return_periods: Sequence[float] = DEFAULTS.return_periods,
    tail: str | None = DEFAULTS.tail,
    seed: int = 1,
) -> xr.DataTree:
    """Reconstruct each station's exceedance probabilities in every year that the fields cover.

    Args:
        fit: The result of `fit_hci`, with a variable P or Q that is modelled as in `floods-and-rain`.
        fields: Seasonal means of the predictors, as for `reconstruct_indices`.
        method: "calibrated" or "published", as for `reconstruct_indices`.
        return_periods: The return periods, in years, of the events whose probabilities are given.
        tail: The distribution above the 2-year event. "calibrated" is fitted to the stations' exceedances,
            and "beta" is that of Renard et al. 2023. The default is "beta" only for the "published" method.
        seed: Seed for the PIT of censored values, which is drawn at random.

    Returns:
        A tree with the groups `indices`, `effects/<field>`, `stations/<variable>` and
        `verification/<variable>`. A fit holds only probabilities, so only the workflow gives sizes in mm or
        m3 s-1.

    Example:
        >>> import xarray as xr
        >>> monthly = xr.load_dataset("data/fields_pressure.nc").psl
        >>> pressure = monthly.sel(time=monthly.time.dt.season == "JJA").groupby("time.year").mean()
        >>> summer = ht.seasonal_observations({"P": ht.read_stations("data/gauges_rain.nc").pr}, "JJA")
        >>> model = {"variables": {"P": {"family": "beta", "censor_below": 0.0001, "censor_above": 0.9999}}}
        >>> fit = ht.fit_hci(summer.observations, summer.stations, model, chains=1, draws=20)  # A short trial
        >>> past = ht.reconstruct_extremes(fit, pressure, return_periods=[10, 50])
        >>> past["stations/P"].exceedance_probability.dims
        ('station', 'year', 'return_period')
    """
    if not isinstance(fit, xr.DataTree):
        raise InputError("`fit` must be the result of fit_hci. For indices alone, use reconstruct_indices.")
    settings = ReconstructionSettings.checked(
        method=method, tail=tail, return_periods=np.ravel(return_periods).tolist()
    )
    fit = checked_fit(fit)
    seed = checked("seed", seed, Seed)
    tree = reconstruct_season(fit, observations_of(fit), {}, fields, settings, seed)
    if "stations" not in tree.children:
        raise InputError(
            "Exceedance probabilities need a variable P or Q that is modelled as in floods-and-rain. "
            'For this model, use reconstruct_indices(fit.posterior["index"], fields).'
        )
    return tree.drop_nodes("mixtures")


def reconstruct_season(
    fit: xr.DataTree,
    observations: pd.DataFrame,
    margins: Mapping[str, xr.Dataset],
    fields: Fields,
    settings: ReconstructionSettings,
    seed: int,
) -> xr.DataTree:
    """A season's store: `indices`, `effects`, and per variable `stations`, `verification` and `mixtures`.

    `fit` is what `fit_hci` returned for the `observations`. `margins` holds the GEV of annual maxima
    for the variables that have one.
    """
    posterior = fit["posterior"].to_dataset()
    past = reconstruct(posterior["index"], fields, settings.method)
    groups = {"indices": past.to_dataset()}
    for name, effect in past.atmospheric_effects().items():
        description = "change in the field, in its standard deviations, per unit of the index"
        groups[f"effects/{name.replace('/', '_')}"] = xr.Dataset(
            {"effect": effect.astype("f4").assign_attrs(long_name=description)}
        )
    for number, (name, variable) in enumerate(model_of(fit).variables.items()):
        is_probability = name in margins or name in ("P", "Q")
        if not (is_probability and _is_equation_3(variable) and f"{name}_mean_effect" in posterior):
            continue
        terms = StationTerms.of(posterior, name)
        observed = _observed(observations[observations["variable"] == name], terms, past)
        censoring = (variable.censor_below or 0.0, variable.censor_above or 1.0)
        gev = margins[name].sel(station=observed["station"].values) if name in margins else None
        generator = np.random.default_rng([seed, number])
        own = _variable_groups(terms, past, observed, gev, censoring, settings, generator)
        groups |= {path.format(name): group for path, group in own.items()}
    attrs = {
        "method": settings.method,
        "tail": "calibrated" if settings.calibrates_tail else "beta",
        "converged": int(fit.attrs["converged"]),
        "verdict": fit.attrs["verdict"],
    }
    return tree_of(groups, attrs)


def _variable_groups(
    terms: StationTerms,
    past: IndexReconstruction,
    observed: xr.DataArray,
    margins: xr.Dataset | None,
    censoring: Bounds,
    settings: ReconstructionSettings,
    generator: np.random.Generator,
) -> dict[str, xr.Dataset]:
    """One variable's groups, by paths that have {} for its name."""
    trials = past.result.trials
    periods = settings.return_periods
    fitted = observed.isel(year=past.predictors.fitted).drop_vars("fitted")
    calibration = calibrate(terms, trials, fitted.values, censoring) if settings.calibrates_tail else None
    tail = calibration.final if calibration else None
    parameters = terms.mixture_parameters(past.result.forecast).assign_coords(observed.coords)
    laws = cdfs(parameters, tail, outlook.values_needed(periods))
    results = outlook.describe(laws, observed, periods, margins)
    scores = verify(terms, trials, calibration, fitted, periods, censoring, generator)
    groups = {
        "stations/{}": results.assign(known_mean_probability=_known_mean(terms, past)),
        "mixtures/{}": parameters.assign(tail.to_dataset()) if tail else parameters,
    }
    for part, own in scores.items():
        groups["verification/{}/" + part] = own
    return groups


def tree_of(groups: Mapping[str, xr.Dataset], attrs: Mapping[str, object]) -> xr.DataTree:
    """Groups by path. Each carries `attrs`, so that one opened alone still says how far to trust it."""
    groups = {"/": xr.Dataset(), **groups}
    return xr.DataTree.from_dict({path: group.assign_attrs(attrs) for path, group in groups.items()})


def _is_equation_3(variable: Variable) -> bool:
    """Whether a variable has the Beta model of Renard et al. 2023, equation 3."""
    forms = [(parameter.link, parameter.varies) for parameter in variable.parameters.values()]
    return variable.family == "beta" and forms == [("logit", True), ("log", False)]


def _observed(rows: pd.DataFrame, terms: StationTerms, past: IndexReconstruction) -> xr.DataArray:
    """The largest value (station, year) in every reconstructed year; NaN where there is none."""
    years = past.predictors.years
    table = rows.groupby(["station", "year"])["value"].max().unstack()
    values = table.reindex(index=terms.places["station"].values, columns=years).to_numpy(float)
    fitted = ("year", past.predictors.fitted, {"long_name": "the year is one of those fitted"})
    return xr.DataArray(values, {**terms.places, "year": years, "fitted": fitted}, ("station", "year"))


def _known_mean(terms: StationTerms, past: IndexReconstruction) -> xr.Variable:
    """The mean of the Beta under the stations' own indices, which Renard et al. use for trends."""
    known = past.known.reindex(year=past.predictors.years).values
    logit = terms.mean[:, :1] + terms.mean[:, 1:-1] @ known[:, terms.driving].T
    description = "mean non-exceedance probability under the indices that the stations give"
    return xr.Variable(
        ("station", "year"), expit(logit).astype("f4"), {"long_name": description, "units": "1"}
    )
