import json

import pytest
import xarray as xr

import hydrotail as ht
from hydrotail.config.compound import Compound
from hydrotail.jobs import event_sets, simulation


def test_the_job_stores_events_and_names_a_model_that_cannot_be_fitted(demo_data, tmp_path):
    flow = ht.read_stations(demo_data / "gauges_river.nc").discharge[:5].drop_vars(["lon", "lat"])
    flow[4, 300:] = float("nan")
    flow.to_netcdf(tmp_path / "flow.nc")
    settings = {
        "gauges": str(tmp_path / "flow.nc"),
        "event_sets": {"events": 2000, "models": ["heffernan_tawn", "brown_resnick"]},
    }
    with pytest.warns(UserWarning, match="left out"):
        event_sets.simulate_events(settings, 7, tmp_path / "event_sets.done")
    simulation.write_figures([tmp_path / "event_sets.done"], tmp_path / "figures" / "section.json")

    assert xr.open_zarr(tmp_path / "event_sets.zarr").peak.sizes == {"model": 1, "event": 2000, "station": 4}
    section = json.loads((tmp_path / "figures" / "section.json").read_text())
    assert [figure["name"] for figure in section["figures"]] == ["regional_floods"]
    assert section["tables"][0]["name"] == "event_models"
    assert "In held-out years" in section["findings"][1]
    cautions = " ".join(section["cautions"])
    for words in ("Gauge Q005 has too few peaks", "no event set by brown_resnick"):
        assert words in cautions


def test_the_check_names_an_unknown_station(demo_data):
    section = Compound.model_validate({"gauges": "any.nc", "event_sets": {"stations": ["Q001", "X"]}})
    with pytest.raises(ht.InputError, match="'X', not a station"):
        event_sets.describe(section, ht.read_stations(demo_data / "gauges_river.nc").discharge)
