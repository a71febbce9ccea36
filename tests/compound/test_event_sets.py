import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import hydrotail as ht
from hydrotail.compound.event_sets import conditional, max_stable

MODELS = ["heffernan_tawn", "vine", "fisher", "brown_resnick"]
LON = np.array([0, 0.3, 0.9, 2.0, 3.5])
KM = 111.19 * np.abs(LON - LON[:, None])


def as_peaks(values):
    count = values.shape[1]
    coords = {
        "station": list("abcde")[:count],
        "lon": ("station", LON[:count]),
        "lat": ("station", [0.0] * count),
    }
    return xr.DataArray(values, coords, ("event", "station"), attrs={"events_per_year": 5})


@pytest.fixture(scope="module")
def storms():
    """A Brown–Resnick process with Gumbel margins."""
    return as_peaks(10 + max_stable.draw_logs(KM / 150, 1500, np.random.default_rng(0)))


@pytest.fixture(scope="module", params=MODELS)
def model(request, storms):
    return ht.compound.fit_event_model(storms, request.param)


def test_regional_peaks_worked_by_hand():
    values = np.ones((3, 731))
    values[0, [100, 400]], values[1, [102, 600]], values[2, [99, 401]] = [9, 8], [7, 6], [3, np.nan]
    flow = xr.DataArray(values, {"station": list("abc"), "time": pd.date_range("2000", periods=731)})
    peaks = ht.compound.regional_peaks(flow, ht.compound.flood_events(flow, threshold=5))
    np.testing.assert_array_equal(peaks, [[9, 7, 3], [8, 1, np.nan], [1, 6, 1]])
    assert peaks.events_per_year == pytest.approx(1.5, abs=0.005)


def test_the_max_stable_sampler_has_the_closed_form_extremal_coefficients():
    logs = max_stable.draw_logs(KM / 150, 40_000, np.random.default_rng(1))
    coefficients = 1 / np.exp(-np.maximum(logs[:, [1]], logs)).mean(axis=0)
    assert coefficients == pytest.approx(2 * stats.norm.cdf(np.sqrt(KM[1] / 150 / 2)), rel=0.02)


def test_brown_resnick_recovers_its_variogram():
    peaks = as_peaks(max_stable.draw_logs((KM / 200) ** 1.3, 4000, np.random.default_rng(2)))
    fitted = ht.compound.fit_event_model(peaks, "brown_resnick").parameters
    assert fitted == pytest.approx({"range_km": 200, "smoothness": 1.3}, rel=0.1)


def test_fisher_recovers_its_correlations_and_degrees():
    correlation = np.exp(-KM / 600)
    squares = stats.multivariate_t(shape=correlation, df=4, seed=3).rvs(5000) ** 2
    fitted = ht.compound.fit_event_model(as_peaks(squares), "fisher").parameters
    assert fitted["degrees"] == 4
    assert fitted["correlation"] == pytest.approx(correlation, abs=0.05)


def test_the_vine_recovers_a_clayton_pair():
    rng = np.random.default_rng(4)
    clayton = (1 + rng.exponential(size=(2000, 2)) / rng.gamma(1 / 3, size=(2000, 1))) ** (-1 / 3)
    pair = ht.compound.fit_event_model(as_peaks(clayton), "vine").parameters["vine"].get_pair_copula(0, 0)
    assert (pair.family.name, pair.rotation) == ("clayton", 0)
    assert pair.parameters.item() == pytest.approx(3, rel=0.1)


def test_heffernan_tawn_recovers_a_planted_regression():
    rng = np.random.default_rng(5)
    given = 1.6 + rng.exponential(size=20_000)
    other = 0.6 * given + given**0.3 * rng.normal(0.2, 0.5, given.size)
    assert conditional._regress(np.c_[given, other], 0)[:, 1] == pytest.approx([0.6, 0.3], abs=0.05)


def test_simulated_events_keep_the_margins_and_exceed_the_record(model, storms):
    drawn = model.simulate(20_000)
    chances = [0.2, 0.5, 0.9, 0.99]
    np.testing.assert_allclose(drawn.quantile(chances, "event"), storms.quantile(chances, "event"), rtol=0.04)
    assert (drawn.max("event") > storms.max("event")).sum() >= 3
    xr.testing.assert_identical(model.simulate(50, seed=3), model.simulate(50, seed=3))


def test_the_chance_of_a_regional_flood_is_near_the_truth(model):
    logs = max_stable.draw_logs(KM / 150, 100_000, np.random.default_rng(6))
    flooded = (np.exp(-np.exp(-logs)) > 1 + np.log(1 - 1 / 5) / 5).sum(axis=1)
    truth = [1 - np.exp(-5 * (flooded >= count).mean()) for count in (1, 3)]
    found = model.regional_probability([0.2, 0.6], 5, events=30_000).squeeze()
    assert found.probability.values == pytest.approx(truth, rel=0.2)
    assert ((found.lower < found.probability) & (found.probability < found.upper)).all()


@pytest.mark.parametrize("name", ["heffernan_tawn", "vine"])
def test_independent_sites_have_the_closed_form_chance(name):
    fitted = ht.compound.fit_event_model(as_peaks(np.random.default_rng(7).random((3000, 3))), name)
    expected = 1 - np.exp(-5 * (1 - (1 + np.log(0.9) / 5) ** 3))
    assert fitted.regional_probability(1 / 3, 10).probability.item() == pytest.approx(expected, rel=0.06)


@pytest.mark.parametrize("name", MODELS)
def test_gaps_and_dry_rivers_work_and_the_rest_are_named(storms, name):
    peaks = storms[:400].copy()
    peaks[:150, 1], peaks[:, 2], peaks[:, 3], peaks[30:, 4] = np.nan, (peaks[:, 2] - 11).clip(0), 0, np.nan
    fitted = ht.compound.fit_event_model(peaks, name)
    drawn = fitted.simulate(4000)
    assert fitted.left_out == ["d", "e"]
    assert (drawn[:, 2] == 0).mean() == pytest.approx((peaks[:, 2] == 0).mean().item(), abs=0.04)
    assert stats.spearmanr(drawn[:, 0], drawn[:, 1]).statistic > 0.6


def test_too_few_events_are_said_not_fitted(storms):
    with pytest.raises(ht.InputError, match="Too few events"):
        ht.compound.fit_event_model(storms[:40])
    with pytest.raises(ht.InputError, match="`lon` and `lat`"):
        ht.compound.fit_event_model(storms.drop_vars("lon"), "brown_resnick")
    with pytest.raises(ht.InputError, match="events_per_year"):
        ht.compound.fit_event_model(storms.drop_attrs()).regional_probability()


def test_heffernan_tawn_floods_each_site_as_often_as_its_margin_says():
    rng = np.random.default_rng(8)
    values = 3 * rng.normal(size=(300, 1)) + rng.normal(size=(300, 20))
    drawn = conditional.HeffernanTawn(stats.rankdata(values, axis=0) / 301).draw(50_000, rng)
    assert (drawn > 0.99).mean() == pytest.approx(0.01, rel=0.1)


def test_brown_resnick_finds_a_range_far_below_the_distances():
    peaks = as_peaks(max_stable.draw_logs(KM / 25, 2000, np.random.default_rng(9)))
    fitted = ht.compound.fit_event_model(peaks, "brown_resnick")
    assert fitted.parameters == pytest.approx({"range_km": 25, "smoothness": 1}, rel=0.25)
    assert not fitted.cautions


@pytest.mark.parametrize(
    ("own", "words"), [(1e-9, "fully dependent"), (1, "does not decay with distance|upper bound")]
)
def test_a_fit_that_stops_at_a_bound_says_so(own, words):
    rng = np.random.default_rng(10)
    # The farthest station is tied most closely to the rest, which no variogram allows.
    values = rng.normal(size=(500, 1)) + own * rng.normal(size=(500, 5)) * [1, 1, 1, 0.5, 0.1]
    assert re.search(words, ht.compound.fit_event_model(as_peaks(values), "brown_resnick").cautions[0])


def test_held_out_years_rank_a_wrong_model_last():
    independent = as_peaks(np.random.default_rng(11).random((1000, 5)))
    scores = ht.compound.score_event_models(independent, ["fisher", "vine"], shares=0.4, return_periods=2)
    chance = stats.binom.sf(1, 5, np.log(2) / 5)
    assert list(scores.model) == ["vine", "fisher"]
    assert scores.expected[0].item() == pytest.approx(1000 * chance, rel=0.1)
    assert scores.observed.item() == pytest.approx(1000 * chance, rel=0.15)


def test_a_model_never_sees_the_years_on_which_it_is_scored():
    values = np.random.default_rng(12).random((400, 2))
    odd = np.arange(400) // 5 % 2 == 1
    values[odd, 1], values[~odd, 1] = values[odd, 0], 1 - values[~odd, 0]
    # Only the short odd years have joint floods, so the long even ones are expected to have many.
    dates = pd.to_datetime([f"{1900 + event // 5}" for event in range(400)])
    peaks = as_peaks(values).assign_coords(date=("event", dates))[~odd | (np.arange(400) % 5 < 2)]
    scores = ht.compound.score_event_models(peaks, "vine", shares=1, return_periods=2, events=5000)
    assert scores.observed.item() == 11  # ln 2 / 5 of the 80 events in odd years.
    assert scores.expected.item() == pytest.approx(200 * np.log(2) / 5, rel=0.2)


def test_a_model_that_cannot_be_scored_is_named(storms):
    scores = ht.compound.score_event_models(storms[:200].drop_vars("lon"), ["brown_resnick", "fisher"])
    assert list(scores.model) == ["fisher"]
    assert "brown_resnick was not scored" in scores.attrs["cautions"]
