"""The parts of the default simulator, and the comparison of events."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy.signal import lfilter

import hydrotail as ht
from hydrotail.compound.simulation.blocks import draw_days
from hydrotail.compound.simulation.conditioning import _forecast_weights
from hydrotail.compound.simulation.margins import EmpiricalMargins
from hydrotail.compound.simulation.matching import MatchedBlocks
from hydrotail.compound.simulation.tails import FloodTail
from hydrotail.report.simulation import simulation_section

TIME = pd.date_range("1971", "2010-12-31")


def red_noise(seed, shape, memory):
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], np.random.default_rng(seed).normal(size=shape))


@pytest.fixture(scope="module")
def rivers():
    """Twelve rivers that share their storms, each over groundwater with a memory of about a year."""
    random = np.random.default_rng(0)
    storms = random.exponential(size=TIME.size) * (random.random(TIME.size) < 0.05)
    quick = lfilter([1], [1, -0.6], storms * random.lognormal(0, 0.3, (12, TIME.size)))
    values = np.exp(0.6 * red_noise(1, quick.shape, 0.997)) + 3 * quick**1.5
    return xr.DataArray(values, {"station": list("abcdefghijkl"), "time": TIME}, name="discharge")


def test_the_forecast_from_a_state_is_the_regression_on_it():
    series, spans = red_noise(2, 200_000, 0.9) + red_noise(3, 200_000, 0.99), np.array([1, 4, 16])
    series -= series.mean()
    states = np.column_stack([pd.Series(series).rolling(span).mean() for span in spans])[15:-10]
    expected = np.linalg.lstsq(states, series[25:])[0]
    assert _forecast_weights(series, spans, 10)[:, -1] == pytest.approx(expected, abs=0.005)


def test_a_score_gives_back_the_flow_that_it_came_from(rivers):
    flow = np.maximum(rivers.values[:2] - 0.5, 0).astype("float32")
    margins = EmpiricalMargins(flow, (TIME.day_of_year.values - 0.5) / 366)
    error = abs(margins.flows(margins.scores, np.arange(TIME.size)) - flow)
    assert (error[flow == 0] == 0).all()
    assert np.quantile(error / (flow + 0.1), 0.99) < 0.03


def test_matched_blocks_keep_their_season_and_five_members_use_all_years_alike():
    blocks = MatchedBlocks(red_noise(4, (30, TIME.size), 0.99).astype("float32"), 90, 365.25)
    sources = np.array([blocks.draw(np.random.default_rng(member))[0] for member in range(5)])
    assert np.abs((TIME.day_of_year.values[sources] - TIME.day_of_year.values + 182) % 365 - 182).max() <= 2
    assert sources.size / (np.diff(sources) != 1).sum() == pytest.approx(90 / 0.3, rel=0.35)
    assert np.bincount(TIME.year.values[sources].ravel() - 1971).std() / 365 < 1  # Random blocks give 1.1.


def test_half_of_the_members_exceed_the_record_as_a_second_record_would():
    random = np.random.default_rng(5)
    flow = random.exponential(size=TIME.size).astype("float32")
    tail, maxima = FloodTail(flow, flow, 40), []
    for _ in range(600):
        sources = draw_days(random, TIME.size, 90, 365.25)
        maxima.append(tail.resized(flow[sources], sources, 1 - random.random(TIME.size)).max())
    assert np.mean(maxima > flow.max()) == pytest.approx(0.5, abs=0.06)


@pytest.fixture(scope="module")
def compared(rivers):
    models = {model: ht.compound.simulate(rivers, members=5, model=model) for model in ("hybrid", "arma")}
    return {
        model: ht.compound.compare_simulated(rivers, members)
        .assign({name: members[name].variable for name in ("simulated", "filled_share", "fallback_share")})
        .assign_attrs(model=model)
        for model, members in models.items()
    }


def test_the_default_keeps_floods_and_memory_together(compared):
    found = compared["hybrid"].mean("station")
    for name in ("floods_per_year", "connectedness", "droughts_per_year"):
        assert found[name][1:].mean() == pytest.approx(found[name][0].item(), rel=0.2)
    memory = found.autocorrelation.sel(lag=180)
    assert memory[1:].mean() == pytest.approx(memory[0].item(), abs=0.06)


def test_the_comparison_counts_the_events_of_the_record(rivers, compared):
    floods, droughts = ht.compound.flood_events(rivers), ht.compound.drought_events(rivers)
    record = compared["hybrid"].sel(member=0)
    assert record.floods_per_year.sum() == pytest.approx(len(floods) / 40)
    assert record.long_droughts.sum() == (droughts.duration >= 180).sum()
    assert record.longest_drought.max() == droughts.duration.max()
    assert record.transition_time == ht.compound.transitions(droughts, floods).days.median()


def test_the_report_says_what_members_are_unfit_for(compared):
    spoiled = compared["arma"].copy(deep=True)
    spoiled["long_droughts"][0], spoiled["long_droughts"][1:] = 2, 1
    cautions = " ".join(simulation_section(spoiled, None).cautions)
    assert (
        "not suitable for long droughts (reservoir storage). Droughts of 180 days or more: 12.0, against 24"
        in cautions
    )


def test_a_record_too_short_for_thresholds_is_still_compared(rivers):
    short = rivers[:2, :1500]
    found = ht.compound.compare_simulated(short, ht.compound.simulate(short, members=1))
    assert found.floods_per_year.isnull().all()
    assert found.rank_correlation.notnull().all()
