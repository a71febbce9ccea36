"""Joint return periods, and the events that share one (Brunner 2023, equations 3 to 6)."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import product
from typing import get_args

import numpy as np
from scipy.linalg import helmert
from scipy.optimize import brentq
from scipy.special import expit, logit

from hydrotail.compound.distributions import Distribution
from hydrotail.compound.joint import Bivariate, Vine, solve
from hydrotail.core.results import Floats
from hydrotail.core.settings.joint_events import JointKind
from hydrotail.errors import InputError

Joint = Bivariate | Vine
KINDS = get_args(JointKind)
_RAREST = 20.0  # As a logit: pyvinecopulib keeps probabilities 1e-10 away from 0 and 1.
_ZOOMS = 3


def exceedance(joint: Joint, points: Floats, kind: str) -> Floats:
    """The probability that an event is more extreme than each point (point, variable)."""
    if kind == "and":
        return joint.survival(points)
    if kind == "conditional":
        condition = points.copy()
        condition[:, 0] = 0
        return joint.survival(points) / joint.survival(condition)
    levels = joint.cdf(points)
    return 1 - levels if kind == "or" else np.array([joint.beyond_level(level) for level in levels])


def layer(joint: Joint, probability: float, kind: str) -> Callable[[Floats], Floats]:
    """The critical layer, where `exceedance` is `probability`, by offsets (point, variables − 1).

    Each offset names a line parallel to the diagonal, on logit scales, which crosses the layer once.
    """
    if kind == "kendall":
        probability = _as_or(joint, probability)

    def points(offsets: Floats) -> Floats:
        shifts = offsets @ helmert(offsets.shape[1] + 1)

        def at(height: Floats) -> Floats:
            return expit(height[:, None] + shifts)

        def excess(height: Floats) -> Floats:
            return probability - exceedance(joint, at(height), "and" if kind == "and" else "or")

        heights = solve(excess, np.full(len(shifts), -_RAREST), np.full(len(shifts), _RAREST))
        if not (np.abs(heights) < _RAREST).any():
            raise _out_of_reach(probability)
        return at(np.where(np.abs(heights) < _RAREST, heights, np.nan))

    return points


def _as_or(joint: Joint, probability: float) -> float:
    """Kendall's isolines are those of OR: this is 1 − t, at the level t where 1 − K(t) is `probability`."""

    @cache
    def residual(level: float) -> float:
        beyond = np.clip(joint.beyond_level(expit(level)), 1e-300, 1 - 1e-12)
        return float(logit(beyond) - logit(probability))

    high = logit(1 - probability) + 0.01
    for low in (high - 1, high - 4, -_RAREST):
        if residual(low) > 0:
            return float(expit(-brentq(residual, low, high, xtol=1e-4)))
    raise _out_of_reach(probability)


def _out_of_reach(probability: float) -> InputError:
    return InputError(
        f"This copula has no isoline that an event crosses with a probability of {probability:.3g}. "
        "Choose another return period or `kind`."
    )


def in_units(margins: Sequence[Distribution], points: Floats) -> Floats:
    """The values (point, variable) that have these probabilities."""
    return np.column_stack(
        [margin.quantile(column) for margin, column in zip(margins, points.T, strict=True)]
    )


def density(joint: Joint, margins: Sequence[Distribution], points: Floats) -> Floats:
    """The joint density, per unit of each variable."""
    values = in_units(margins, points).T
    return joint.pdf(points) * np.prod(
        [margin.pdf(x) for margin, x in zip(margins, values, strict=True)], axis=0
    )


def most_likely(joint: Joint, margins: Sequence[Distribution], probability: float, kind: str) -> Floats:
    """The values at the densest point of a layer (Salvadori et al. 2011), by ever finer grids.

    Some margins are densest at their lower bound, where no one would design. So no variable may be below
    its median, or below the middle of the layer if that is lower.
    """
    points = layer(joint, probability, kind)
    free = len(margins) - 1
    side = 81 if free == 1 else 13
    grid = np.array(list(product(np.linspace(-1, 1, side), repeat=free)))
    centre, reach, floor = np.zeros(free), 4.0, None
    for _ in range(_ZOOMS if free > 1 else _ZOOMS - 1):
        offsets = centre + reach * grid
        found = points(offsets)
        floor = min(0.5, found[len(grid) // 2].min()) if floor is None else floor
        densities = np.nan_to_num(density(joint, margins, found))
        best = np.where(found.min(axis=1) >= floor, densities, -1).argmax()
        centre = offsets[best]
        reach = 3 * reach / (side - 1)
    return in_units(margins, found[best, None])[0]
