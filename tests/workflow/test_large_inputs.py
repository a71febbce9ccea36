"""One run of a study whose gauges are many files, and whose grid is at a URL that needs credentials."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hydrotail as ht
from tests.io.serving import serving
from tests.levels import plain
from tests.workflow.running import succeeds, write_config

GAUGES, YEARS = 501, 4
SETTINGS = {"estimators": ["blend"], "durations": ["1D"], "min_years": 3, "year_start": 1}
TARGETS = ["levels/gauges.done", "levels/grid.done"]


def write_ghcn(folder, rng):
    folder.mkdir()
    months = pd.date_range("2001", periods=12 * YEARS, freq="MS").strftime("%Y%m")
    tenths = (10 * plain.rain_like(rng, (GAUGES, months.size, 31), 0.3, 8)).astype(int)
    cells = [f"{value:5}   " for value in range(tenths.max() + 1)]
    for number, record in enumerate(tenths.tolist()):
        rows = zip(months, ("".join(cells[value] for value in days) for days in record), strict=True)
        (folder / f"{number}.dly").write_text("".join(f"XX{number:09}{m}PRCP{days}\n" for m, days in rows))


@pytest.mark.filterwarnings("ignore:Consolidated metadata")
def test_the_rules_tile_the_gauges_and_keep_no_secret(tmp_path, monkeypatch):
    pytest.importorskip("aiohttp")
    rng = np.random.default_rng(2)
    write_ghcn(tmp_path / "gauges", rng)
    rain = plain.as_series(plain.rain_like(rng, (2, 3, 1461), 0.3, 8), dims=("lat", "lon"))
    rain = rain.assign_coords(lat=[1, 2], lon=[1, 2, 3]).assign_attrs(units="mm")
    rain.rename("pr").to_zarr(tmp_path / "rain.zarr")
    monkeypatch.setenv("HYDROTAIL_QUERY", "sig=sesame")
    with serving(tmp_path) as server:
        server.fault = lambda key, request: None if request.path.endswith("?sig=sesame") else 403
        levels = {"gauges": "gauges", "grid": f"http://{server.host}/rain.zarr?$HYDROTAIL_QUERY", **SETTINGS}
        output = succeeds("hydrotail", "run", write_config(tmp_path / "a.yaml", {"levels": levels}), *TARGETS)
    results = tmp_path / "results"
    assert (results / "levels/gauge_tiles/pooled/0.done").exists()
    for name, data in {"gauges": ht.read_stations(tmp_path / "gauges").pr, "grid": rain}.items():
        stored = xr.open_zarr(results / f"levels/{name}.zarr").return_level
        np.testing.assert_array_equal(stored, ht.return_levels(data, **SETTINGS).return_level)
    assert "sesame" not in output
    assert [file for file in results.rglob("*") if file.is_file() and b"sesame" in file.read_bytes()] == []
