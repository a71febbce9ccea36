import json

import xarray as xr

import hydrotail as ht
from hydrotail.jobs import simulation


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
    assert [figure["name"] for figure in section["figures"]] == ["series"]
    assert "no series: 1 (Q005)" in " ".join(section["cautions"])
