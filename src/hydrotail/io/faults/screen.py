"""Screen a network's rain: set the certain faults missing, and report all."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import xarray as xr

from hydrotail.core.notes import Notes
from hydrotail.io.faults.findings import Fault, Finding
from hydrotail.io.faults.isolated import isolated_storms
from hydrotail.io.faults.maxima import faults_in_maxima
from hydrotail.io.faults.network import Network
from hydrotail.io.faults.stuck import stuck_values
from hydrotail.io.faults.totals import multi_day_totals
from hydrotail.io.faults.zeros import false_zeros
from hydrotail.stats import calendars
from hydrotail.stats.calendars import DAY, Integers

_SHORTEST_RECORD_DAYS = 300


def screen_rain(network: xr.Dataset, notes: Notes) -> None:
    """Set the certain faults of ``network.pr`` missing, in place, and note every finding."""
    if "pr" not in network:
        return
    rain = network["pr"].transpose("station", ..., "time")
    note_findings(void_faults(rain, list(find_faults(rain))), rain, notes)


def void_faults(rain: xr.DataArray, findings: list[Finding]) -> list[Finding]:
    """Set the certain faults missing, in place. Their findings come back with the count of those values."""
    values, counted = rain.values, []
    for finding in findings:
        if finding.certain:
            spoiled = values[finding.station][..., finding.start : finding.stop]
            spoiled = spoiled[finding.durations] if spoiled.ndim > 1 else spoiled
            finding = replace(finding, voided=int(np.isfinite(spoiled).sum()))
            spoiled[...] = np.nan
        counted.append(finding)
    return counted


def note_findings(findings: list[Finding], rain: xr.DataArray, notes: Notes) -> None:
    """Note the findings by kind, station and date. Only the coordinates of ``rain`` are used."""
    if not findings:
        return
    kinds = list(Fault)
    findings = sorted(findings, key=lambda found: (kinds.index(found.fault), found.station, found.start))
    seconds = calendars.to_seconds(rain["time"])
    calendar = calendars.calendar_of(rain["time"])
    stations = rain["station"].values
    ends = np.minimum([(finding.start, finding.stop - 1) for finding in findings], seconds.size - 1)
    stamps = calendars.from_seconds(seconds[ends].ravel(), calendar)
    days = np.array(stamps.strftime("%Y-%m-%d")).reshape(-1, 2)
    for finding, dates in zip(findings, days.tolist(), strict=True):
        subject = f"{stations[finding.station]}, {' to '.join(dict.fromkeys(dates))} ({finding.evidence})"
        if finding.certain:
            notes.mask(f"values of rain: {finding.fault.value}", finding.voided, setting="screen")
            notes.caution(f"Set missing as {finding.fault.value}", subject, setting="screen")
        elif finding.fault is Fault.ISOLATED:
            notes.caution(f"Check these {finding.fault.value}, which were kept", subject)
        else:
            notes.caution(f"These values were kept, but may be {finding.fault.value}", subject)


def find_faults(rain: xr.DataArray, neighbours: Integers | None = None) -> Iterator[Finding]:
    """The findings in rain (station, time) or (station, duration, time), in mm.

    For series from a larger network, ``neighbours`` are their `nearest_gauges` in that one, as rows of these.
    """
    if rain.attrs.get("block_months"):
        yield from faults_in_maxima(rain)
        return
    seconds = calendars.to_seconds(rain["time"][[0, min(1, rain.sizes["time"] - 1), -1]])
    step = int(seconds[1] - seconds[0])
    if seconds[2] - seconds[0] < _SHORTEST_RECORD_DAYS * DAY or DAY % step:
        return
    network = Network(rain, DAY // step, neighbours)
    for check in (stuck_values, false_zeros, multi_day_totals, isolated_storms):
        yield from check(network)
