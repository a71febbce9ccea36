"""From flows to normal scores and back, by the distribution of each site at each time of year."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from hydrotail.compound.simulation.kappa import Kappa, fit_kappa
from hydrotail.core.results import Floats, Singles
from hydrotail.stats.lmoments import sample_lmoments

PENTADS = 73
_HALF_WINDOW = 15 / 365
_LEAST_VALUES = 90  # About three years of one window.
_LEAST_FLOWING = 60
_CHECKED = np.array([0.01, 0.5, 0.99, 0.999])
_MOST_RATIO = 2.0


def windows(phase: Floats) -> list[NDArray[np.intp]]:
    """For each pentad, the days within 15 of its middle. ``phase`` is how far into its year a day is."""
    middles = (np.arange(PENTADS) + 0.5) / PENTADS
    return [
        np.flatnonzero(np.abs((phase - middle + 0.5) % 1 - 0.5) <= _HALF_WINDOW + 1e-9) for middle in middles
    ]


def has_every_season(flow: Singles, phase: Floats) -> NDArray[np.bool_]:
    """Whether each site (site, day) has about three years of values at every time of year."""
    known = np.isfinite(flow)
    return np.all([known[:, days].sum(axis=1) >= _LEAST_VALUES for days in windows(phase)], axis=0)


@dataclass(frozen=True)
class _Pentad:
    """The distributions of all sites on the ``days`` of one pentad. Arrays have the site first."""

    days: NDArray[np.intp]
    dry: Floats
    """The share of days without flow."""
    kappa: Kappa
    """The distribution of the days with flow."""
    fits: NDArray[np.bool_]
    table: Floats
    """The quantiles of the days with flow, at the normal scores `_SCORES`."""


_SCORES = np.linspace(-6, 6, 241)


class SeasonalMargins:
    """The margins of flows (site, day) that are 0 or more, or NaN; and their normal ``scores``."""

    def __init__(self, flow: Singles, phase: Floats) -> None:
        self.scores = np.empty(flow.shape, np.float32)
        self._pentads = []
        pentad_of = (phase * PENTADS).astype(int)
        for number, window in enumerate(windows(phase)):
            days, sample = np.flatnonzero(pentad_of == number), np.sort(flow[:, window], axis=1)
            self.scores[:, days] = [_normal_scores(*site) for site in zip(sample, flow[:, days], strict=True)]
            self._pentads.append(_fit_pentad(days, sample))
            self.scores[:, days] = _standardised(self.scores[:, days], self._pentads[-1].dry[:, None])

    @property
    def fallback_share(self) -> Floats:
        """The share of the year in which each site's margin is not a kappa."""
        return 1 - np.mean([pentad.fits for pentad in self._pentads], axis=0)

    def flows(self, scores: Singles) -> Singles:
        """The flows (site, day) that have these normal scores."""
        flows = np.empty(scores.shape, np.float32)
        for pentad in self._pentads:
            flowing = 1 - pentad.dry[:, None]
            exceeded = ndtr(-scores[:, pentad.days].astype(float))
            wet = exceeded < flowing
            probability = np.clip(1 - exceeded / np.where(wet, flowing, 1), 1e-9, 1 - 1e-9)
            place = _place_in_table(ndtri(probability))
            below, above = (np.take_along_axis(pentad.table, place.astype(int) + up, 1) for up in (0, 1))
            tabled = below + place % 1 * (above - below)
            # Without limits, a kappa's tails can dry up a perennial river, or give 70 times its record.
            kappa = pentad.kappa.quantile(probability.T).T
            kappa = np.clip(kappa, tabled / _MOST_RATIO, tabled * _MOST_RATIO)
            flows[:, pentad.days] = np.where(wet, np.where(pentad.fits[:, None], kappa, tabled), 0)
        return flows


class EmpiricalMargins:
    """As `SeasonalMargins`, by each window's own quantiles, so that a score gives back its flow."""

    def __init__(self, flow: Singles, phase: Floats) -> None:
        self.scores = np.empty(flow.shape, np.float32)
        self._pentad_of = (phase * PENTADS).astype(int)
        self._tables = np.empty((len(flow), PENTADS, _SCORES.size), np.float32)
        for number, window in enumerate(windows(phase)):
            days, sample = np.flatnonzero(self._pentad_of == number), np.sort(flow[:, window], axis=1)
            self.scores[:, days] = [_normal_scores(*site) for site in zip(sample, flow[:, days], strict=True)]
            self._tables[:, number] = [_quantile_table(row[row >= 0]) for row in sample]

    def flows(self, scores: Singles, days: NDArray[np.int64]) -> Singles:
        """The flows (site, day) that have these scores at the times of year of the record's ``days``."""
        flows = np.empty(scores.shape, np.float32)
        first = self._pentad_of[days] * _SCORES.size
        for site, table in enumerate(self._tables.reshape(len(scores), -1)):
            place = _place_in_table(scores[site])
            below = first + place.astype(int)
            flows[site] = table[below] + (place - np.floor(place)) * (table[below + 1] - table[below])
        return flows


def _place_in_table(scores: NDArray[np.floating]) -> NDArray[np.floating]:
    return np.clip((scores - _SCORES[0]) / (_SCORES[1] - _SCORES[0]), 0, _SCORES.size - 1.001)


def _normal_scores(ordered: Singles, values: Singles) -> Floats:
    """Ties share the middle of their ranks."""
    ranks = (np.searchsorted(ordered, values, "left") + np.searchsorted(ordered, values, "right") + 1) / 2
    return np.where(np.isnan(values), np.nan, ndtri(ranks / (np.searchsorted(ordered, np.inf) + 1)))


def _standardised(scores: Singles, dry: Floats) -> Floats:
    """Dry days share one score, which would leave a dry season's scores off centre and too alike."""
    dry = np.clip(dry, 1e-12, 0.99)
    tied, edge = ndtri(dry / 2), ndtri(dry)
    density = np.exp(-(edge**2) / 2) / np.sqrt(2 * np.pi)
    mean = dry * tied + density
    return (scores - mean) / np.sqrt(dry * tied**2 + 1 - dry + edge * density - mean**2)


def _fit_pentad(days: NDArray[np.intp], sample: Singles) -> _Pentad:
    flowing = np.where(sample > 0, sample, np.nan)
    count = (sample > 0).sum(axis=1)
    moments = sample_lmoments(flowing)
    kappa, table = fit_kappa(moments), np.array([_quantile_table(row[row > 0]) for row in sample])
    checked = table[:, np.searchsorted(_SCORES, ndtri(_CHECKED) - 0.025)]
    fitted = kappa.quantile(_CHECKED[:, None]).T
    close = ((fitted > checked / _MOST_RATIO) & (fitted < checked * _MOST_RATIO)).all(axis=1)
    dry = 1 - count / np.isfinite(sample).sum(axis=1)
    return _Pentad(days, dry, kappa, close & (count >= _LEAST_FLOWING), table)


@lru_cache(maxsize=256)
def _plotting_positions(size: int) -> tuple[Floats, Floats]:
    """A sample's normal scores; and by how many mean excesses each of `_SCORES` lies beyond its largest."""
    return ndtri(np.arange(1, size + 1) / (size + 1)), np.maximum(-np.log(ndtr(-_SCORES) * (size + 1)), 0)


def _quantile_table(ordered: Singles) -> Floats:
    """The sample's quantiles, carried beyond its ends by exponential tails: of flow, and of 1 / flow."""
    if ordered.size == 0:
        return np.zeros(_SCORES.size)
    values, size = ordered.astype(float), ordered.size
    scores, beyond = _plotting_positions(size)
    table = np.interp(_SCORES, scores, values)
    tail = max(size // 100, min(size - 1, 10))
    table += beyond * (values[-tail - 1 :] - values[-tail - 1]).sum() / max(tail, 1)
    if values[0] == 0:
        return table
    inverse_excess = (1 / values[: tail + 1] - 1 / values[tail]).sum()
    return 1 / (1 / table + beyond[::-1] * inverse_excess / max(tail, 1))
