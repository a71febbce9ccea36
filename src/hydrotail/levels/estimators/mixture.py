"""Quantiles of the MEV distribution, which has no closed form for them."""

import math

import numpy as np

from hydrotail.core.results import Floats
from hydrotail.stats.compile import kernel

_LAST_STEP = 1e-4  # Newton's method squares the relative error, so a step this small leaves about 1e-8.
_MOST_STEPS = 200
_GRID_SIZE = 96
_YEARS_AT_ONCE = 8
_EVENTS, _LOG_SCALE, _SHAPE, _POWER, _SURVIVAL, _RATE = range(6)  # The rows of `years`.
_SMALL = 0.1  # Below this, _LOG_TERMS give -ln(1 - s) / s to 1e-10.
_LOG_TERMS = tuple(1 / n for n in range(9, 0, -1))
_EXP_TERMS = tuple(1 / math.factorial(n) for n in range(9, -1, -1))


@kernel
def mixture_quantiles(events: Floats, scale: Floats, shape: Floats, probabilities: Floats) -> Floats:
    """Solve ζ(x) = p for (series, year) parameters. A year whose ``events`` is NaN is left out."""
    found = np.full((events.shape[0], probabilities.size), np.nan)
    # Years without events pad the rows to whole vector registers. The last three rows are a workspace.
    registers = (events.shape[1] + _YEARS_AT_ONCE - 1) // _YEARS_AT_ONCE
    years = np.empty((6, registers * _YEARS_AT_ONCE))
    for series in range(events.shape[0]):
        years[:] = 0.0
        counted = rainy = 0
        depth = 0.0  # The first guess is the mean of the years' typical maxima.
        for year in range(events.shape[1]):
            count = events[series, year]
            if count >= 0:
                counted += 1
            if count > 0:
                years[_EVENTS, rainy] = count
                years[_LOG_SCALE, rainy] = math.log(scale[series, year])
                years[_SHAPE, rainy] = shape[series, year]
                depth += scale[series, year] * math.log(1 + count) ** (1 / shape[series, year])
                rainy += 1
        depth /= rainy
        if math.isnan(depth):
            continue
        variate = derivative = 0.0
        for level in range(probabilities.size):
            # Years without events never exceed anything, so the others must do so more often.
            exceedance = (1 - probabilities[level]) * counted / rainy
            found[series, level] = 0.0
            if exceedance < 1:
                previous_variate = variate
                variate = -math.log(-math.log1p(-exceedance))
                guess = depth + min(derivative * (variate - previous_variate), 3 * depth)
                depth, derivative = _solve(years, rainy, exceedance, guess)
                found[series, level] = depth
    return found


@kernel
def _solve(years: Floats, size: int, exceedance: float, depth: float) -> tuple[float, float]:
    """The depth with this exceedance probability, and its derivative in the Gumbel variate.

    Depth is nearly linear in that variate, so Newton's method is applied to it, within a bracket.
    """
    target = math.log(-math.log1p(-exceedance))
    low, high = 0.0, np.inf
    for _ in range(_MOST_STEPS):
        above, density = _exceedance(years, size, depth)
        if above > exceedance:
            low = depth
        else:
            high = depth
        rate = -math.log1p(-above)
        derivative = rate * (1 - above) / density
        step = (math.log(rate) - target) * derivative
        if abs(step) <= _LAST_STEP * depth:
            return depth + step, derivative
        if high - low <= 1e-12 * depth:
            return depth, 0.0
        if low < depth + step < min(high, 4 * depth):
            depth += step
        else:
            depth = min((low + high) / 2, 4 * depth)
    return np.nan, 0.0


@kernel(fastmath={"contract", "reassoc", "nsz"})
def _exceedance(years: Floats, size: int, depth: float) -> tuple[float, float]:
    """1 - ζ and the density of ζ. Power series replace calls to exp and log, so that the loops vectorise."""
    above = density = 0.0
    log_depth = math.log(depth)
    counts = years[_EVENTS]
    log_scales = years[_LOG_SCALE]
    shapes = years[_SHAPE]
    powers = years[_POWER]  # (x / C)^w
    survivals = years[_SURVIVAL]  # The probability s that one event exceeds x.
    rates = years[_RATE]  # -ln(1 - s)
    for year in range(counts.size):
        powers[year] = _exp(shapes[year] * (log_depth - log_scales[year]))
    for year in range(counts.size):
        s = min(_exp(-powers[year]), 1 - 1e-16)
        survivals[year] = s
        rates[year] = s * _series(s, _LOG_TERMS)
    for year in range(size):
        if survivals[year] > _SMALL:
            rates[year] = -math.log1p(-survivals[year])
    for year in range(counts.size):
        rate = counts[year] * rates[year]
        s = survivals[year]
        below = _exp(-rate)
        above += rate * (1 - rate / 2) if rate < 1e-5 else 1 - below
        tail = powers[year] * s if s > 1e-300 else 0.0
        density += below * counts[year] * shapes[year] * tail / (1 - s)
    return above / size, density / size / depth


@kernel(inline="always")
def _exp(x: float) -> float:
    """The exponential to a relative error of 1e-11, with x clipped to ±700."""
    x = min(max(x, -700.0), 700.0)
    twos = np.rint(x * (1 / math.log(2)))
    biased_exponent = np.int64(np.int32(twos)) + 1023
    power_of_two = np.int64(biased_exponent << 52).view(np.float64)  # The bits of a double.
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

    Each year's exceedance probabilities are computed once, on a grid of depths. Those of a resample are their
    weighted mean, and its quantiles are interpolated in the Gumbel variate, to about 0.1%.
    """
    found = np.full((events.shape[0], counts.shape[0], probabilities.size), np.nan)
    targets = np.log(-np.log(probabilities))
    above = np.empty(_GRID_SIZE)
    for series in range(events.shape[0]):
        rainy = np.flatnonzero(events[series] > 0)
        depths, exceedances = _exceedance_grid(
            events[series][rainy], scale[series][rainy], shape[series][rainy], probabilities
        )
        if not np.isfinite(depths[0]):
            continue
        for draw in range(counts.shape[0]):
            years = 0.0
            for year in range(events.shape[1]):
                if events[series, year] >= 0:
                    years += counts[draw, year]
            if years == 0:
                continue
            above[:] = 0.0
            for row in range(rainy.size):
                weight = counts[draw, rainy[row]] / years
                for point in range(_GRID_SIZE):
                    above[point] += weight * exceedances[row, point]
            left = 0
            for level in range(probabilities.size):
                while left < _GRID_SIZE - 2 and above[left + 1] > 1 - probabilities[level]:
                    left += 1
                at_left = math.log(-math.log1p(-above[left]))
                at_right = math.log(-math.log1p(-above[left + 1]))
                share = 0.0
                if at_right < at_left:
                    share = min(max((targets[level] - at_left) / (at_right - at_left), 0.0), 1.0)
                found[series, draw, level] = depths[left] + share * (depths[left + 1] - depths[left])
    return found


@kernel
def _exceedance_grid(
    events: Floats, scale: Floats, shape: Floats, probabilities: Floats
) -> tuple[Floats, Floats]:
    """Depths that span the quantiles of all single years, and the exceedance probabilities (year, depth)."""
    exceedances = np.empty((events.size, _GRID_SIZE))
    if events.size == 0:
        return np.full(_GRID_SIZE, np.nan), exceedances
    least = _yearly_quantiles(events, scale, shape, probabilities[0]).min()
    most = _yearly_quantiles(events, scale, shape, probabilities[-1]).max()
    depths = np.exp(np.linspace(math.log(max(least, 1e-6 * most)), math.log(most), _GRID_SIZE))
    for year, point in np.ndindex(exceedances.shape):
        survival = math.exp(-((depths[point] / scale[year]) ** shape[year]))
        exceedance = -math.expm1(events[year] * math.log1p(-survival))
        exceedances[year, point] = min(max(exceedance, 1e-300), 1 - 1e-12)
    return depths, exceedances


@kernel
def _yearly_quantiles(events: Floats, scale: Floats, shape: Floats, probability: float) -> Floats:
    """Each year's quantile of the largest of its Weibull events."""
    survival = -np.expm1(math.log(probability) / events)
    return scale * (-np.log(survival)) ** (1 / shape)
