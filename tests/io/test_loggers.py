"""Rain as loggers and observers write it: wet steps only, tips, running totals and local time."""

import numpy as np
import pandas as pd
import pytest

import hydrotail as ht
from tests.io.files import days, gauges, same, saved, write

NAN = np.nan
HOURS = pd.date_range("2003-10-01", periods=24 * 30, freq="h")


def showers(size, share=0.15):
    generator = np.random.default_rng(3)
    return (generator.random(size) < share) * generator.integers(1, 90, size) / 10


def read(tmp_path, times, values, heading="rain (mm)", **options):
    rows = "".join(f"{stamp},{value}\n" for stamp, value in zip(times, values, strict=True))
    return ht.read_stations(write(tmp_path / "a.csv", f"time,{heading}\n{rows}"), screen=False, **options)


def first(network):
    return str(network.time.values[0])[:16]


def minutes(*counts):
    return pd.Timestamp("2003-06-14 10:00") + pd.to_timedelta(counts, "min")


@pytest.mark.parametrize(
    ("mark", "dry"), [("-", ["-"]), ("-1", [-1]), ("-99", "-99"), ("", [""]), ("Nil", "nil")]
)
def test_the_users_marks_of_no_rain_are_zero(tmp_path, mark, dry):
    same(read(tmp_path, HOURS[:4], [mark, 2, "NA", mark], dry=dry).pr, [[0, 2, NAN, 0]])


def test_rain_that_is_never_zero_is_doubted_with_its_annual_total(tmp_path):
    network = read(tmp_path, pd.date_range("2001-01-01", periods=20), [4, "-", "-", 4] * 5)
    assert "`dry`" in network.cautions
    assert "a 730 mm a year" in network.cautions


def test_steps_that_are_not_listed_are_dry(tmp_path):
    rain = showers(HOURS.size)
    rain[[0, -1]] = 1
    same(read(tmp_path, HOURS[rain > 0], rain[rain > 0], absent="dry").pr, [rain])


def test_the_step_of_a_sparse_list_is_not_its_commonest_spacing(tmp_path):
    same(read(tmp_path, HOURS[[0, 2, 4, 7]], [1, 2, 3, 4], absent="dry").pr, [[1, 0, 2, 0, 3, 0, 0, 4]])


def test_a_long_silence_is_a_gap_but_a_dry_season_is_not(tmp_path):
    time = pd.date_range("2001-01-01", "2006-12-31")
    rain = showers(time.size, 0.5) * ~time.month.isin([6, 7, 8, 9])
    listed = (rain > 0) & ~((time >= "2004-01-10") & (time < "2004-04-20"))
    network = read(tmp_path, time[listed], rain[listed], absent="dry")
    assert network.pr.sel(time=slice("2004-01-10", "2004-04-19")).isnull().all()
    assert (network.pr.sel(time=network.time.dt.month == 7) == 0).all()
    assert "gaps: a from 2004-01-0" in network.cautions


def test_tips_are_summed_even_where_two_share_a_stamp(tmp_path):
    stamps = minutes(0.3, 1, 1, 4.9, 5, 16.2)
    with pytest.raises(ht.InputError, match="`step`"):
        read(tmp_path, stamps, [0.2] * 6, absent="dry")
    same(read(tmp_path, stamps, [0.2] * 6, absent="dry", step="5min").pr, [[0.8, 0.2, 0, 0.2]])


def test_a_count_of_tips_is_a_running_total(tmp_path):
    options = {"units": "0.2 mm", "accumulation": "since_start", "absent": "dry", "step": "5min"}
    network = read(tmp_path, minutes(0, 1, 2.5, 16.2), [0, 1, 2, 3], "rain", **options)
    same(network.pr[0, 1:], [0.4, 0, 0, 0.2])


def test_a_longer_step_that_lacks_a_reading_is_missing(tmp_path):
    stamps = minutes(*range(0, 240, 10)).delete([8, 23])
    same(read(tmp_path, stamps, [0, *[1] * 21], step="1h").pr, [[5, NAN, 6, NAN]])


def test_readings_that_end_their_steps_are_summed_to_the_hour_before(tmp_path):
    network = read(tmp_path, minutes(*range(15, 121, 15)), range(8), step="1h", stamps="end")
    same(network.pr, [[6, 22]])
    assert first(network) == "2003-06-14T10:00"


def test_a_stray_reading_is_refused_with_the_option_that_sums_it(tmp_path):
    stamps, rain = minutes(0, 60, 80, 120, 180, 240, 300), [0, 1, 2, 3, 4, 0, 0]
    with pytest.raises(ht.InputError, match="Set `step`"):
        read(tmp_path, stamps, rain)
    same(read(tmp_path, stamps, rain, step="1h").pr, [[0, 3, 3, 4, 0, 0]])


def test_readings_are_not_split_into_shorter_steps(tmp_path):
    with pytest.raises(ht.InputError, match="cannot be split"):
        read(tmp_path, HOURS[:12], showers(12), step="5min")


def test_uneven_flows_are_averaged_over_time(tmp_path):
    network = read(tmp_path, minutes(0, 45, 52, 60), [1, 5, 5, 2], "flow (m3/s)", step="1h")
    same(network.discharge[0, 0], 2)


def test_hourly_depths_are_not_taken_for_those_of_a_later_shorter_step(tmp_path):
    stamps, rain = minutes(*range(0, 1800, 60), *range(1800, 2400, 10)), showers(90, 0.5)
    network = read(tmp_path, stamps, rain)
    assert network.pr[0, :180].isnull().all()
    assert "longer `step`" in network.cautions
    same(read(tmp_path, stamps, rain, step="1h").pr[0], [*rain[:30], *rain[30:].reshape(-1, 6).sum(axis=1)])


@pytest.mark.parametrize(("reset", "late"), [(0, 0), (0, 1), (9, 1)])
def test_a_counter_that_is_reset_daily_is_asked_about_and_differenced(tmp_path, reset, late):
    rain = showers(HOURS.size)
    totals = rain.reshape(-1, 24).cumsum(axis=1).ravel().round(1)
    stamps = HOURS + pd.Timedelta(hours=reset + late)
    with pytest.raises(ht.InputError, match=f"`since_midnight` gives {rain.mean() * 8766:,.0f} mm a year"):
        read(tmp_path, stamps, totals)
    network = read(tmp_path, stamps, totals, accumulation="since_midnight")
    same(network.pr, [rain])
    assert first(network) == f"2003-10-01T{reset:02}:00"


def test_one_counter_among_other_gauges_is_left_out_and_named(tmp_path):
    rain = showers(200)
    network = ht.read_stations(saved(gauges([rain, rain.cumsum(), rain], freq="h"), tmp_path / "a.nc"))
    assert list(network.pr.count("time")) == [200, 0, 200]
    assert "`accumulation`: 002" in network.cautions


def test_a_running_total_gives_no_rain_across_a_gap_or_back_from_a_dropout(tmp_path):
    totals = [50, 51, 0, 51, 53, "", 60, 60, 0, 2]
    network = read(tmp_path, HOURS[:10], totals, accumulation="since_start")
    same(network.pr, [[NAN, 1, 0, NAN, 2, NAN, NAN, 0, 0, 2]])


def test_the_rain_of_the_hour_before_leaves_the_hours_between_missing(tmp_path):
    same(read(tmp_path, HOURS[3:9:3], [1, 2], accumulation="hour").pr, [[1, NAN, NAN, 2]])


@pytest.mark.parametrize("start", ["2003-10-25", "2003-03-29"])
@pytest.mark.parametrize("order", [1, -1])
def test_local_time_becomes_utc_across_a_change_of_the_clocks(tmp_path, start, order):
    time = pd.date_range(start, periods=96, freq="30min", tz="UTC")
    local, rain = time.tz_convert("Europe/Berlin").tz_localize(None), showers(96, 0.9)
    network = read(tmp_path, local[::order], rain[::order], time_zone="Europe/Berlin")
    same(network.pr, [rain])
    assert first(network) == f"{start}T00:00"


def test_a_repeated_hour_asks_for_the_zone_and_a_skipped_one_for_a_fixed_zone(tmp_path):
    local = pd.date_range("2003-10-25", periods=48, freq="h", tz="Europe/Berlin").tz_localize(None)
    with pytest.raises(ht.InputError, match="`time_zone`"):
        read(tmp_path, local, range(48))
    with pytest.raises(ht.InputError, match="Etc/GMT-1"):
        read(
            tmp_path, pd.date_range("2003-03-29", periods=48, freq="h"), range(48), time_zone="Europe/Berlin"
        )


def test_stamps_that_state_their_zone_are_not_shifted_again(tmp_path):
    network = read(tmp_path, ["2003-01-01T05:00Z", "2003-01-01T06:00Z"], [1, 2], time_zone="Asia/Tokyo")
    assert first(network) == "2003-01-01T05:00"


def test_days_that_are_stamped_in_utc_get_their_local_dates(tmp_path):
    stamps = ["2003-03-28T23:00Z", "2003-03-29T23:00Z", "2003-03-30T22:00Z", "2003-03-31T22:00Z"]
    assert "`time_zone`" in read(tmp_path, stamps, [1, 2, 3, 4]).cautions
    assert days(read(tmp_path, stamps, [1, 2, 3, 4], time_zone="Europe/Berlin"))[::3] == [
        "2003-03-29",
        "2003-04-01",
    ]


@pytest.mark.parametrize("options", [{"step": "7min"}, {"step": "hourly"}, {"time_zone": "Mars/Olympus"}])
def test_an_unusable_step_or_zone_is_refused(tmp_path, options):
    with pytest.raises(ht.InputError, match=f"`{next(iter(options))}`"):
        read(tmp_path, HOURS[:2], [1, 2], **options)
