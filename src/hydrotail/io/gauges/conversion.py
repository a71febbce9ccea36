"""From series as files hold them to values in the units of the analyses, screened and in time order."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from math import isnan

import numpy as np

from hydrotail.core.quantities import QUANTITIES
from hydrotail.errors import InputError
from hydrotail.io.gauges.dry_steps import settle_dry_steps
from hydrotail.io.gauges.readings import totals_by_units
from hydrotail.io.gauges.resampling import without_longer_totals
from hydrotail.io.gauges.series import Reading, Series, Site
from hydrotail.io.gauges.series_units import conversion_of
from hydrotail.io.gauges.versions import in_time_order
from hydrotail.io.screening import (
    doubt_about_flow,
    doubt_about_rain,
    implausibility,
    mask_impossible,
    possible_range,
)
from hydrotail.stats.calendars import HOUR


def convert_all(series: list[Series], sites: Mapping[str, Site], reading: Reading) -> list[Series]:
    """Replaces each series in the list, so that no file is held twice.

    An implausible record is left out; if most of those from one place are, the units are wrong.
    """
    places = _places(series)
    total = Counter(places)
    failed = Counter[tuple[str, str]]()
    for position, (one, place) in enumerate(zip(series, places, strict=True)):
        converted = _converted(one, sites[one.station].area, reading)
        fault = implausibility(converted.values, one.quantity, _span(one), maxima=one.maxima)
        if fault:
            failed[place] += 1
            if 2 * failed[place] > total[place]:
                depths = one.quantity == "pr" and not one.maxima
                counter = ", or `accumulation` if it is a running total" if depths else ""
                raise InputError(
                    f"{one.origin}: read in {one.units!r}, station {one.station!r} is not plausible as "
                    f"{one.quantity}: {fault}. Set `units` to what they are, or `missing` to its codes"
                    f"{counter}.{totals_by_units(one)}",
                    setting="units",
                )
            reading.notes.caution(
                f"Records of {one.quantity} that are left out as implausible",
                f"{one.station} ({fault})",
                serious=True,
            )
            converted.values[:] = np.nan
        _screen(converted, sites[one.station].area, reading)
        series[position] = converted
    return series


def _places(series: list[Series]) -> list[tuple[str, str]]:
    """The origin and quantity of each series. Three or more files of one station each are one origin."""
    places = [(one.origin, one.quantity) for one in series]
    counts = Counter(places)
    lone = Counter(quantity for (_, quantity), count in counts.items() if count == 1)
    return [("", place[1]) if counts[place] == 1 and lone[place[1]] > 2 else place for place in places]


def _span(one: Series) -> int:
    """The seconds that a value stands for. A maximum is that of one day, unless it has a duration."""
    assert one.step is not None
    return round(HOUR * (one.duration or 24)) if one.maxima else one.step.span


def _converted(one: Series, area: float, reading: Reading) -> Series:
    assert one.step is not None
    conversion = conversion_of(one)
    one = in_time_order(one)
    if one.quantity == "pr" and not one.maxima:
        one = settle_dry_steps(without_longer_totals(one, reading), reading)
    if conversion.per_area and isnan(area):
        reading.notes.caution(
            "Flow is a depth, and needs an area from `station_list`",
            one.station,
            setting="station_list",
            serious=True,
        )
    assert one.step is not None
    lengths = _span(one) if one.maxima else one.step.lengths(one.seconds, one.calendar)
    with np.errstate(over="ignore"):
        return replace(one, values=conversion.apply(one.values, lengths, area))


def _screen(one: Series, area: float, reading: Reading) -> None:
    if count := mask_impossible(one.values, one.quantity, _span(one)):
        least, most = possible_range(one.quantity, _span(one))
        units = QUANTITIES[one.quantity].units
        reason = f"values of {one.quantity} outside {round(least):g} to {most:,.0f} {units}"
        reading.notes.mask(reason, count)
        reading.notes.caution(f"Impossible {reason} are read as missing", one.station, serious=True)
    if one.quantity == "pr" and not one.maxima and (doubt := doubt_about_rain(one.values, _span(one))):
        reading.notes.caution(doubt, one.station, setting="units", serious=True)
    if (
        one.quantity == "discharge"
        and not one.maxima
        and (doubt := doubt_about_flow(one.values, _span(one), area))
    ):
        reading.notes.caution(doubt, one.station, setting="units", serious=True)
