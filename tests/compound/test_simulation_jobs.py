import json

import numpy as np
import pytest
import xarray as xr
from scipy.signal import lfilter

import hydrotail as ht
from hydrotail.config.compound import Compound
from hydrotail.jobs import simulation
from hydrotail.jobs.compound.checking import describe
from hydrotail.jobs.compound.describing import describe_events
from hydrotail.jobs.compound.figures import write_figures
from hydrotail.jobs.compound.members import describe_members


def test_the_job_stores_members_and_names_a_gauge_that_is_too_short(demo_data, tmp_path):
    flow = ht.read_stations(demo_data / "gauges_river.nc").discharge[:5].drop_vars(["lon", "lat"])
    flow[4, 300:] = float("nan")
    flow.to_netcdf(tmp_path / "flow.nc")
    settings = {
        "gauges": str(tmp_path / "flow.nc"),
        "simulation": {"members": 2},
    }
    markers = [tmp_path / f"{name}.done" for name in ("series", "comparison")]
    simulation.simulate_series(settings, 7, *markers)
    simulation.write_figures(markers[1:], tmp_path / "figures" / "section.json")

    stored = xr.open_zarr(tmp_path / "series.zarr").discharge
    assert (stored.values[:, :4] == ht.compound.simulate(flow, members=2, seed=7).values[:, :4]).all()
    section = json.loads((tmp_path / "figures" / "section.json").read_text())
    assert [figure["name"] for figure in section["figures"]] == ["series", "events"]
    assert "three years of data: Q005" in " ".join(section["cautions"])


def test_a_grid_and_its_members_go_through_the_descriptors(tmp_path):
    time = xr.date_range("1990", "2009-12-31")
    shocks = np.random.default_rng(0).exponential(size=(time.size, 3, 4)) ** 2
    coords = {"time": time, "lat": [50.0, 50.5, 51.0], "lon": [5.0, 5.5, 6.0, 6.5]}
    runoff = xr.DataArray(lfilter([0.1], [1, -0.9], shocks + shocks[:, :1, :1], axis=0), coords)
    runoff[:, 0, 0] = np.nan
    runoff.assign_attrs(units="mm/day").rename("runoff").to_netcdf(tmp_path / "runoff.nc")
    grid = {"path": str(tmp_path / "runoff.nc"), "variable": "runoff", "bounds": [4, 49, 6.2, 52]}
    settings = {"grid": grid, "surrogates": 19, "simulation": {"members": 2}}
    record, series, comparison, members = (
        tmp_path / f"{name}.done" for name in ("record", "series", "comparison", "members")
    )
    assert "of 9 cells" in describe(Compound(**settings))[0]
    describe_events(settings, 1, record)
    simulation.simulate_series(settings, 1, series, comparison)
    describe_members(settings, 1, series, record, members)
    write_figures(record, tmp_path / "compound" / "section.json")
    simulation.write_figures([comparison], tmp_path / "simulation" / "section.json", [record, members])

    observed, drawn = (
        xr.open_datatree(marker.with_suffix(".zarr"), engine="zarr") for marker in (record, members)
    )
    expected = ht.compound.flood_events(runoff[..., :3].astype("float32")).stations.events
    assert (observed["floods"].events.values == expected.values).all()
    assert drawn["floods"].synchrony_scale.dims == ("member", "lat", "lon")
    np.testing.assert_allclose(drawn["droughts"].threshold, observed["droughts"].threshold, rtol=1e-6)
    sections = [
        json.loads((tmp_path / name / "section.json").read_text()) for name in ("compound", "simulation")
    ]
    assert "found at 8 cells" in sections[0]["findings"][0]
    assert [figure["name"] for figure in sections[1]["figures"]] == ["series", "events", "regional_members"]


@pytest.mark.parametrize(
    "settings", [{}, {"gauges": "a.nc", "grid": "b.nc"}, {"grid": "b.nc", "event_sets": {}}]
)
def test_a_section_has_gauges_or_a_grid(settings):
    with pytest.raises(ValueError, match="`gauges`"):
        Compound(**settings)
