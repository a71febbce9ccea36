"""Agencies' own files. Expected values are read from their raw text, by eye or by plain slicing."""

import netCDF4
import numpy as np
import pytest

import hydrotail as ht
from tests.io.files import same

CFS = 0.3048**3
CAMELS, GHCN = "camels-us/camels_topo.txt", "ghcn-dly/stations_excerpt.txt"
# File, options, station, variable, a day, its value, and latitude, longitude and area.
SAMPLES = [
    ("bom-hrs/410730_daily_ts.csv", {},
     "410730", "discharge", "1963-07-06", 110.218 / 86.4, (-35.5917, 148.8212, 130)),
    ("bom-hrs/410730_daily_ts_201510.csv", {"station_list": "bom-hrs/hrs_station_details.csv"},
     "410730", "discharge", "1963-07-06", 110.224 / 86.4, (-35.5917, 148.82125, 130)),
    ("camels-us", {}, "01013500", "discharge", "1980-01-02", 640 * CFS, (47.23739, -68.58264, 2252.7)),
    ("camels-us/01013500_lump*", {"station_list": CAMELS},
     "01013500", "tasmin", "1980-01-02", -15.22, (47.23739,)),
    ("caravan/camelsaus_102101A.nc", {"station_list": "caravan/attributes_other_camelsaus.csv"},
     "camelsaus_102101A", "discharge", "1981-01-03", 0.28 * 650.144107 / 86.4, (-12.880278, 142.983056)),
    ("climpact-input", {}, "sydney_observatory_hill_1936-2015", "pr", "1936-01-02", 0.5, ()),
    ("ghcn-csv/Seattle2014.csv", {"units": "0.1 mm", "station_list": GHCN},
     "USW00024233", "pr", "2014-01-02", 4.1, (47.4444, -122.3139)),
    ("ghcn-csv/alta*", {"units": "in"}, "USC00420072", "pr", "1980-01-02", 0.43 * 25.4, (40.5905, -111.6369)),
    ("ghcn-dly", {}, "USC00305816", "pr", "1871-02-19", 30.2, ()),
    ("grdc", {}, "9990001", "discharge", "2000-01-02", 37.495, (45.25, 3.75, 812)),
    ("gsdr-hourly", {}, "DE_00310", "pr", "2006-01-01T01", 0.2, (51.0662, 8.5373)),
    ("gsim/AF_0000001.mon", {}, "AF_0000001", "discharge", "1965-10-01", 85.1, (36.9833, 68.3, 37100)),
    ("gsim/AF_0000002.year", {}, "AF_0000002", "discharge", "1966-01-01", 340, (36.7, 68.8333, 24820)),
    ("gsim/AO_0000001.seas", {}, "AO_0000001", "discharge", "1963-12-01", 247, ()),
    ("mopex", {"station_list": "../stations/us-catchments/stations.csv"},
     "01048000", "discharge", "1948-01-02", 0.2218 * 1331.3 / 86.4, (44.7072, -69.9392, 1331.3)),
    ("noaa-psl", {}, "amon.us.long", "index", "1857-02-01", -0.035, ()),
    ("noaa-psl", {}, "dmi.had.long", "index", "1870-02-01", -0.336, ()),
    ("noaa-psl", {}, "nina34.anom", "index", "2023-12-01", 2.03, ()),
    ("usgs-rdb/RDB1Example.txt", {}, "02177000", "discharge", "2012-09-02", 213 * CFS, ()),
    ("usgs-rdb/waterservices_peaks.txt", {}, "01594440", "discharge", "2003-10-01", 5790 * CFS, ()),
    ("../stations/australia-spring", {"columns": {"discharge": "q_max"}, "units": "m3/s"},
     "136202D", "discharge", "1966-01-01", 10.53868, (-26.30122, 152.04378, 646.6)),
    ("../stations/climate-indices", {"variable": "index"}, "pdo", "index", "1854-02-01", -0.24, ()),
]  # fmt: skip


@pytest.fixture
def samples(shared):
    return shared / "data/formats"


@pytest.mark.parametrize(("file", "options", "station", "variable", "day", "value", "place"), SAMPLES)
def test_values_units_dates_and_positions(samples, file, options, station, variable, day, value, place):
    options = {key: samples / given if key == "station_list" else given for key, given in options.items()}
    one = ht.read_stations(samples / file, **options).sel(station=station)
    same(one[variable].sel(time=np.datetime64(day)), value)
    same([one.lat, one.lon, one.area][: len(place)], place)


@pytest.mark.parametrize("station", ["USC00305816", "USC00361920"])
def test_every_day_of_a_ghcn_file(samples, station):
    path = samples / f"ghcn-dly/{station}.dly"
    expected = {
        f"{line[11:15]}-{line[15:17]}-{day + 1:02}": int(cell[:5]) / 10
        for line in path.read_text().splitlines()
        for day in range(31)
        if line[17:21] == "PRCP" and (cell := line[21 + 8 * day :].ljust(8))[:5] != "-9999" and cell[6] == " "
    }
    rain = ht.read_stations(path).pr[0].to_series().dropna()
    assert dict(zip(rain.index.strftime("%Y-%m-%d"), rain, strict=True)) == expected


def test_impossible_hours_of_a_gsdr_file_are_masked(samples):
    path = samples / "gsdr-hourly/DE_02483.txt"
    raw = np.loadtxt(path, skiprows=21)
    same(ht.read_stations(path, screen=False).pr[0], np.where(np.isin(raw, [-999, 450, 999]), np.nan, raw))


@pytest.mark.parametrize(
    ("file", "station", "facts"),
    [
        ("gsim/GSIM_metadata_excerpt.csv", "FI_0000087", (65.023, 25.473, 7)),
        ("usgs-rdb/waterservices_site.txt", "01645000", (39.1280833, -77.33577778, 213.31 * 0.3048)),
        (GHCN, "USC00420072", (40.5906, -111.6369, 2660.9)),
    ],
)
def test_station_lists(samples, file, station, facts):
    site = ht.read_stations(samples / file).sel(station=station)
    same([site.lat, site.lon, site.elevation], facts)


def test_caravan_with_two_basins(samples):
    path = samples / "caravan/test_caravan_file.nc"
    with netCDF4.Dataset(path) as raw:
        flow = raw["streamflow"][:] * raw["area"][:][:, None] / 86.4
    same(ht.read_stations(path).discharge.sel(station=["camels_01022500", "camels_03439000"]), flow)


def test_era5_at_every_third_hour(samples):
    path = samples / "era5-cds/data_stream-oper_stepType-accum.nc"
    rain = ht.open_grid(path)
    with netCDF4.Dataset(path) as raw:
        same(rain[::3], np.maximum(raw["tp"][:, ::-1] * 1000, 0))
    assert rain.time[0] == np.datetime64("2020-12-31T23")
    assert rain[1::3].isnull().all()
    with netCDF4.Dataset(path := samples / "era5-cds/data_stream-oper_stepType-instant.nc") as raw:
        same(ht.open_grid(path), raw["t2m"][:, ::-1] - 273.15, rtol=1e-5)


@pytest.mark.parametrize(("version", "name"), [("V06B", "precipitationCal"), ("V07A", "precipitation")])
def test_imerg(samples, version, name):
    (path,) = (samples / "imerg").glob(f"*{version}*")
    rain = ht.open_grid(path)
    with netCDF4.Dataset(path) as raw:
        same(rain[0], raw["Grid"][name][0].filled(np.nan).T / 2)
    assert (rain.time[0], rain.lat[0], rain.lon[0]) == (np.datetime64("2000-06-01"), -89.95, -179.95)
