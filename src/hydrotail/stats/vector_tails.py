"""Logarithms of the normal, beta and gamma tail probabilities on `Lanes`, accurate far into the tails.

Where ``below`` is true the result is ln P(X ≤ x), and elsewhere ln P(X > x).
"""

import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

import numpy as np
import scipy

from hydrotail.stats.lanes import Cell, Lanes, Mask, repeat, where
from hydrotail.stats.vector_maths import exp, log, log1mexp, log1p, log_beta, log_gamma, polynomial

# The fractions need about √(largest parameter) rounds, so this serves parameters up to 10⁷.
_MOST_ROUNDS = 5000


@cache
def _mills_coefficients(degree: int) -> list[float]:
    """Φ(−z) exp(z²/2) / t as a polynomial in 2t − 1, where t = 4 / (4 + z) maps z ≥ 0 onto (0, 1]."""

    def scaled(u: Any) -> Any:
        t = (u + 1) / 2
        return scipy.special.erfcx((4 / t - 4) / math.sqrt(2)) / (2 * t)

    chebyshev = np.polynomial.chebyshev
    return chebyshev.cheb2poly(chebyshev.chebinterpolate(scaled, degree)).tolist()


def log_normal_tail(z: Lanes, below: Mask) -> Lanes:
    x = where(below, z, -z)
    value = x.bare
    t = 4 / (4 + abs(value))
    mills = t * polynomial(2 * t - 1, _mills_coefficients(8 if z.single else 22))
    exponent = -0.5 * value * value
    bell = exp(exponent)
    result = where(value < 0, exponent + log(mills), log1p(-bell * mills))
    derivative = where(value < 0, 1, bell) / where(value < 0, mills, 1 - bell * mills)
    return x.chain(result, derivative / math.sqrt(2 * math.pi))


def _continued_fraction(
    first: Lanes, terms: Callable[[Lanes], Sequence[tuple[Lanes, Lanes | float]]], inputs: Sequence[int]
) -> Lanes:
    """ln(first + a₁ / (b₁ + a₂ / ...)) by Lentz's method. Round n's pairs (a, b) are ``terms(n)``."""
    tolerance = 3e-6 if first.single else 1e-14
    count = Cell(first.like(0))
    result = Cell(first, inputs)
    upper = Cell(first, inputs)
    lower = Cell(first.like(0), inputs)

    def step() -> Mask:
        change = first.like(1)
        for numerator, denominator in terms(count.get()):
            upper.set(denominator + numerator / upper.get())
            lower.set(1 / (denominator + numerator * lower.get()))
            change = change * upper.get() * lower.get()
        result.set(result.get() * change)
        count.add(first.like(1))
        # At whole-number parameters the fraction ends early, but its derivatives do not.
        moving = abs(change.bare - 1) > tolerance
        for derivative in change.derivatives.values():
            moving |= abs(derivative) > 100 * tolerance
        return moving & (count.get() < _MOST_ROUNDS)

    repeat(first.builder, step)
    return log(result.get())


def log_beta_tail(a: Lanes, b: Lanes, log_x: Lanes, log_rest: Lanes, below: Mask) -> Lanes:
    """The regularised incomplete beta function (DLMF 8.17.22). ``log_rest`` is ln(1 − x)."""
    total = a + b
    log_front = a * log_x + b * log_rest - log_beta(a, b, total)
    # The fraction converges quickly only on the near side of the mean; symmetry gives the other.
    near = exp(log_x) * (total + 2) < a + 1
    p = where(near, a, b)
    q = where(near, b, a)
    x = exp(where(near, log_x, log_rest))

    def terms(n: Lanes) -> list[tuple[Lanes, float]]:
        base = p + 2 * n
        odd = -(p + n) * (total + n) * x / (base * (base + 1))
        even = (n + 1) * (q - n - 1) * x / ((base + 1) * (base + 2))
        return [(odd, 1), (even, 1)]

    tail = log_front - log(p) - _continued_fraction(a.like(1), terms, list(log_front.derivatives))
    return where(near ^ below, log1mexp(tail), tail)


def log_gamma_tail(shape: Lanes, log_x: Lanes, below: Mask) -> Lanes:
    """The regularised incomplete gamma function (DLMF 8.9.1, and the even part of 8.9.2)."""
    x = exp(log_x)
    log_front = shape * log_x - x - log_gamma(shape)
    near = x < shape + 1

    def terms(n: Lanes) -> list[tuple[Lanes, Lanes]]:
        pairs = []
        for k, of_lower in ((2 * n + 1, -(shape + n) * x), (2 * n + 2, (n + 1) * x)):
            numerator = where(near, of_lower, k * (shape - k))
            denominator = where(near, shape + k, x - shape + 2 * k + 1)
            pairs.append((numerator, denominator))
        return pairs

    first = where(near, shape, x - shape + 1)
    tail = log_front - _continued_fraction(first, terms, list(log_front.derivatives))
    return where(near ^ below, log1mexp(tail), tail)
