"""The `fitted` scheme: a weighted sum of the mean resultant vectors of the water balance and the predictors.

The water balance has a weight of 1. A positive weight pulls the date towards a predictor's season and a
negative one pushes it away, in proportion to that season's concentration. With all weights at 0 the scheme is
`water_balance`, towards which the fit is shrunk.
"""

import numpy as np
from scipy.optimize import minimize

from hydrotail.core.results import Floats
from hydrotail.stats.calendars import Integers
from hydrotail.stats.circular import Resultants
from hydrotail.stats.sphere import unit_vectors

MIN_GAUGES = 20
_SHRINKAGES = (10.0, 100.0, 1000.0)  # At 10, a weight of 0.3 must gain two months, summed over the gauges.
_FOLDS = 5
_SMOOTHING = 0.1  # Radians. Smooths the absolute error at zero, so that the search has a gradient.


def combine(model: Resultants, predictors: Resultants, weights: Floats) -> Resultants:
    """The vector of each site, from the model's (site) and the predictors' (site, predictor)."""
    return model + (predictors * weights).sum(axis=-1)


def learn_weights(model: Resultants, predictors: Resultants, observed: Floats, blocks: Integers) -> Floats:
    """`fit_weights`, with the shrinkage that best predicts these gauges' own blocks when they are held out.

    Neighbours share their errors, so a correction that suits many gauges may still suit only one region.
    """
    numbers = np.unique(blocks, return_inverse=True)[1]
    folds = numbers * _FOLDS // (numbers.max() + 1)

    def held_out_error(shrinkage: float) -> float:
        weights = np.empty(predictors.shape)
        for fold in np.unique(folds):
            rest = folds != fold
            weights[~rest] = fit_weights(model[rest], predictors[rest], observed[rest], shrinkage)
        return float(np.abs(np.angle(combine(model, predictors, weights) * np.exp(-1j * observed))).sum())

    shrinkage = min(_SHRINKAGES, key=held_out_error) if folds.any() else _SHRINKAGES[0]
    return fit_weights(model, predictors, observed, shrinkage)


def fit_weights(
    model: Resultants, predictors: Resultants, observed: Floats, shrinkage: float = _SHRINKAGES[0]
) -> Floats:
    """The weights that minimise the sum of absolute errors from the ``observed`` angles, plus a penalty."""
    heading = np.exp(-1j * observed)

    def loss(weights: Floats) -> tuple[float, Floats]:
        resultants = combine(model, predictors, weights)
        errors = np.angle(resultants * heading)
        sizes = np.hypot(errors, _SMOOTHING)
        gradient = errors / sizes @ (predictors / resultants[:, None]).imag
        return sizes.sum() + shrinkage * weights @ weights, gradient + 2 * shrinkage * weights

    # Angles wrap, so the loss can have several minima. The second start is the best single weight of ±1.
    steps = np.eye(predictors.shape[1])
    starts = np.zeros(len(steps)), min([*steps, *-steps], key=lambda weights: loss(weights)[0])
    descents = [minimize(loss, start, jac=True, method="BFGS") for start in starts]
    return min(descents, key=lambda descent: descent.fun).x


def held_out_weights(model: Resultants, predictors: Resultants, observed: Floats, blocks: Integers) -> Floats:
    """For each site (site, predictor), the weights fitted without the gauges of its block."""
    weights = np.empty(predictors.shape)
    for block in np.unique(blocks):
        rest = blocks != block
        weights[~rest] = learn_weights(model[rest], predictors[rest], observed[rest], blocks[rest])
    return weights


def spatial_blocks(lon: Floats, lat: Floats, count: int) -> Integers:
    """Up to ``count`` compact blocks with about as many gauges each, numbered from 1.

    The network is split repeatedly across its longest extent. Gauges at one position stay together,
    and those without one form a further block.
    """
    points, blocks = unit_vectors(lon, lat).T, np.zeros(lon.size, np.int64)
    placed = np.isfinite(points).all(axis=1)
    parts = [*_cut(points, np.flatnonzero(placed), count), np.flatnonzero(~placed)]
    for number, members in enumerate(part for part in parts if part.size):
        blocks[members] = number + 1
    return blocks


def _cut(points: Floats, members: Integers, count: int) -> list[Integers]:
    if count == 1 or members.size < 2:
        return [members]
    direction = np.linalg.eigh(np.cov(points[members].T)).eigenvectors[:, -1]
    along = (points[members] * direction).sum(axis=1) * np.sign(direction[np.abs(direction).argmax()])
    before = along < np.sort(along)[members.size * (count // 2) // count]
    return _cut(points, members[before], count // 2) + _cut(points, members[~before], count - count // 2)
