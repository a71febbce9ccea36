import numpy as np
import pandas as pd
import pytest

import hydrotail as ht


@pytest.fixture(scope="module")
def florida(shared):
    return ht.read_stations(shared / "data/stations/florida-rain/florida_coop_precip_daily.nc").pr


def test_florida_levels_equal_those_of_lmoments3_and_mevpy(shared, florida):
    reference = pd.read_csv(shared / "reference/return-levels/florida-1day.csv")
    expected = reference.set_index(["station", "estimator", "return_period"]).return_level_mm.to_xarray()
    levels = ht.return_levels(florida, durations=["1D"], year_start=1, separation="0h", wet_threshold=1.0)
    assert set(levels.station.values[levels.status == 0]) == set(expected.station.values)
    found = levels.return_level.sel(duration=24).sel(expected.coords).transpose(*expected.dims)
    np.testing.assert_allclose(found, expected, rtol=0.002)


def test_the_blends_50_year_level_is_exceeded_about_one_year_in_50(florida):
    levels = ht.return_levels(florida, estimators="blend").sel(estimator="blend")
    assert not (levels.return_level.diff("duration") < 0).any()
    years = levels.annual_maximum.count(["year", "station"])
    exceeded = (levels.annual_maximum > levels.return_level.sel(return_period=50)).sum(["year", "station"])
    assert ((exceeded / years > 0.015) & (exceeded / years < 0.027)).all()


def test_no_trend_in_florida_is_carried_past_a_gauges_own_record(florida):
    levels = ht.return_levels(florida, estimators=["gev", "gev_ml"], durations="1D", covariate="year")
    levels = levels.isel(station=(levels.status == 0).values).sel(return_period=100).squeeze()
    last = levels.year.where(levels.annual_maximum.notnull()).max("year")
    assert last.min() < 1970
    np.testing.assert_array_equal(levels.covariate_at_site, last)
    ratio = levels.return_level.sel(estimator="gev_ml") / levels.return_level.sel(estimator="gev")
    assert ((ratio > 1 / 3) & (ratio < 3)).all()


def test_gumbel_by_moments_gives_the_table_of_environment_canada(shared):
    table = pd.read_csv(shared / "reference/atlases/eccc.csv")
    table["duration"] = table.duration_minutes / 60
    expected = table.set_index(["station", "duration", "return_period"]).depth_mm.to_xarray()
    maxima = ht.read_stations(shared / "data/stations/rain-maxima/canada.csv", "pr").pr
    levels = ht.return_levels(
        maxima.sel(station=expected.station),
        estimators="gumbel_moments",
        return_periods=expected.return_period.values,
        min_years=10,
    )
    found = levels.return_level.squeeze("estimator").sel(expected.coords).transpose(*expected.dims)
    np.testing.assert_allclose(found, expected, atol=0.051)
