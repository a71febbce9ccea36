"""The quick way of saving gives the pictures of `savefig`."""

import re
import zlib

import numpy as np
import pytest
import xarray as xr
from PIL import Image

from hydrotail.plots.maps import draw_map
from hydrotail.plots.saving import DPI, write_pictures
from hydrotail.plots.style import new_figure


def panels():
    """Shared and twin axes, an offset above an axis, a map with its colour bar, and a polar panel."""
    figure, axes = new_figure(2, 2, (2.5, 2.0), sharex="col")
    years = np.arange(1950, 2021)
    axes[0, 0].plot(years, 1e7 * np.sin(years), label="flow")
    axes[0, 0].set(title="A title that is wider than its panel", ylabel="m³ s⁻¹, ξ")
    axes[1, 0].set(xlabel="year", ylabel="rain")
    axes[1, 0].twinx().plot(years, np.cos(years))
    grid = xr.DataArray(np.arange(12.0).reshape(3, 4), {"lat": [37, 38, 39], "lon": [-9, -8, -7, -6]})
    figure.colorbar(draw_map(axes[0, 1], grid), label="mm")
    axes[1, 1].remove()
    figure.add_subplot(axes[0, 0].get_gridspec()[1, 1], projection="polar").bar([0, 1], [2, 3])
    figure.legend(loc="outside lower center")
    return figure


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pictures")
    plain = panels()
    plain.savefig(folder / "plain.png", dpi=DPI)
    plain.set_layout_engine("none")
    plain.savefig(folder / "plain.pdf", dpi=DPI)
    write_pictures(panels(), folder / "quick")
    return folder


def test_the_png_has_the_same_pixels_and_size_in_print(folder):
    with Image.open(folder / "plain.png") as plain, Image.open(folder / "quick.png") as quick:
        np.testing.assert_array_equal(quick, plain.convert("RGB"))
        assert quick.info["dpi"] == plain.info["dpi"]


def texts_in(path):
    """Where each text on a PDF's page starts, in points, and its glyphs."""
    page = zlib.decompress(re.search(rb"stream\n(.*?)endstream", path.read_bytes(), re.S)[1])
    found = re.findall(rb"(\S+)\s(\S+)\scm\sBT\s(.*?)\sET", page, re.S)
    return np.array([[float(x), float(y)] for x, y, _ in found]), [
        b"".join(text.split()) for *_, text in found
    ]


def test_the_pdf_has_the_same_texts_in_the_same_places(folder):
    (places, texts), (plain_places, plain_texts) = (texts_in(folder / f"{n}.pdf") for n in ("quick", "plain"))
    assert len(texts) > 30
    assert texts == plain_texts
    np.testing.assert_allclose(places, plain_places, atol=1.5)
