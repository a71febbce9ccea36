"""What is known of a network's maxima besides their sizes: dates, codes and the numbers of water years."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hydrotail.core.notes import Notes
from hydrotail.io.gauges.series import UNDATED, Series
from hydrotail.stats.calendars import STANDARD, Integers, month_counts


def peak_coordinates(
    series: list[Series], rows: Mapping[str, int], axis: Integers, notes: Notes
) -> dict[str, Any]:
    """`peak_date`, `peak_code` and `water_year`, where known: of flow, or of rain if there is no flow."""
    quantity = "discharge" if any(one.quantity == "discharge" for one in series) else "pr"
    series = [one for one in series if one.quantity == quantity]
    coords: dict[str, Any] = {}
    dated = [one for one in series if one.peaks is not None and one.duration in (None, 24)]
    if dated and dated[0].calendar == STANDARD:
        peaks = np.full((len(rows), axis.size), UNDATED)
        for one in dated:
            one = one.only(~np.isnan(one.values))
            peaks[rows[one.station], np.searchsorted(axis, one.seconds)] = one.peaks
        attrs = {"long_name": f"date of the maximum of {quantity}"}
        coords["peak_date"] = (("station", "time"), peaks.view("datetime64[s]"), attrs)
    if coded := [one for one in series if one.codes is not None and any(one.codes)]:
        codes = np.full((len(rows), axis.size), "", object)
        for one in coded:
            one = one.only(np.asarray(one.codes) != "")
            codes[rows[one.station], np.searchsorted(axis, one.seconds)] = np.asarray(one.codes).tolist()
        coords["peak_code"] = (("station", "time"), codes, {"long_name": "qualification codes of the peak"})
    shifts = {one.year_shift for one in series} - {None}
    if len(shifts) == 1:
        years = month_counts(axis, series[0].calendar) // 12 + 1970 + int(shifts.pop() or 0)
        coords["water_year"] = ("time", years, {"long_name": "the year as the file numbers it"})
    elif shifts:
        notes.caution("Some files number a water year by its start, and others by its end")
    return coords
