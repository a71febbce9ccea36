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
_FIT, _SPLIT = FitSettings(), SplitSample()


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
        observations: The columns variable, station, year and value, and ``lower`` and ``upper`` for values
            that are known only to lie in an interval.
        stations: The columns station, lon and lat, and any covariates.
        model: A preset's name, a YAML file or a dictionary.
        components: How many sets of indices to infer, each from what the earlier ones leave.
        chains: The number of independent chains. Their agreement is the test of convergence.
        draws: Draws per chain. By default, each chain runs until it is long enough.
        seed: Seed of the chains' random generators.
        given: By year, the series that the model names as given indices or covariates.
        joint: Sample all components together at the end.
        max_draws: Where a chain stops when ``draws`` is not given.

    Returns:
        A tree that ArviZ reads. ``fit.posterior["index"]`` is (chain, draw, hci, year), each index with mean
        0, variance 1 and a positive mean effect. Read ``fit.attrs["verdict"]`` before using it.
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
    """Fit the model again without some data, and score its predictions of them by number of components.

    Left out are a share of each variable's ``sites``, the first to the last year of ``periods`` by variable,
    and a share of the remaining ``values``. For each of these and each variable, the table has a row for the
    ``reduced`` calibration with 1, 2, ... components, and one for the ``full`` fit, which saw those data.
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
    """Chains stay in memory, so that one that must grow goes on from where it was."""
    made: dict[tuple[int, int], list[tuple[Checkpoint, xr.Dataset]]] = {}

    def blocks(chain: Chain, length: Length) -> list[xr.Dataset]:
        own = made.setdefault((chain.number, chain.attempt), [])
        resume = (own[-1][0], xr.concat([watched(stage, block) for _, block in own], "draw")) if own else None
        own.extend(sample_chain(stage, seed, chain, length, resume))
        return [block for _, block in own]

    return settle(stage, blocks, Length(**settings.arguments(ChainSettings)))
