"""Each family's compiled formulas against SciPy, far into the tails."""

from itertools import pairwise

import numpy as np
import pytest

from hydrotail.hci.models.families import FAMILIES
from hydrotail.hci.models.links import LINKS
from hydrotail.hci.sampling.likelihood_code import Form, Kind, log_likelihood
from hydrotail.stats.native import evaluate
from tests.hci import plain

PARAMETERS = {
    "normal": [(0, 1), (-30, 0.1), (500, 80)],
    "lognormal": [(0, 1), (3, 0.1), (-2, 2.5)],
    "beta": [(0.3, 4), (0.05, 6), (0.5, 2), (0.7, 400)],
    "gamma": [(2, 0.4), (1, 1), (50, 7), (0.01, 300)],
    "poisson": [(0.02,), (3,), (700,)],
    "negative_binomial": [(0.5, 0.3), (6, 3), (200, 40)],
    "bernoulli": [(1e-6,), (0.4,), (0.999,)],
    "gev": [(40, 10, 0.0), (40, 10, 1e-7), (0, 1, 0.4), (5, 2, -0.15)],
    "gpd": [(5, 0.0), (5, -1e-7), (0.1, 0.5), (3, -0.15)],
}
CHANCES = np.array([1e-12, 1e-6, 1e-3, 0.1, 0.45])


def cases(name):
    """Rows of kind, lower, upper and the parameters on their links' scales."""
    family, rows = FAMILIES[name], []
    for natural in PARAMETERS[name]:
        law = plain.LAWS[name](*natural)
        values = np.unique(np.r_[law.ppf(CHANCES), law.isf(CHANCES)])
        values = (
            values[values >= 0] if family.discrete else values[(values > 1e-30) | (family.support[0] < 0)]
        )
        values = values[(values < 1 - 1e-9) | (name != "beta")]
        linked = [LINKS[link].forward(p) for link, p in zip(family.links.values(), natural, strict=True)]
        rows += [(Kind.EXACT, value, value, *linked) for value in values]
        rows += [(Kind.BELOW, -np.inf, value, *linked) for value in values[values < family.support[1]]]
        rows += [(Kind.ABOVE, value, np.inf, *linked) for value in values[values > family.support[0]]]
        inner = values[(values > family.support[0]) & (values < family.support[1])]
        rows += [(Kind.BETWEEN, *ends, *linked) for ends in pairwise(inner)]
    return np.array(rows).T


def compiled(name, kind, lower, upper, predictors, single=False, at_edge=False):
    """The value and its slope in each predictor."""
    family = FAMILIES[name]
    start = np.where(kind <= Kind.BELOW, upper, lower - family.discrete)
    features = [*family.features(start), *family.features(np.where(kind == Kind.BETWEEN, upper, start))]
    tails = not (single and family.tail_needs_double)
    links, count = tuple(family.links.values()), len(predictors)
    form = Form(
        name, links, (), 0, False, len(features) // 2, tails, at_edge, intervals=tails and not at_edge
    )

    def formula(*lanes):
        return log_likelihood(form, [row.bare for row in lanes[count:]], lanes[:count])

    return evaluate(formula, *predictors, kind, *features, single=single)[: 1 + count]


def scipy_value(name, lower, upper, predictors):
    links = FAMILIES[name].links.values()
    natural = [plain.INVERSE_LINKS[link](row) for link, row in zip(links, predictors, strict=True)]
    return plain.log_chance(plain.LAWS[name](*natural), lower, upper)


@pytest.mark.parametrize("name", FAMILIES)
def test_values_and_slopes_agree_with_scipy_whether_exact_or_censored(name):
    kind, lower, upper, *predictors = cases(name)
    value, *slopes = found = compiled(name, kind, lower, upper, predictors)
    np.testing.assert_allclose(value, scipy_value(name, lower, upper, predictors), rtol=1e-9, atol=1e-9)
    for slope, nudge in zip(slopes, 1e-5 * np.eye(len(predictors))[:, :, None], strict=True):
        ends = [scipy_value(name, lower, upper, predictors + k * nudge) for k in (-2, -1, 1, 2)]
        np.testing.assert_allclose(slope, np.dot([1, -8, 8, -1], ends) / 12e-5, rtol=1e-5, atol=1e-6)
    rough = compiled(name, kind, lower, upper, predictors, single=True)
    in_single = (kind == Kind.EXACT) | (not FAMILIES[name].tail_needs_double)
    np.testing.assert_allclose(rough[1:, in_single], found[1:, in_single], rtol=2e-3, atol=2e-3)


def test_the_shortcut_at_the_ends_of_the_beta_is_as_good_as_the_full_tail():
    kind, lower, upper = np.array([[Kind.BELOW, -np.inf, 1e-4], [Kind.ABOVE, 0.9999, np.inf]] * 3).T
    predictors = [np.repeat([-3, 0, 2.0], 2), np.log(np.repeat([0.5, 5, 50], 2))]
    value = compiled("beta", kind, lower, upper, predictors, at_edge=True)[0]
    np.testing.assert_allclose(value, scipy_value("beta", lower, upper, predictors), atol=1e-7)


def test_a_value_beyond_a_bounded_tail_is_impossible_and_exerts_no_force():
    kind, lower, upper = np.array([[Kind.EXACT, 9, 9], [Kind.ABOVE, 9, np.inf], [Kind.BELOW, -np.inf, 9]]).T
    value, *slopes = compiled("gpd", kind, lower, upper, [np.zeros(3), np.full(3, -0.25)])
    assert list(value) == [-np.inf, -np.inf, 0]
    assert not np.any(slopes)


@pytest.mark.parametrize("name", FAMILIES)
def test_predictions_use_the_same_distribution(name):
    natural = PARAMETERS[name][-1]
    assert FAMILIES[name].law(*natural).stats() == pytest.approx(plain.LAWS[name](*natural).stats())
