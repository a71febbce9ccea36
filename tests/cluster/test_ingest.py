import json
import shutil
from collections import Counter

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from hydrotail.errors import InputError
from hydrotail.io.gridded.stored import StoredVariable
from hydrotail.io.ingest import reading, sorting
from hydrotail.jobs.ingest import open_ingested
from hydrotail.jobs.ingest.planning import plan_ingest
from hydrotail.jobs.plans import slab_names
from hydrotail.stats.sites import Sites
from tests.cluster.grids import ingest, rain, versions, write_maps, write_years

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")

MAPS, DAYS = rain(50, freq="3h"), rain(3 * 365)
SHARDS = "grids/slabs/*/blocks"


@pytest.fixture(autouse=True, scope="module")
def little_memory():
    """Budgets at which these grids need several slabs, boxes and panels, as a global one does."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(reading, "SLAB_STEPS", 20)
        patch.setattr(reading, "_SLAB_VALUES", 400 * 11 * 19)
        patch.setattr(reading, "_BOX_VALUES", 20_000)
        patch.setattr(sorting, "_PANEL_VALUES", 2000)
        yield


@pytest.fixture(scope="module")
def maps(tmp_path_factory):
    return write_maps(MAPS, tmp_path_factory.mktemp("maps"))


@pytest.fixture(scope="module")
def ingested(maps, tmp_path_factory):
    return ingest(maps, tmp_path_factory.mktemp("work"))


@pytest.fixture
def reads(monkeypatch):
    """The file and the box of each read."""
    seen, read = [], StoredVariable.read

    def counting(self, path, *box, **points):
        seen.append((path.name, *box))
        return read(self, path, *box, **points)

    monkeypatch.setattr(StoredVariable, "read", counting)
    return seen


def assert_same(found, expected):
    xr.testing.assert_allclose(found.compute(), expected, rtol=0, atol=1e-9)


def test_maps_become_series(ingested):
    assert [len(slab.steps) for slab in ingested.slabs] == [20, 20, 10]
    assert_same(ingested.data, MAPS)


def test_a_slab_is_two_files(ingested):
    assert len(list(ingested.slabs[1].path.rglob("*"))) == 2


def test_series_come_in_whole_chunks_with_time_last(ingested):
    sites = Sites(ingested.data)
    assert all(axis.block % 8 == 0 for axis in sites.axes)
    assert np.moveaxis(ingested.data[:, :8, 8:16].values, 0, -1).flags.c_contiguous


@given(st.tuples(*(st.slices(size) | st.integers(-size, size - 1) for size in MAPS.shape)))
def test_any_part_reads_as_it_would_from_memory(ingested, index):
    np.testing.assert_array_equal(ingested.data[index].values, MAPS.values[index])


def test_the_jobs_read_each_file_once(maps, tmp_path, reads):
    plan_ingest({"path": str(maps)}, plan := tmp_path / "rain.json")
    reads.clear()
    for name in slab_names(plan):
        open_ingested(plan).ingest(name)
    assert Counter(name for name, *_ in reads) == Counter(path.name for path in maps.iterdir())


@pytest.mark.parametrize("chunks", [(1, 11, 19), (365, 4, 5), (100, 6, 19)])
def test_no_chunk_of_a_yearly_file_is_unpacked_twice(tmp_path, reads, chunks):
    years = write_years(
        DAYS.isel(lon=slice(10, None)), tmp_path / "years", chunksizes=(*chunks[:2], min(chunks[2], 9))
    )
    plan_ingest({"path": str(years)}, plan := tmp_path / "rain.json")
    reads.clear()
    for name in slab_names(plan):
        open_ingested(plan).ingest(name)
    touched = Counter(
        (name, *(int(at) + part.start // size for at, part, size in zip(index, box, chunks, strict=True)))
        for name, *box in reads
        for index in np.ndindex(
            *((p.stop - 1) // n - p.start // n + 1 for p, n in zip(box, chunks, strict=True))
        )
    )
    assert set(touched.values()) == {1}
    assert_same(open_ingested(plan).data, DAYS.isel(lon=slice(10, None)))


@pytest.mark.parametrize("encoding", [{}, {"chunksizes": (365, 4, 5)}], ids=["maps", "series"])
def test_yearly_files_make_a_slab_each(tmp_path, encoding):
    grid = ingest(write_years(DAYS, tmp_path / "years", **encoding), tmp_path)
    assert [len(slab.steps) for slab in grid.slabs] == [365] * 3
    assert_same(grid.data, DAYS)


@pytest.mark.parametrize(("chunks", "slabs"), [((10, 11, 19), 3), ((1095, 4, 4), 0)], ids=["maps", "series"])
def test_zarr_is_copied_only_if_it_is_chunked_as_maps(tmp_path, chunks, slabs):
    DAYS.to_dataset().to_zarr(tmp_path / "rain.zarr", encoding={"pr": {"chunks": chunks}})
    grid = ingest(tmp_path / "rain.zarr", tmp_path)
    assert len(versions(tmp_path, SHARDS)) == slabs
    assert_same(grid.data, DAYS)
    assert not grid.has_data((range(5), range(9)))
    assert grid.has_data((range(5), range(10)))


def test_a_cell_whose_record_starts_late_has_data(tmp_path):
    late = DAYS.copy()
    late[-1, 0, 0] = 3
    assert ingest(write_years(late, tmp_path / "years"), tmp_path).has_data((range(1), range(1)))


def test_running_totals_carry_across_slabs(tmp_path):
    steps = rain(3 * 365, freq="D").round()
    totals = write_years(
        (steps.cumsum("time", skipna=False) + 0.5).assign_attrs(units="mm"), tmp_path / "years"
    )
    assert_same(ingest(totals, tmp_path, accumulation="since_start", stamps="start").data[1:], steps[1:])


def test_a_model_calendar_is_kept(tmp_path):
    model = DAYS.assign_coords(time=xr.date_range("2001", periods=1095, calendar="360_day", use_cftime=True))
    model.to_netcdf(tmp_path / "rain.nc")
    assert ingest(tmp_path / "rain.nc", tmp_path).data.indexes["time"].equals(model.indexes["time"])


def test_a_record_that_grows_or_moves_keeps_its_slabs(tmp_path):
    years = write_years(DAYS[:730], tmp_path / "years")
    short, before = ingest(years, tmp_path), versions(tmp_path, SHARDS)
    longer = ingest(write_years(DAYS[730:], years), tmp_path)
    assert before.items() < versions(tmp_path, SHARDS).items()
    assert short.digest != longer.digest == ingest(years.rename(tmp_path / "moved"), tmp_path).digest
    assert len(versions(tmp_path, SHARDS)) == 3


def test_a_changed_file_or_option_is_read_again(tmp_path):
    years = write_years(DAYS, tmp_path / "years")
    ingest(years, tmp_path)
    changed = DAYS.copy()
    changed[400] *= 2
    assert_same(ingest(write_years(changed[365:730], years), tmp_path).data, changed)
    np.testing.assert_allclose(ingest(years, tmp_path, units="0.1 mm").data, changed / 10, rtol=1e-6)


def test_unreadable_files_are_all_named_and_cost_no_finished_slab(maps, tmp_path, monkeypatch):
    monkeypatch.setattr("hydrotail.io.gridded.checks._SAMPLE_FILES", 10)
    folder = shutil.copytree(maps, tmp_path / "maps")
    bad = [folder / "2001004.03.nc", folder / "2001005.00.nc"]
    for path in bad:
        path.write_bytes(path.read_bytes()[:900])
    with pytest.raises(InputError, match=r"(?s)2001004\.03\.nc.*2001005\.00\.nc"):
        ingest(folder, tmp_path)
    finished = versions(tmp_path, SHARDS)
    shutil.copy(maps / bad[0].name, folder)
    bad[1].unlink()
    assert_same(ingest(folder, tmp_path).data, MAPS.where(MAPS["time"] != np.datetime64("2001-01-05")))
    assert finished
    assert finished.items() < versions(tmp_path, SHARDS).items()


@pytest.mark.parametrize(
    "damage",
    [lambda data: None, lambda data: data[:-9], lambda data: data[:20], lambda data: data[:-9] + bytes(9)],
    ids=["deleted", "truncated", "index cut", "overwritten"],
)
def test_a_damaged_slab_is_mended_by_whoever_reads_it(maps, tmp_path, damage):
    grid = ingest(maps, tmp_path)
    shard = grid.slabs[1].path / "blocks"
    left = damage(shard.read_bytes())
    shard.write_bytes(left) if left else shard.unlink()
    assert_same(grid.data, MAPS)


def test_bounds_crop_the_grid(maps, tmp_path):
    grid = ingest(maps, tmp_path, bounds=[-20, -5, 60, 35])
    assert_same(grid.data, MAPS.sel(lon=slice(-20, 60), lat=slice(-5, 35)))


def test_a_region_across_the_ends_of_the_stored_map_is_read_without_the_middle(tmp_path, reads):
    grid = ingest(write_years(DAYS, tmp_path / "years"), tmp_path, bounds=[-30, -90, 40, 90])
    assert_same(grid.data, DAYS.sel(lon=slice(-30, 40)))
    assert [(x.start, x.stop) for *_, x in reads[-2:]] == [(17, 19), (0, 2)]


def test_deflated_files_may_each_keep_their_cells_in_another_order(tmp_path):
    years = write_years(DAYS, tmp_path / "years", zlib=True)
    write_years(DAYS[365:730, ::-1].transpose("lon", "time", "lat"), years, zlib=True, chunksizes=(5, 50, 4))
    assert_same(ingest(years, tmp_path).data, DAYS)


@pytest.mark.parametrize(
    ("fault", "words"),
    [(lambda year: 1000 * year, "is not plausible as pr"), (lambda year: year.cumsum(0), "only ever grows")],
    ids=["units", "running total"],
)
def test_the_wanted_cells_of_a_late_file_are_verified(tmp_path, monkeypatch, fault, words):
    monkeypatch.setattr("hydrotail.io.gridded.checks._SAMPLE_FILES", 1)
    faulty = DAYS.copy()
    faulty[730:] = fault(DAYS.values[730:])
    plan_ingest(
        {"path": str(write_years(faulty, tmp_path / "years", zlib=True)), "mask": "land"}, tmp_path / "a.json"
    )
    with pytest.raises(InputError, match=f"rain_2003.nc.* {words}"):
        open_ingested(tmp_path / "a.json").ingest(slab_names(tmp_path / "a.json")[-1])


def test_impossible_values_are_masked_and_counted_in_the_wanted_cells(tmp_path):
    faulty = DAYS.copy()
    faulty[800, 7, 10] = faulty[900, 7, 10] = faulty[800, 8, 1] = -239976  # Twice in Africa, once at sea.
    grid = ingest(write_years(faulty, tmp_path / "years", zlib=True), tmp_path, mask="land")
    assert np.flatnonzero(grid.data[:, 7, 10].isnull()).tolist() == [800, 900]
    assert "2 impossible or invalid values in the whole record" in grid.data.attrs["masked"]


def test_bounds_may_cross_the_date_line(maps, tmp_path):
    grid = ingest(maps, tmp_path, bounds=[140, -90, -150, 90])
    assert_same(grid.data, MAPS.where((MAPS["lon"] > 140) | (MAPS["lon"] < -150)))


def test_a_region_keeps_the_cells_inside_it(maps, tmp_path):
    def feature(name, *ring):
        return {"properties": {"name": name}, "geometry": {"type": "Polygon", "coordinates": [ring]}}

    features = [feature("east", (0, -1), (100, -1), (0, 49)), feature("west", (-90, 0), (-9, 0), (-9, 40))]
    (regions := tmp_path / "regions.geojson").write_text(json.dumps({"features": features}))
    inside = (MAPS["lat"] > -1) & (MAPS["lon"] > 0) & (MAPS["lon"] + 2 * MAPS["lat"] < 98)
    grid = ingest(maps, tmp_path, regions=str(regions), keep_regions=["east"])
    assert_same(grid.data, MAPS.where(inside, drop=True))
    with pytest.raises(InputError, match="Did you mean 'east'"):
        ingest(maps, tmp_path, regions=str(regions), keep_regions=["eats"])


def test_the_land_mask_keeps_the_sahara_and_not_the_pacific(maps, tmp_path):
    present = ingest(maps, tmp_path, mask="land").data.notnull().any("time")
    assert present.sel(lat=20, lon=14, method="nearest")
    assert not present.sel(lat=30, lon=-140, method="nearest")


def test_a_mask_file_on_another_grid_goes_by_its_nearest_cell(maps, tmp_path):
    coords = {"latitude": np.arange(24.5, -90, -1), "longitude": np.arange(0.5, 360)}
    mask = xr.DataArray(np.ones((115, 360)), coords, name="lsm")
    mask.where(mask["longitude"] > 180, 0).to_netcdf(tmp_path / "mask.nc")
    grid = ingest(maps, tmp_path, mask=str(tmp_path / "mask.nc"))
    assert_same(grid.data, MAPS.where((MAPS["lon"] < 0) & (MAPS["lat"] < 25)))


def test_a_choice_of_no_cells_is_refused(maps, tmp_path):
    with pytest.raises(InputError, match="leave no cell of a grid that spans latitudes -50 to 50"):
        ingest(maps, tmp_path, bounds=[0, 60, 10, 70])
