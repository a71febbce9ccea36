import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

import hydrotail as ht
from tests.compound import plain
from tests.compound.records import droughts_of, floods_of, network, rivers

NAN = np.nan
FLOWS = st.lists(st.sampled_from([0, 0.5, 1, 1.125, 2, 3, 4, NAN]), min_size=2, max_size=60).filter(
    lambda flow: np.isfinite(flow).any()
)


def rows(events, *columns):
    day = {name: (events[name] - pd.Timestamp("2001-01-01")).dt.days for name in ("start", "end", "date")}
    return list(events.assign(**day)[list(columns)].itertuples(index=False, name=None))


@pytest.fixture(scope="module")
def flow():
    return rivers(np.random.default_rng(0), 3, 12)


def test_a_flood_has_its_peak_volume_and_duration():
    events = floods_of(network([1, 2, 3, 7, 4, 2, 1]))
    assert rows(events, "start", "end", "date", "duration", "peak", "volume", "complete") == [
        (2, 4, 3, 3, 7, 8, True)
    ]


def test_peaks_are_one_flood_until_they_are_ten_days_apart():
    assert rows(floods_of(network([1, 3, *[1] * 8, 5, 1])), "date", "volume") == [(10, 4)]
    assert rows(floods_of(network([1, 3, *[1] * 9, 5, 1])), "date", "volume") == [(1, 1), (11, 3)]


def test_a_lower_base_follows_the_limbs_to_the_trough():
    events = floods_of(network([1, 1.5, 5, 1.75, 1.25, 1.5, 4, 1, 1]), base=0.5, separation=2)
    assert rows(events, "start", "end", "volume") == [(1, 4, 5.5), (5, 6, 3.5)]


def test_a_drought_is_strictly_below_its_threshold():
    events = droughts_of(network([2, 1, 0.5, 0.25, 0.75, 1, 2]))
    assert rows(events, "start", "date", "duration", "deficit", "minimum") == [(2, 3, 3, 1.5, 0.25)]


@pytest.mark.parametrize(
    ("between", "expected"),
    [
        ([1.05] * 4, [(8, 3.8)]),
        ([1] * 5, [(3, 3), (1, 1)]),
        ([1.4], [(3, 3), (1, 1)]),
        ([NAN], [(3, 3), (1, 1)]),
    ],
)
def test_droughts_pool_over_a_short_and_slight_surplus_but_never_a_gap(between, expected):
    events = droughts_of(network([2, 0, 0, 0, *between, 0, 2]))
    np.testing.assert_allclose(rows(events, "duration", "deficit"), expected)


def test_events_that_touch_a_gap_or_an_end_are_incomplete():
    events = droughts_of(network([0, 9, 0, 9, 0, NAN, 0, 9, 0]))
    assert list(events.complete) == [False, True, False, False, False]


@given(FLOWS, st.integers(0, 6))
def test_droughts_match_their_plain_twin(flow, pool_days):
    events = droughts_of(network(flow), pool_days=pool_days, pool_ratio=0.5)
    assert rows(events, "start", "end", "minimum", "deficit") == plain.droughts(
        np.array(flow), 1, pool_days, 0.5
    )


@given(FLOWS, st.integers(1, 8))
def test_floods_match_their_plain_twin(flow, separation):
    events = floods_of(network(flow), separation=separation)
    assert rows(events, "start", "end", "peak", "volume") == plain.floods(np.array(flow), 2, separation)


def test_thresholds_match_pandas(flow):
    flow = flow.copy()
    flow[0, 400:470] = NAN
    series = flow[0].to_series()
    maxima = series.groupby(series.index.year).max().drop(2002)
    floods = ht.compound.flood_events(flow, year_start=1)
    assert floods.stations.threshold[0] == pytest.approx(maxima.quantile(0.25))
    smooth = series.rolling(30, center=True, min_periods=15).mean().where(series.notna())
    fixed = ht.compound.drought_events(flow, seasonal=False)
    assert fixed.stations.threshold[0] == pytest.approx(smooth.quantile(0.15))
    seasonal = ht.compound.drought_events(flow).stations.threshold[0]
    assert seasonal.sel(day_of_year=197) == pytest.approx(smooth[smooth.index.month == 7].quantile(0.15))
    new_year = smooth[(smooth.index.strftime("%m%d") >= "1217") | (smooth.index.strftime("%m%d") <= "0116")]
    assert seasonal.sel(day_of_year=1) == pytest.approx(new_year.quantile(0.15))


def test_a_river_that_runs_dry_has_droughts_only_when_it_usually_flows(flow):
    summer = flow.time.dt.month.isin([5, 6, 7, 8, 9])
    droughts = ht.compound.drought_events(flow.where(~summer, 0))
    assert len(droughts) > 20
    assert not droughts.start.dt.month.isin([6, 7, 8]).any()


def test_unusable_stations_are_named_and_the_rest_go_on(flow):
    broken = network(
        [flow[0], flow[0] * NAN, flow[0].where(flow.time.dt.year == 2002), flow[0] * 0, flow[0] * 0 + 0.1]
    )
    for find in (ht.compound.flood_events, ht.compound.drought_events):
        with pytest.warns(UserWarning, match=r"no data \(B\).*too short.*\(C\).*too dry.*\(D, E\)"):
            events = find(broken)
        assert list(events.stations.status) == [0, 1, 2, 3, 3]
        assert set(events.station) == {"A"}


def test_members_share_a_threshold_and_can_take_the_observed_one(flow):
    members = xr.concat([flow, 2 * flow], pd.Index(["dry", "wet"], name="member"))
    pooled = ht.compound.drought_events(members).groupby("member").duration.sum()
    assert pooled["dry"] > 3 * pooled["wet"]
    observed = ht.compound.drought_events(flow)
    again = ht.compound.drought_events(members[:, ::-1], threshold=observed.stations.threshold)
    first = (
        again[again.member == "dry"]
        .drop(columns="member")
        .sort_values(["station", "start"], ignore_index=True)
    )
    pd.testing.assert_frame_equal(first, observed)


def test_layout_laziness_and_step_do_not_change_the_events(flow):
    expected = ht.compound.flood_events(flow)
    halves = xr.concat([flow * 0.5, (flow * 1.5).assign_coords(time=flow.time + pd.Timedelta("12h"))], "time")
    for variant in (flow.T.chunk(time=500), flow.rename(station="gauge"), flow[:, ::-1], halves):
        pd.testing.assert_frame_equal(ht.compound.flood_events(variant), expected)
    pd.testing.assert_frame_equal(ht.compound.flood_events(flow[0]), expected[expected.station == "A"])


def test_a_model_calendar_works(flow):
    time = xr.date_range("2001-01-01", periods=flow.sizes["time"], calendar="360_day", use_cftime=True)
    events = ht.compound.drought_events(flow.assign_coords(time=time))
    assert events.stations.threshold.sizes["day_of_year"] == 360
    assert ht.compound.areal_coverage(events).coverage.mean() == pytest.approx(0.15, abs=0.01)


def test_the_record_outlives_filtering_and_pickling_and_its_loss_is_said(flow, tmp_path):
    events = ht.compound.drought_events(flow)
    long = pickle.loads(pickle.dumps(events[events.duration >= 30].sort_values("deficit")))
    assert long.stations.events.sum() == (events.duration >= 30).sum()
    events.to_parquet(tmp_path / "events.parquet")
    with pytest.raises(ht.InputError, match="when each station was observed"):
        ht.compound.areal_coverage(pd.read_parquet(tmp_path / "events.parquet"))


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda flow: flow.to_dataset(name="q"), {}, "a DataArray of numbers"),
        (lambda flow: flow[:, :300], {}, "too short a record"),
        (lambda flow: flow[:, ::7], {}, "daily or shorter"),
        (lambda flow: flow.assign_attrs(block_months=12), {}, "maxima"),
        (lambda flow: flow.expand_dims(run=2), {}, "rename one to `member`"),
        (lambda flow: flow[[0, 0]], {}, "'A' occurs twice"),
        (lambda flow: flow, {"quantile": 15}, "`quantile` is 15"),
        (lambda flow: flow, {"threshold": [1, 2, 3]}, "one number, or a DataArray"),
        (lambda flow: flow, {"smoothing": 0}, "`smoothing` is 0"),
    ],
)
def test_bad_input_names_its_cure(flow, change, options, message):
    with pytest.raises(ht.InputError, match=message):
        ht.compound.drought_events(change(flow), **options)


@pytest.mark.parametrize(
    ("units", "per_mm"), [("mm", 1), ("kg m-2", 1), ("in", 1 / 25.4), ("kg m-2 s-1", 1 / 3600)]
)
def test_hourly_rain_is_summed_to_millimetres_a_day(units, per_mm):
    rain = xr.DataArray(np.zeros(240), {"time": pd.date_range("2001", periods=240, freq="h")})
    rain[50:53] = 4 * per_mm
    events = ht.compound.flood_events(rain.assign_attrs(units=units), threshold=0)
    assert list(events.peak) == pytest.approx([12])


def test_a_threshold_is_in_the_units_that_the_series_was_given_in():
    series = network([0, 1, 0, 3, 0])
    flow = ht.compound.flood_events(series.assign_attrs(units="cfs"), threshold=2, separation=1)
    rain = ht.compound.flood_events(series.assign_attrs(units="in"), threshold=2, separation=1)
    assert (list(flow.peak), flow.stations.threshold.units) == ([3], "cfs")
    assert list(rain.peak) == pytest.approx([76.2])


def test_an_hourly_series_that_could_be_rain_or_flow_gets_a_warning():
    series = xr.DataArray(np.arange(48.0), {"time": pd.date_range("2001", periods=48, freq="h")})
    with pytest.warns(UserWarning, match="If it is rain"):
        assert list(ht.compound.flood_events(series, threshold=20).peak) == [35.5]


def test_a_drought_has_an_intensity_and_short_ones_can_be_left_out():
    flow = xr.DataArray(np.full(60, 5.0), {"time": pd.date_range("2001", periods=60)})
    flow[10:13], flow[30:34] = 1, [2, 1, 0, 1]
    found = ht.compound.drought_events(flow, threshold=3, smoothing=1, min_duration=4)
    assert found[["duration", "deficit", "intensity"]].to_numpy().tolist() == [[4, 8, 2]]
