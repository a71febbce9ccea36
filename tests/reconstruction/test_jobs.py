import json

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from hydrotail import InputError
from hydrotail.config.hci import Hci
from hydrotail.config.reconstruction import Reconstruction
from hydrotail.jobs import sections
from hydrotail.jobs.hci.stores import write_fit, write_season
from hydrotail.jobs.reconstruction.checks import check_fields
from hydrotail.jobs.reconstruction.fields import average_field
from hydrotail.jobs.reconstruction.figures import plot
from hydrotail.jobs.reconstruction.seasons import reconstruct
from hydrotail.jobs.reconstruction.years import combine_seasons
from tests.reconstruction import planted
from tests.reconstruction.planted import GAUGED

SEASONS = ["JFMAMJ", "JASOND"]
TRUTH = planted.noise_indices()
WEST = {"type": "Polygon", "coordinates": [[[-20, 30], [0, 30], [0, 60], [-20, 60]]]}


def monthly(yearly):
    time = pd.date_range("1880-01-01", "2010-12-01", freq="MS")
    return yearly.sel(year=xr.DataArray(time.year, {"time": time})).drop_vars("year")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Fields, climate indices, regions and gauges, as files."""
    folder = tmp_path_factory.mktemp("inputs")
    monthly(planted.field_of(TRUTH, members=2)).to_netcdf(folder / "psl.nc")
    given = TRUTH[0].to_series()
    pd.DataFrame({"nino": given, "late": given.loc[1990:], "other": -given}).to_csv(folder / "indices.csv")
    (folder / "regions.json").write_text(json.dumps({"properties": {"name": "West"}, "geometry": WEST}))
    days = pd.date_range("1970-01-01", "1999-12-31")
    rain = np.random.default_rng(0).exponential(3, (8, len(days)))
    places = {"station": list("abcdefgh"), **dict.fromkeys(("lon", "lat"), ("station", np.arange(8.0)))}
    gauges = xr.Dataset({"pr": (("station", "time"), rain, {"units": "mm/day"})}, {**places, "time": days})
    gauges.to_netcdf(folder / "rain.nc")
    return folder


def settings_in(folder, **changes):
    usual = {
        "fields": [{"path": "psl.nc", "variable": "psl"}],
        "climate_indices": {"path": "indices.csv", "names": ["nino", "late"]},
    }
    return Reconstruction.model_validate(usual | changes, context={"folder": folder})


@pytest.fixture(scope="module")
def results(folder, tmp_path_factory):
    """Every job, run on planted posteriors."""
    out = tmp_path_factory.mktemp("results")
    settings = settings_in(folder)
    average_field(settings.fields[0].settings(), SEASONS, out / "psl.done")
    posterior = planted.posterior_of(TRUTH.sel(year=GAUGED), stations=4)
    posteriors, markers = (
        [out / form.format(s) for s in SEASONS] for form in ("{}/posterior.done", "{}.done")
    )
    for seed, season in enumerate(SEASONS):
        values = planted.simulate(posterior, TRUTH.sel(year=GAUGED), seed)
        write_season(planted.season_of(values, values[:0]), out / season, {}, "")
        write_fit(planted.fit_of(posterior, values), out / season, {}, "")
        reconstruct(season, posteriors[seed], [out / "psl.done"], settings.settings(), 1, markers[seed])
    combine_seasons(markers, posteriors, settings.settings("return_periods"), out / "year.done")
    return out


@pytest.mark.filterwarnings("error")
def test_the_stores_open_plainly_and_the_year_is_made_of_its_seasons(results):
    first, second, year = (
        xr.open_datatree(results / f"{name}.zarr", engine="zarr") for name in [*SEASONS, "year"]
    )
    assert (xr.corr(first["indices/index"].mean("member"), TRUTH, "year") > 0.85).all()
    chances = [tree["stations/P/exceedance_probability"] for tree in (first, second, year)]
    np.testing.assert_allclose(chances[2], 1 - (1 - chances[0]) * (1 - chances[1]), atol=1e-6)
    np.testing.assert_allclose(first["stations/P/return_level"][0], [53.665, 72.504, 96.001], atol=1e-3)
    assert chances[2]["year"][chances[2]["fitted"]].values.tolist() == list(range(1940, 2000))


def test_the_section_has_the_papers_figures_and_names_what_was_not_used(folder, results, monkeypatch):
    # Drawing is the cost, and the workflow's tests do that.
    monkeypatch.setattr(sections, "save_figure", lambda figure, stem: None)
    chosen = {"regions": folder / "regions.json", "seasons": ["JASOND"], "stations": ["001"], "years": [1903]}
    plot(
        [results / f"{name}.done" for name in [*SEASONS, "year"]],
        chosen,
        results / "figures" / "section.json",
    )
    section = json.loads((results / "figures" / "section.json").read_text())
    names = {figure["name"] for figure in section["figures"]}
    kinds = ("indices", "effects", "fans", "stations_by_year", "verification", "scores")
    assert names >= {*(f"{kind}_JASOND" for kind in kinds), "chances_year_1903", "trends", "regions"}
    assert "verification_JFMAMJ" not in names
    assert "1880 to 2010, and fitted on 1940 to 1999. 2 of 2 indices beat" in section["findings"][0]
    assert any("late of climate_indices" in caution for caution in section["cautions"])
    trends = pd.read_csv(results / "figures" / "trends.csv")
    assert trends.groupby("region")["stations"].max().to_dict() == {"West": 2, "elsewhere": 2}


def check(folder, years=None, components=1, **changes):
    model = {"variables": {"P": {"family": "beta", "censor_below": 1e-4, "censor_above": 0.9999}}}
    hci = {
        "variables": {"P": "rain.nc"},
        "model": model,
        "seasons": "DJF",
        "years": years,
        "components": components,
    }
    return check_fields(settings_in(folder, **changes), Hci.model_validate(hci, context={"folder": folder}))


def test_the_check_says_which_years_will_be_reconstructed_and_fitted(folder):
    assert check(folder) == [
        "DJF: 1880 to 2009 will be reconstructed from psl, climate_indices, fitted on 1970 to 1998."
    ]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"climate_indices": {"path": "indices.csv", "names": ["late"]}}, r"share 9 years \(1990 to 1998\)"),
        ({"climate_indices": {"path": "indices.csv", "names": ["nina"]}}, "no climate index 'nina'.*nino"),
        ({"method": "published", "components": 14}, "needs 16 years"),
        ({"method": "published", "components": 3, "fields": []}, "cannot tell 3 indices apart with 2"),
        ({"figures": {"stations": ["z"]}}, "no season models 'z'"),
        ({"figures": {"seasons": ["JJA"]}}, "'JJA' is not fitted"),
        ({"figures": {"years": [1850, 1900]}}, "covers 1880 to 2009, not 1850"),
        ({"figures": {"regions": "indices.csv"}}, "holds no polygons"),
    ],
)
def test_bad_settings_stop_before_any_chain(folder, changes, message):
    with pytest.raises(InputError, match=message):
        check(folder, **changes)
