"""Fit a hidden-index model, or test it on held-out data, in one call."""

import logging
from collections.abc import Mapping

import pandas as pd
import xarray as xr

from hydrotail.core.settings.base import Seed, checked
from hydrotail.core.settings.hci import ChainSettings, FitSettings, SplitSample
from hydrotail.hci.checking.splitting import Split
from hydrotail.hci.data import Data, prepare_data, require_components
from hydrotail.hci.models.distributions import model_of
from hydrotail.hci.models.model import ModelLike, load_model
from hydrotail.hci.results import Component, merge_components
from hydrotail.hci.sampling.chain import Chain, Checkpoint, sample_chain
from hydrotail.hci.sampling.stage import Stage, build_stage
from hydrotail.hci.sampling.stopping import Length, watched
from hydrotail.hci.settling import settle
from hydrotail.hci.tables import all_stations, checked_fit, given_of, observations_of

_LOG = logging.getLogger("hydrotail")
_FIT = FitSettings()
_SPLIT = SplitSample()


def fit_hci(
    observations: pd.DataFrame,
    stations: pd.DataFrame,
    model: ModelLike = "floods-and-rain",
    *,
    components: int = _FIT.components,
    chains: int = _FIT.chains,
    draws: int | None = None,
    seed: int = 1,
    given: pd.DataFrame | None = None,
    joint: bool = _FIT.joint,
    max_draws: int = _FIT.max_draws,
) -> xr.DataTree:
    """Infer hidden climate indices and their effects at stations (Renard et al. 2022, 2023).

    Args:
        observations: A table with the columns variable, station, year and value. The optional columns
            ``lower`` and ``upper`` hold the bounds of censored values.
        stations: A table with the columns station, lon and lat, and any covariates.
        model: The name of a preset, the path of a YAML file, or a dictionary.
        components: How many sets of indices to infer. Each describes what the earlier ones leave unexplained.
        chains: The number of independent Markov chains. Convergence is judged by comparing them.
        draws: The number of draws per chain. By default, the chains run until they have converged.
        seed: Seed of the chains' random generators.
        given: A table by year of the series that the model names as given indices or covariates.
        joint: Whether to sample all components together in a last stage.
        max_draws: The largest number of draws per chain when ``draws`` is not given.

    Returns:
        A tree that ArviZ reads. ``fit.posterior["index"]`` is (chain, draw, hci, year). Each index has mean
        0, variance 1 and a positive mean effect. Read ``fit.attrs["verdict"]`` before using the fit.

    Example:
        >>> rain = ht.read_stations("data/gauges_rain.nc").pr
        >>> summer = ht.seasonal_observations({"P": rain}, "JJA", statistics={"P": "maximum"})
        >>> model = {"variables": {"P": {"family": "gamma"}}}
        >>> fit = ht.fit_hci(summer.observations, summer.stations, model, chains=1, draws=20)  # A short trial
        >>> dict(fit.posterior["index"].sizes)
        {'chain': 1, 'draw': 20, 'hci': 1, 'year': 40}
        >>> print(fit.attrs["verdict"])
        Component 1 has not converged. ... Ask for more draws with `draws` or `max_draws`...
    """
    settings = FitSettings.checked(
        components=components, joint=joint, chains=chains, draws=draws, max_draws=max_draws
    )
    seed = checked("seed", seed, Seed)
    data = prepare_data(observations, stations, load_model(model), given)
    parts = _stepwise(data, settings.components, settings, seed)
    if settings.has_joint_stage:
        stage = build_stage(data, settings.components, parts[-1].medians(), joint=True)
        parts = [_sample(stage, settings, seed)]
    fit = merge_components(parts)
    if not fit.attrs["converged"]:
        _LOG.warning("%s", fit.attrs["verdict"])
    return fit


def validate_hci(
    fit: xr.DataTree,
    *,
    sites: float = _SPLIT.sites,
    values: float = _SPLIT.values,
    periods: Mapping[str, tuple[int, int]] | None = None,
    chains: int = _FIT.chains,
    draws: int | None = None,
    seed: int = 1,
    max_draws: int = _FIT.max_draws,
) -> pd.DataFrame:
    """Run a split-sample test: fit the model again without some data, and score its predictions of them.

    Args:
        fit: The result of `fit_hci`.
        sites: The share of each variable's stations to leave out.
        values: The share of the remaining station-years to leave out, at random.
        periods: The first and the last year to leave out, by variable.
        chains: The number of independent Markov chains.
        draws: The number of draws per chain. By default, the chains run until they have converged.
        seed: Seed for the choice of data, the chains and the predictions.
        max_draws: The largest number of draws per chain when ``draws`` is not given.

    Returns:
        A table of reliability, coverage, sharpness, CRPS and CRPS skill. For each kind of held-out data and
        each variable, it has a row for the ``reduced`` fit with 1, 2, ... components, and a row for the
        ``full`` fit, which saw those data.

    Example:
        >>> rain = ht.read_stations("data/gauges_rain.nc").pr
        >>> summer = ht.seasonal_observations({"P": rain}, "JJA", statistics={"P": "maximum"})
        >>> model = {"variables": {"P": {"family": "gamma"}}}
        >>> fit = ht.fit_hci(summer.observations, summer.stations, model, chains=1, draws=20)  # A short trial
        >>> scores = ht.validate_hci(fit, values=0, chains=1, draws=20)
        >>> scores[["held_out", "variable", "calibration", "components"]]
          held_out variable calibration  components
        0    sites        P     reduced           1
        1    sites        P        full           1
    """
    settings = ChainSettings.checked(chains=chains, draws=draws, max_draws=max_draws)
    left_out = SplitSample.checked(sites=sites, values=values, periods=periods or {})
    split = Split(**left_out.settings(), seed=checked("seed", seed, Seed))
    fit = checked_fit(fit)
    data = prepare_data(observations_of(fit), all_stations(fit), model_of(fit), given_of(fit))
    components = max(int(fit.posterior["component"].max()), 1)
    return split.scores(fit, _stepwise(split.reduce(data), components, settings, split.seed))


def _stepwise(data: Data, components: int, settings: ChainSettings, seed: int) -> list[Component]:
    require_components(data, components)
    parts: list[Component] = []
    for component in range(1, components + 1):
        stage = build_stage(data, component, parts[-1].medians() if parts else None)
        parts.append(_sample(stage, settings, seed))
    return parts


def _sample(stage: Stage, settings: ChainSettings, seed: int) -> Component:
    """Sample one stage. Its chains stay in memory, so that they can be lengthened."""
    made: dict[tuple[int, int], list[tuple[Checkpoint, xr.Dataset]]] = {}

    def blocks(chain: Chain, length: Length) -> list[xr.Dataset]:
        own = made.setdefault((chain.number, chain.attempt), [])
        resume = None
        if own:
            checkpoint, _ = own[-1]
            resume = (checkpoint, xr.concat([watched(stage, block) for _, block in own], "draw"))
        own.extend(sample_chain(stage, seed, chain, length, resume))
        return [block for _, block in own]

    return settle(stage, blocks, Length(**settings.arguments(ChainSettings)))
