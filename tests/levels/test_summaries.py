import re

import numpy as np
import pytest
import xarray as xr

import hydrotail as ht
from hydrotail.core.notes import Severity
from hydrotail.levels import summaries
from hydrotail.levels.cautions import contradiction_cautions
from hydrotail.levels.sensitivity import sensitivity
from hydrotail.levels.settings import Settings
from hydrotail.report.levels import Results, levels_section
from tests.levels import plain


@pytest.fixture(scope="module")
def rain():
    return plain.as_series(plain.rain_like(np.random.default_rng(14), (3, 11322), 0.15, 8), dims=("site",))


def test_cells_weigh_their_area():
    result = xr.Dataset(
        {"status": (("lat", "lon"), np.zeros((61, 3)))}, {"lat": np.arange(61.0), "lon": [0, 1, 2]}
    )
    weights = summaries.site_weights(result)
    assert weights[60, 1] / weights[0, 1] == pytest.approx(0.5, rel=1e-3)


def test_variation_is_the_standard_deviation_over_the_mean():
    levels = xr.DataArray([[2, 4, 6, 50, np.nan]], {"estimator": ["gev"]}, ("estimator", "station"))
    regions = {"west": np.array([1, 1, 1, 0, 1], bool), "too small": np.array([0, 0, 0, 1, 0], bool)}
    table = summaries.variation(levels, xr.DataArray(np.ones(5), dims="station"), regions)
    assert table.to_dict("index") == {"west": {"sites": 3, "gev": pytest.approx(np.std([2, 4, 6]) / 4)}}


def test_water_years_matter_only_where_the_wet_season_spans_new_year(rain):
    month = rain.time.dt.month
    wet = xr.concat([month.isin([5, 6, 7, 8]), month.isin([11, 12, 1, 2]), month != 1], "site")
    # The first site's driest month is March, and its storms fall in the same year either way.
    seasonal = rain.where(wet, 0.01 * (month != 3)).where((month != 1) | (rain.site < 2), 0)
    refits = sensitivity(seasonal, Settings(durations=["1D"], separation="0h"))
    effect = abs(refits.year_effect.sel(return_period=1000)).squeeze("duration")
    assert (effect[:, [0, 2]] < 1e-3).all()
    assert (effect[:, 1] > 0.1).all()
    expected = ht.return_levels(seasonal, durations="1D", separation="0h", peaks_per_year=5).pot_shape
    np.testing.assert_array_equal(refits.pot_shape.sel(peaks_per_year=5), expected)


def test_the_report_owns_up_to_gauges_without_levels_or_positions(rain):
    gauges = rain.rename(site="station").assign_coords(station=["a", "b", "c"])
    levels = ht.return_levels(gauges.where(gauges.station != "a"), durations="1D", estimators="gumbel")
    section = levels_section([Results("gauges", levels, None)], None, {})
    fixed_steps, no_data = (note for note in section.cautions if note.severity >= Severity.CAUTION)
    assert "14% more" in fixed_steps
    assert no_data == "No depths were estimated, because there are no data: a"
    assert set(section.tables[1].frame.status) == {"no_data", "fitted"}
    assert not section.explorers


def test_contradicted_cells_are_counted_in_every_strip_of_a_tall_grid():
    flags = np.zeros((2, 3, 300, 2), np.int8)
    flags[0, :, 5, 0] = flags[0, 1, 299, 1] = flags[1, 2, 128, 0] = 1
    levels = xr.Dataset(
        {"contradicted": (("estimator", "duration", "y", "x"), flags), "status": (("y", "x"), flags[0, 0])},
        {"estimator": ["gev", "mev"]},
    )
    counts = [re.search(r"by (\w+) at (\d+)", note).groups() for note in contradiction_cautions(levels)]
    assert counts == [("GEV", "2"), ("MEV", "1")]


def test_only_a_contradiction_of_the_estimator_to_design_with_is_serious(rain, monkeypatch):
    monkeypatch.setattr("hydrotail.report.levels._figures", lambda *_: [])
    gauges = rain.rename(site="station").assign_coords(station=["a", "b", "c"])
    levels = ht.return_levels(gauges, durations="1D", estimators=["blend", "gumbel"])
    levels.attrs = {"time_step_hours": 24, "fixed_interval_correction": 1}
    levels["contradicted"][...] = 1
    notes = levels_section([Results("gauges", levels, None)], None, {}).cautions
    ranks = [note.severity for note in notes if "contradict" in note]
    assert ranks == [Severity.SERIOUS, Severity.CAUTION]
