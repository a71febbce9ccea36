"""Peaks (event, site) by their ranks, on which dependence is fitted and regional floods are counted."""

import numpy as np
from scipy.special import ndtr, ndtri

from hydrotail.compound.simulation.gaps import fill_gaps
from hydrotail.core.results import Floats
from hydrotail.errors import InputError


def plotting_positions(peaks: Floats) -> Floats:
    """Each peak's plotting position at its station, with gaps filled from the other stations."""
    scores = ndtri(_ranked(peaks))
    return _ranked(ndtr(fill_gaps(scores.T).T))


def flood_levels(return_periods: Floats, events_per_year: float) -> Floats:
    """The probability that an event stays below a station's T-year flood, for rising periods T."""
    if not events_per_year > -np.log1p(-1 / return_periods[0]):
        raise InputError(
            f"A {return_periods[0]:g}-year flood needs more than {events_per_year:g} events a year. "
            "Ask for a rarer one, or set the peaks' attribute `events_per_year`."
        )
    return 1 + np.log1p(-1 / return_periods) / events_per_year


def count_regional(probabilities: Floats, levels: Floats, shares: Floats) -> Floats:
    """The events (share, level) in which at least that share of the sites is above the level."""
    flooded = np.stack([(probabilities > level).mean(axis=1) for level in levels], axis=1)
    return (flooded >= shares[:, None, None] - 1e-9).sum(axis=1)


def _ranked(values: Floats) -> Floats:
    """Ties, such as a dry river's zeros, are put in a fixed random order."""
    order = np.lexsort((np.random.default_rng(0).random(values.shape), values), axis=0)
    known = np.isfinite(values)
    return np.where(known, (order.argsort(axis=0) + 1) / (known.sum(axis=0) + 1), np.nan)
