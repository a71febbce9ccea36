"""Confidence limits of a return level by profile likelihood (Coles 2001, section 2.6.6).

A limit is the level at which the signed root of the deviance reaches a normal quantile. That root is nearly
linear in the level, so a few secant steps find it. Each starts from the last fit inside the interval.
"""

import math

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.results import Floats
from hydrotail.levels.estimators.point_process import LOCATION, LOG_SCALE, PEAK, SHAPE, growth_of, maximise
from hydrotail.stats.compile import kernel

_MOST_STEPS = 80
_TOLERANCE = 1e-4


@kernel
def profile_limit(
    terms: Floats, estimate: Floats, free: NDArray[np.int64], best: float, variate: float, root: float
) -> float:
    """The upper limit if the normal quantile ``root`` is positive, and otherwise the lower limit.

    ``estimate`` holds the parameters at the maximum, and ``best`` its log-likelihood. Where the constrained
    likelihood has no maximum before the limit is reached, the upper limit is NaN, and the lower one is the
    last level that has one.
    """
    scale = math.exp(estimate[LOG_SCALE])
    growth = growth_of(estimate[SHAPE], variate)[0]
    start = estimate.copy()
    # The limit lies between a level inside the interval and one outside it, once that has been found.
    inside = estimate[LOCATION] + scale * growth
    inside_root = 0.0
    outside = np.nan
    step = root * scale * (1 + abs(growth)) / math.sqrt(terms[:, PEAK].sum())
    for _ in range(_MOST_STEPS):
        level = inside + step
        theta = _start_for(start, level, variate)
        likelihood = maximise(terms, theta, free[1:], level, variate)
        if np.isnan(likelihood):
            step /= 2
            if abs(step) < _TOLERANCE:
                break
            continue
        found = math.copysign(math.sqrt(2 * max(best - likelihood, 0)), root)
        if abs(found - root) < _TOLERANCE:
            return level
        if abs(found) > abs(root):
            outside = level
            share = (root - inside_root) / (found - inside_root)
            step = (outside - inside) * min(share, 0.99)
        else:
            change = found - inside_root
            inside = level
            inside_root = found
            start = theta
            if change * root > 0:
                step *= min((root - found) / change, 2)
            else:
                step *= 2
            if abs(step) >= abs(outside - inside):
                step = (outside - inside) / 2
    return inside if root < 0 else np.nan


@kernel
def _start_for(theta: Floats, level: float, variate: float) -> Floats:
    """Parameters near ``theta`` that have this level. A rare level is moved by σ, and a common one by μ."""
    start = theta.copy()
    growth = growth_of(theta[SHAPE], variate)[0]
    if growth > 1 and level > theta[LOCATION]:
        start[LOG_SCALE] = math.log((level - theta[LOCATION]) / growth)
    return start
