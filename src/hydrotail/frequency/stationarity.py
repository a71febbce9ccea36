"""Tests by ranks of whether a series of annual values is steady."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr

from hydrotail.core.results import Floats


@dataclass(frozen=True)
class Changes:
    """Sen's slope for a year and the two-sided p-value of the Mann-Kendall test; and the first year after
    Pettitt's (1979) break, with its p-value."""

    slope: Floats
    trend_p_value: Floats
    break_year: Floats
    break_p_value: Floats


def find_changes(values: Floats, years: Floats) -> Changes:
    """Test each row of values (site, year), leaving out NaN. A row needs at least two values."""
    size = np.isfinite(values).sum(axis=-1)
    order = np.argsort(np.isnan(values), axis=-1, kind="stable")[:, : size.max()]
    values, years = np.take_along_axis(values, order, -1), np.asarray(years, float)[order]
    rises = values[:, None, :] - values[:, :, None]
    signs = np.nan_to_num(np.sign(rises))
    earlier, later = np.triu_indices(values.shape[-1], 1)

    ties = np.maximum((rises == 0).sum(axis=-1), 1)
    variance = (size * (size - 1) * (2 * size + 5) - ((ties - 1) * (2 * ties + 5)).sum(axis=-1)) / 18
    score = np.maximum(np.abs(signs[:, earlier, later].sum(axis=-1)) - 1, 0)

    contrast = np.abs(signs.sum(axis=-1).cumsum(axis=-1))
    after = np.minimum(contrast.argmax(axis=-1) + 1, size - 1)
    return Changes(
        slope=np.nanmedian(rises[:, earlier, later] / (years[:, later] - years[:, earlier]), axis=-1),
        trend_p_value=2 * ndtr(-score / np.sqrt(np.maximum(variance, 1))),
        break_year=years[np.arange(size.size), after],
        break_p_value=np.minimum(2 * np.exp(-6 * contrast.max(axis=-1) ** 2 / (size**3 + size**2)), 1),
    )
