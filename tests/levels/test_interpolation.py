import numpy as np
import pytest
import xarray as xr
from scipy import stats

import hydrotail as ht
from hydrotail.frequency.kriging import Kriging, Places
from hydrotail.stats.sphere import unit_vectors
from tests.levels import plain

GROWTH = stats.genextreme(-0.1, 0.82, 0.26)
HOURS = np.array([1, 6, 24])


@pytest.fixture(scope="module")
def world():
    """400 places whose rain follows a rough random field and their elevation. The first 100 are gauged."""
    rng = np.random.default_rng(40)
    lat, lon = rng.uniform(0, 5, (2, 400))
    elevation = rng.uniform(0, 1500, 400)
    field = rng.multivariate_normal(
        0 * lat, 0.06 * np.exp(-np.hypot(lat - lat[:, None], lon - lon[:, None]) / 3)
    )
    scale = 20 * np.exp(field + elevation / 2500)[:, None] * HOURS**0.3
    places = {"lat": ("station", lat), "lon": ("station", lon), "elevation": ("station", elevation)}
    table = plain.as_table(scale[..., None] * GROWTH.rvs((400, 3, 25), rng), HOURS).assign_coords(places)
    levels = ht.return_levels(
        table[:100], estimators=["gev", "blend"], interval=0.9, return_periods=[10, 100]
    )
    return levels, table[100:], scale[100:].T


@pytest.mark.parametrize("with_elevation", [False, True])
def test_ungauged_levels_and_their_intervals_are_calibrated(world, with_elevation):
    levels, ungauged, scale = world
    elevation = ungauged.elevation if with_elevation else None
    found = ht.interpolate_levels(levels, ungauged.lat, ungauged.lon, elevation=elevation).squeeze()
    truth = scale[:, None] * GROWTH.isf([[0.1], [0.01]])
    assert 0.85 < ((found.lower < truth) & (truth < found.upper)).mean() < 0.98
    exceeded = GROWTH.sf(found.return_level / scale[:, None]).mean(axis=(0, 2))
    np.testing.assert_allclose(exceeded, [0.1, 0.01], rtol=0.25)
    assert (np.log(found.blend_mean / scale).std() < 0.12) == with_elevation


def test_intervals_widen_with_distance_and_far_places_get_no_answer(world):
    levels = world[0]
    edge = levels.isel(station=int(levels.lon.argmax("station"))).sel(estimator="blend")
    found = ht.interpolate_levels(
        levels, [edge.lat] * 4, edge.lon.item() + np.array([0, 0.5, 2, 4])
    ).squeeze()
    assert found.status.values.tolist() == [0, 0, 0, 7]
    assert found.return_level[..., 3].isnull().all()
    assert "over 300 km from every gauge" in found.attrs["cautions"]
    assert ((found.upper / found.lower)[..., :3].diff("point") > 0).all()
    np.testing.assert_allclose(found.return_level[..., 0], edge.return_level, rtol=0.1)
    assert ht.interpolate_levels(levels, edge.lat, edge.lon + 4, max_distance=500).status == 0


def test_a_map_holds_the_levels_of_its_points_and_answers_further_questions(world):
    mapped = ht.interpolate_levels(world[0], [1, 2], [1, 2, 3], grid=True)
    point = ht.interpolate_levels(world[0], 2, 3).isel(point=0)
    xr.testing.assert_allclose(mapped.sel(lat=2, lon=3), point)
    xr.testing.assert_allclose(ht.levels_at(mapped).upper, mapped.upper)
    assert (mapped.return_level.diff("duration") > 0).all()


def test_one_gauge_and_one_selected_level_are_enough(world):
    gauge = world[0].isel(station=0).sel(estimator="blend", duration=6, return_period=100)
    found = ht.interpolate_levels(gauge, gauge.lat, gauge.lon)
    for name in ("return_level", "lower", "upper"):
        assert found[name].item() == pytest.approx(gauge[name].item(), rel=1e-3)


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda levels: ht.interpolate_levels(levels, [1, 2], [1]), "2 latitudes and 1 longitudes"),
        (lambda levels: ht.interpolate_levels(levels, 100, 1), "from -90 to 90"),
        (lambda levels: ht.interpolate_levels(levels, 1, 1, elevation=-9999), "metres above sea level"),
        (lambda levels: ht.interpolate_levels(levels.sel(estimator=["gev"]), 1, 1), "among the `estimators`"),
        (lambda levels: ht.interpolate_levels(levels.drop_vars("blend_mean"), 1, 1), "this version"),
        (lambda levels: ht.interpolate_levels(levels.drop_vars("lat"), 1, 1), "levels and a position"),
        (
            lambda levels: ht.interpolate_levels(levels.drop_vars("elevation"), 1, 1, elevation=5),
            "`elevation`",
        ),
    ],
)
def test_what_cannot_be_interpolated_is_refused(world, ask, message):
    with pytest.raises(ht.InputError, match=message):
        ask(world[0])


def test_kriging_from_one_gauge_adds_the_stated_variogram_to_its_error():
    gauge, place = (Places(unit_vectors(lon, 0).T, np.array([km])) for lon, km in [(0, 0.0), (1.7987, 0.5)])
    found = Kriging(gauge, np.array([3.0]), np.array([0.01])).at(place)
    assert found.value == pytest.approx(3)
    assert found.variance == pytest.approx(0.01 + 2 * (0.015 * 2**0.8 + 0.05 * 0.5**2 + 0.001), rel=1e-3)
