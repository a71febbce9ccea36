"""The design sheets and the search, from a result to the printed page."""

import base64
import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import hydrotail as ht
from hydrotail.core.notes import Note, note_attrs, notes_in
from hydrotail.report import sheets
from hydrotail.report.floods import floods_section
from hydrotail.report.levels import Results, levels_section
from tests.report.browsing import build_report, go, rows_of

PLACES = {
    "station": ["1", "1, upper", "10", "short"],
    "name": ("station", ["Évora", "<i>Río</i> Tinto", "Beja 1", "Faro"]),
    "lat": ("station", [38.5, 38.0, 37.5, 37.0]),
    "lon": ("station", [-8.0, -7.5, -7.8, -8.0]),
}
HOURS = [0.25, 0.5, 1, 2, 3, 4, 6, 9, 12, 18, 24, 36, 48, 72, 96, 120]


def maxima():
    """Thirty years of Gumbel's distribution, but three at the last station."""
    values = np.random.default_rng(1).gumbel(50, 15, (4, 30))
    values[3, 3:] = np.nan
    coords = {**PLACES, "time": pd.date_range("1981", periods=30, freq="YS")}
    return xr.DataArray(values, coords, ("station", "time"), attrs={"block_months": 12})


@pytest.fixture(scope="module")
def levels():
    growth = xr.DataArray((np.array(HOURS) / 24) ** 0.3, {"duration": HOURS})
    rain = (maxima() * growth).assign_attrs(units="mm", block_months=12)
    result = ht.return_levels(rain, estimators=["gumbel", "gev"], interval=0.9)
    stuck = Note("A gauge was stuck").naming(["1, upper, 1990-03-01 (9 days)", "10, 1985-01-01 (4 days)"])
    return result.assign_attrs(note_attrs([*notes_in(result.attrs), stuck, "Mind the units."]))


@pytest.fixture(scope="module")
def floods():
    return ht.flood_frequency(
        (100 * maxima()).assign_attrs(units="m3 s-1", block_months=12), estimators=["gev"]
    )


@pytest.fixture(scope="module")
def report(tmp_path_factory, levels, floods):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sheets, "BLOCK", 2)
        for module in ("levels", "floods"):  # Drawing is the cost, and other tests do that.
            patch.setattr(f"hydrotail.report.{module}._figures", lambda *_: [])
        sections = {
            "levels": levels_section([Results("gauges", levels, None)], None, {}),
            "floods": replace(floods_section(floods, []), explorers=[]),
        }
        return build_report(tmp_path_factory.mktemp("sheets"), sections)


def numbers_in(table):
    """Each cell's level and limits, as (row, return period, 3)."""
    cells = [row[1:] for row in rows_of(table)[1:]]
    return np.array([[re.split(r"[\n–]", cell.replace(",", "")) for cell in row] for row in cells], float)


def rounded(result, *dims):
    values = result[["return_level", "lower", "upper"]].to_dataarray().transpose(*dims, "variable").values
    return np.vectorize(lambda value: float(f"{value:.3g}"))(values)


def test_a_sheet_gives_its_own_gauges_levels_to_three_digits(visit, report, levels, floods):
    page = visit(report)
    sheet = go(page, "sheet/levels/10")
    own = levels.sel(station="10", estimator="gumbel")
    np.testing.assert_array_equal(numbers_in(sheet.locator("table").first), rounded(own, "duration", ...))
    assert (
        f"{own.return_level.sel(duration=24, return_period=100):.0f} mm"
        in sheet.locator("header").inner_text()
    )
    assert "37.500°N, 7.800°W" in sheet.inner_text()
    assert "Gumbel distribution was fitted" in sheet.inner_text()
    assert sheet.get_by_role("img").count() == 3
    sheet = go(page, "sheet/floods/10")
    expected = rounded(floods.sel(station="10"), "estimator", ...)
    np.testing.assert_array_equal(numbers_in(sheet.locator("table")), expected)


def test_a_sheet_has_its_own_cautions_and_the_general_ones_but_no_others(visit, report):
    page = visit(report)
    texts = {name: go(page, f"sheet/levels/{name}").inner_text() for name in ("1", "1%2C%20upper", "short")}
    assert all("Mind the units." in text for text in texts.values())
    assert "stuck" not in texts["1"]
    assert "A gauge was stuck: 1990-03-01 (9 days)." in texts["1%2C%20upper"]
    assert "<i>Río</i> Tinto" in texts["1%2C%20upper"]
    assert [name for name, text in texts.items() if "too few complete years" in text] == ["short"]
    assert "No estimate" in texts["short"]


def test_a_station_is_found_by_part_of_its_name_without_accents(visit, report):
    page = visit(report)
    search = page.get_by_role("searchbox")
    search.fill("tinto RIO")
    page.get_by_text("1 station found").wait_for()
    assert page.locator(".results a").all_inner_texts() == [
        "Design rainfall sheet",
        "Design floods sheet",
        "Map",
    ]
    search.fill("10")
    search.press("Enter")
    page.get_by_role("heading", name="Beja 1 (10)").wait_for()


@pytest.mark.parametrize(("paper", "width"), [("A4", 1200), ("Letter", 360)])
def test_a_sheet_with_sixteen_durations_prints_on_one_page(visit, report, paper, width):
    page = visit(report, width=width)
    go(page, "sheet/levels/10")
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format=paper))) == 1


def test_packed_digits_are_unpacked_as_python_rounds_them(visit, report):
    values = np.random.default_rng(2).standard_normal(2000) * np.logspace(-6, 15, 2000)
    values = np.append(values, [0, np.nan, np.inf, -np.inf, 999.6, 1000, 0.1, 0])
    unpack = "async (text) => Array.from(await unpackDigits(text))"
    unpacked = visit(report).evaluate(unpack, sheets.pack_digits(values))
    np.testing.assert_allclose(unpacked, [float(f"{value:.3g}") for value in values], rtol=1e-12)


def test_a_table_of_levels_takes_under_two_bytes_a_value(levels):
    values = levels.return_level.transpose("station", ...).values[:3]
    assert len(base64.b64decode(sheets.pack_digits(values))) < 2 * values.size
