"""Quantiles of the MEV distribution, which has no closed form for them."""

import math

import numpy as np

from hydrotail.core.results import Floats
from hydrotail.stats.compile import kernel

_LAST_STEP = 1e-4  # Newton's method squares the relative error, so a step this small leaves about 1e-8.
_MOST_STEPS = 200
_RUNGS = 96
_YEARS_AT_ONCE = 8
_SMALL = 0.1  # Below this, _LOG_TERMS give -ln(1 - s) / s to 1e-10.
_LOG_TERMS = tuple(1 / n for n in range(9, 0, -1))
_EXP_TERMS = tuple(1 / math.factorial(n) for n in range(9, -1, -1))


@kernel
def mixture_quantiles(events: Floats, scale: Floats, shape: Floats, probabilities: Floats) -> Floats:
    """Solve ζ(x) = p for (series, year) parameters. A year whose ``events`` is NaN is left out."""
    found = np.full((events.shape[0], probabilities.size), np.nan)
    # The rows are n, ln C and w, then room to work in. Years of no events pad them to whole registers.
    years = np.empty((6, -(-events.shape[1] // _YEARS_AT_ONCE) * _YEARS_AT_ONCE))
    for series in range(events.shape[0]):
        counted, rainy, guess, years[:] = 0, 0, 0.0, 0.0
        for year in range(events.shape[1]):
            counted += events[series, year] >= 0
            if events[series, year] > 0:
                years[0, rainy], years[2, rainy] = events[series, year], shape[series, year]
                years[1, rainy] = math.log(scale[series, year])
                guess += scale[series, year] * math.log(1 + events[series, year]) ** (1 / shape[series, year])
                rainy += 1
        guess /= rainy
        variate, slope = 0.0, 0.0
        for level in range(0 if math.isnan(guess) else probabilities.size):
            # Years without events never exceed anything, so the others must do so more often.
            exceedance = (1 - probabilities[level]) * counted / rainy
            found[series, level] = 0.0
            if exceedance < 1:
                earlier, variate = variate, -math.log(-math.log1p(-exceedance))
                guess, slope = _solve(
                    years, rainy, exceedance, guess + min(slope * (variate - earlier), 3 * guess)
                )
                found[series, level] = guess
    return found


@kernel
def _solve(years: Floats, size: int, exceedance: float, depth: float) -> tuple[float, float]:
    """The depth and its slope in the Gumbel variate, which is nearly linear: Newton's method in a bracket."""
    target, low, high = math.log(-math.log1p(-exceedance)), 0.0, np.inf
    for _ in range(_MOST_STEPS):
        above, density = _exceedance(years, size, depth)
        low, high = (depth, high) if above > exceedance else (low, depth)
        rate = -math.log1p(-above)
        slope = rate * (1 - above) / density
        step = (math.log(rate) - target) * slope
        if abs(step) <= _LAST_STEP * depth:
            return depth + step, slope
        if high - low <= 1e-12 * depth:
            return depth, 0.0
        depth = (
            depth + step if low < depth + step < min(high, 4 * depth) else min((low + high) / 2, 4 * depth)
        )
    return np.nan, 0.0


@kernel(fastmath={"contract", "reassoc", "nsz"})
def _exceedance(years: Floats, size: int, depth: float) -> tuple[float, float]:
    """1 - ζ and the density of ζ. Series stand in for libm, so that the loops fill vector registers."""
    above, density, log_depth = 0.0, 0.0, math.log(depth)
    counts, log_scales, shapes, powers, survivals, rates = (
        years[0],
        years[1],
        years[2],
        years[3],
        years[4],
        years[5],
    )
    for year in range(counts.size):
        powers[year] = _exp(shapes[year] * (log_depth - log_scales[year]))
    for year in range(counts.size):
        s = survivals[year] = min(_exp(-powers[year]), 1 - 1e-16)
        rates[year] = s * _series(s, _LOG_TERMS)
    for year in range(size):
        if survivals[year] > _SMALL:
            rates[year] = -math.log1p(-survivals[year])
    for year in range(counts.size):
        rate, s = counts[year] * rates[year], survivals[year]
        kept = _exp(-rate)
        above += rate * (1 - rate / 2) if rate < 1e-5 else 1 - kept
        density += kept * counts[year] * shapes[year] * (powers[year] * s if s > 1e-300 else 0.0) / (1 - s)
    return above / size, density / size / depth


@kernel(inline="always")
def _exp(x: float) -> float:
    """To a relative error of 1e-11, with x held within ±700."""
    x = min(max(x, -700.0), 700.0)
    twos = np.rint(x * (1 / math.log(2)))
    power_of_two = np.int64((np.int64(np.int32(twos)) + 1023) << 52).view(np.float64)
    return power_of_two * _series(x - twos * math.log(2), _EXP_TERMS)


@kernel(fastmath={"contract"}, forceinline=True)
def _series(x: float, terms: tuple[float, ...]) -> float:
    """Horner's rule, with the highest power first."""
    total = 0.0
    for term in terms:
        total = total * x + term
    return total


@kernel
def resampled_quantiles(
    events: Floats, scale: Floats, shape: Floats, counts: Floats, probabilities: Floats
) -> Floats:
    """The quantiles (series, draw, probability) when each year is taken ``counts`` (draw, year) times.

    Each year's chance of exceeding a ladder of depths is worked out once. A resample is then a weighted
    mean of those, and its quantiles are interpolated in the Gumbel variate, to about 0.1%.
    """
    found = np.full((events.shape[0], counts.shape[0], probabilities.size), np.nan)
    targets, above = np.log(-np.log(probabilities)), np.empty(_RUNGS)
    for series in range(events.shape[0]):
        rainy = np.flatnonzero(events[series] > 0)
        depths, chances = _ladder(
            events[series][rainy], scale[series][rainy], shape[series][rainy], probabilities
        )
        for draw in range(counts.shape[0] if np.isfinite(depths[0]) else 0):
            above[:], years, rung = 0.0, 0.0, 0
            for year in range(events.shape[1]):
                years += counts[draw, year] * (events[series, year] >= 0)
            for row in range(rainy.size):
                weight = counts[draw, rainy[row]] / years
                for step in range(_RUNGS):
                    above[step] += weight * chances[row, step]
            for level in range(probabilities.size):
                while rung < _RUNGS - 2 and above[rung + 1] > 1 - probabilities[level]:
                    rung += 1
                low, high = math.log(-math.log1p(-above[rung])), math.log(-math.log1p(-above[rung + 1]))
                share = min(max((targets[level] - low) / (high - low), 0.0), 1.0) if high < low else 0.0
                found[series, draw, level] = (
                    depths[rung] + share * (depths[rung + 1] - depths[rung]) if years else np.nan
                )
    return found


@kernel
def _ladder(events: Floats, scale: Floats, shape: Floats, probabilities: Floats) -> tuple[Floats, Floats]:
    """Depths that span the single years' quantiles, and each year's chance of exceeding each."""
    chances = np.empty((events.size, _RUNGS))
    if events.size == 0:
        return np.full(_RUNGS, np.nan), chances
    least = (scale * (-np.log(-np.expm1(math.log(probabilities[0]) / events))) ** (1 / shape)).min()
    most = (scale * (-np.log(-np.expm1(math.log(probabilities[-1]) / events))) ** (1 / shape)).max()
    depths = np.exp(np.linspace(math.log(max(least, 1e-6 * most)), math.log(most), _RUNGS))
    for year, rung in np.ndindex(chances.shape):
        survival = math.exp(-((depths[rung] / scale[year]) ** shape[year]))
        chances[year, rung] = min(max(-math.expm1(events[year] * math.log1p(-survival)), 1e-300), 1 - 1e-12)
    return depths, chances
