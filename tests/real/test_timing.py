import numpy as np

import hydrotail as ht
from hydrotail.timing.tables import scheme_scores


def test_the_schemes_meet_their_marks_in_the_us_catchments(shared):
    gauges = ht.read_stations(shared / "data/stations/us-catchments/mopex_us_daily.nc")
    timing = ht.flood_timing(gauges, years=(1971, 2000))
    errors = abs(timing.error.isel(station=timing.status.values == 0))
    published, water_balance, fitted = errors.mean("station").values
    assert errors.sizes["station"] == 340
    assert 32 < published < 36
    assert water_balance <= 14.5
    assert fitted <= 14.5
    assert errors.sel(scheme=["water_balance", "fitted"]).notnull().all()
    assert (
        errors.sel(scheme="water_balance").groupby(timing.climate_class[timing.status == 0]).mean()[-1] <= 22
    )
    assert scheme_scores(timing)["% within the margin"].between(85, 95).all()


def test_nothing_was_set_in_britain_and_its_margins_hold(shared):
    timing = ht.flood_timing(ht.read_stations(shared / "data/stations/gb-catchments/catchments.nc"))
    scores = scheme_scores(timing).set_index("scheme")
    assert scores["mean error"]["water_balance"] <= 15
    assert scores["% within the margin"].between(85, 95).all()


def test_floods_come_in_winter_along_the_atlantic_coast_of_iberia(shared):
    pr, tas = (ht.open_grid(shared / f"data/grids/ncep-iberia/NCEP_{name}.nc") for name in ("pr", "2T"))
    days = ht.flood_timing(pr=pr, tas=tas).predicted_day.sel(scheme="water_balance", lon=slice(None, -7))
    assert np.all((days > 320) | (days < 60))
