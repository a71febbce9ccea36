import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import hydrotail as ht
from hydrotail.frequency.resampling import Draws
from hydrotail.levels.estimators.registry import ESTIMATORS
from hydrotail.levels.events import YEAR_BITS
from hydrotail.levels.sample import Sample
from hydrotail.levels.settings import Settings
from hydrotail.levels.storms import storm_events
from tests.levels import plain

EVERY_WET_DAY = {"durations": "1D", "year_start": 1, "separation": "0h"}
TRENDING = ["location", "scale", "shape", "location_slope", "scale_slope"]


@pytest.fixture(scope="module")
def rain():
    return plain.as_series(plain.rain_like(np.random.default_rng(5), (14610,), 0.15, 8))


def fit(rain, name, **settings):
    return ht.return_levels(rain, estimators=name, **EVERY_WET_DAY, **settings).squeeze(
        ["estimator", "duration"]
    )


def sample_of(events_by_year):
    depths = np.concatenate(events_by_year)
    years = np.repeat(np.arange(len(events_by_year)), list(map(len, events_by_year)))
    order = np.argsort(depths)
    maxima = np.array([[events.max(initial=0) or np.nan for events in events_by_year]])
    return Sample(
        maxima, depths[order], years[order].astype(np.uint16), np.array([0, depths.size]), 1.0, None
    )


@pytest.mark.parametrize(
    "name", [name for name, estimator in ESTIMATORS.items() if estimator.resampled and not estimator.pool]
)
def test_a_resample_is_the_fit_of_the_years_drawn(name):
    rng, estimator, chances = np.random.default_rng(6), ESTIMATORS[name], np.array([0.5, 0.99, 0.999])
    events = [1 + 8 * rng.weibull(0.7, 0 if year == 3 else rng.integers(30, 70)) for year in range(35)]
    settings = Settings(interval=0.5, resamples=10)
    draws = Draws.of(35, settings.resamples, 1)
    found = estimator.quantile(estimator.fit(sample_of(events), draws, settings), chances)[0]
    for levels, picks in zip(found, draws.picks, strict=True):
        alone = estimator.fit(sample_of([events[year] for year in picks]), Draws.of(35, 0, 1), settings)
        np.testing.assert_allclose(levels, estimator.quantile(alone, chances)[0, 0], rtol=2e-3)


def test_smev_is_the_censored_regression(rain):
    events = np.sort(rain.values[rain > 1])
    variate = np.log(-np.log(1 - np.arange(1, events.size + 1) / (events.size + 1)))
    kept = slice(int(0.9 * events.size), None)
    slope, intercept = np.polyfit(variate[kept], np.log(events[kept]), 1)
    expected = stats.weibull_min(1 / slope, scale=np.exp(intercept)).ppf(0.99 ** (40 / events.size))
    assert fit(rain, "smev", smev_censoring=0.9, return_periods=100).return_level == pytest.approx(expected)


def test_the_tail_test_keeps_its_level_and_rejects_a_power_law():
    rng = np.random.default_rng(7)
    wet = rng.random((200, 10957)) < 0.2
    weibull, pareto = 9 * rng.weibull(0.8, wet.shape), 30 * rng.pareto(4, wet.shape)
    chances = [
        fit(plain.as_series(wet * depths), "smev", wet_threshold=0).smev_tail_p_value
        for depths in (weibull, pareto)
    ]
    assert 0.015 < (chances[0] < 0.05).mean() < 0.1
    assert (chances[1] < 0.05).mean() > 0.5


def test_mev_windows_share_a_weibull_and_keep_their_counts(rain):
    found = fit(rain, "mev", mev_window=4).sel(year=slice(1985, 1988))
    events = rain.loc["1985":"1988"].where(rain > 1)
    scale, shape = plain.weibull(events.dropna("time").values - 1)
    np.testing.assert_allclose([found.mev_scale, found.mev_shape], [[scale] * 4, [shape] * 4], rtol=1e-5)
    np.testing.assert_array_equal(found.mev_events, events.groupby("time.year").count())


def test_likelihood_fits_equal_scipys(rain):
    gev, pot = fit(rain, "gev_ml"), fit(rain, "pot_ml", return_periods=100)
    shape, location, scale = stats.genextreme.fit(
        gev.annual_maximum.values.astype(float), 0, loc=60, scale=20
    )
    found = [gev.gev_ml_location, gev.gev_ml_scale, gev.gev_ml_shape]
    np.testing.assert_allclose(found, [location, scale, -shape], rtol=1e-3, atol=1e-3)
    threshold, *peaks = np.sort(rain.values)[-121:]
    pareto = stats.genpareto(*stats.genpareto.fit(peaks, floc=threshold))
    assert pot.return_level == pytest.approx(pareto.isf(-np.log(0.99) / 3), rel=1e-3)


def test_on_short_samples_the_likelihood_is_never_worse_than_that_of_the_moments_or_is_flagged():
    rng = np.random.default_rng(15)
    maxima = (
        stats.genextreme(rng.uniform(-0.5, 0.5, (200, 1)), 60, 15).rvs((200, 10), rng).clip(1, 3000).round()
    )
    record = plain.as_series(maxima, step="YS").assign_attrs(block_months=12)
    fits = ht.return_levels(record, estimators=["gev", "gev_ml"], min_years=10).squeeze("duration")
    moments, best = (
        stats.genextreme.logpdf(
            maxima.T, -fits[f"{name}_shape"], fits[f"{name}_location"], fits[f"{name}_scale"]
        ).sum(0)
        for name in ("gev", "gev_ml")
    )
    np.testing.assert_array_equal(
        np.isnan(best) | fits.contradicted.any(["estimator", "return_period"]), fits.status != 0
    )
    assert (best >= moments - 1e-4).sum() == np.isfinite(best).sum() > 150


def test_a_trend_is_the_maximum_of_the_plain_likelihood(rain):
    wetter = rain * np.linspace(1, 2, rain.size)
    found = fit(wetter, "gev_ml", covariate="year")
    maxima, decades = found.annual_maximum.values, (found.year.values - 2020) / 10

    def cost(p):
        return -stats.genextreme.logpdf(
            maxima, -p[2], p[0] + p[3] * decades, p[1] * np.exp(p[4] * decades)
        ).sum()

    best = optimize.minimize(cost, [130, 40, 0.1, 10, 0.1], method="Nelder-Mead", options={"maxfev": 3000})
    estimates = np.array([found[f"gev_ml_{name}"] for name in TRENDING]) * [1, 1, 1, 10, 10]
    np.testing.assert_allclose(estimates, best.x, rtol=2e-3, atol=1e-3)
    steady = stats.genextreme.nnlf(stats.genextreme.fit(maxima.astype(float), 0, loc=90, scale=30), maxima)
    assert found.gev_ml_trend_p_value == pytest.approx(stats.chi2.sf(2 * (steady - best.fun), 2), rel=0.01)


def test_peaks_with_a_covariate_maximise_the_plain_poisson_likelihood():
    rng = np.random.default_rng(8)
    index = pd.Series(rng.normal(size=60), np.arange(1981, 2041))
    days = plain.as_series(rng.exponential(size=21915))
    covariate = index[days.time.dt.year.values].values
    rain = (20 + 3 * covariate + 8 * np.exp(0.15 * covariate) * days).round(2)
    found = fit(rain, "pot_ml", covariate=index.drop(1990), covariate_value=1)
    threshold = np.sort(rain.values)[-181]
    peaks = (rain.values > threshold) & (days.time.dt.year.values != 1990)

    def gev(p, at):
        return stats.genextreme(-p[2], p[0] + p[3] * (at - 1), p[1] * np.exp(p[4] * (at - 1)))

    def cost(p):
        each, depths = gev(p, covariate[peaks]), rain.values[peaks]
        return (
            -gev(p, index.drop(1990)).logcdf(threshold).sum()
            - (each.logpdf(depths) - each.logcdf(depths)).sum()
        )

    best = optimize.minimize(cost, [78, 9, 0.01, 11, 0.15]).x
    np.testing.assert_allclose([found[f"pot_ml_{name}"] for name in TRENDING], best, rtol=2e-3, atol=1e-3)


def test_each_storm_gives_one_event_at_every_duration():
    ticks = np.array([0, 3, 0, 4, 0, 0, 9, 0, 0, 5, -1, 0, 0, 2, 2, 2, 2], np.int32)
    events = storm_events(ticks, np.array([1, 3]), 2, 1, np.array([0, 5, 17]), np.array([True, True]))
    assert [sorted(packed >> YEAR_BITS) for packed in events] == [[2, 4, 9], [6, 7, 9]]
    assert list(events[1] % 2**YEAR_BITS) == [0, 1, 1]


def test_storms_are_wet_spells_of_daily_rain(rain):
    levels = ht.return_levels(rain, events="storms", year_start=1)
    assert (levels.mev_events.sum("year") == np.count_nonzero(np.diff(rain > 1, prepend=0) == 1)).all()


@pytest.mark.parametrize(("months", "blocks"), [(1, "MS"), (12, "YS-OCT")])
def test_a_record_of_maxima_gives_the_levels_of_its_series(rain, months, blocks):
    rain = rain.loc["1981-10":"2020-09"]
    maxima = rain.resample(time=blocks).max().assign_attrs(block_months=months)
    expected = ht.return_levels(rain, durations="1D", year_start=10, estimators=["gev", "gumbel"])
    np.testing.assert_allclose(
        ht.return_levels(maxima, year_start=10).return_level, expected.return_level, rtol=1e-6
    )
    with pytest.raises(ht.InputError, match="'mev' needs a daily"):
        ht.return_levels(maxima, estimators="mev")
