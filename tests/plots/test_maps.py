import numpy as np
import pytest
import xarray as xr
from PIL import Image

from hydrotail.plots.coastlines import outlines
from hydrotail.plots.maps import draw_map, extent_of, map_figure, unwrap
from hydrotail.plots.style import save_figure


def stations(lon, lat):
    return xr.DataArray(np.arange(len(lon)), {"lon": ("station", lon), "lat": ("station", lat)}, "station")


@pytest.mark.parametrize(
    ("lon", "expected"),
    [
        ([170, -175, 179], [170, 185, 179]),
        ([350, 5], [-10, 5]),
        ([0, 45, 90, 135, 180, 225, 270, 315], [0, 45, 90, 135, -180, -135, -90, -45]),
    ],
)
def test_longitudes_are_cut_away_from_the_data(lon, expected):
    assert unwrap(np.array(lon)).tolist() == expected


def test_a_map_across_the_date_line_shows_fiji_and_not_the_globe():
    fiji = stations([177.4, -179.9], [-17.7, -16.8])
    figure, axes = map_figure(fiji)
    drawn = draw_map(axes[0, 0], fiji)
    assert drawn.get_offsets()[:, 0].tolist() == pytest.approx([177.4, 180.1])
    assert np.ptp(figure.axes[0].get_xlim()) < 5
    coast = np.concatenate(outlines(extent_of(fiji)))
    assert coast[:, 0].min() < 178
    assert coast[:, 0].max() > 180


def test_the_coast_passes_cape_saint_vincent():
    coast = np.concatenate(outlines((-10, -8, 36, 38)))
    assert np.hypot(coast[:, 0] + 8.996, coast[:, 1] - 37.023).min() < 0.05


def test_a_lone_gauge_with_dollars_in_its_name_is_drawn(tmp_path):
    gauge = stations([8.5], [47.4])
    figure, axes = map_figure(gauge)
    draw_map(axes[0, 0], gauge)
    axes[0, 0].set_title(r"$\broken{$")
    save_figure(figure, tmp_path / "map")
    assert (tmp_path / "map.png").read_bytes().startswith(b"\x89PNG")
    assert (tmp_path / "map.pdf").read_bytes().startswith(b"%PDF")


def test_a_long_label_beside_a_low_map_stays_on_the_page(tmp_path):
    world = stations([-170, -90, 0, 90, 170], [-50, 0, 0, 0, 60])
    figure, axes = map_figure(world)
    figure.colorbar(draw_map(axes[0, 0], world), label="Heaviness at 1 day (0 is an exponential tail)")
    save_figure(figure, tmp_path / "map")
    with Image.open(tmp_path / "map.png") as image:
        assert np.asarray(image.convert("L"))[[0, -1]].min() == 255


def test_a_grid_finer_than_the_page_is_drawn_from_every_nth_cell():
    lon = np.arange(-179.95, 180, 0.1)
    grid = xr.DataArray(np.tile(lon, (2, 1)), {"lat": [0.05, 0.15], "lon": lon})
    drawn = draw_map(map_figure(grid)[1][0, 0], grid)
    edges = drawn.get_coordinates()[0, :, 0]
    assert drawn.get_array().shape == (2, 1200)
    np.testing.assert_allclose(drawn.get_array()[0], (edges[1:] + edges[:-1]) / 2)


def test_a_large_grid_is_an_image_with_each_value_at_its_place():
    lat, lon = np.arange(59.9, 10, -0.2), np.arange(150.1, 210, 0.2)
    grid = xr.DataArray(
        lat[:, None] + 0 * lon + 100 * (lon > 180), {"lat": lat, "lon": (lon + 180) % 360 - 180}
    )
    _, panels = map_figure(grid)
    image = draw_map(panels[0, 0], grid)
    assert image.origin == "lower"
    assert image.get_extent() == pytest.approx([150, 210, 10, 60])
    np.testing.assert_allclose(image.get_array()[[0, -1]][:, [0, -1]], [[10.1, 110.1], [59.9, 159.9]])
