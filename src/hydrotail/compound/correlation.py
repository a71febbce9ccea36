"""Rank correlations between many series that have gaps."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydrotail.core.results import Singles

_ROWS_AT_ONCE = 512


def centred_ranks(values: NDArray[np.floating]) -> Singles:
    """Each series (series, step) as its ranks, from −0.5 to 0.5, and 0 in its gaps."""
    return np.nan_to_num(pd.DataFrame(values.T).rank(pct=True).to_numpy(np.float32).T - 0.5)


def pair_correlations(ranks: Singles, known: NDArray[np.bool_], fewest: int) -> Singles:
    """The correlation of each pair of `centred_ranks` over the steps that both have; NaN with too few."""
    present, squares = known.astype(np.float32), ranks**2
    correlation = np.empty((len(ranks), len(ranks)), np.float32)
    for first in range(0, len(ranks), _ROWS_AT_ONCE):
        rows = slice(first, first + _ROWS_AT_ONCE)
        steps = present[rows] @ present.T
        steps[steps < fewest] = np.nan
        own_mean, other_mean = ranks[rows] @ present.T / steps, present[rows] @ ranks.T / steps
        own_variance = squares[rows] @ present.T / steps - own_mean**2
        other_variance = present[rows] @ squares.T / steps - other_mean**2
        varies = np.minimum(own_variance, other_variance) > 1e-6
        covariance = ranks[rows] @ ranks.T / steps - own_mean * other_mean
        correlation[rows] = covariance / np.sqrt(np.where(varies, own_variance * other_variance, np.nan))
    return correlation
