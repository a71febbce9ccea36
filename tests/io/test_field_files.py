"""Each file of an atmospheric field is held to its own level and step."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from hydrotail import InputError
from hydrotail.io.gridded.fields import seasonal_means
from tests.io.files import grid, saved


def field(values, start="2000-01-01", freq="MS"):
    return grid(values, "m", "z", start, freq)


@pytest.mark.parametrize("as_dimension", [False, True])
def test_files_of_different_levels_are_refused(tmp_path, as_dimension):
    paths = []
    for year, level in ((2000, 500), (2001, 850)):
        stored = field(np.ones(12), f"{year}-01-01").assign_coords(level=level)
        paths.append(saved(stored.expand_dims("level") if as_dimension else stored, tmp_path / f"{year}.nc"))
    with pytest.raises(InputError, match=r"different levels \(500.0 and 850.0\)"):
        seasonal_means(paths, "z", ["JJA"])


def test_monthly_files_among_daily_ones_are_refused(tmp_path):
    daily = saved(field(np.ones(365), freq="D"), tmp_path / "a.nc")
    monthly = saved(field(np.ones(12), "2001-01-01"), tmp_path / "b.nc")
    with pytest.raises(InputError, match=r"b\.nc has steps of 1 month"):
        seasonal_means([daily, monthly], "z", ["JJA"])


def test_provisional_era5_fills_only_the_gaps_of_the_final_one(tmp_path):
    versions = xr.concat([field([9] * 12), field([3] * 7 + [np.nan] * 5)], pd.Index([5, 1], name="expver"))
    means = seasonal_means([saved(versions, tmp_path / "a.nc")], "z", ["JJA"])
    np.testing.assert_allclose(means.sel(year=2000), (61 * 3 + 31 * 9) / 92)
