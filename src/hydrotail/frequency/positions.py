"""The plotting positions of observed maxima, with or without historical floods."""

import numpy as np

from hydrotail.core.results import Floats


def exceedance_positions(values: Floats, thresholds: Floats, unseen: Floats, unseen_years: Floats) -> Floats:
    """The annual exceedance probability of each value, after Hirsch and Stedinger (1987).

    A value was recorded because it reached its own entry of ``thresholds``, which is 0 in a gauged year.
    In ``unseen_years`` more years, nothing reached the matching threshold in ``unseen``. Without any
    thresholds, these are the Weibull positions i / (n + 1).
    """
    positions = np.full(values.size, np.nan)
    above, ceiling = 0.0, np.inf
    for level in np.unique([0.0, *thresholds, *unseen])[::-1]:
        band = np.flatnonzero((values >= level) & (values < ceiling))
        below = ((values < level) & (thresholds <= level)).sum() + unseen_years[unseen <= level].sum()
        share = (1 - above) * band.size / max(band.size + below, 1)
        largest_first = band[np.argsort(-values[band], kind="stable")]
        positions[largest_first] = above + share * np.arange(1, band.size + 1) / (band.size + 1)
        above += share
        ceiling = level
    return positions
