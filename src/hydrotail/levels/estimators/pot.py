"""Peaks over a threshold: Pareto excesses at a Poisson rate (Gründemann et al. 2022, equation 2)."""

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.results import Floats
from hydrotail.frequency.resampling import Draws
from hydrotail.levels.estimators.base import GEV_PARAMETERS, Estimator, Parameters, gev_quantile
from hydrotail.levels.sample import Sample
from hydrotail.levels.settings import Settings
from hydrotail.levels.variables import parameter
from hydrotail.stats.compile import kernel
from hydrotail.stats.gev import gev_from_pareto

POT_PARAMETERS = {
    **GEV_PARAMETERS,
    "threshold": parameter("threshold u", "mm"),
    "rate": parameter("annual rate λ of exceedances of the threshold", "year-1"),
}


def fit_pot(sample: Sample, draws: Draws, settings: Settings) -> Parameters:
    """Probability-weighted moments (Hosking and Wallis 1987), then the GEV of the annual maximum."""
    years = draws.years(sample.maxima)
    peaks = np.rint(settings.peaks_per_year * years)
    threshold, count, m0, m1 = _excess_moments(
        sample.depths, sample.years, sample.bounds, draws.counts, peaks
    )
    with np.errstate(divide="ignore", invalid="ignore"):
        l_scale = np.where(m0 - 2 * m1 > 1e-9 * m0, m0 - 2 * m1, np.nan)
        shape = 2 - m0 / l_scale
        pareto_scale = 2 * m0 * m1 / l_scale
        rate = count / years
        maximum = gev_from_pareto(threshold, pareto_scale, shape, rate)
    return {**vars(maximum), "threshold": threshold, "rate": rate}


@kernel
def _excess_moments(
    depths: Floats, years: NDArray[np.uint16], bounds: NDArray[np.int64], counts: Floats, peaks: Floats
) -> Floats:
    """The threshold, and the count, M0 and M1 of the excesses strictly above it, as (4, series, draw).

    The threshold is the (peaks + 1)-th largest event. An event counts as often as its year is drawn.
    """
    found = np.full((4, *peaks.shape), np.nan)
    for series, draw in np.ndindex(peaks.shape):
        lowest = bounds[series + 1]
        taken = 0.0
        while lowest > bounds[series] and taken <= peaks[series, draw]:
            lowest -= 1
            taken += counts[draw, years[lowest]]
        if taken <= peaks[series, draw]:
            continue
        count = total = weighted = 0.0
        for event in range(bounds[series + 1] - 1, lowest, -1):
            excess = depths[event] - depths[lowest]
            copies = counts[draw, years[event]] if excess > 0 else 0.0
            total += copies * excess
            weighted += copies * excess * (count + (copies - 1) / 2)
            count += copies
        found[0, series, draw] = depths[lowest]
        found[1, series, draw] = count
        if count >= 3:
            found[2, series, draw] = total / count
            found[3, series, draw] = weighted / (count * (count - 1))
    return found


POT: Estimator = Estimator("POT", POT_PARAMETERS, fit_pot, gev_quantile)
