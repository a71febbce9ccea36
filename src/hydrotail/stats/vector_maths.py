"""Elementary functions on `Lanes`, built from arithmetic alone: a call to libm would handle one number.

Series are as long as the precision needs. NaN passes through, and subnormal numbers count as zero.
"""

import math
from collections.abc import Sequence

from hydrotail.stats.lanes import Lanes, where

HALF_LOG_TWO_PI = 0.5 * math.log(2 * math.pi)

# ln 2 in two parts; the first has so few digits that its whole multiples are exact.
_LOG_TWO_HEAD, _LOG_TWO_REST = 0.693359375, -2.1219444005469058277e-4
_BERNOULLI_NUMBERS = (1 / 6, -1 / 30, 1 / 42, -1 / 30, 5 / 66, -691 / 2730, 7 / 6)


def polynomial(x: Lanes, coefficients: Sequence[float]) -> Lanes:
    """The constant term comes first. Estrin's scheme pairs the terms, so that few wait for each other."""
    terms = [x.like(coefficient) for coefficient in coefficients]
    while len(terms) > 1:
        paired = [low + high * x for low, high in zip(terms[::2], terms[1::2], strict=False)]
        terms = paired + terms[2 * len(paired) :]
        x = x * x
    return terms[0]


def _exp_series(x: Lanes) -> Lanes:
    """(eˣ − 1) / x for x within ln √2 of zero."""
    return polynomial(x, [1 / math.factorial(n) for n in range(1, 7 if x.single else 13)])


def exp(x: Lanes) -> Lanes:
    value = x.bare
    limit = 87 if x.single else 708
    twos = (value / math.log(2)).rounded()
    rest = value - twos * _LOG_TWO_HEAD - twos * _LOG_TWO_REST
    result = (1 + rest * _exp_series(rest)) * twos.power_of_two()
    result = where(value > limit, math.inf, where(value < -limit, 0, result))
    return x.chain(result, result)


def expm1(x: Lanes) -> Lanes:
    value = x.bare
    grown = exp(x.bare)
    return x.chain(where(abs(value) < 0.34, value * _exp_series(value), grown - 1), grown)


def _ordinary_log(value: Lanes) -> Lanes:
    """The logarithm of positive, finite numbers, without its derivative."""
    mantissa, exponent = value.mantissa_and_exponent()
    ratio = (mantissa - 1) / (mantissa + 1)
    series = polynomial(ratio * ratio, [2 / n for n in range(1, 8 if value.single else 21, 2)])
    return exponent * math.log(2) + ratio * series


def log(x: Lanes) -> Lanes:
    value = x.bare
    beyond = where(value < 0, math.nan, where(value < 1, -math.inf, value))
    ordinary = (value > (1.2e-38 if x.single else 2.3e-308)) & (value < math.inf)
    return x.chain(where(ordinary, _ordinary_log(value), beyond), 1 / value)


def log1p(x: Lanes) -> Lanes:
    value = x.bare
    rounded = 1 + value
    lost = (value - (rounded - 1)) / rounded
    return x.chain(log(rounded) + where(abs(lost) < 1, lost, 0), 1 / rounded)


def log1mexp(x: Lanes) -> Lanes:
    """ln(1 − eˣ) for x ≤ 0: the logarithm of a probability's complement."""
    value = x.bare
    probability = exp(value)
    complement = -expm1(value)
    return x.chain(where(probability < 0.5, log1p(-probability), log(complement)), -probability / complement)


def logistic_pair(x: Lanes) -> tuple[Lanes, Lanes]:
    """1 / (1 + e⁻ˣ) and its complement, each accurate in its own tail."""
    value = x.bare
    odds = exp(-abs(value))
    larger = 1 / (1 + odds)
    smaller = odds * larger
    derivative = larger * smaller
    return (
        x.chain(where(value < 0, smaller, larger), derivative),
        x.chain(where(value < 0, larger, smaller), -derivative),
    )


def softplus(x: Lanes) -> Lanes:
    """ln(1 + eˣ)."""
    value = x.bare
    return x.chain(where(value > 0, value, 0) + log1p(exp(-abs(value))), logistic_pair(value)[0])


def _shifted_log_gamma(x: Lanes) -> tuple[Lanes, Lanes]:
    """ln Γ(x + n) by Stirling's series, and the product x (x + 1) ... (x + n − 1) that leads back to Γ(x).

    The first carries the whole derivative of ln Γ(x).
    """
    value = x.bare
    shift, terms = (2, 3) if x.single else (6, 7)
    own = value.as_input(0)
    # The factors pair off, from both ends, into x (x + n − 1) plus a constant.
    rising = ends = own * (own + (shift - 1))
    for step in range(1, shift // 2):
        rising = rising * (ends + step * (shift - 1 - step))
    shifted = value + shift
    inverse = 1 / shifted
    log_shifted = _ordinary_log(shifted)
    square = inverse * inverse
    numbers = [(2 * n, number) for n, number in enumerate(_BERNOULLI_NUMBERS[:terms], 1)]
    stirling = inverse * polynomial(square, [number / (n * (n - 1)) for n, number in numbers])
    result = (shifted - 0.5) * log_shifted - shifted + HALF_LOG_TWO_PI + stirling
    series = square * polynomial(square, [number / n for n, number in numbers])
    digamma = log_shifted - 0.5 * inverse - series - rising.derivative(0) / rising.bare
    return x.chain(result, digamma), rising.bare


def log_gamma(x: Lanes) -> Lanes:
    """ln Γ(x) for x > 0, with the digamma function as its derivative."""
    shifted, rising = _shifted_log_gamma(x)
    return shifted - log(rising)


def log_beta(a: Lanes, b: Lanes, total: Lanes) -> Lanes:
    """ln B(a, b). ``total`` is a + b, which the caller often has more cheaply and more exactly."""
    (of_a, rising_a), (of_b, rising_b) = _shifted_log_gamma(a), _shifted_log_gamma(b)
    return of_a + of_b - log(rising_a * rising_b) - log_gamma(total)


def log1p_ratio(x: Lanes) -> Lanes:
    """ln(1 + x) / x, smooth through zero."""
    series = polynomial(x, [(-1) ** n / (n + 1) for n in range(6 if x.single else 12)])
    return where(abs(x) < 0.05, series, log1p(x) / x)
