import numpy as np
import pytest
from scipy import stats

import hydrotail as ht
from hydrotail.compound import isolines, tails
from hydrotail.compound.distributions import _spread
from hydrotail.compound.joint import Bivariate
from hydrotail.compound.pairs import Ranks
from tests.compound.records import floods_of, network
from tests.compound.test_frequency import model


def pareto_floods(shapes, count, seed=0):
    """A flood of two days every 20 days, whose peak exceeds 2 by a generalised Pareto amount."""
    random = np.random.default_rng(seed)
    values = np.ones((len(shapes), 20 * count))
    for row, shape in zip(values, shapes, strict=True):
        row[5::20] = 2 + stats.genpareto(shape).ppf((random.permutation(count) + 0.5) / count)
        row[6::20] = 1 + (row[5::20] - 1) * random.uniform(0.3, 0.9, count)
    return floods_of(network(values, 10.0 * np.arange(len(shapes))), base=0.5)


@pytest.mark.parametrize("column", ["peak", "volume"])
def test_dropping_small_floods_keeps_the_rare_levels(column):
    floods = pareto_floods([0.15], 150)
    found = ht.compound.design_events(floods[floods[column] > floods[column].median()], [5]).squeeze()
    truth = 2 + stats.genpareto(0.15).isf(20 / (5 * 365.25))
    assert found.univariate_level[0] == pytest.approx(truth, rel=0.08)
    assert found.design[0] == pytest.approx(truth, rel=0.12)


def test_a_threshold_far_below_the_values_gets_a_warning():
    values = stats.genpareto(0.1, 5).rvs(50, random_state=0)
    with pytest.warns(UserWarning, match="small events were dropped"):
        ht.compound.fit_distribution(values, "gpd", threshold=2)


@pytest.mark.parametrize(
    ("truth", "family"),
    [
        (stats.genpareto(0.15), "gpd"),
        (stats.genextreme(-0.15, 5), "gev"),
        (stats.weibull_min(0.6), "weibull"),
    ],
)
def test_predictive_levels_are_exceeded_at_their_stated_rate(truth, family):
    fits = [ht.compound.fit_distribution(one, family) for one in truth.rvs((150, 35), random_state=1)]
    plain = truth.sf([fit.quantile(0.99) for fit in fits]).mean()
    predictive = truth.sf([tails.with_predictive_tail(fit).quantile(0.99) for fit in fits]).mean()
    assert 0.008 < predictive < 0.013 < 0.015 < plain


def test_neighbours_with_heavy_tails_raise_both_levels():
    levels = []
    for shape in (-0.2, 0.4):
        floods = pareto_floods([0.15] + [shape] * 5, 300)
        levels.append(ht.compound.design_events(floods, [200]).univariate_level[0, 0])
    assert (1.05 * levels[0] < levels[1]).all()


def test_univariate_periods_lie_on_either_side_of_the_joint_one():
    floods = pareto_floods([0.1], 60)
    either, both = (ht.compound.design_events(floods, [10], kind=kind) for kind in ("or", "and"))
    assert ((both.univariate_period < 10) & (either.univariate_period > 10)).all()
    assert ((both.design < both.univariate_level) & (either.design > either.univariate_level)).all()


def test_small_events_do_not_choose_a_copula_with_a_weak_upper_tail():
    points = model("gumbel", 3).sample(80, True, seeds=[1])
    small = points[:, 0] < 0.4  # As with one-day floods, whose volume is fixed by their peak.
    points[small, 1] = points[small, 0] / 2
    fit = ht.compound.fit_copula(*points.T, resamples=0)
    assert fit.candidates.bic.idxmin() in ("frank", "clayton", "survival_gumbel")
    assert fit.family in ("gumbel", "joe", "student", "gaussian")


@pytest.mark.parametrize("name", ["gaussian", "frank", "clayton", "gumbel", "joe"])
def test_a_copula_is_fitted_as_well_as_by_a_dense_search(name):
    ranks = Ranks(model("joe", 6).sample(60, seeds=[3]))
    points, (fitted, _) = ranks.through / 61, ranks.fit(name)
    grid = np.linspace(0.01, 0.999, 400) if name == "gaussian" else np.linspace(1, 25, 400)
    assert fitted.loglik(points) > max(model(name, one).loglik(points) for one in grid) - 1e-3


def test_perfect_dependence_is_at_a_bound():
    assert ht.compound.fit_copula(
        range(40), range(40), families="gumbel", resamples=0
    ).candidates.at_bound.all()


def test_an_isoline_that_does_not_exist_is_refused():
    with pytest.raises(ht.InputError, match="no isoline"):
        isolines.layer(Bivariate(model("gumbel", 2)), 1e-14, "or")(np.zeros((1, 1)))


def test_ties_are_spread_evenly_over_their_unit():
    np.testing.assert_allclose(_spread(np.array([[1, 1, 2, 5, 5.0]])), [[0.75, 1.25, 2, 4.75, 5.25]])


def test_a_variable_with_an_upper_bound_keeps_its_median():
    values = -np.random.default_rng(0).exponential(size=50)
    assert tails.lone_margin(values).quantile(0.5) == pytest.approx(-np.log(2), abs=0.25)
