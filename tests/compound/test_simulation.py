import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats
from scipy.signal import lfilter
from scipy.special import expit

import hydrotail as ht
from hydrotail.compound.simulation.arma import SeasonalArma
from hydrotail.compound.simulation.blocks import draw_days
from hydrotail.compound.simulation.gaps import fill_gaps
from hydrotail.compound.simulation.kappa import fit_kappa
from hydrotail.compound.simulation.phases import Fourier, Wavelet
from hydrotail.stats.lmoments import LMoments

MODELS = ["hybrid", "fourier", "wavelet", "arma", "bootstrap"]
TIME = pd.date_range("1981", "2010-12-31")


def red_noise(rng, shape, memory=0.8):
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], rng.normal(size=shape))


@pytest.fixture(scope="module")
def flow():
    """A river; one that follows it by two days; a half-gauged one; one that runs dry; and a short record."""
    noise = red_noise(np.random.default_rng(0), (5, TIME.size))
    scores = 0.8 * noise[0] + 0.6 * noise
    scores[0], scores[1] = noise[0], np.roll(scores[1], 2)
    values = np.exp(0.7 * scores + np.cos(2 * np.pi * (TIME.day_of_year.values - 100) / 365))
    values[2, :5000], values[3], values[4, 500:] = np.nan, np.maximum(values[3] - 0.6, 0), np.nan
    return xr.DataArray(values, {"station": list("abcde"), "time": TIME}, attrs={"units": "m3 s-1"})


@pytest.fixture(scope="module", params=MODELS)
def members(request, flow):
    return ht.compound.simulate(flow, members=4, model=request.param)


def test_members_keep_margins_seasons_and_dry_days(flow, members):
    for probability in (0.5, 0.9, 0.99):
        ratio = members[:, :4].quantile(probability, ["member", "time"]) / flow[:4].quantile(
            probability, "time"
        )
        assert ratio.values == pytest.approx(1, abs=0.1)
    monthly = [one.sel(station="a").groupby("time.month").median(...).values for one in (members, flow)]
    assert monthly[0] == pytest.approx(monthly[1], rel=0.2)
    dry = (members == 0).mean(["member", "time"]).values
    assert dry[:3].tolist() == [0, 0, 0]
    assert dry[3] == pytest.approx((flow[3] == 0).mean().item(), abs=0.02)


def test_members_keep_persistence_and_the_ties_between_sites(flow, members):
    found = ht.compound.compare_simulated(flow, members).sel(station=list("abcd"), other=list("abcd"))
    for name in ("rank_correlation", "autocorrelation"):
        assert abs(found[name][1:].mean("member") - found[name][0]).max() < 0.06
    first, second = np.log(members.values[0, :2])
    assert np.argmax([np.corrcoef(first, np.roll(second, -lag))[0, 1] for lag in range(5)]) == 2


def test_gaps_are_filled_and_a_short_record_is_named(members):
    assert members.dims == ("member", "station", "time")
    assert members.simulated.values.tolist() == [True, True, True, True, False]
    assert members[:, :4].notnull().all()
    assert members[:, 4].isnull().all()
    assert members[:, 2, :5000].std() == pytest.approx(members[:, 2, 5000:].std().item(), rel=0.2)


def test_only_the_bootstrap_cannot_exceed_the_record(flow, members):
    assert (members.max(["member", "time"]) > 1.001 * flow.max("time")).any() == (
        members.model != "bootstrap"
    )


def test_a_seed_fixes_each_member(flow, members):
    again = ht.compound.simulate(flow, members=1, model=members.model)
    xr.testing.assert_equal(again, members[:1])
    assert not np.allclose(members[0, 0], members[1, 0])


def test_members_go_through_the_events(members):
    events = ht.compound.drought_events(members[:, :3])
    assert set(events.member) == {1, 2, 3, 4}


def test_the_comparison_agrees_with_pandas(flow):
    found = ht.compound.compare_simulated(flow, flow.expand_dims(member=[1])).sel(member=1)
    table = flow[:4].to_pandas().T
    np.testing.assert_allclose(found.rank_correlation[:4, :4], table.corr("spearman"), atol=2e-3)
    assert found.autocorrelation.sel(lag=5, station="a") == pytest.approx(
        table.a.rank().autocorr(5), abs=2e-3
    )
    high = table > table.quantile(0.99)
    assert found.joint_high[0, 1] == pytest.approx(high.b[high.a].mean(), abs=0.01)


@pytest.mark.parametrize(("k", "h"), [(-0.3, 0.6), (0.2, -0.4), (-0.1, 1.5), (0.0, 0.0), (-0.45, -0.2)])
def test_kappa_recovers_scipys_distribution_from_its_l_moments(k, h):
    truth = stats.kappa4(h, k, loc=5, scale=2)
    legendre = [np.polynomial.Legendre.basis(order, [0, 1]) for order in range(4)]
    chance = expit(np.arange(-30, 35, 0.05))
    terms = truth.ppf(chance) * chance * (1 - chance) * 0.05
    l1, l2, l3, l4 = (terms @ weight(chance) for weight in legendre)
    kappa = fit_kappa(LMoments(*np.array([[l1], [l2], [l3 / l2], [l4 / l2]])))
    chances = np.array([0.01, 0.5, 0.999])
    assert kappa.quantile(chances) == pytest.approx(truth.ppf(chances), rel=1e-3)


def test_no_kappa_lies_above_the_generalised_logistic():
    assert np.isnan(fit_kappa(LMoments(*np.array([[1.0], [0.5], [0.3], [0.3]]))).k)


def test_fourier_keeps_every_cross_spectrum():
    scores = red_noise(np.random.default_rng(1), (2, 1001)).astype("float32")
    before, after = np.fft.rfft(scores), np.fft.rfft(Fourier(scores).draw(np.random.default_rng(2)))
    np.testing.assert_allclose(
        (after[0] * after[1].conj())[1:], (before[0] * before[1].conj())[1:], rtol=2e-3
    )


def test_wavelets_keep_a_restless_spell_in_its_place():
    scores = (np.random.default_rng(3).normal(size=(1, 8000)) * np.repeat([1, 3], 4000)).astype("float32")
    drawn = Wavelet(scores).draw(np.random.default_rng(4))[0]
    assert [drawn[:4000].std(), drawn[4000:].std()] == pytest.approx([1, 3], rel=0.1)
    assert abs(np.corrcoef(drawn, scores[0])[0, 1]) < 0.15


def test_the_arma_recovers_each_seasons_coefficients():
    month = np.arange(72_000) // 30 % 12
    truth = np.where(np.arange(12)[:, None] < 6, [1.1, -0.3, 0.4], [0.9, -0.2, 0.5])
    shocks, series = np.random.default_rng(5).normal(size=month.size), np.zeros(month.size)
    for day in range(2, month.size):
        series[day] = truth[month[day]] @ [series[day - 1], series[day - 2], shocks[day - 1]] + shocks[day]
    fitted = SeasonalArma(series[None].astype("float32"), month, 360).coefficients[0]
    assert fitted.reshape(2, 6, 3).mean(axis=1) == pytest.approx(truth[[0, 6]], abs=0.06)


@pytest.mark.parametrize("seed", range(5))
def test_blocks_stay_in_the_record_and_in_their_season(seed):
    sources = draw_days(np.random.default_rng(seed), TIME.size, 90, 365.25)
    assert sources.min() >= 0
    apart = (TIME.day_of_year[sources] - TIME.day_of_year + 182) % 365 - 182
    assert np.abs(apart).max() <= 2
    assert (np.diff(sources) == 1).mean() > 0.98


def test_a_filled_gap_has_the_variance_and_correlation_of_the_rest():
    noise = red_noise(np.random.default_rng(6), (2, 20_000))
    scores = np.array([noise[0], 0.6 * noise[0] + 0.8 * noise[1]])
    scores[1, 8000:] = np.nan
    gap = fill_gaps(scores)[:, 8000:]
    assert [gap[1].std(), np.corrcoef(gap)[0, 1]] == pytest.approx([1, 0.6], abs=0.05)


@pytest.mark.parametrize("model", MODELS)
def test_a_dry_bed_a_constant_and_a_model_calendar_pass(model):
    time = xr.date_range("2001", periods=1800, calendar="360_day")
    values = np.array([np.zeros(1800), np.full(1800, 3), np.random.default_rng(7).normal(size=1800)])
    drawn = ht.compound.simulate(
        xr.DataArray(values, {"time": time}, ("station", "time")), members=1, model=model
    )[0]
    np.testing.assert_allclose(drawn[:2], values[:2], rtol=1e-6)
    assert drawn[2].std() == pytest.approx(1, abs=0.1)


def test_bad_input_is_named(flow):
    for series, arguments, message in [
        (flow, {"model": "furier"}, "'furier'.*'fourier'"),
        (flow, {"members": 0}, "members"),
        (flow[:, :400], {}, "three years"),
        (flow[:, ::5], {}, "daily"),
        (flow.to_dataset(name="q"), {}, "DataArray"),
    ]:
        with pytest.raises(ht.InputError, match=message):
            ht.compound.simulate(series, **arguments)
