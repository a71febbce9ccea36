"""Historical floods, perception thresholds and qualification codes."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import hydrotail as ht
from hydrotail.floods.observed import observed_floods
from hydrotail.floods.variables import Flag, Status
from hydrotail.io.flood_history import read_history
from tests.floods.records import CFS, annual

PEAKS = np.random.default_rng(1).permutation(stats.gumbel_r.ppf((np.arange(30) + 0.5) / 30, 100, 30))
PERIOD = {"first_year": 1861, "last_year": 1960, "threshold": 250}
FLOOD = {"year": 1900, "peak": 320}


def fit(flow, *rows, **options):
    history = pd.DataFrame(rows) if rows else None
    options = {"estimators": ["regional", "lp3"], "return_periods": [100], **options}
    return ht.flood_frequency(flow, history=history, **options)


def coded(extra):
    """The 30 peaks from 1961 on, with further or changed ones as {year: (value, code)}."""
    peaks = dict(sorted(({1961 + index: (peak, "") for index, peak in enumerate(PEAKS)} | extra).items()))
    values, codes = zip(*peaks.values(), strict=True)
    return annual(values, years=list(peaks)).assign_coords(peak_code=("time", list(codes)))


def same_levels(first, second):
    names = ["return_level", "lower", "upper"]
    xr.testing.assert_allclose(first[names], second[names], rtol=1e-5)


def test_a_quiet_century_lowers_the_level_and_great_floods_raise_it():
    floods = [{"year": year, "lower": 350, "upper": 450} for year in (1870, 1900, 1930)]
    quiet, gauged, wild = (
        fit(annual(PEAKS), *rows).return_level for rows in ([PERIOD], [], [PERIOD, *floods])
    )
    assert ((quiet < gauged) & (gauged < wild)).all()


@pytest.mark.parametrize(
    ("flow", "rows"),
    [
        (coded({1900: (320, "7")}), [PERIOD]),
        (coded({1900: (320, "")}), [PERIOD]),
        (coded({1900: (320, "7")}), [PERIOD, FLOOD]),
        (annual(PEAKS), [{**PERIOD, "last_year": 1990}, FLOOD]),
        (
            annual(PEAKS / CFS, units="cfs"),
            [{**PERIOD, "threshold": 250 / CFS}, {**FLOOD, "peak": 320 / CFS}],
        ),
    ],
)
def test_every_way_to_state_a_history_gives_one_result(flow, rows):
    result = fit(flow, *rows)
    same_levels(result, fit(annual(PEAKS), PERIOD, FLOOD))
    assert (result.years, result.historical_years, result.status) == (30, 100, Status.FITTED)


def test_highest_since_is_a_period_with_that_threshold():
    stated = fit(annual(PEAKS), {"first_year": 1851, "last_year": 1900, "threshold": 320}, FLOOD)
    same_levels(fit(coded({1900: (320, "7,since 1850")})), stated)


@pytest.mark.parametrize(
    ("year", "code", "flag"),
    [
        (1900, "7", Flag.HISTORIC_LEFT_OUT),
        (1991, "O", Flag.HISTORIC_LEFT_OUT),
        (1991, "2,3", Flag.DAM_FAILURE_LEFT_OUT),
        (1991, "6", Flag.REGULATED_LEFT_OUT),
        (1991, "C", Flag.REGULATED_LEFT_OUT),
    ],
)
def test_peaks_that_are_not_ordinary_are_left_out_with_a_flag(year, code, flag):
    result = fit(coded({year: (900, code)}), estimators=["regional", "lp3", "gev"])
    same_levels(result, fit(annual(PEAKS), estimators=["regional", "lp3", "gev"]))
    assert result["flags"] == flag


def test_a_regulated_river_is_fitted_only_when_asked():
    flow = annual(PEAKS).assign_coords(peak_code=("time", ["6"] * 30))
    assert fit(flow).status == Status.REGULATED
    kept = fit(flow, keep_regulated=True)
    same_levels(kept, fit(annual(PEAKS)))
    assert kept["flags"] == Flag.REGULATED_KEPT


@pytest.mark.parametrize(("code", "ends"), [("4", {"upper": 150}), ("8", {"lower": 150})])
def test_less_than_and_greater_than_are_intervals(code, ends):
    result, measured = fit(coded({1991: (150, code)})), fit(coded({1991: (150, "")}))
    same_levels(result, fit(annual(PEAKS), {"year": 1991, **ends}))
    assert result.years == 31
    assert (result.lp3_mean > measured.lp3_mean) == (code == "8")
    assert (result.return_level[0] > measured.return_level[0]) == (code == "8")


@pytest.mark.parametrize(
    ("row", "words"),
    [
        ({**PERIOD, "threshold": 111}, "111 was reached in 15 of 30 gauged years"),
        ({"year": 1970, "peak": 999}, "the flood of 1970 is 999"),
        ({**PERIOD, "first_year": 1999}, "row 1 needs a first year"),
        ({"year": 1900, "lower": 5, "upper": 4}, "row 1 has flows that are negative or out of order"),
    ],
)
def test_a_contradiction_is_named_and_stops_only_its_gauge(row, words):
    result = fit(annual([PEAKS, PEAKS]), {"station": "G1", **row})
    assert result.status.values.tolist() == [Status.FITTED, Status.CONTRADICTORY_HISTORY]
    assert result.return_level.notnull().all(["estimator", "return_period"]).values.tolist() == [True, False]
    assert f"G1 ({words}" in result.attrs["cautions"]


def test_a_flood_below_its_threshold_is_named_and_counts_as_a_year_below_it():
    result = fit(annual(PEAKS), PERIOD, {"year": 1900, "peak": 200})
    same_levels(result, fit(annual(PEAKS), PERIOD))
    assert result.status == Status.THRESHOLD_ABOVE_A_FLOOD
    assert "200 in 1900 is below 250" in result.attrs["cautions"]


def test_a_history_in_other_units_is_flagged():
    result = fit(annual(PEAKS), {**PERIOD, "threshold": 250 / CFS}, {**FLOOD, "peak": 320 / CFS})
    assert result["flags"].item() & Flag.OUTLYING_FLOOD


@pytest.mark.parametrize(
    ("row", "words"),
    [
        (FLOOD, "`station` in every row"),
        ({"station": 7, **FLOOD}, "leading zeros"),
        ({"when": 1}, "A flood has"),
    ],
)
def test_a_table_that_fits_no_gauge_is_refused(row, words):
    with pytest.raises(ht.InputError, match=words):
        fit(annual([PEAKS, PEAKS]), row)


def test_the_one_great_flood_of_130_years_is_plotted_at_260_years():
    seen = observed_floods(fit(annual([PEAKS]), PERIOD, FLOOD)).isel(station=0)
    np.testing.assert_allclose(seen.flood[:2], [320, PEAKS.max()])
    np.testing.assert_allclose(1 / seen.period[:2], [1 / 260, 1 / 130 + 129 / 130 / 31])


def test_a_file_of_history_is_converted_and_never_read_without_units(tmp_path):
    (floods := tmp_path / "floods.csv").write_text("Station,Year,Peak (cfs)\n007,1900,1000\n")
    (periods := tmp_path / "periods.csv").write_text(
        "station,first_year,last_year,threshold\n007,1861,1960,9\n"
    )
    assert read_history([floods], None).to_dict("records") == [
        {"station": "007", "year": 1900, "peak": pytest.approx(1000 * CFS)}
    ]
    assert read_history([periods], "l/s").threshold.item() == pytest.approx(0.009)
    with pytest.raises(ht.InputError, match="needs units of flow"):
        read_history([floods, periods], None)
