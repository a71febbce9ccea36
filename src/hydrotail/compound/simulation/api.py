"""`simulate`: members that are each as long as the record."""

from collections.abc import Callable
from typing import get_args

import numpy as np
import xarray as xr

from hydrotail.compound.flows import checked_flow, quantity_or_flow
from hydrotail.compound.simulation.arma import SeasonalArma
from hydrotail.compound.simulation.blocks import draw_days
from hydrotail.compound.simulation.gaps import fill_gaps
from hydrotail.compound.simulation.hybrid import Hybrid
from hydrotail.compound.simulation.margins import SeasonalMargins, has_every_season
from hydrotail.compound.simulation.phases import Fourier, Wavelet
from hydrotail.core.days import to_days
from hydrotail.core.results import Singles
from hydrotail.core.settings.base import Seed, checked
from hydrotail.core.settings.compound import Simulation
from hydrotail.errors import InputError
from hydrotail.stats import calendars

MODELS = get_args(Simulation.model_fields["model"].annotation)
_DEFAULTS = Simulation()

Draw = Callable[[np.random.Generator], Singles]


def simulate(
    flow: xr.DataArray,
    *,
    members: int = 10,
    model: str = _DEFAULTS.model,
    block_days: int = _DEFAULTS.block_days,
    seed: int = 1,
) -> xr.DataArray:
    """Simulate daily flows with the seasonality, autocorrelation and spatial dependence of a record.

    Args:
        flow: The record, with a ``time`` dimension and any others. It may have gaps and zeros. Time steps
            shorter than a day are averaged. Those of rain are summed, in mm.
        members: The number of series to draw, each as long as the record. The first ones do not depend on how
            many follow.
        model: "hybrid" reproduces both floods and droughts. It is a matched-block bootstrap with conditioned
            blocks and a tail beyond the record. "fourier" and "wavelet" randomise phases, and "arma" is a
            seasonal ARMA model. "bootstrap" is a plain block bootstrap, which never exceeds the record.
        block_days: The length in days of the blocks of "hybrid" and "bootstrap".
        seed: Seed of the random generator.

    Returns:
        Flows (member, ..., time) without gaps. Each site has three coordinates. ``simulated`` is false, and
        the flows are NaN, where some season has less than three years of data. ``filled_share`` is the share
        of days that were missing. ``fallback_share`` is the share of the year in which no kappa distribution
        fits, or NaN if the model uses none.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge[:3]
        >>> members = ht.compound.simulate(flow, members=5)
        >>> dict(members.sizes)
        {'member': 5, 'station': 3, 'time': 14610}
    """
    settings = Simulation.checked(model=model, members=members, block_days=block_days)
    members = settings.members
    seed = checked("seed", seed, Seed)
    flow = daily_flow(flow)
    values = flow.values.astype(np.float32).reshape(-1, flow.sizes["time"])
    values[np.isinf(values)] = np.nan
    dates = calendars.date_parts(flow["time"])
    usable = has_every_season(values, _phase(dates))
    if not usable.any():
        raise InputError("No site has three years of flow in every season. Give a longer record.")
    # A series that goes below zero, such as a tidal flow, is measured from its minimum.
    floor = np.minimum(np.nanmin(values[usable], axis=1, keepdims=True), 0)
    fallback = np.full(usable.size, np.nan)
    draw, fallback[usable] = _fitted(values[usable] - floor, dates, settings)
    drawn = np.full((members, *values.shape), np.nan, np.float32)
    for member in range(members):
        drawn[member, usable] = draw(np.random.default_rng([seed, member])) + floor
    notes = {"simulated": usable, "filled_share": np.isnan(values).mean(axis=1), "fallback_share": fallback}
    coords = {name: (flow.dims[:-1], note.reshape(flow.shape[:-1])) for name, note in notes.items()}
    attrs = {key: flow.attrs[key] for key in ("units", "long_name", "standard_name") if key in flow.attrs}
    return xr.DataArray(
        drawn.reshape(members, *flow.shape),
        {**flow.coords, **coords, "member": np.arange(1, members + 1)},
        ("member", *flow.dims),
        flow.name,
        {**attrs, "model": model, "seed": seed},
    )


def daily_flow(flow: xr.DataArray, argument: str = "flow") -> xr.DataArray:
    """The flow on a regular axis of days, which comes last."""
    flow = checked_flow(flow, argument)
    if "member" in flow.dims:
        raise InputError(f"`{argument}` already has members. Select one of them.")
    return to_days(flow, argument, quantity_or_flow(flow))


def _phase(dates: calendars.DateParts) -> np.ndarray:
    return (dates.day_of_year - 0.5) / dates.year_length


def _fitted(
    flow: Singles, dates: calendars.DateParts, settings: Simulation
) -> tuple[Draw, np.ndarray | float]:
    """A function that draws members like these non-negative flows, and each site's ``fallback_share``."""
    block = settings.block_days
    if settings.model in ("hybrid", "bootstrap") and block > flow.shape[1] / 3:
        raise InputError(
            f"Blocks of {block} days leave too few to draw from. Lower `block_days`.", setting="block_days"
        )
    if settings.model == "hybrid":
        return Hybrid(flow, _phase(dates), block, dates.year_length.mean()).draw, np.nan
    margins = SeasonalMargins(flow, _phase(dates))
    if settings.model == "bootstrap":
        return _bootstrap(flow, margins, dates, block), np.nan
    return _from_scores(settings.model, margins, dates), margins.fallback_share


def _from_scores(model: str, margins: SeasonalMargins, dates: calendars.DateParts) -> Draw:
    scores = fill_gaps(margins.scores)
    scores -= scores.mean(axis=1, keepdims=True)
    generator: Fourier | Wavelet | SeasonalArma
    if model == "arma":
        # Its innovations are skewed differently in each month.
        generator = SeasonalArma(scores, dates.month - 1, dates.year_length.mean())
        groups = dates.month
    else:
        generator = Fourier(scores) if model == "fourier" else Wavelet(scores)
        groups = np.zeros_like(dates.month)
    return lambda rng: margins.flows(_made_normal(generator.draw(rng), groups, rng))


def _bootstrap(values: Singles, margins: SeasonalMargins, dates: calendars.DateParts, block: int) -> Draw:
    imputed = margins.flows(fill_gaps(margins.scores))
    least, most = np.nanmin(values, axis=1, keepdims=True), np.nanmax(values, axis=1, keepdims=True)
    filled = np.where(np.isnan(values), np.clip(imputed, least, most), values)
    return lambda rng: filled[:, draw_days(rng, filled.shape[1], block, dates.year_length.mean())]


def _made_normal(scores: Singles, groups: calendars.Integers, rng: np.random.Generator) -> Singles:
    """For each group of days, a normal sample in the order of the scores: the margins need normal ones."""
    normal = np.empty(scores.shape, np.float32)
    for days in (np.flatnonzero(groups == group) for group in np.unique(groups)):
        for site, series in zip(normal, scores[:, days], strict=True):
            site[days[series.argsort()]] = np.sort(rng.standard_normal(days.size, np.float32))
    return normal
