import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from hydrotail.stats import circular


@given(st.integers(0, 10**6), st.floats(-np.pi, np.pi), st.floats(0.3, 30))
def test_mean_and_concentration_agree_with_scipy(seed, centre, kappa):
    angles = np.random.default_rng(seed).vonmises(centre, kappa, 25)
    resultant = circular.mean_resultant(np.append(angles, np.nan))
    assert resultant / abs(resultant) == pytest.approx(np.exp(1j * stats.circmean(angles)))
    assert abs(resultant) == pytest.approx(1 - stats.circvar(angles))


def test_dates_meet_across_new_year():
    resultant = circular.mean_resultant(circular.angle_of([363, 365, 2, 4]))
    assert circular.day_of(np.angle(resultant)) == 1
    assert circular.days_between([1, 365, 100], [365, 1, 300]).tolist() == [1, -1, 165]
    assert circular.day_of(-1e-12) == 1


def test_a_leap_year_is_also_one_turn():
    assert circular.angle_of([184, 367], 366) == pytest.approx([np.pi, 2 * np.pi])


@given(st.integers(0, 10**6), st.floats(0, 7))
def test_kuipers_statistic_is_the_sum_of_scipys_one_sided_ones_from_any_origin(seed, origin):
    turns = np.random.default_rng(seed).beta(2, 3, 16)
    spread = sum(stats.kstest(turns, "uniform", alternative=side).statistic for side in ("less", "greater"))
    angles = np.append(2 * np.pi * turns + origin, np.nan)
    assert circular.kuiper_statistic(angles) == pytest.approx(spread * (4 + 0.155 + 0.06))


def test_kuipers_p_values_match_stephens_table():
    chances = circular.kuiper_p_value([1.537, 1.620, 1.747, 1.862, 2.001, 0.1])
    assert chances == pytest.approx([0.15, 0.10, 0.05, 0.025, 0.01, 1], abs=5e-4)


def test_kuipers_test_keeps_its_level():
    angles = np.random.default_rng(1).uniform(0, 2 * np.pi, (20_000, 25))
    assert (circular.kuiper_p_value(circular.kuiper_statistic(angles)) < 0.1).mean() == pytest.approx(
        0.1, abs=0.01
    )


@pytest.mark.parametrize("kappa", [1, 3, 20])
def test_the_interval_holds_the_true_mean_nine_times_in_ten(kappa):
    angles = np.random.default_rng(2).vonmises(0, kappa, (5000, 25))
    missed = np.abs(np.angle(circular.mean_resultant(angles))) > circular.mean_margin(angles, 0.9)
    assert missed.mean() == pytest.approx(0.1, abs=0.025)


def test_two_seasons_are_dated_across_new_year():
    days = np.r_[np.arange(-9, 12) % 365, np.arange(195, 206)]
    seasons = circular.two_seasons(circular.angle_of(days))
    assert circular.day_of([seasons.main, seasons.second]) == pytest.approx([1, 200])


@pytest.mark.parametrize(
    ("draw", "least", "most"),
    [
        (lambda rng: rng.uniform(0, 365, 30), 0, 0.05),
        (lambda rng: rng.normal(100, 60, 30), 0, 0.03),
        (lambda rng: rng.gamma(2, 30, 30), 0, 0.03),
        (lambda rng: rng.normal(np.repeat([100, 280], [18, 12]), 20), 0.85, 1),
    ],
    ids=["uniform", "broad", "skewed", "two"],
)
def test_a_second_season_is_found_where_there_is_one(draw, least, most):
    rng = np.random.default_rng(3)
    found = [circular.two_seasons(circular.angle_of(draw(rng))) is not None for _ in range(400)]
    assert least <= np.mean(found) <= most
