import numpy as np
import pytest
import xarray as xr

import hydrotail as ht
from hydrotail.timing import fitted, published, schemes, tables
from hydrotail.timing.published import Rule
from tests.timing import plain


def test_the_tree_is_the_papers():
    climate = {
        "thaws": [0, 0, 1, 1, 1, np.nan],
        "annual_precipitation": [1201, 1200, 1000, 1000, 1000, np.nan],
        "snow_fraction": [0.5, 0, 0.19, 0.19, 0.2, np.nan],
        "wettest_summer_month": [0, 0, 121, 119, 500, np.nan],
    }
    assert published.classify({name: np.array(row) for name, row in climate.items()}).tolist() == [
        1,
        2,
        3,
        4,
        5,
        0,
    ]


def test_the_adjusted_error_divides_by_the_squared_share():
    predicted, observed = np.array([360, 30, np.nan, np.nan]), np.array([5.0, 10, 10, 10])
    assert published.adjusted_error(predicted, observed) == pytest.approx(15 / 0.25)


def test_a_refit_prefers_a_predictor_that_answers_and_bounds_the_lag():
    observed, days = np.arange(12.0) * 30 + 1, np.full((12, 7), np.nan)
    days[:, 2] = observed - 20
    days[:4, 0] = observed[:4] + np.array([-3, -1, 1, 3])
    rules = published.refit_rules(np.full(12, 4), days, observed)
    assert rules == (*published.TABLE_4[:3], Rule("PD30", 15), published.TABLE_4[4])


def test_consistency_follows_table_1():
    assert schemes.consistency_of(np.array([-15, 16, 45, -46, 75, 76, np.nan])).tolist() == [
        1,
        2,
        2,
        3,
        3,
        4,
        0,
    ]


def test_planted_weights_are_recovered():
    rng = np.random.default_rng(0)
    resultants = rng.uniform(0.5, 1, (2000, 8)) * np.exp(1j * rng.uniform(0, 7, (2000, 8)))
    truth = np.array([0.2, 0, 0, -0.15, 0, 0, 0.1])
    observed = np.angle(resultants[:, 0] + resultants[:, 1:] @ truth) + rng.normal(0, 0.1, 2000)
    assert fitted.fit_weights(resultants[:, 0], resultants[:, 1:], observed) == pytest.approx(
        truth, abs=0.015
    )


def test_blocks_are_compact_even_across_the_date_line():
    lon = np.repeat([179.5, -179.5, 20, 21, np.nan], 5) + np.tile(np.arange(5) / 100, 5)
    blocks = fitted.spatial_blocks(lon, np.zeros(25), 2)
    assert sorted([set(blocks[:10]), set(blocks[10:20]), set(blocks[20:])], key=min) == [{1}, {2}, {3}]


@pytest.fixture(scope="module")
def network():
    """Forty catchments whose floods come 25 days after the peak of the rains."""
    rng, wettest = np.random.default_rng(5), np.arange(40) * 9
    days = (wettest[:, None] + 25 + rng.integers(-15, 16, (40, 22))) % 365 + 1
    flow = plain.floods_on(days, lon=np.arange(40) % 8, lat=np.arange(40) // 8)
    return plain.weather(wettest, mean=np.linspace(0, 20, 40)).assign(discharge=flow)


def test_a_gauges_prediction_never_saw_its_blocks_floods(network):
    before = ht.flood_timing(network)
    block = before.block == 1
    after = ht.flood_timing(
        network.assign(discharge=network.discharge.where(~block, network.discharge.roll(time=40)))
    )
    moved = (after.predicted_day != before.predicted_day).sel(scheme="fitted")
    assert not moved[block].any()
    assert moved[~block].all()


def test_learning_helps_and_the_order_of_gauges_does_not_matter(network):
    timing = ht.flood_timing(network)
    errors = abs(timing.error).mean("station")
    assert errors.sel(scheme="fitted") < errors.sel(scheme="water_balance")
    backwards = ht.flood_timing(network.isel(station=slice(None, None, -1))).sel(station=network.station)
    xr.testing.assert_allclose(backwards.predicted_day, timing.predicted_day, atol=0.05)


def test_the_tables_count_every_scored_gauge(network):
    timing = ht.flood_timing(network, refit=True)
    classes = tables.class_table(timing).set_index("class")
    assert classes["gauges"].iloc[:5].sum() == classes["gauges"]["All"] == 40
    assert classes["mean error"]["All"] == pytest.approx(np.nanmean(np.abs(timing.error[0])), abs=0.051)
    within = int((abs(timing.discrepancy).min("predictor") < 15.5).sum())
    assert tables.consistency_table(timing)["high"].item().startswith(f"{within} (")
    assert tables.predictor_table(timing)["best at"].sum() == 40


def test_gauges_take_their_cells_and_a_fit_carries_over_to_the_map(network):
    grids = {
        name: plain.as_grid(network[name], np.arange(5) + 0.3, np.arange(8) + 359.8) for name in ("pr", "tas")
    }
    gauges = ht.flood_timing(network.discharge, **grids)
    xr.testing.assert_equal(gauges, ht.flood_timing(network))
    at_centres = network.assign_coords(lat=network.lat + 0.3)
    mapped, applied = ht.flood_timing(**grids, fit=gauges), ht.flood_timing(at_centres, fit=gauges)
    np.testing.assert_array_equal(mapped.predicted_day.values.reshape(3, 40), applied.predicted_day)
    assert mapped.predicted_day.sel(scheme="fitted").notnull().all()


@pytest.mark.parametrize("curved", [False, True])
def test_temperature_has_its_own_grid_and_a_cell_beyond_it_has_no_date(network, curved):
    pr = plain.as_grid(network.pr[:10], [0, 1], [178.5, 179.5, -179.5, -178.5, -170])
    tas = plain.as_grid(network.tas[::10], [2.5, 0.5], [179, 181])
    expected = ht.flood_timing(
        pr=pr[..., :4], tas=pr[..., :4].copy(data=tas.values[:, [1, 1]][..., [0, 0, 1, 1]])
    )
    if curved:
        lon, lat = np.meshgrid(tas.lon, tas.lat)
        coords = {"time": tas.time, "lon": (("y", "x"), lon), "lat": (("y", "x"), lat)}
        tas = xr.DataArray(tas.values, coords, ("time", "y", "x"))
    timing = ht.flood_timing(pr=pr.chunk(lon=2), tas=tas)
    xr.testing.assert_equal(timing.isel(lon=slice(4)), expected)
    assert (timing.predicted_status.isel(lon=4) == 1).all()


def test_stations_are_matched_by_name(network):
    some = network.isel(station=[7, 3])
    timing = ht.flood_timing(network.discharge[:8], pr=some.pr, tas=network.tas)
    assert timing.climate_years.values.tolist() == [0, 0, 0, 22, 0, 0, 0, 22]
    xr.testing.assert_equal(timing.predictor_day[:, [7, 3]], ht.flood_timing(some).predictor_day)
