"""From series as files hold them to values in the units of the analyses, screened and in time order."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from math import isnan

import numpy as np

from hydrotail.core.quantities import QUANTITIES
from hydrotail.core.units import Conversion, require_conversion
from hydrotail.errors import InputError
from hydrotail.io.gauges.series import Reading, Series, Site
from hydrotail.io.screening import (
    coded_values,
    doubt_about_flow,
    doubt_about_rain,
    implausibility,
    mask_impossible,
    possible_range,
)
from hydrotail.stats.calendars import DAY, stamp_text


def convert_all(series: list[Series], sites: Mapping[str, Site], reading: Reading) -> list[Series]:
    """Replaces each series in the list, so that no file is held twice.

    An implausible record is left out; if most of those from one place are, the units are wrong.
    """
    total, failed = Counter((one.origin, one.quantity) for one in series), Counter[tuple[str, str]]()
    for position, one in enumerate(series):
        converted = _converted(one, sites[one.station].area, reading)
        fault = implausibility(converted.values, one.quantity, _span(one), maxima=one.maxima)
        if fault:
            failed[one.origin, one.quantity] += 1
            if 2 * failed[one.origin, one.quantity] > total[one.origin, one.quantity]:
                raise InputError(
                    f"{one.origin}: read in {one.units!r}, station {one.station!r} is not plausible as "
                    f"{one.quantity}: {fault}. Set `units` to what they are, or `missing` to its codes.",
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


def conflict(one: Series, second: int, values: tuple[float, float]) -> InputError:
    """The error for a stamp that has two values."""
    return InputError(
        f"{one.origin}: station {one.station!r} has two values of {one.quantity} for "
        f"{stamp_text(second, one.calendar)}, {values[0]:g} and {values[1]:g}. Keep one; or, if they are "
        "for different stations or hours, name that column in `columns`.",
        setting="columns",
    )


def conversion_of(one: Series) -> Conversion:
    """How the series gets to the units of its quantity."""
    return require_conversion(QUANTITIES[one.quantity].units, one.units, one.origin)


def _span(one: Series) -> int:
    """The seconds that a value stands for. A maximum is that of one day."""
    assert one.step is not None
    return DAY if one.maxima else one.step.span


def _converted(one: Series, area: float, reading: Reading) -> Series:
    assert one.step is not None
    conversion = conversion_of(one)
    tenths = one.quantity.startswith("tas") and conversion.factor < 0.5
    coded = coded_values(one.values, reading.options.missing, tenths=tenths)
    for code, count in Counter(one.values[coded].tolist()).items():
        reading.notes.mask(f"values of {code:g}, a code for none", count)
        if code > 0 and reading.options.missing is None:
            reading.notes.caution(
                f"{code:g} is taken as a code for no value (`missing: []` keeps it)",
                one.station,
                setting="missing",
                serious=True,
            )
    one = _in_time_order(replace(one, values=np.where(coded, np.nan, one.values)))
    if conversion.per_area and isnan(area):
        reading.notes.caution(
            "Flow is a depth, and needs an area from `station_list`",
            one.station,
            setting="station_list",
            serious=True,
        )
    assert one.step is not None
    lengths = DAY if one.maxima else one.step.lengths(one.seconds, one.calendar)
    with np.errstate(over="ignore"):
        return replace(one, values=conversion.apply(one.values, lengths, area))


def _in_time_order(one: Series) -> Series:
    """Each stamp once. It may recur with the same value, or with none."""
    if (np.diff(one.seconds) > 0).all():
        return one
    order = np.lexsort((one.values, one.seconds))
    seconds, values = one.seconds[order], one.values[order]
    repeated = np.append(False, np.diff(seconds) == 0)
    if (clash := repeated[1:] & (values[1:] > values[:-1])).any():
        at = int(clash.argmax())
        raise conflict(one, seconds[at], (values[at], values[at + 1]))
    kept = order[~repeated]
    peaks = None if one.peaks is None else one.peaks[kept]
    return replace(one, seconds=one.seconds[kept], values=one.values[kept], peaks=peaks)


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
