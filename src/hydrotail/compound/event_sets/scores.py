"""`score_event_models`: how well each model predicts the regional floods of held-out years."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike, NDArray
from pydantic import Field
from scipy.special import kl_div

from hydrotail.compound.arguments import distinct
from hydrotail.compound.event_sets.api import FEWEST_PEAKS, usable_peaks
from hydrotail.compound.event_sets.models import batches, fit_dependence
from hydrotail.compound.event_sets.ranks import count_regional, flood_levels, plotting_positions
from hydrotail.core.notes import note_attrs, some
from hydrotail.core.results import Floats, Variable, described
from hydrotail.core.settings.base import Count, Seed, checked
from hydrotail.core.settings.compound import Period, Portion
from hydrotail.core.settings.joint_events import EVENT_MODELS, EventModelName
from hydrotail.errors import InputError

_FEWEST_IN_A_HALF = FEWEST_PEAKS // 3
_VARIABLES = {
    "expected": Variable("Regional floods that the model expects in the held-out years", "1"),
    "observed": Variable("Regional floods in the held-out years", "1"),
    "deviance": Variable("Mean Poisson deviance of the held-out counts; lower is better", "1"),
    "share": Variable("Minimum share of the stations in flood", "1"),
    "return_period": Variable("Return period of each station's flood", "years"),
}


def score_event_models(
    peaks: xr.DataArray,
    models: Sequence[str] = EVENT_MODELS,
    *,
    shares: ArrayLike = (0.25, 0.5, 0.75, 0.9),
    return_periods: ArrayLike = (1.5, 2, 5),
    events: int = 10_000,
    seed: int = 1,
) -> xr.Dataset:
    """Rank the models of `fit_event_model` by how well they predict regional floods in held-out years.

    Each model is fitted to alternate years and tested on the others, and then the reverse. Floods are counted
    on ranks, so the score measures the dependence between stations, and not their margins.

    Args:
        peaks: The result of `regional_peaks`. Without the coordinate ``date``, events are assumed to be in
            order of time.
        models: The names of the models. One that cannot be fitted is left out, and is named in the attribute
            ``cautions``.
        shares: A regional flood affects at least this share of the stations.
        return_periods: A station is in flood above its level of this return period, in years.
        events: The number of events that each fit draws.
        seed: Seed of the random generator of those draws.

    Returns:
        A Dataset with the best model first along ``model``. It has the ``expected`` number (model, share,
        return_period) of regional floods, the ``observed`` number, and each model's mean Poisson ``deviance``
        between the two.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge[:5]
        >>> peaks = ht.compound.regional_peaks(flow, ht.compound.flood_events(flow))
        >>> scores = ht.compound.score_event_models(peaks, ["heffernan_tawn", "fisher"], events=2000)
        >>> dict(scores.expected.sizes)
        {'model': 2, 'share': 4, 'return_period': 3}
    """
    names = [models] if isinstance(models, str) else list(models)
    names = checked("models", names, Annotated[list[EventModelName], Field(min_length=1)])
    shares = distinct("shares", shares, Portion)
    periods = distinct("return_periods", return_periods, Period)
    events = checked("events", events, Count)
    seed = checked("seed", seed, Seed)
    peaks, _ = usable_peaks(peaks)
    levels = flood_levels(periods, peaks.attrs.get("events_per_year", 0))
    halves, cautions = _halves(peaks)
    observed = sum(count_regional(plotting_positions(half.values), levels, shares) for half in halves)
    expected = {}
    for name in dict.fromkeys(names):
        try:
            expected[name] = sum(
                _expected(name, fitted, len(tested), levels, shares, events, seed)
                for fitted, tested in (halves, halves[::-1])
            )
        except InputError as error:
            cautions.append(f"{name} was not scored. {error}")
    if not expected:
        raise InputError(" ".join(cautions))
    counts = np.array(list(expected.values()))
    scores = xr.Dataset(
        {
            "expected": (("model", "share", "return_period"), counts),
            "observed": (("share", "return_period"), observed),
            "deviance": ("model", 2 * kl_div(observed, counts).mean(axis=(1, 2))),
        },
        {"model": list(expected), "share": shares, "return_period": periods},
        note_attrs(cautions),
    )
    return described(scores.sortby("deviance"), _VARIABLES)


def alternate_years(peaks: xr.DataArray) -> NDArray[np.bool_]:
    """Whether each event is in the first, third, fifth, ... of the years that have events."""
    if "date" in peaks.coords:
        years = peaks["date"].dt.year.values
    else:
        years = np.arange(peaks.sizes["event"]) // peaks.attrs["events_per_year"]
    return np.unique(years, return_inverse=True)[1] % 2 == 0


def _halves(peaks: xr.DataArray) -> tuple[list[xr.DataArray], list[str]]:
    """The events of alternate years, at the stations that have enough in both; and a caution of the rest."""
    first = alternate_years(peaks)
    halves = [peaks[first], peaks[~first]]
    enough = np.all([half.count("event") >= _FEWEST_IN_A_HALF for half in halves], axis=0)
    if enough.sum() < 2:
        raise InputError(
            f"Too few events to score a model: two stations need {_FEWEST_IN_A_HALF} peaks in each half of "
            "the years. Use a longer record or a less extreme threshold."
        )
    short = [str(name) for name in peaks["station"].values[~enough]]
    cautions = [f"Stations with too few peaks in alternate years were not scored: {some(short)}."]
    return [half[:, enough].dropna("event", how="all") for half in halves], cautions if short else []


def _expected(
    model: str, peaks: xr.DataArray, tested: int, levels: Floats, shares: Floats, events: int, seed: int
) -> Floats:
    """The regional floods (share, level) among ``tested`` events, by a model that is fitted to ``peaks``."""
    # Ranks put a whole number of the tested events above a level, which the model must match.
    positions = np.arange(1, tested + 1) / (tested + 1)
    realised = (positions[:, None] <= levels).mean(axis=0)
    drawn = batches(fit_dependence(peaks, model), peaks.sizes["station"], events, seed)
    hits = np.sum([count_regional(batch, realised, shares) for batch in drawn], axis=0)
    # Half an event keeps the deviance finite where none was drawn.
    return np.asarray(tested * (hits + 0.5) / (events + 1))
