"""Imputation of missing normal scores, so that a gap does not look like average or dry weather."""

import numpy as np

from hydrotail.core.results import Singles

_DONORS = 8
_VALUES_A_DONOR = 30


def fill_gaps(scores: Singles) -> Singles:
    """Scores (site, step) with each gap filled by a regression on other sites, plus the site's own residuals.

    The most complete sites are filled first, each from the most similar of those before it. The residuals
    are copied in order from its record, which keeps the record's variance and autocorrelation.
    """
    known = np.isfinite(scores)
    filled = np.where(known, scores, 0)
    order = np.lexsort((filled.sum(axis=1), -known.sum(axis=1)))
    filled, known = filled[order], known[order]
    for site in np.flatnonzero(~known.all(axis=1)):
        have = known[site]
        likeness = np.abs(filled[:site] @ filled[site])
        donors = np.argsort(-likeness)[: min(_DONORS, have.sum() // _VALUES_A_DONOR)]
        design = np.vstack([filled[donors], np.ones(have.size)]).T
        expected = design @ np.linalg.lstsq(design[have], filled[site, have])[0]
        residuals = (filled[site] - expected)[have]
        filled[site, ~have] = expected[~have] + np.resize(residuals, (~have).sum())
    return filled[np.argsort(order)]
