"""Stamps that have more than one value: repeats, and checked values beside raw ones."""

from collections import defaultdict

import numpy as np

from hydrotail.core.notes import Notes
from hydrotail.errors import InputError
from hydrotail.io.gauges.series import Series
from hydrotail.stats.calendars import DAY, stamp_text


def in_time_order(one: Series) -> Series:
    """Each stamp once. It may recur with the same value, or with none."""
    if (one.seconds[1:] > one.seconds[:-1]).all():
        return one
    order = np.lexsort((one.values, one.seconds))
    seconds, values = one.seconds[order], one.values[order]
    repeated = np.append(False, np.diff(seconds) == 0)
    if (clash := repeated[1:] & (values[1:] > values[:-1])).any():
        at = int(clash.argmax())
        raise conflict(one, seconds[at], (values[at], values[at + 1]))
    return one.only(order[~repeated])


def conflict(one: Series, second: int, values: tuple[float, float]) -> InputError:
    """The error for a stamp that has two values."""
    stated = (
        f"{one.origin}: station {one.station!r} has two values of {one.quantity} for "
        f"{stamp_text(second, one.calendar)}, {values[0]:g} and {values[1]:g}."
    )
    cure = (
        "If they are for different stations or hours, name that column in `columns`. Keep one with `where`."
    )
    repeats = one.seconds.size - np.unique(one.seconds).size
    if second % DAY and repeats and not one.zone:
        local = "If the stamps are in local time, which repeats an hour in autumn, set `time_zone`."
        if repeats < one.seconds.size / 20:
            return InputError(f"{stated} {local} {cure}", setting="time_zone")
    return InputError(f"{stated} {cure} To add up readings, set `step`.", setting="columns")


def best_versions(series: list[Series], notes: Notes) -> list[Series]:
    """The series without the stamps that one of a higher rank lists, even as missing."""
    if len({one.rank for one in series}) == 1:
        return series
    records = defaultdict[object, list[Series]](list)
    for one in series:
        records[one.station, one.quantity, one.duration, one.step].append(one)
    kept = []
    for one in series:
        rivals = records[one.station, one.quantity, one.duration, one.step]
        if better := [rival.seconds for rival in rivals if rival.rank > one.rank]:
            outranked = np.isin(one.seconds, np.concatenate(better))
            notes.mask("raw or provisional values that checked ones replace", np.count_nonzero(outranked))
            one = one.only(~outranked)
        kept.append(one)
    return [one for one in kept if one.seconds.size]
