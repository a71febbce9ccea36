"""Series of flow: water years, peaks over a threshold, dry rivers, low flows and bad gauges."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import hydrotail as ht
from hydrotail.floods.variables import Flag, Status
from tests.floods.records import annual

ANNUAL = ["regional", "lp3", "gev", "glo", "gumbel"]
GUMBEL = np.random.default_rng(1).permutation(stats.gumbel_r.ppf((np.arange(40) + 0.5) / 40, 100, 30))


def series(changes=(), years=40, step="D"):
    """A steady flow of 1 m³/s from October 1960, but for the {time: flow} given."""
    time = pd.date_range("1960-10-01", f"{1960 + years}-10-01", freq=step, inclusive="left")
    flow = xr.DataArray(np.ones(time.size), {"time": time}, name="discharge", attrs={"units": "m3 s-1"})
    for when, value in dict(changes).items():
        flow.loc[slice(*when) if isinstance(when, tuple) else when] = value
    return flow


def test_a_water_year_is_named_for_its_end_and_needs_most_of_its_days():
    changes = {"1961-09-30": 5, "1961-10-01": 7, "1963-06-01": 3, ("1963-01-01", "1963-01-31"): np.nan}
    result = ht.flood_frequency(series(changes, years=4))
    np.testing.assert_equal(
        result.annual_maximum.to_series().to_dict(), {1961: 5, 1962: 7, 1963: np.nan, 1964: 1}
    )
    assert result.status == Status.TOO_FEW_YEARS
    assert ht.flood_frequency(series(changes, years=4), year_start=1).annual_maximum.sel(year=1961) == 7


def test_the_flood_of_record_counts_although_it_destroyed_the_gauge():
    floods = {f"{1961 + year}-03-01": peak for year, peak in enumerate(GUMBEL)}
    result = ht.flood_frequency(series(floods | {"1970-03-01": 400, ("1970-03-02", "1970-08-01"): np.nan}))
    assert result.annual_maximum.sel(year=1970) == 400
    assert result["flags"] == Flag.INCOMPLETE_YEAR_KEPT


@pytest.mark.parametrize(("step", "statistic"), [("D", "daily mean"), ("6h", "6-hour")])
def test_a_series_gives_the_floods_of_its_maxima_and_says_what_they_are(step, statistic):
    floods = {f"{1961 + year}-03-01 00:00": peak for year, peak in enumerate(GUMBEL)}
    result = ht.flood_frequency(series(floods, step=step))
    xr.testing.assert_allclose(result.return_level, ht.flood_frequency(annual(GUMBEL)).return_level)
    assert result.attrs["flow_statistic"] == statistic


def test_a_water_year_that_starts_in_the_flood_season_is_flagged():
    flow = series({f"{1960 + year}-10-05": peak for year, peak in enumerate(GUMBEL)})
    assert ht.flood_frequency(flow)["flags"] == Flag.SEASON_SPLIT
    assert not ht.flood_frequency(flow, year_start=4)["flags"]


def test_pot_counts_each_flood_once_and_finds_its_pareto_tail():
    peaks = np.r_[50, stats.genpareto.ppf((np.arange(80) + 0.5) / 80, 0.1, 50, 20)]
    flow = series()
    for start, peak in zip(range(30, flow.size, 180), peaks, strict=False):
        flow[start : start + 12] = peak * np.r_[1, np.full(10, 0.8), 0.99]
    result = ht.flood_frequency(flow, estimators=["pot"], return_periods=[100])
    assert (result.pot_rate, result.location.item()) == (2, 50)
    truth = stats.genpareto.isf(-np.log(0.99) / 2, 0.1, 50, 20)
    assert result.return_level.item() == pytest.approx(truth, rel=0.02)
    assert result.lower < truth < result.upper


@pytest.mark.parametrize("estimator", ["regional", "gev", "glo", "gumbel"])
def test_dry_years_are_a_mass_at_zero(estimator):
    dry = ht.flood_frequency(
        annual(np.r_[GUMBEL, np.zeros(60)]), estimators=[estimator], return_periods=[2, 100]
    )
    wet = ht.flood_frequency(annual(GUMBEL), estimators=[estimator], return_periods=[40])
    np.testing.assert_allclose(dry.return_level[0], [0, wet.return_level.item()], rtol=1e-5)
    assert (dry.dry_years, dry.status) == (60, Status.FITTED)


@pytest.mark.parametrize("dry", [0, 2, 8])
def test_the_7q10_is_a_log_pearson_quantile_above_the_dry_years(dry):
    minima = np.r_[np.zeros(dry), GUMBEL[dry:39] / 300]
    weeks = {(f"{1961 + year}-09-28", f"{1961 + year}-10-04"): low for year, low in enumerate(minima)}
    result = ht.flood_frequency(series(weeks), low_flow_days=[7, 14], return_periods=[10]).squeeze()
    logs, probability = np.log(minima[dry:]), (0.1 - dry / 39) / (1 - dry / 39)
    fitted = stats.pearson3(stats.skew(logs, bias=False), logs.mean(), logs.std(ddof=1))
    week = result.sel(days=7)
    assert week.low_flow == pytest.approx(np.exp(fitted.ppf(probability)) if probability > 0 else 0, rel=1e-5)
    assert week.low_flow_lower <= week.low_flow <= week.low_flow_upper
    np.testing.assert_allclose(result.annual_minimum.sel(days=14).dropna("year"), (minima + 1) / 2, rtol=1e-6)


def test_a_trend_and_a_break_are_flagged():
    rising, stepped = GUMBEL + 3 * np.arange(40), GUMBEL + 150 * (np.arange(40) >= 20)
    result = ht.flood_frequency(annual([GUMBEL, rising, stepped]))
    assert (result["flags"] & (Flag.TREND | Flag.BREAK)).values.tolist() == [0, 3, 3]
    assert result.break_year[2] == 1961 + 20
    assert "assumes stationarity: G1, G2" in result.attrs["cautions"]


def test_floods_that_stop_at_the_end_of_a_rating_curve_are_flagged():
    steady = 1000 + GUMBEL / 100
    result = ht.flood_frequency(annual([GUMBEL, steady, GUMBEL.clip(max=150)]))
    assert (result["flags"] & Flag.CAPPED > 0).values.tolist() == [False, False, True]


def test_a_gauge_without_neighbours_is_said_to_have_none():
    placed = annual([GUMBEL, GUMBEL], lat=[45, 46], lon=[5, 5])
    assert "general prior" not in ht.flood_frequency(placed).attrs["assumed"]
    assert "general prior" in ht.flood_frequency(placed[:1]).attrs["assumed"]


def test_bad_gauges_get_a_status_and_leave_the_others_as_they_were():
    gap = np.full(40, np.nan)
    gauges = {
        Status.FITTED: GUMBEL,
        Status.NO_DATA: gap,
        Status.TOO_FEW_YEARS: np.r_[GUMBEL[:9], -999, np.inf, gap[11:]],
        Status.TOO_DRY: np.r_[GUMBEL[:4], np.zeros(36)],
        Status.NO_FIT: np.full(40, 7.0),
    }
    result = ht.flood_frequency(annual(list(gauges.values()), lat=[45] * 5, lon=[5] * 5), estimators=ANNUAL)
    assert result.status.values.tolist() == list(gauges)
    assert result.return_level[..., 1:].isnull().all()
    alone = ht.flood_frequency(annual(GUMBEL), estimators=ANNUAL)
    np.testing.assert_allclose(result.return_level[..., 0], alone.return_level, rtol=1e-6)
    assert "fewer gauged years than `min_years`: G2" in result.attrs["cautions"]


@pytest.mark.filterwarnings("error::RuntimeWarning")
@settings(max_examples=25)
@given(st.lists(st.sampled_from([0, 1, 2, np.nan]) | st.floats(1e-3, 1e6), min_size=12, max_size=30))
def test_any_peaks_give_rising_levels_or_a_status(peaks):
    result = ht.flood_frequency(annual(peaks), estimators=ANNUAL)
    assert (result.return_level + result.upper).notnull().all() == (result.status == Status.FITTED)
    assert not (result.return_level.diff("return_period") < 0).any()
    assert not ((result.lower < 0) | (result.lower > result.upper)).any()


@pytest.mark.parametrize(
    ("flow", "options", "words"),
    [
        (annual(GUMBEL), {"estimators": ["pot"]}, "needs every day"),
        (annual(GUMBEL), {"low_flow_days": [7]}, "need every day"),
        (annual(GUMBEL), {"estimators": ["lp"]}, "Did you mean 'lp3'"),
        (annual(GUMBEL), {"estimators": ["lp3"], "regional_skew": 0.1}, "regional_skew_mse"),
        (annual(GUMBEL), {"return_periods": [1]}, "return_periods"),
        (series().rename("pr").assign_attrs(units="mm"), {}, "use `return_levels`"),
        (series().assign_attrs(units="degC"), {}, "not a unit of river discharge"),
        (series(step="MS"), {}, "days|month"),
    ],
)
def test_what_cannot_be_fitted_is_refused_with_its_cure(flow, options, words):
    with pytest.raises(ht.InputError, match=words):
        ht.flood_frequency(flow, **options)
