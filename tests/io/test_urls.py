"""Zarr stores at a URL, on a server of the test's own."""

import base64
import logging
import pickle
import sys
import traceback
from collections import Counter
from urllib.parse import parse_qs, quote, urlsplit

import fsspec
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from fsspec.implementations.memory import MemoryFileSystem
from typer.testing import CliRunner

import hydrotail as ht
from hydrotail.cli.main import app
from hydrotail.config.loading import parse_study
from hydrotail.io import remote
from hydrotail.jobs.ingest import open_ingested
from hydrotail.jobs.ingest.planning import plan_ingest
from tests.io.serving import serving

pytest.importorskip("aiohttp")
pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")

PASSWORD, TOKEN = "hunter2/pass@word", "sesame+token=="
SECRETS = ("hunter2", "sesame", base64.b64encode(f"ann:{PASSWORD}".encode()).decode()[:16])
ABSENT = "3.1.1"  # The key of a chunk of missing values, which is not stored.


@pytest.fixture(scope="module")
def rain():
    """From north to south and from 0 to 360°, as ERA5 is, in years of 365 days."""
    rng = np.random.default_rng(3)
    values = np.where(rng.random((1460, 8, 12)) < 0.4, rng.gamma(0.8, 8, (1460, 8, 12)), 0).astype(np.float32)
    values[1095:, 4:, 3:6] = np.nan
    time = xr.date_range("2001", periods=1460, calendar="noleap", use_cftime=True)
    coords = {"time": time, "lat": 70.0 - 10 * np.arange(8), "lon": 30.0 * np.arange(12)}
    return xr.DataArray(values, coords, name="pr", attrs={"units": "mm"})


@pytest.fixture(scope="module")
def folder(rain, tmp_path_factory):
    folder = tmp_path_factory.mktemp("served")
    rain.to_zarr(folder / "two", zarr_format=2, encoding={"pr": {"chunks": (365, 4, 3)}})
    rain.to_zarr(folder / "shards", encoding={"pr": {"chunks": (365, 4, 3), "shards": (730, 4, 6)}})
    rain.to_zarr(folder / "loose", consolidated=False)
    assert not (folder / "two/pr" / ABSENT).exists()
    return folder


@pytest.fixture
def server(folder, monkeypatch):
    monkeypatch.setattr(remote, "WAITS", (0, 0, 0, 0))
    with serving(folder) as server:
        yield server


def assert_no_secret(text):
    assert [secret for secret in SECRETS if secret in str(text)] == []


def refusal(function, *arguments, **options):
    """The message, after a look for secrets in all that a traceback would show."""
    with pytest.raises(ht.InputError) as caught:
        function(*arguments, **options).load()
    assert_no_secret("".join(traceback.format_exception(caught.value, limit=0)))
    return str(caught.value)


def ask_for_credentials(key, request):
    login = f"Basic {base64.b64encode(f'ann:{PASSWORD}'.encode()).decode()}"
    known = request.headers["Authorization"] == login
    return None if known and parse_qs(urlsplit(request.path).query) == {"sig": [TOKEN]} else 403


def test_only_the_chunks_of_the_region_and_the_years_are_read(server, folder, rain):
    part = {"years": (2002, 2003), "bounds": (-40, 45, 35, 90)}
    grid = ht.open_grid(f"http://{server.host}/two", **part).load()
    expected = rain.sel(time=slice("2002", "2003"), lat=[50, 60, 70], lon=[330, 0, 30])
    np.testing.assert_array_equal(grid, expected)
    xr.testing.assert_identical(grid, ht.open_grid(folder / "two", **part))
    assert {key[7:] for key in server.keys if "pr/" in key} == {"1.0.0", "1.0.3", "2.0.0", "2.0.3"}
    assert "runs from 2001 to 2004" in refusal(ht.open_grid, folder / "two", years=(1990, 2000))


def test_years_hold_the_steps_that_start_in_them():
    time = pd.date_range("2001-12-31", "2003-01-02", freq="6h")
    values = np.random.default_rng(1).random((time.size, 2, 2))
    rain = xr.DataArray(
        values, {"time": time, "lat": [0, 1], "lon": [0, 1]}, name="pr", attrs={"units": "mm"}
    )
    grid = ht.open_grid(rain, stamps="end", years=(2002, 2002))
    np.testing.assert_array_equal(grid, rain.sel(time=slice("2002-01-01 06:00", "2003-01-01 00:00")))


@pytest.mark.parametrize("name", ["two", "shards"])
def test_passing_faults_change_no_value(server, folder, name):
    counts, faults = Counter(), ["drop", "cut", 503, None, "empty", 429, "no ranges"]

    def in_turn(key, request):
        counts[key, request.headers["Range"]] += 1
        is_probe = request.headers["Range"] == "bytes=0-0"
        return None if is_probe else faults[(counts[key, request.headers["Range"]] - 1) % len(faults)]

    server.fault = in_turn
    part = {"bounds": (50, -90, 130, 90)}
    grid = ht.open_grid(f"http://{server.host}/{name}", **part)
    xr.testing.assert_identical(pickle.loads(pickle.dumps(grid)).load(), ht.open_grid(folder / name, **part))
    assert grid.isnull().any()


@pytest.mark.parametrize("key", ["pr/2.1.2", f"pr/{ABSENT}", "time/0"])
@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ("drop", "failed 5 times"),
        (500, "HTTP 500"),
        (403, "Check the credentials"),
    ],
)
def test_a_failed_read_is_never_a_missing_chunk(server, key, fault, words):
    server.fault = lambda asked, _: fault if asked == f"two/{key}" else None
    message = refusal(
        ht.open_grid, f"http://ann:hunter2@{server.host}/two?sig=sesame", bounds=(90, 0, 180, 9)
    )
    assert message.startswith(f"http://{server.host}/two/{key} cannot be read")
    assert words in message


@pytest.mark.parametrize(
    ("name", "fault", "words"),
    [
        ("two", lambda key, request: "cut", "ClientPayloadError"),
        ("two", lambda key, request: "no length", "does not say how long"),
        ("two", lambda key, request: 404, "the whole store has gone"),
        ("shards", lambda key, request: "empty", "cut short"),
        (
            "shards",
            lambda key, request: 404 if request.headers["Range"][6] not in "-0" else None,
            "moment ago",
        ),
    ],
)
def test_a_server_that_fails_after_the_start_is_noticed(server, name, fault, words):
    grid = ht.open_grid(f"http://{server.host}/{name}", years=(2002, 2002), bounds=(0, 0, 10, 9))
    server.fault = fault
    assert words in refusal(lambda: grid)


def test_credentials_reach_the_server_and_nothing_else(server, folder, caplog):
    server.fault = ask_for_credentials
    url = f"http://ann:{quote(PASSWORD, '')}@{server.host}/two/?sig={quote(TOKEN)}"
    with caplog.at_level(logging.DEBUG):
        grid = ht.open_grid(url, years=(2001, 2001))
        xr.testing.assert_identical(grid, ht.open_grid(folder / "two", years=(2001, 2001)))
    assert server.host in caplog.text
    assert_no_secret([caplog.text, grid, dict(grid.data.dask)])
    shown = CliRunner().invoke(app, ["inspect", url, "--set", "years=2002,2002"]).output
    assert "2002-01-01 to 2002-12-31" in shown
    assert "HTTP 403" in refusal(ht.open_grid, url.replace("ann", "bob"))
    assert "no variable" in refusal(ht.open_grid, url, "snow")


def test_a_study_takes_credentials_from_the_environment_and_keeps_none(server, rain, tmp_path, monkeypatch):
    server.fault = ask_for_credentials
    url = f"http://$HYDROTAIL_USER:$HYDROTAIL_PASSWORD@{server.host}/two?sig=$HYDROTAIL_TOKEN"
    grid = {"path": url, "years": [2004, 2004], "bounds": [-40, 45, 35, 90]}
    study = parse_study({"levels": {"grid": grid}}, tmp_path / "study.yaml")
    assert study.inputs == []
    source, plan = study.levels.grid.settings(), tmp_path / "rain.json"
    assert "variable HYDROTAIL_USER" in refusal(plan_ingest, source, plan)
    for name, value in {"USER": "ann", "PASSWORD": PASSWORD, "TOKEN": TOKEN}.items():
        monkeypatch.setenv(f"HYDROTAIL_{name}", value)
    plan_ingest(source, plan)
    assert {key[7:] for key in server.keys if "pr/" in key} == {"3.0.0", "3.0.3"}
    server.fault = lambda key, request: "drop"
    expected = rain.sel(time="2004", lat=[50, 60, 70], lon=[330, 0, 30])
    np.testing.assert_array_equal(open_ingested(plan).data, expected)
    assert_no_secret([file.read_bytes() for file in tmp_path.rglob("*") if file.is_file()])


@pytest.mark.parametrize(
    ("section", "words"),
    [
        ({"grid": "http://ann:hunter2@127.0.0.1/a"}, "environment variable"),
        ({"grid": "http://hunter2@127.0.0.1/a"}, "environment variable"),
        ({"grid": "http://127.0.0.1/a?v=$HYDROTAIL_V&sig=sesame"}, "environment variable"),
        ({"grid": "http://127.0.0.1/a?sesame=="}, "environment variable"),
        ({"grid": "http://127.0.0.1/a?sig=$HOME"}, "starts with HYDROTAIL_"),
        ({"grid": "http://ann:12/hunter2@127.0.0.1/a"}, "not valid"),
        ({"grid": "http://ann:hunter2#@127.0.0.1/a"}, "not valid"),
        ({"grid": "ftp://ann:hunter2@127.0.0.1/a"}, "must start with"),
        ({"grid": "s3://ann:hunter2@bucket/a"}, "takes no user"),
        ({"grid": ["http://ann:hunter2@127.0.0.1/a"]}, "Only a grid"),
        ({"gauges": "http://ann:hunter2@127.0.0.1/a"}, "Only a grid"),
    ],
)
def test_a_config_with_a_secret_is_refused_without_repeating_it(tmp_path, section, words):
    assert words in refusal(parse_study, {"levels": section}, tmp_path / "study.yaml")


def test_what_cannot_be_read_from_a_url_is_named(server, monkeypatch):
    url = f"http://ann:hunter2@{server.host}"
    assert "There is no Zarr store" in refusal(ht.open_grid, f"{url}/none")
    assert "consolidated metadata" in refusal(ht.open_grid, f"{url}/loose")
    assert "Only a grid" in refusal(ht.read_stations, f"{url}/two")
    assert "Only a grid" in refusal(ht.read_stations, "a.csv", station_list=f"{url}/a.csv")
    monkeypatch.setitem(sys.modules, "aiohttp", None)
    assert "extra `remote`" in refusal(ht.open_grid, f"{url}/two")


def test_a_bucket_takes_the_options_of_fsspec_and_its_errors_are_not_repeated(folder, monkeypatch):
    """A stand-in for a cloud's file system, which fails as those do."""
    errors = {}

    class Bucket(MemoryFileSystem):
        protocol = "s3"

        def cat_file(self, path, start=None, end=None):
            assert self.storage_options["secret"] == TOKEN
            key = path.removeprefix("s3://bucket/")
            if key in errors:
                raise errors[key](f"Signed with {TOKEN}")
            return (folder / key).read_bytes()[start:end]

    monkeypatch.setattr(remote, "WAITS", (0,))
    monkeypatch.setitem(remote._MODULES, "s3", "fsspec")
    monkeypatch.setitem(sys.modules["fsspec.registry"]._registry, "s3", Bucket)
    monkeypatch.setitem(fsspec.config.conf, "s3", {"secret": TOKEN})
    errors["two/zarr.json"] = PermissionError
    grid = ht.open_grid("s3://bucket/two")
    xr.testing.assert_identical(grid, ht.open_grid(folder / "two"))
    assert_no_secret(pickle.dumps(grid))
    for error, words in {PermissionError: "credentials", TimeoutError: "failed 2 times"}.items():
        errors[f"two/pr/{ABSENT}"] = error
        assert words in refusal(lambda: grid)
