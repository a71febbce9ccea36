import numpy as np
import pytest
import pyvinecopulib as pv
from scipy import optimize, stats

import hydrotail as ht
from hydrotail.compound.association import measures
from hydrotail.compound.joint import Bivariate, Vine
from hydrotail.compound.pairs import FAMILIES, dominated
from tests.compound.records import floods_of, rivers

TRUTHS = {
    "gev": (stats.genextreme(-0.15, 10, 3), None, (10, 3, 0.15)),
    "gpd": (stats.genpareto(0.2, 5, 2), 5, (5, 2, 0.2)),
    "weibull": (stats.weibull_min(0.8, scale=4), None, (4, 5, 1.25)),
}


def model(name, *parameters):
    family, rotation, _ = FAMILIES[name]
    return pv.Bicop.from_family(
        getattr(pv.BicopFamily, family), rotation, np.reshape(parameters, (-1, 1)).astype(float)
    )


@pytest.fixture(scope="module")
def gumbel():
    """Gumbel's copula of θ = 2, with a GEV and a GPD margin."""
    u, v = model("gumbel", 2).sample(1000, seeds=[1]).T
    return ht.compound.fit_copula(
        TRUTHS["gev"][0].ppf(u), TRUTHS["gpd"][0].ppf(v), families=["gumbel"], resamples=0
    )


def test_measures_match_scipy_and_tails_are_counted_by_hand():
    x, y = np.array([1, 2, 2, 3, 4, 5, 6, 7, 8, 9.0]), np.array([3, 1, 2, 2, 5, 4, 9, 6, 7, 30.0])
    expected = [test(x, y).statistic for test in (stats.pearsonr, stats.spearmanr, stats.kendalltau)]
    # The lowest two are events 0 and half of 1 and 2 for x; 1 and half of 2 and 3 for y.
    np.testing.assert_allclose(measures(x[None], y[None], 0.2)[0], [*expected, 1 / 2, (0.5 + 0.25) / 2])


def test_dependence_leaves_out_incomplete_events_and_brackets_its_estimate():
    flow = rivers(np.random.default_rng(0), 2, 20)
    events = floods_of(flow.where(np.arange(flow.sizes["time"]) % 50 > 0), threshold=4)
    result = ht.compound.dependence(events, "peak", "volume").sel(station="B", measure="kendall")
    own = events[events.complete & (events.station == "B")]
    assert result.events == len(own) < (events.station == "B").sum()
    assert result.lower < result.estimate < result.upper
    assert result.estimate == pytest.approx(stats.kendalltau(own.peak, own.volume).statistic)


@pytest.mark.parametrize("family", TRUTHS)
def test_distributions_recover_their_parameters_and_match_scipy(family):
    truth, threshold, parameters = TRUTHS[family]
    sample = truth.ppf((np.arange(20_000) + 0.5) / 20_000)
    fit = ht.compound.fit_distribution(sample, threshold=threshold)
    assert fit.family == family
    assert (fit.location, fit.scale, fit.shape) == pytest.approx(parameters, rel=0.01)
    values = np.array([-1, 6, 12, 30])
    np.testing.assert_allclose(
        [fit.cdf(values), fit.pdf(values)], [truth.cdf(values), truth.pdf(values)], atol=1e-3
    )
    levels = fit.return_level([10, 100], events_per_year=2, resamples=19)
    np.testing.assert_allclose(levels.level, truth.isf([1 / 20, 1 / 200]), rtol=0.005)


def test_the_statistics_match_scipy_and_a_wrong_family_is_rejected():
    sample = TRUTHS["gev"][0].rvs(200, random_state=1)
    fit = ht.compound.fit_distribution(sample, "gev")
    known = {"c": -fit.shape, "loc": fit.location, "scale": fit.scale}
    expected = [
        stats.goodness_of_fit(
            stats.genextreme, sample, known_params=known, statistic=name, n_mc_samples=1
        ).statistic
        for name in ("ad", "cvm")
    ]
    np.testing.assert_allclose(fit.goodness_of_fit().statistic, expected)
    assert (fit.goodness_of_fit().p_value > 0.05).all()
    with pytest.warns(UserWarning, match="far above the threshold"):
        wrong = ht.compound.fit_distribution(sample, "gpd", threshold=0)
    assert (wrong.goodness_of_fit().p_value < 0.01).all()


@pytest.mark.parametrize(("family", "threshold"), [("gev", None), ("gpd", None), ("gpd", 0)])
def test_no_observed_value_is_made_impossible(family, threshold):
    for sample in np.random.default_rng(0).beta(3, 1.5, (50, 25)):
        probabilities = ht.compound.fit_distribution(sample, family, threshold=threshold).cdf(sample)
        assert 0 < probabilities.min() < probabilities.max() < 1


def test_whole_days_are_not_mistaken_for_misfit():
    days = stats.genpareto(0.1, 0.5, 2).rvs(500, random_state=0).round()
    fit = ht.compound.fit_distribution(days, "gpd", threshold=0)
    assert (fit.location, fit.scale) == pytest.approx((0.5, 2), rel=0.1)
    assert (fit.goodness_of_fit(resamples=99).p_value > 0.05).all()


def test_the_empirical_copula_matches_its_plain_twin():
    ranks = stats.rankdata(np.random.default_rng(0).integers(8, size=(50, 2)), "max", axis=0).astype(np.int64)
    expected = (ranks[:, None] >= ranks).all(axis=2).sum(axis=1)
    np.testing.assert_array_equal(dominated(ranks, ranks[:, 0].argsort()), expected)


@pytest.mark.parametrize(
    ("name", "parameters"),
    [
        ("gaussian", [-0.6]),
        ("student", [0.5, 3]),
        ("frank", [6]),
        ("clayton", [2]),
        ("gumbel", [2]),
        ("joe", [3]),
        ("survival_gumbel", [2]),
        ("clayton_90", [2]),
        ("gumbel_270", [2]),
    ],
)
def test_a_family_and_its_parameters_are_recovered(name, parameters):
    even = stats.qmc.Halton(2, scramble=False).random(1201)[1:]
    fit = ht.compound.fit_copula(even[:, 0], model(name, *parameters).hinv1(even), resamples=39)
    assert fit.family == name
    assert fit.parameters == pytest.approx(parameters, rel=0.1)


def test_heavy_ties_do_not_bias_the_copula_or_reject_it():
    u, v = model("gumbel", 3).sample(400, True, seeds=[2]).T
    fit = ht.compound.fit_copula(np.ceil(stats.expon.ppf(u)), v, resamples=99)
    assert (fit.family, fit.p_value > 0.05) == ("gumbel", True)
    assert fit.parameters == pytest.approx([3], rel=0.07)


def test_a_copula_that_does_not_fit_says_so():
    fit = ht.compound.fit_copula(*model("clayton", 4).sample(200, seeds=[1]).T, families=["gumbel", "joe"])
    assert fit.family == "gumbel"
    assert (fit.candidates.p_value < 0.05).all()


def test_return_periods_match_the_closed_forms(gumbel):
    theta, u, v = gumbel.parameters[0], np.array([0.5, 0.9, 0.999]), np.array([0.7, 0.9, 0.99])
    level = np.exp(-(((-np.log(u)) ** theta + (-np.log(v)) ** theta) ** (1 / theta)))
    chances = {
        "or": 1 - level,
        "and": 1 - u - v + level,
        "kendall": 1 - level + level * np.log(level) / theta,
        "conditional": (1 - u - v + level) / (1 - v),
    }
    for kind, chance in chances.items():
        np.testing.assert_allclose(
            gumbel.return_period(u, v, kind=kind, events_per_year=1.5), 1 / (1.5 * chance), rtol=1e-5
        )


@pytest.mark.parametrize("theta", [0.5, 8])
def test_a_clayton_vine_matches_the_closed_forms(theta):
    # Clayton's copula in three dimensions is a vine whose third pair has the parameter θ / (1 + θ).
    vine = Vine(
        [1, 2, 0], model("clayton", theta), model("clayton", theta), model("clayton", theta / (1 + theta))
    )

    def copula(*u):
        return (sum(one**-theta for one in u) - len(u) + 1) ** (-1 / theta)

    u, v, w = 0.9, 0.95, 0.8
    assert vine.cdf(np.array([[u, v, w]])) == pytest.approx(copula(u, v, w), rel=1e-6)
    survival = 1 - u - v - w + copula(u, v) + copula(u, w) + copula(v, w) - copula(u, v, w)
    assert vine.survival(np.array([[u, v, w]])) == pytest.approx(survival, rel=1e-5)
    for t in (0.5, 0.95):
        rest = (1 - t**theta) / theta
        assert Bivariate(model("clayton", theta)).beyond_level(t) == pytest.approx(1 - t - t * rest, rel=1e-4)
        assert vine.beyond_level(t) == pytest.approx(
            1 - t - t * rest - t * (1 + theta) * rest**2 / 2, rel=0.03
        )


def test_three_variables_are_fitted_by_a_vine():
    normal = stats.multivariate_normal(cov=[[1, 0.3, 0.7], [0.3, 1, 0.6], [0.7, 0.6, 1]], seed=0)
    x, y, z = np.exp(normal.rvs(1500).T / 2)
    fit = ht.compound.fit_copula(x, y, np.ceil(3 * z), families=["gaussian"], resamples=19)
    assert fit.parameters == pytest.approx([0.7, 0.6, (0.3 - 0.42) / np.sqrt(0.51 * 0.64)], abs=0.05)
    periods = [fit.return_period(0.9, 0.8, 0.95, kind=kind) for kind in ("or", "kendall", "and")]
    assert periods == sorted(periods)
    assert periods[2] == pytest.approx(1 / normal.cdf(stats.norm.ppf([0.1, 0.2, 0.05])), rel=0.1)
    event = fit.design_event(50, kind="and")
    assert fit.return_period(
        *(one.cdf(value) for one, value in zip(fit.margins, event, strict=True))
    ) == pytest.approx(50)


@pytest.mark.parametrize("kind", ["and", "or", "kendall"])
def test_an_isoline_has_one_return_period_and_the_design_event_is_its_mode(gumbel, kind):
    options, (first, second) = {"kind": kind, "events_per_year": 2}, gumbel.margins
    line = gumbel.isoline(50, **options)[::20]
    np.testing.assert_allclose(
        gumbel.return_period(first.cdf(line.x), second.cdf(line.y), **options), 50, rtol=1e-3
    )
    event, copula = gumbel.design_event(50, **options), model("gumbel", *gumbel.parameters)

    def density_on_line(x):
        u = first.cdf(x)
        v = optimize.brentq(lambda v: gumbel.return_period(u, v, **options) - 50, 0.5, 1 - 1e-7)
        return copula.pdf(np.array([[u, v]]))[0] * first.pdf(x) * second.pdf(second.quantile(v))

    assert density_on_line(event.x) > max(density_on_line(event.x * 0.99), density_on_line(event.x * 1.01))


def test_design_limits_bracket_the_event_and_samples_follow_the_fit(gumbel):
    limits, event = gumbel.design_interval(100, resamples=19), gumbel.design_event(100)
    assert (limits.loc["lower"] < event).all()
    assert (event < limits.loc["upper"]).all()
    assert (gumbel.sample(200_000) > event).all(axis=1).mean() == pytest.approx(0.01, rel=0.07)


def test_design_events_say_where_there_are_too_few():
    flow = rivers(np.random.default_rng(0), 2, 30)
    flow[1, 2500:] = np.nan
    events = ht.compound.flood_events(flow)
    result = ht.compound.design_events(events, [10, 100], kind="or")
    assert "Too few" in result.note[1].item()
    assert result.design[1].isnull().all()
    assert result.design[0, 0, 0] < result.design[0, 1, 0]
    # An OR design peak is exceeded, by itself, less than once in its period.
    assert (events[events.station == "A"].peak > result.design[0, 0, 0].item()).sum() <= 5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda fit: ht.compound.fit_copula(range(19), range(19)), "Too few events"),
        (lambda fit: ht.compound.fit_copula(range(30), [1] * 30), "same in every event"),
        (lambda fit: ht.compound.fit_copula(range(30), range(31)), "one length"),
        (lambda fit: ht.compound.fit_copula(range(30), range(30), families=["gumble"]), "'gumbel'"),
        (lambda fit: ht.compound.fit_distribution(range(9)), "Too few events"),
        (lambda fit: ht.compound.fit_distribution(range(30), "gpd", threshold=5), "below the threshold"),
        (lambda fit: fit.return_period(250, 0.9), "margins"),
        (lambda fit: fit.return_period(0.9, 0.9, kind="kendal"), "'kendall'"),
        (lambda fit: fit.design_event(0.5), "`return_period` is 0.5"),
    ],
)
def test_bad_input_names_its_cure(gumbel, call, message):
    with pytest.raises(ht.InputError, match=message):
        call(gumbel)
