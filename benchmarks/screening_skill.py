"""Plant faults in real rain gauges, and count what the screening finds, and what it does to the true records.

python benchmarks/screening_skill.py FLORIDA.nc SPAIN.nc HOURLY.nc --maxima wupper.csv
"""

import argparse
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

import hydrotail as ht
from hydrotail.io.faults.findings import Fault
from hydrotail.io.faults.network import Network
from hydrotail.io.faults.screen import find_faults

PLANTED = 200
ATTEMPTS = 20_000


def plant_total(filler):
    """The rain of 2 to 5 days on the last step, where that raises the year's maximum by a fifth or more."""

    def plant(network, station, random):
        days, per_day = network.days[station], network.steps_a_day
        year, length = random.integers(network.year_starts.size - 1), random.integers(2, 6)
        first, stop = network.year_starts[year : year + 2]
        if stop - first < 300 or np.isnan(days[first:stop]).mean() > 0.1:
            return None
        sums = np.nan_to_num(np.convolve(days[first:stop], np.ones(length), "valid"))
        if not sums.max() > 1.2 * np.nanmax(days[first:stop]):
            return None
        values = np.full(length * per_day, filler)
        values[-1] = sums.max()
        return network.first_step(first + sums.argmax()), values

    return plant


def plant_zeros(length, least_mm):
    """Zeros in place of a spell that had real rain."""

    def plant(network, station, random):
        first = random.integers(network.days.shape[1] - length)
        days = network.days[station, first : first + length]
        if np.isnan(days).mean() > 0.05 or np.nansum(days) < least_mm:
            return None
        return network.first_step(first), np.zeros(length * network.steps_a_day)

    return plant


def plant_stuck(network, station, random):
    """A wet step's value, repeated for 3 to 10 days, where that makes 10 mm a day or more."""
    series, length = network.steps[station], random.integers(3, 11) * network.steps_a_day
    first = random.integers(series.size - length)
    return (first, np.full(length, series[first])) if series[first] * network.steps_a_day >= 10 else None


def plant_spike(network, station, random):
    """2 to 4 times the median annual maximum of a day, in any step."""
    first = random.integers(network.steps.shape[1])
    if np.isnan(network.days[station, network.day_of(first)]):
        return None
    return first, np.array([random.uniform(2, 4) * network.usual_day[station]])


KINDS = {
    "total after a gap": (Fault.TOTAL, plant_total(np.nan)),
    "total after zeros": (Fault.TOTAL, plant_total(0.0)),
    "month of zeros": (Fault.ZEROS, plant_zeros(31, 50)),
    "year of zeros": (Fault.ZEROS, plant_zeros(365, 50)),
    "stuck value": (Fault.STUCK, plant_stuck),
    "unsupported maximum": (Fault.ISOLATED, plant_spike),
}


def planted_copies(rain, network, plant, random):
    """Copies of the network with at most one fault at each of a third of its gauges, and their places."""
    count = 0
    while count < PLANTED:
        copy, places = rain.copy(), []
        for station in random.choice(len(rain), max(len(rain) // 3, 1), replace=False):
            if fault := next(filter(None, (plant(network, station, random) for _ in range(ATTEMPTS))), None):
                start, values = fault
                copy.values[station, start : start + values.size] = values
                places.append((station, start, start + values.size))
        count += len(places)
        yield copy, places


def score_series(path):
    rain = ht.read_stations(path, "pr", screen=False).pr
    network = Network(rain, round(np.timedelta64(1, "D") / (rain.time[1] - rain.time[0]).values))
    print(f"{Path(path).name}: {len(rain)} gauges")
    random = np.random.default_rng(1)
    for name, (fault, plant) in KINDS.items():
        outcomes = []
        for copy, places in planted_copies(rain, network, plant, random):
            findings = [finding for finding in find_faults(copy) if finding.fault is fault]
            for station, start, stop in places:
                hits = [f for f in findings if f.station == station and f.start < stop and f.stop > start]
                outcomes.append((bool(hits), any(hit.certain for hit in hits)))
        found, voided = np.mean(outcomes, axis=0)
        print(f"  {name:<20} found {found:4.0%}, voided {voided:4.0%} of {len(outcomes)}")
    report_true_maxima(rain, network)


def report_true_maxima(rain, network):
    findings = list(find_faults(rain))
    touched, years = Counter(), 0
    for station, days in enumerate(network.days):
        own = [finding for finding in findings if finding.station == station]
        for first, year in zip(network.year_starts, np.split(days, network.year_starts[1:]), strict=True):
            if np.isfinite(year).sum() >= 335:
                start, stop = (network.first_step(first + np.nanargmax(year) + end) for end in (0, 1))
                touched.update({f.certain for f in own if f.start < stop and f.stop > start})
                years += 1
    kinds = Counter(f"{f.fault.name.lower()} {'voided' if f.certain else 'flagged'}" for f in findings)
    print(f"  of {years} maxima, {touched[True] / years:.2%} voided, {touched[False] / years:.1%} flagged")
    print(f"  in the records as they are: {dict(kinds)}")


def score_maxima(path):
    """Against a table's column `suspect`, where it has one."""
    table = pd.read_csv(path, dtype={"station": str})
    table["time"] = pd.to_datetime(table.year.astype(str), format="%Y")
    table["duration"] = table.duration_minutes / 60
    rain = table.groupby(["station", "duration", "time"]).depth_mm.max().to_xarray()
    rain = rain.assign_coords(table.groupby("station")[["lat", "lon"]].first().to_xarray().data_vars)
    findings = list(find_faults(rain.assign_attrs(block_months=12)))
    print(f"{Path(path).name}: {table.groupby(['station', 'year']).ngroups} station-years")
    print(
        " ", dict(Counter(f"{f.fault.name.lower()} {'voided' if f.certain else 'flagged'}" for f in findings))
    )
    if "suspect" in table:
        suspect = set(table[table.suspect == 1][["station", "year"]].itertuples(index=False, name=None))
        stuck = {
            (rain.station.values[f.station], int(rain.time.dt.year[f.start])): f.certain
            for f in findings
            if f.fault is Fault.STUCK
        }
        voided = sum(stuck.get(year, False) for year in suspect)
        print(f"  of {len(suspect)} suspect years, {len(suspect & stuck.keys())} found and {voided} voided")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("series", nargs="*")
    parser.add_argument("--maxima", nargs="*", default=[])
    arguments = parser.parse_args()
    for path in arguments.series:
        score_series(path)
    for path in arguments.maxima:
        score_maxima(path)
