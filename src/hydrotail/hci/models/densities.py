"""Each family's log-density and log tail probability, on `Lanes`. Derivatives are automatic.

``y`` holds the family's features of a value (see `families`), and the parameters come on the scale of
their default links. A tail is ln P(Y ≤ y) where ``below`` is true, and ln P(Y > y) elsewhere.
"""

import math
from collections.abc import Sequence

from hydrotail.stats.lanes import Lanes, Mask, where
from hydrotail.stats.vector_maths import (
    HALF_LOG_TWO_PI,
    exp,
    log,
    log1mexp,
    log1p_ratio,
    log_beta,
    log_gamma,
    logistic_pair,
    softplus,
)
from hydrotail.stats.vector_tails import log_beta_tail, log_gamma_tail, log_normal_tail

Features = Sequence[Lanes]


def normal(y: Features, mean: Lanes, log_sd: Lanes) -> Lanes:
    z = (y[0] - mean) * exp(-log_sd)
    return -0.5 * z * z - log_sd - HALF_LOG_TWO_PI


def normal_tail(y: Features, below: Mask, mean: Lanes, log_sd: Lanes) -> Lanes:
    return log_normal_tail((y[0] - mean) * exp(-log_sd), below)


def lognormal(y: Features, mean: Lanes, log_sd: Lanes) -> Lanes:
    return normal(y, mean, log_sd) - y[0]


def _beta_shapes(logit_mean: Lanes, log_concentration: Lanes) -> tuple[Lanes, Lanes, Lanes]:
    """a, b and a + b (Renard et al. 2023, equation 2)."""
    concentration = exp(log_concentration)
    mean, rest = logistic_pair(logit_mean)
    return mean * concentration, rest * concentration, concentration


def beta(y: Features, logit_mean: Lanes, log_concentration: Lanes) -> Lanes:
    log_y, log_rest, _ = y
    a, b, total = _beta_shapes(logit_mean, log_concentration)
    return (a - 1) * log_y + (b - 1) * log_rest - log_beta(a, b, total)


def beta_tail(y: Features, below: Mask, logit_mean: Lanes, log_concentration: Lanes) -> Lanes:
    a, b, _ = _beta_shapes(logit_mean, log_concentration)
    return log_beta_tail(a, b, y[0], y[1], below)


def beta_edge_tail(y: Features, below: Mask, logit_mean: Lanes, log_concentration: Lanes) -> Lanes:
    """The tail between a bound and the nearby end of (0, 1): three terms of DLMF 8.17.8.

    The relative error is under (concentration × gap)³ / 6, and most of the work is shared with the density.
    """
    log_y, log_rest, gap = y
    a, b, total = _beta_shapes(logit_mean, log_concentration)
    near = where(below, a, b)
    product = (near + 1) * (near + 2)
    series = product + gap * total * (near + 2 + gap * (total + 1))
    return beta(y, logit_mean, log_concentration) + log_y + log_rest + log(series / (near * product))


def gamma(y: Features, log_mean: Lanes, log_shape: Lanes) -> Lanes:
    shape = exp(log_shape)
    log_ratio = y[0] - log_mean
    return shape * (log_shape + log_ratio - exp(log_ratio)) - log_gamma(shape) - y[0]


def gamma_tail(y: Features, below: Mask, log_mean: Lanes, log_shape: Lanes) -> Lanes:
    return log_gamma_tail(exp(log_shape), y[0] - log_mean + log_shape, below)


def poisson(y: Features, log_rate: Lanes) -> Lanes:
    count, log_factorial = y
    return count * log_rate - exp(log_rate) - log_factorial


def poisson_tail(y: Features, below: Mask, log_rate: Lanes) -> Lanes:
    return log_gamma_tail(y[0] + 1, log_rate, ~below)


def negative_binomial(y: Features, log_mean: Lanes, log_size: Lanes) -> Lanes:
    count, log_factorial = y
    size = exp(log_size)
    log_odds = log_mean - log_size
    ways = log_gamma(count + size) - log_gamma(size) - log_factorial
    return ways + count * log_odds - (count + size) * softplus(log_odds)


def negative_binomial_tail(y: Features, below: Mask, log_mean: Lanes, log_size: Lanes) -> Lanes:
    log_odds = log_mean - log_size
    return log_beta_tail(exp(log_size), y[0] + 1, -softplus(log_odds), -softplus(-log_odds), below)


def bernoulli(y: Features, log_odds: Lanes) -> Lanes:
    return -softplus((1 - 2 * y[0]) * log_odds)


def bernoulli_tail(_: Features, below: Mask, log_odds: Lanes) -> Lanes:
    """The only informative bound lies between 0 and 1."""
    return -softplus(where(below, log_odds, -log_odds))


def _reduced(excess: Lanes, log_scale: Lanes, shape: Lanes) -> tuple[Lanes, Mask]:
    """ln(1 + ξz) / ξ for the scaled excess z, and where z is inside the support."""
    z = excess * exp(-log_scale)
    return z * log1p_ratio(shape * z), shape * z > -1


def _beyond_support(is_upper_end: Mask, below: Mask, like: Lanes) -> Lanes:
    return where(is_upper_end ^ below, -math.inf, like.like(0))


def gev(y: Features, location: Lanes, log_scale: Lanes, shape: Lanes) -> Lanes:
    reduced, inside = _reduced(y[0] - location, log_scale, shape)
    return where(inside, -log_scale - (1 + shape) * reduced - exp(-reduced), -math.inf)


def gev_tail(y: Features, below: Mask, location: Lanes, log_scale: Lanes, shape: Lanes) -> Lanes:
    reduced, inside = _reduced(y[0] - location, log_scale, shape)
    log_cdf = -exp(-reduced)
    log_survival = where(reduced > 40, -reduced, log1mexp(log_cdf))
    return where(inside, where(below, log_cdf, log_survival), _beyond_support(shape < 0, below, shape))


def gpd(y: Features, log_scale: Lanes, shape: Lanes) -> Lanes:
    reduced, inside = _reduced(y[0], log_scale, shape)
    return where(inside, -log_scale - (1 + shape) * reduced, -math.inf)


def gpd_tail(y: Features, below: Mask, log_scale: Lanes, shape: Lanes) -> Lanes:
    reduced, inside = _reduced(y[0], log_scale, shape)
    return where(inside, where(below, log1mexp(-reduced), -reduced), _beyond_support(shape < 0, below, shape))
