import numpy as np
import pandas as pd
import pytest
import xarray as xr

from hydrotail import InputError
from hydrotail.core.days import reduce_steps, to_days
from hydrotail.core.notes import notes_in
from hydrotail.core.records import in_standard_units


def series(values, units=None, name=None, start="2000-01-01", step="6h"):
    time = pd.date_range(start, periods=len(values), freq=step)
    return xr.DataArray(values, {"time": time}, "time", name, {"units": units} if units else {})


def daily(record, quantity=None):
    return to_days(in_standard_units(record, "record", quantity), "record", quantity)


@pytest.mark.parametrize(
    ("units", "value"),
    [("mm", 6), ("kg m-2", 6), ("mm/h", 1), ("mm/day", 24), ("kg m-2 s-1", 1 / 3600), ("in", 6 / 25.4)],
)
def test_six_millimetres_in_six_hours_are_24_a_day_whatever_the_units(units, value):
    days = daily(series([value] * 8, units))
    assert days.values == pytest.approx([24, 24])
    assert days.attrs["units"] == "mm"


@pytest.mark.parametrize(("units", "value", "mean"), [("cfs", 100, 2.8316847), ("K", 283.15, 10)])
def test_flow_and_temperature_are_converted_and_averaged(units, value, mean):
    assert daily(series([value] * 8, units)).values == pytest.approx([mean, mean])


@pytest.mark.parametrize("units", [None, "m"])
def test_a_series_that_could_be_rain_or_a_river_is_refused_until_it_is_named(units):
    with pytest.raises(InputError, match="rain, which is summed, or flow"):
        daily(series([1.0] * 8, units))
    assert daily(series([1.0] * 8, units, "pr")).values == pytest.approx([4000 if units else 4] * 2)


def test_units_outrank_a_name():
    assert daily(series([1000.0] * 8, "hPa", "P")).values.tolist() == [1000, 1000]


def test_absent_units_are_noted():
    (note,) = notes_in(in_standard_units(series([1.0] * 8), "rain", "pr").attrs)
    assert note.label == "Assumed"
    assert "mm per time step" in note


def test_flow_is_not_taken_for_rain():
    with pytest.raises(InputError, match="not a unit of precipitation"):
        in_standard_units(series([1.0] * 8, "m3/s"), "rain", "pr")


def test_lazy_data_stays_lazy():
    converted = in_standard_units(series([1.0] * 8, "mm/h").chunk(time=4), "rain", "pr")
    assert converted.chunks
    assert converted.values.tolist() == [6] * 8


def test_intensities_by_duration_become_depths():
    maxima = (
        series([10.0, 20.0], "mm/h", step="YS").expand_dims(duration=[0.5, 2]).assign_attrs(block_months=12)
    )
    assert in_standard_units(maxima, "rain", "pr").values.tolist() == [[5, 10], [20, 40]]


def test_a_day_that_lacks_a_step_is_missing():
    days = daily(series([1, 2, 3, 4, 5, 6, 7], "mm", start="2000-01-01 12:00"))
    np.testing.assert_array_equal(days, [np.nan, 18, np.nan])
    assert days.time.dt.day.values.tolist() == [1, 2, 3]


@pytest.mark.parametrize(("how", "expected"), [("sum", 6), ("mean", 2), ("max", 3), ("min", 1)])
def test_each_reduction(how, expected):
    np.testing.assert_array_equal(reduce_steps(np.array([1, 3, 2, 1, np.nan, 1]), 3, how), [expected, np.nan])
