"""Years without flow, as a probability mass at zero beneath the distribution of the other years."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import betaincinv

from hydrotail.core.results import Floats

FEWEST_FLOWING_YEARS = 5

_GOLDEN = (np.sqrt(5) - 1) / 2


def among_flowing(probabilities: Floats, dry_share: ArrayLike) -> Floats:
    """Non-exceedance probabilities (..., period), conditional on a year with flow. They are 0 in the mass."""
    dry_share = np.asarray(dry_share)[..., None]
    with np.errstate(divide="ignore"):
        return np.maximum((probabilities - dry_share) / (1 - dry_share), 0)


def as_flows(quantiles: Floats, probabilities: Floats) -> Floats:
    """Quantiles at the probabilities of `among_flowing`: 0 within the mass, and never negative."""
    return np.where(probabilities > 0, np.maximum(quantiles, 0), 0)


def dry_share_quantiles(dry: np.ndarray, years: np.ndarray, probabilities: ArrayLike) -> Floats:
    """Posterior quantiles (site, probability) of the share of dry years, under Jeffreys's prior.

    They are 0 at a site that had no dry year.
    """
    shares = np.zeros((dry.size, np.size(probabilities)))
    seen = dry > 0
    shares[seen] = betaincinv(dry[seen, None] + 0.5, (years - dry)[seen, None] + 0.5, probabilities)
    return shares


def dry_share_draws(dry: np.ndarray, years: np.ndarray, count: int) -> Floats:
    """Evenly spread draws (site, draw) of the share of dry years."""
    return dry_share_quantiles(dry, years, (0.5 + _GOLDEN * np.arange(count)) % 1)
