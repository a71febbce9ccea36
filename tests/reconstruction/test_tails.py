"""The calibrated tail, the limits of counts, and sizes that carry the uncertainty of the GEV."""

from functools import cache

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats
from scipy.special import logit

import hydrotail as ht
from hydrotail.frequency.distributions import gumbel_variate
from hydrotail.frequency.fiducial import fiducial_draws
from hydrotail.hci.records.probabilities import fit_margins
from hydrotail.reconstruction import annual, outlook
from hydrotail.reconstruction.counts import total_exceedances
from hydrotail.reconstruction.mixture import Mixture
from hydrotail.reconstruction.tabulated import NODES
from hydrotail.reconstruction.tail import Tail, fit_tail
from hydrotail.report.reconstruction import build_section
from hydrotail.report.reconstruction_figures import Choices
from hydrotail.report.reconstruction_tables import count_table
from tests.reconstruction import plain
from tests.reconstruction.planted import GAUGED, field_of, fit_of, noise_indices, posterior_of, simulate
from tests.reconstruction.test_extremes import season

GEV_TAIL = Tail(np.zeros(4), np.array(0.0))
TRUTH = noise_indices(years=np.arange(1900, 2000))
POSTERIOR = posterior_of(TRUTH.sel(year=GAUGED), stations=40)


def beta(mean, concentration):
    """One year in which nothing is unknown."""
    return Mixture(logit([mean]), np.zeros(1), np.zeros(1), np.log(concentration), 0.0)


def with_gev_tail(values, seed=0):
    """The values above the 2-year event, drawn again for a season that brings a third of such events."""
    lowest = 0.5 ** (1 / 3)
    return values.where(values <= 0.5, np.random.default_rng(seed).uniform(lowest, 1, values.shape) ** 3)


VALUES = with_gev_tail(simulate(POSTERIOR, TRUTH.sel(year=GAUGED)))


@cache
def past(tail):
    return ht.reconstruct_extremes(fit_of(POSTERIOR, VALUES), field_of(TRUTH), tail=tail)


def test_a_slope_of_one_continues_the_beta_with_the_tail_of_the_annual_gev():
    # Beta(1, 2) has F(u) = 1 - (1 - u)², so F(0.5) = 0.75 = 0.5 ** 0.415.
    found = GEV_TAIL.cdf(beta(1 / 3, 3.0), np.array([0.2, 0.5, 0.9, 0.999]))[0]
    np.testing.assert_allclose(found, [0.36, 0.75, 0.9**0.41504, 0.999**0.41504], atol=1e-5)


@given(
    st.floats(0.005, 0.9),
    st.floats(1, 60),
    st.lists(st.floats(-1, 1), min_size=4, max_size=4),
    st.floats(0, 1),
)
def test_every_tail_is_a_distribution_function(mean, concentration, log_decay, weight):
    cdf = Tail(np.array(log_decay), np.array(weight)).cdf(beta(mean, concentration), NODES)[0]
    assert cdf[0] >= 0
    assert (np.diff(cdf) >= -1e-12).all()
    assert 1 - 1e-4 < cdf[-1] <= 1


def test_no_2_year_event_is_all_but_impossible():
    dry = beta(0.005, 50.0)
    assert stats.beta.sf(0.5, 0.25, 49.75) < 1e-16
    found = GEV_TAIL.cdf(dry, np.array([0.01, 0.5]))[0]
    np.testing.assert_allclose(found, 0.9802 * stats.beta.cdf([0.01, 0.5], 0.25, 49.75), rtol=1e-4)


def test_the_tail_follows_its_formula():
    log_decay, values = np.array([-0.3, 0.2, 0.5, -0.1]), np.array([0.6, 0.85, 0.95, 0.98, 0.9995])
    anchors = stats.beta.cdf([0.5, 0.9], 1.2, 2.8)
    found = Tail(log_decay, np.array(0.4)).cdf(beta(0.3, 4.0), values)[0]
    np.testing.assert_allclose(1 - found, 1 - plain.tail_cdf(log_decay, 0.4, anchors, values), rtol=1e-4)


@pytest.mark.parametrize("censoring", [(1e-4, 1 - 1e-4), (0.6, 0.95)])
def test_the_fit_is_the_mode_of_the_posterior(censoring):
    random = np.random.default_rng(0)
    shapes = random.uniform(1, 3, (2, 300))
    observed, anchors = random.beta(*shapes), stats.beta.cdf([0.5, 0.9], *shapes[..., None])
    observed[:5] = 1.0, 0.995, 0.0, 0.5, np.nan
    mode = optimize.minimize(
        lambda x: -plain.tail_log_posterior(x[:4], x[4], anchors, observed, censoring),
        np.zeros(5),
        method="Powell",
        bounds=[(-2, 2)] * 4 + [(0, 1)],
        options={"ftol": 1e-9},
    ).x
    tail = fit_tail(anchors, observed, censoring)
    np.testing.assert_allclose([*tail.log_decay, tail.weight], mode, atol=5e-3)


def test_without_exceedances_the_tail_is_that_of_the_gev():
    tail = fit_tail(np.tile([0.8, 0.99], (3, 1)), np.array([0.1, 0.4, np.nan]), (0.0, 1.0))
    np.testing.assert_array_equal([*tail.log_decay, tail.weight], 0)


def test_the_calibrated_tail_has_the_true_counts_where_the_beta_misses_them():
    shares = (1 - np.array([0.5, 0.9, 0.99]) ** (1 / 3)) / (1 - 0.5 ** (1 / 3))
    true = int((VALUES > 0.5).sum()) * shares
    scores = {tail: past(tail)["verification/P/overall"].sel(scheme="blocks") for tail in ("beta", None)}
    np.testing.assert_allclose(scores[None]["expected_exceedances"][:2], true[:2], rtol=0.15)
    assert true[2] / 1.5 < scores[None]["expected_exceedances"][2] < true[2] * 1.5
    assert scores["beta"]["expected_exceedances"][2] > true[2] * 1.5
    assert scores[None]["crps"] < scores["beta"]["crps"]


@pytest.mark.parametrize(
    ("scheme", "years"), [("blocks", range(1940, 1946)), ("even_odd", range(1941, 2000, 2))]
)
def test_held_out_years_have_no_part_in_their_own_tail(scheme, years):
    held = VALUES["year"].isin(years).values
    changed = VALUES.copy()
    changed[:, held] = 0.995
    trees = past(None), ht.reconstruct_extremes(fit_of(POSTERIOR, changed), field_of(TRUTH))
    before, after = (
        tree["verification/P/by_year/expected_exceedances"].sel(scheme=scheme, return_period=100).values
        for tree in trees
    )
    np.testing.assert_array_equal(after[held], before[held])
    assert (after[~held] > 2 * before[~held]).all()


def test_the_published_method_keeps_the_beta_unless_told_otherwise():
    fit, field = fit_of(POSTERIOR.isel(P_station=[0, 1]), VALUES[:2]), field_of(TRUTH)
    usual, named, calibrated = (
        ht.reconstruct_extremes(fit, field, "published", tail=tail) for tail in (None, "beta", "calibrated")
    )
    assert usual.identical(named)
    assert (usual.attrs["tail"], calibrated.attrs["tail"]) == ("beta", "calibrated")
    with pytest.raises(ht.InputError, match="`tail`"):
        ht.reconstruct_extremes(fit, field, tail="pareto")


def yearly(expected, observed):
    counts = {"expected_exceedances": expected, "observed_exceedances": observed}
    return xr.Dataset({name: (("case", "year"), np.atleast_2d(own)) for name, own in counts.items()})


@pytest.mark.parametrize(
    ("expected", "observed", "law"),
    [
        ([5] * 4, [5, 5, 5, 5], stats.poisson(20)),
        ([5] * 4, [0, 0, 0, 20], stats.nbinom(20 / 14, 1 / 15)),  # A scatter of 300 about a total of 20
        ([0.01] * 4, [0, 0, 0, 0], stats.poisson(0.04)),
        ([0] * 4, [0, 0, 0, 0], stats.poisson(0)),
        ([5000] * 4, [5000] * 4, stats.poisson(20_000)),
    ],
)
def test_the_limits_of_a_count_widen_with_the_scatter_between_years(expected, observed, law):
    totals = total_exceedances(yearly(expected, observed)).squeeze()
    limits = [totals["exceedances_lower"], totals["exceedances_upper"]]
    np.testing.assert_allclose(limits, law.ppf([0.05, 0.95]), rtol=1e-4)


@pytest.mark.parametrize("correlation", [0, 0.3, 0.6])
@pytest.mark.parametrize("probability", [0.15, 0.025, 0.0025])
def test_the_limits_hold_the_count_when_neighbours_flood_together(probability, correlation):
    random = np.random.default_rng(0)
    weather = random.normal(size=(2000, 40))
    given_weather = (stats.norm.ppf(probability) + correlation**0.5 * weather) / (1 - correlation) ** 0.5
    observed = random.binomial(300, stats.norm.cdf(given_weather))
    totals = total_exceedances(yearly(np.full(observed.shape, 300 * probability), observed))
    count = observed.sum(axis=1)
    held = float(((totals["exceedances_lower"] <= count) & (count <= totals["exceedances_upper"])).mean())
    # Most records lack the one storm that would make up much of the count of the rarest event.
    least = 0.75 if (probability, correlation) == (0.0025, 0.6) else 0.85
    assert least < held < 0.95


def test_the_table_of_counts_sums_the_seasons():
    table = count_table({"DJF": past("beta"), "JJA": past(None)}).frame.set_index("season")
    observed = [int((level < VALUES).sum()) for level in (0.5, 0.9, 0.99)]
    assert table.loc["JJA", "observed_exceedances"].tolist() == observed
    counts = table[["expected_exceedances", "observed_exceedances"]]
    total = counts.loc["DJF"].to_numpy() + counts.loc["JJA"].to_numpy()
    np.testing.assert_allclose(counts.loc["all seasons"], total, atol=0.11)


@pytest.mark.parametrize(("tail", "misses"), [("beta", True), (None, False)])
def test_the_report_names_an_event_whose_count_is_off(tail, misses, monkeypatch):
    monkeypatch.setattr("hydrotail.report.reconstruction_figures.season_figures", lambda *_: [])
    section = build_section({"DJF": past(tail)}, Choices())
    assert f"and {int((VALUES > 0.99).sum())} observed." in section.findings[-1]
    assert any("100-year P in DJF" in caution for caution in section.cautions) == misses


def described_records(stations, years, shape=0.1):
    """Margins fitted to records of one known GEV, and the results for a year like any other."""
    law = stats.genextreme(-shape, 50, 10)
    records = law.rvs((stations, years), random_state=np.random.default_rng(0))
    maxima = xr.DataArray(records, {"station": np.arange(stations), "year": np.arange(years)})
    margins = fit_margins(maxima, maxima)
    laws = [outlook.values_needed([10, 100])[None]] * stations
    return law, margins, outlook.describe(laws, margins["probability"][:, :1], [10, 100], margins)


def test_the_limits_of_a_return_level_hold_the_true_one_nine_times_in_ten():
    law, _, results = described_records(400, 30)
    true = law.ppf([0.9, 0.99])
    held = (results["return_level_lower"] < true) & (results["return_level_upper"] > true)
    np.testing.assert_allclose(held.mean("station"), 0.9, atol=0.04)


def test_an_upper_quantile_of_size_is_exceeded_as_often_as_it_says():
    law, margins, results = described_records(400, 20)
    exceeded = law.sf(results["size_quantile"].sel(quantile=0.95)).mean()
    plug_in = law.sf(
        stats.genextreme.ppf(0.95, -margins["shape"], margins["location"], margins["scale"])
    ).mean()
    assert plug_in > 0.065
    assert exceeded == pytest.approx(0.05, abs=0.012)


def test_sizes_agree_with_simulation_from_all_draws_of_the_gev():
    _, margins, results = described_records(3, 25)
    draws = fiducial_draws(margins["annual_maximum"].values, gumbel_variate)
    fitted = stats.genextreme(-margins["shape"], margins["location"], margins["scale"])
    for station, median in enumerate(fitted.median()):
        law = stats.genextreme(-draws.shape[station], draws.location[station], draws.scale[station])
        # Each draw's rate of exceedance is scaled to that of the 2-year event at the fitted size.
        rates = -np.log((np.arange(200) + 100.5) / 300)[:, None] * law.logcdf(median) / np.log(0.5)
        sizes = law.ppf(np.exp(-rates))
        expected = np.quantile(sizes, (np.array([0.75, 0.9, 0.95]) - 1 / 3) * 1.5)
        np.testing.assert_allclose(results["size_quantile"][station, 0, -3:], expected, rtol=0.01)


def test_a_year_multiplies_the_calibrated_tails_of_its_seasons():
    first, second = season([0.5] * 3), season([0.5] * 3)
    steep = Tail(np.full(4, np.log(2)), np.array(0.0))
    first = annual.Season(first.mixtures.assign(steep.to_dataset()), first.margins, first.quiet)
    year, _ = annual.combine({"JFMAMJ": first, "JASOND": second}, [10])
    # At twice the GEV's slope, the rate falls from ln 2 by the square of ln 0.9 / ln 0.5.
    expected = 1 - 0.9 * np.exp(-(np.log(0.9) ** 2) / np.log(2))
    np.testing.assert_allclose(year["exceedance_probability"], expected, rtol=1e-4)


@pytest.mark.parametrize("stored", [2, 1, 0])
def test_a_year_has_limits_only_if_every_season_stored_its_annual_maxima(stored):
    maxima = stats.gumbel_r.ppf((np.arange(30)[None] + 0.5) / 30, 50, 10)
    own = season([0.5] * 3)
    margins = own.margins.assign(annual_maximum=(("station", "calendar_year"), maxima))
    parts = [annual.Season(own.mixtures, margins, own.quiet)] * stored + [own] * (2 - stored)
    year, _ = annual.combine(dict(zip(["JASOND", "JFMAMJ"], parts, strict=True)), [10])
    assert ("return_level_upper" in year) == (stored == 2)
    assert year["size_quantile"].notnull().all()
