import json
import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hydrotail as ht
from hydrotail.config.compound import Compound
from hydrotail.jobs.compound.checking import describe
from hydrotail.jobs.compound.describing import describe_events
from hydrotail.jobs.compound.figures import write_figures
from hydrotail.report.compound import compound_section


@pytest.fixture(scope="module")
def rivers(demo_data):
    return xr.load_dataset(demo_data / "gauges_river.nc")[["discharge"]].isel(station=slice(5))


def described(folder, rivers, **settings):
    rivers.to_netcdf(folder / "rivers.nc")
    section = Compound(gauges=folder / "rivers.nc", surrogates=19, **settings)
    describe_events(section.settings(), 1, folder / "descriptors.done")
    return xr.open_datatree(folder / "descriptors.zarr", engine="zarr", decode_timedelta=False).load()


def test_bad_stations_are_reported_and_the_rest_described(tmp_path, rivers):
    rivers = rivers.copy(deep=True)
    rivers.discharge[0, 700:], rivers.discharge[1, :-2200] = np.nan, np.nan
    months = pd.date_range("1970-01-01", "2015-12-01", freq="MS", name="time")
    pd.DataFrame({"nao": np.random.default_rng(0).standard_normal(months.size)}, months).to_csv(
        tmp_path / "nao.csv"
    )
    with pytest.warns(UserWarning, match="Q001"):
        store = described(tmp_path, rivers, covariates=tmp_path / "nao.csv", kind="and", station="Q004")
    expected = ht.compound.drought_events(ht.read_stations(tmp_path / "rivers.nc").discharge[1:])
    np.testing.assert_allclose(pd.read_csv(tmp_path / "droughts.csv").deficit, expected.deficit, rtol=1e-6)
    floods = pd.read_csv(tmp_path / "floods.csv")
    assert (floods.design_volume > floods.volume).all()
    assert list(store["floods"].design.notnull().all(["return_period", "characteristic"])) == [0, 0, 1, 1, 1]
    write_figures(tmp_path / "descriptors.done", tmp_path / "figures" / "section.json")
    section = json.loads((tmp_path / "figures" / "section.json").read_text())
    assert f"{len(expected):,} droughts were found at 4 stations" in section["findings"][1]
    assert any(re.search(r"too short a record.*: Q001", line) for line in section["cautions"])
    assert len(section["figures"]) == 6
    assert "covariates" in [table["name"] for table in section["tables"]]


def test_one_short_gauge_without_a_position_still_gets_a_section(tmp_path, rivers):
    gauge = rivers.isel(station=[0], time=slice(1100)).drop_vars(["lon", "lat"])
    section = compound_section(described(tmp_path, gauge, min_years=2))
    assert [figure.name for figure in section.figures] == ["coverage", "regional_curves"]
    assert any("no maps" in line for line in section.cautions)
    assert "nan" not in " ".join(section.findings)


@pytest.mark.parametrize(
    ("settings", "message"), [({"station": "Q01"}, "not among"), ({"min_years": 60}, "min_years")]
)
def test_the_check_refuses_what_cannot_work(demo_data, settings, message):
    with pytest.raises(ht.InputError, match=message):
        describe(Compound(gauges=demo_data / "gauges_river.nc", **settings))
