"""The report as a reader meets it, in a real browser."""

import base64
import json
import shutil
import zlib
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from hydrotail.config.loading import parse_study
from hydrotail.core.notes import Note, Severity
from hydrotail.errors import InputError
from hydrotail.jobs.report import write_report
from hydrotail.jobs.sections import write_section
from hydrotail.jobs.summary import Summary, read_summaries
from hydrotail.plots.maps import extent_of
from hydrotail.plots.style import new_figure
from hydrotail.report.packing import pack_values
from hydrotail.report.page import render_page
from hydrotail.report.saved import read_section
from hydrotail.report.section import Explorer, Figure, Headline, Section, Table
from tests.report.browsing import build_report, go, rows_of

MARKUP = "<b>x</b>"
BREAKOUT = "</script><script>throw Error('ran')</script>"


def gauges():
    """Depth is 100 × the station's number + 10 × the duration's + the return period's."""
    depth = 100.0 * np.arange(1, 5)[:, None, None] + 10 * np.arange(1, 3)[:, None] + np.arange(1, 4)
    dims = ("station", "duration", "return_period")
    data = xr.Dataset(
        {"depth": (dims, depth, {"units": "mm"}), "lower": (dims, depth - 5), "upper": (dims, depth + 5)},
        {
            "station": [MARKUP, BREAKOUT, "=1+1", "nowhere"],
            "lon": ("station", [-8.0, -4.0, 0.0, np.nan]),
            "lat": ("station", [38.0, 42.0, 40.0, np.nan]),
            "duration": [24, 72],
            "return_period": [2, 10, 100],
        },
    )
    bands = [("90% interval", "lower", "upper")]
    return Explorer(
        "Gauges.", data, "depth", along="return_period", bands=bands, start={"return_period": 100}
    )


def pacific():
    """A grid across the date line, north first, whose value is 1000 × its row + its column."""
    values = 1000.0 * np.arange(1, 4)[:, None] + np.arange(4)
    coords = {"lat": [-15.0, -17.0, -19.0], "lon": [-179.0, -177.0, 177.0, 179.0]}
    return Explorer("Fiji.", xr.Dataset({"code": (("lat", "lon"), values)}, coords), "code")


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    folder = tmp_path_factory.mktemp("report")
    figure, axes = new_figure()
    axes[0, 0].set_title(f"{MARKUP} $a_$")
    stations = pd.DataFrame({"station": [MARKUP, "=1+1"], "x" * 90: [1.5, None]})
    rain = Section(
        title="Rain",
        headline=Headline("213 mm", "Median depth", "It is made up."),
        findings=[f"{MARKUP} is wettest."],
        cautions=[
            Note("units are mm", Severity.ASSUMED),
            f"{BREAKOUT} was dropped: see `min_years`.",
            Note("The gauges leak.", Severity.SERIOUS),
        ],
        figures=[Figure("../curve", MARKUP, figure, diagnostic=True)],
        tables=[Table("stations", "Stations.", stations)],
        explorers=[gauges(), pacific()],
        references=["A paper."],
    )
    (folder / "rain.csv").write_text("12345")
    sections = {"levels": rain, "floods": Section("Rivers", ["Nothing could be fitted."], ["No data."])}
    return build_report(folder, sections, {"title": MARKUP}, [str(folder / "rain.csv")])


def click(view, lon, lat, extent):
    """Click a position on a map that shows ``extent`` whole, true to scale at its middle latitude."""
    canvas = view.locator("canvas:visible")
    box, (west, east, south, north) = canvas.bounding_box(), extent
    stretch = 1 / np.cos(np.radians((south + north) / 2))
    unit = min(box["width"] / (east - west), box["height"] / (north - south) / stretch)
    x = box["width"] / 2 + unit * (lon - (west + east) / 2)
    y = box["height"] / 2 - unit * stretch * (lat - (south + north) / 2)
    canvas.click(position={"x": x, "y": y})


def readout(view):
    return [" ".join(view.locator(f"{part}:visible").inner_text().split()) for part in (".place", ".values")]


def test_the_first_screen_has_a_map_and_each_headline_with_its_serious_cautions(visit, report):
    page = visit(report)
    first, second = page.locator(".headlines > li").all_inner_texts()
    assert all(text in first for text in ("213 mm", "Median depth", "The gauges leak."))
    assert "was dropped" not in first
    assert "Nothing could be fitted." in second
    box = page.locator("canvas:visible").bounding_box()
    assert box["y"] + box["height"] < 900


def test_a_view_leads_with_its_answer_and_folds_its_diagnostics(visit, report):
    page = visit(report)
    view = go(page, "levels")
    text = view.inner_text()
    order = [text.index(words) for words in ("213 mm", "The gauges leak.", "is wettest", "was dropped")]
    assert order == sorted(order)
    assert "units are mm" not in text
    assert not view.locator("img").is_visible()
    view.get_by_text("Diagnostics").click()
    assert view.locator("img").is_visible()
    assert "Assumed: units are mm" in view.inner_text()
    assert "rain.csv\t1\t5 Bytes" in go(page, "provenance").inner_text()
    page.go_back()
    page.locator("#levels").wait_for()


def test_menus_and_clicks_choose_what_is_shown(visit, report):
    view = go(visit(report), "levels")
    click(view, 0, 40, extent_of(gauges().data))
    assert readout(view) == ["=1+1 40.00°N 0.00°", "Depth 313 mm (90% interval: 308 to 318)"]
    view.get_by_label("Duration").select_option(label="72")
    view.get_by_label("Return period", exact=True).select_option(label="2")
    assert readout(view)[1] == "Depth 321 mm (90% interval: 316 to 326)"
    view.get_by_text("Show the values of this chart").click()
    view.locator(".numbers table").wait_for()
    assert rows_of(view.locator(".numbers"))[1:] == [
        ["2", "316 to 326", "321"],
        ["10", "317 to 327", "322"],
        ["100", "318 to 328", "323"],
    ]


def test_a_grid_across_the_date_line_gives_the_clicked_cell(visit, report):
    view = go(visit(report), "levels")
    view.get_by_role("button", name="Fiji.").click()
    view.page.evaluate("window.viewReady")
    click(view, 183, -15, extent_of(pacific().data))
    assert readout(view) == ["15.00°S 177.00°W", "Code 1,001"]
    view.page.keyboard.press("ArrowLeft")
    view.page.keyboard.press("ArrowLeft")
    view.page.keyboard.press("ArrowDown")
    assert readout(view) == ["17.00°S 179.00°E", "Code 2,003"]


def test_the_keyboard_alone_reaches_a_view_and_a_station(visit, report):
    page = visit(report)
    for key in ["Tab"] * 4 + ["Enter"]:  # The skip link, the search, the overview and the first analysis.
        page.keyboard.press(key)
    page.locator("#levels h1:focus").wait_for()
    for key in ["Tab"] * 5 + ["ArrowRight"]:  # Two maps to choose from, two menus, and the map.
        page.keyboard.press(key)
    assert readout(page.locator("#levels"))[0].startswith("=1+1")


def test_markup_in_names_is_shown_as_text(visit, report):
    page = visit(report)
    assert page.title() == page.locator("#overview h1").inner_text() == MARKUP
    view = go(page, f"levels/{quote(MARKUP, safe='')}")
    assert readout(view)[0].startswith(MARKUP)
    assert view.locator("td").first.inner_text() == MARKUP
    assert BREAKOUT in view.inner_text()
    assert view.locator(".cautions code").all_inner_texts() == ["min_years"]
    assert BREAKOUT in go(page, "stations").inner_text()
    assert page.locator("b").get_by_text("x", exact=True).count() == 0


def test_every_view_fits_a_phone(visit, report):
    page = visit(report, width=360)
    for address in ("overview", "stations", "provenance", "%", "sheet/levels/none", "levels"):
        go(page, address)
        assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert page.locator("canvas:visible").bounding_box()["width"] > 280


def test_a_finished_study_is_summed_up_in_plain_text(report):
    settings = {
        "output": ".",
        "levels": {"gauges": "a"},
        "floods": {"gauges": "b"},
        "timing": {"gauges": "c"},
    }
    assert read_summaries(parse_study(settings, report.with_name("study.yaml"))) == [
        Summary("Rain", "Median depth: 213 mm", ["The gauges leak."], has_result=True),
        Summary("Rivers", "Nothing could be fitted.", ["No data."], has_result=False),
    ]


def test_a_section_of_the_first_format_still_opens(visit, tmp_path):
    shutil.unpack_archive(Path(__file__).parents[1] / "released" / "sections_1.zip", tmp_path)
    write_report([tmp_path / "rain" / "section.json"], {"title": "Old"}, [], tmp_path / "report.html")
    view = go(visit(tmp_path / "report.html"), "rain/c")
    assert readout(view)[1] == "Depth (mm) 313 (90% interval: 308 to 318)"
    assert rows_of(view.locator(".table")) == [
        ["Largest R-hat, indices", "Converged", "p-value"],
        ["1.004", "Yes", "0.0000410"],
    ]
    assert all(text in view.inner_text() for text in ("A finding.", "A caution.", "A figure."))


def test_a_section_of_a_later_format_is_refused(tmp_path):
    (tmp_path / "section.json").write_text('{"format": 99}')
    with pytest.raises(InputError, match="newer hydrotail"):
        write_report([tmp_path / "section.json"], {"title": ""}, [], tmp_path / "report.html")


def test_files_stay_in_their_folder_and_hold_no_formula(report):
    folder = report.parent / "figures" / "levels"
    assert sorted(file.suffix for file in folder.iterdir()) == [".csv", ".json", ".pdf", ".png"]
    assert "'=1+1" in (folder / "stations.csv").read_text()


def test_packed_values_keep_four_digits_at_any_size():
    values = np.append(np.random.default_rng(1).standard_normal(500) * np.logspace(-8, 8, 500), [0, np.nan])
    planes = np.frombuffer(zlib.decompress(base64.b64decode(pack_values(values))), np.uint8).reshape(3, -1)
    unpacked = np.vstack([np.zeros_like(planes[0]), planes]).T.copy().view("<f4").ravel()
    np.testing.assert_allclose(unpacked, values, rtol=1.3e-4)


def test_a_large_grid_is_thinned_until_the_page_fits_and_says_so(tmp_path):
    coords = {"duration": np.arange(8), "lat": np.arange(89.5, -90, -1), "lon": np.arange(-179.5, 180)}
    noise = xr.DataArray(np.random.default_rng(1).gamma(2, 30, (8, 180, 360)), coords)
    explorer = Explorer("Globe.", noise.to_dataset(name="depth"), "depth", along="duration")
    write_section(Section("A", explorers=[explorer]), tmp_path / "a" / "section.json")
    section = read_section(tmp_path / "a" / "section.json")
    sizes = section["explorers"][0]
    whole = render_page([section], {"title": ""}, [], {})
    limit = len(whole.encode()) - len(json.dumps(sizes[0])) // 2
    small = render_page([section], {"title": ""}, [], {}, most_bytes=limit)
    assert len(small.encode()) <= limit
    assert "one row and column in 2" in small
    assert "one row and column" not in whole
