"""A seasonal ARMA(2, 1) of scores (site, day): z[t] = a₁ z[t−1] + a₂ z[t−2] + e[t] + b e[t−1], by month."""

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_toeplitz

from hydrotail.compound.simulation.blocks import draw_days
from hydrotail.core.results import Singles

_LONG_ORDER = 30
_RUN_DAYS = 30
_WARM_UP = 365


class SeasonalArma:
    """``coefficients`` (site, month, 3) are a₁, a₂ and b, by Hannan and Rissanen's two regressions.

    The innovations are the fit's residuals, drawn for all sites together in runs of 30 days from the same
    time of year. Single days would lose the lag with which a storm reaches one gauge after another.
    """

    def __init__(self, scores: Singles, month: NDArray[np.int64], year_length: float) -> None:
        self._month, self._year_length = month, year_length
        months = [np.flatnonzero(month == number) for number in range(12)]
        self.coefficients = np.array([_fit_site(series.astype(float), months) for series in scores])
        self._by_month = np.ascontiguousarray(self.coefficients.transpose(1, 2, 0), np.float32)
        self._innovations = np.zeros(scores.shape[::-1], np.float32)
        series = np.ascontiguousarray(scores.T)
        for day in range(2, month.size):
            a1, a2, b = self._by_month[month[day]]
            expected = a1 * series[day - 1] + a2 * series[day - 2] + b * self._innovations[day - 1]
            self._innovations[day] = series[day] - expected

    def draw(self, rng: np.random.Generator) -> Singles:
        """One member."""
        days = self._month.size
        warm_up, record = (draw_days(rng, days, _RUN_DAYS, self._year_length) for _ in range(2))
        sources = np.append(warm_up[:_WARM_UP], record)
        innovations = self._innovations[sources]
        month = self._month[sources]
        series = np.zeros_like(innovations)
        for day in range(2, sources.size):
            a1, a2, b = self._by_month[month[day]]
            autoregression = a1 * series[day - 1] + a2 * series[day - 2]
            series[day] = autoregression + innovations[day] + b * innovations[day - 1]
        return series[_WARM_UP:].T


def _fit_site(series: NDArray[np.float64], months: list[NDArray[np.intp]]) -> list[NDArray[np.float64]]:
    covariances = np.array([series[lag:] @ series[: series.size - lag] for lag in range(_LONG_ORDER + 1)])
    covariances[0] += 1e-6  # Keeps a constant series solvable.
    long_filter = np.append(1, -solve_toeplitz(covariances[:-1], covariances[1:]))
    innovations = np.convolve(series, long_filter)[: series.size]
    design = np.stack([np.roll(series, 1), np.roll(series, 2), np.roll(innovations, 1)], axis=1)
    return [_fit_month(design[days], series[days]) for days in months]


def _fit_month(design: NDArray[np.float64], series: NDArray[np.float64]) -> NDArray[np.float64]:
    """A month whose fit is not stationary, or not invertible, gets an AR(1) instead."""
    a1, a2, b = fit = np.linalg.lstsq(design, series)[0].astype(float)
    if abs(a1) < 1 - a2 and a2 > -1 and abs(b) < 1:
        return fit
    return np.array([np.clip(np.linalg.lstsq(design[:, :1], series)[0][0], -0.999, 0.999), 0, 0])
