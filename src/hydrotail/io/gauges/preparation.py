"""From values as a logger or an observer wrote them to one value for each step, still in the file's units."""

from collections import Counter
from dataclasses import replace

import numpy as np

from hydrotail.io.gauges.counters import as_step_depths, refuse_running_totals
from hydrotail.io.gauges.dry_steps import listed_steps
from hydrotail.io.gauges.maxima import in_common_water_years
from hydrotail.io.gauges.resampling import resampled
from hydrotail.io.gauges.series import Reading, Series
from hydrotail.io.gauges.series_units import conversion_of
from hydrotail.io.gauges.zones import in_settled_zone
from hydrotail.io.screening import coded_values, is_declared


def prepare_all(series: list[Series], reading: Reading) -> list[Series]:
    """Replaces each series in the list, so that no file is held twice."""
    for position, one in enumerate(series):
        one = _without_codes(one, reading)
        series[position] = one if one.step and one.step.months else in_settled_zone(one, reading)
    if reading.options.accumulation is None:
        refuse_running_totals(series, reading)
    for position, one in enumerate(series):
        if not (one.step and one.step.months):
            one = as_step_depths(one, reading) if one.quantity == "pr" else one
            series[position] = (
                resampled(one, reading.options.step_seconds, reading) if reading.options.step else one
            )
    series = in_common_water_years(series)
    return listed_steps(series, reading) if reading.options.absent else series


def _without_codes(one: Series, reading: Reading) -> Series:
    """With 0 for the user's marks of no rain, and NaN for missing-value codes."""
    options = reading.options
    if options.dry and one.quantity == "pr":
        one = replace(one, values=np.where(is_declared(one.values, options.dry), 0, one.values))
    tenths = one.quantity.startswith("tas") and conversion_of(one).factor < 0.5
    coded = coded_values(one.values, options.missing, tenths=tenths)
    if not coded.any():
        return one
    for code, count in Counter(one.values[coded].tolist()).items():
        reading.notes.mask(f"values of {code:g}, a missing-value code", count)
        if code > 0 and options.missing is None:
            text = f"{code:g} is taken as a missing-value code (`missing: []` keeps it)"
            reading.notes.caution(text, one.station, setting="missing", serious=True)
    return replace(one, values=np.where(coded, np.nan, one.values))
