"""Bring the series of several sources to one step: finer ones are summed, averaged or cut into maxima."""

from dataclasses import replace

import numpy as np

from hydrotail.core.days import REDUCTIONS, reduce_steps
from hydrotail.core.notes import Notes
from hydrotail.errors import InputError
from hydrotail.io.gauges.maxima import block_starts
from hydrotail.io.gauges.series import UNDATED, Floats, Series
from hydrotail.io.timeline import DAILY, Step
from hydrotail.stats.calendars import DAY, month_counts

_MOST_MISSING_DAYS = 0.1


def on_one_step(series: list[Series], notes: Notes) -> list[Series]:
    """Converted series, each in time order, all at the longest step among them."""
    if len({(one.step, one.maxima) for one in series}) == 1:
        return series
    # Monthly means cannot stand in for days or for maxima; agencies ship them beside both.
    if useful := [one for one in series if one.maxima or not _step(one).months]:
        for one in series:
            if not one.maxima and _step(one).months:
                notes.caution(
                    "Monthly and longer means or totals are left out, since there are other series",
                    one.origin,
                )
        series = useful
    model = max(series, key=lambda one: _step(one).span)
    coarse = {(one.station, one.quantity) for one in series if one.step == model.step}
    result = []
    for one in series:
        if one.step == model.step:
            result.append(one)
        elif (one.station, one.quantity) in coarse:
            raise InputError(
                f"Station {one.station!r} has {one.quantity} in steps of {one.step} in {one.origin}, "
                f"and in steps of {model.step} elsewhere. Read one or the other."
            )
        elif model.maxima and one.quantity not in ("pr", "discharge"):
            notes.caution("These quantities are left out, since the other series are maxima", one.quantity)
        else:
            what = "maxima over" if model.maxima else "steps of"
            notes.caution(f"Finer series are reduced to {what} {model.step}, like the rest", one.station)
            result.append(_to_maxima(one, model) if model.maxima else _to_longer_steps(one, model))
    return result


def _step(one: Series) -> Step:
    assert one.step is not None
    return one.step


def _to_longer_steps(one: Series, model: Series) -> Series:
    """A longer step has a value only if all its parts have."""
    short, long = _step(one).seconds, _step(model).seconds
    phase = model.seconds[0] % long if long else 0
    if not short or not long or long % short:
        raise _misfit(one, model)
    starts, blocks = np.unique((one.seconds - phase) // long * long + phase, return_inverse=True)
    parts = np.full((starts.size, long // short), np.nan)
    parts[blocks, (one.seconds - starts[blocks]) // short] = one.values
    values = reduce_steps(parts.ravel(), long // short, REDUCTIONS[one.quantity])
    return replace(one, seconds=starts, values=values, step=model.step)


def _to_maxima(one: Series, model: Series) -> Series:
    step = _step(model)
    calendar = one.calendar
    first_month = int(month_counts(model.seconds[0], calendar)) % 12 + 1
    if not one.maxima and one.step != DAILY:
        one = _to_longer_steps(one, replace(model, step=DAILY, seconds=np.zeros(1, np.int64)))
    months = _step(one).months
    if months and (
        step.months % months or (month_counts(one.seconds[0], calendar) - first_month + 1) % months
    ):
        raise _misfit(one, model)
    starts, firsts, counts = np.unique(
        block_starts(one.seconds, step, first_month, calendar), return_index=True, return_counts=True
    )
    present = np.add.reduceat(~np.isnan(one.values), firsts, dtype=int)
    needed = (
        step.months // months if months else (1 - _MOST_MISSING_DAYS) * step.lengths(starts, calendar) / DAY
    )
    largest: Floats = np.where(present >= needed, np.fmax.reduceat(one.values, firsts), np.nan)
    statistic = one.statistic if one.maxima or one.quantity != "discharge" else "daily mean"
    dates = one.peaks if one.maxima else one.seconds
    peaks = np.full(starts.size, UNDATED)
    if dates is not None:
        tops = np.flatnonzero(one.values == np.repeat(largest, counts))[::-1]
        peaks[np.searchsorted(firsts, tops, side="right") - 1] = dates[tops]
    return replace(
        one,
        seconds=starts,
        values=largest,
        step=step,
        maxima=True,
        peaks=peaks,
        codes=None,
        statistic=statistic,
    )


def _misfit(one: Series, model: Series) -> InputError:
    return InputError(
        f"The steps of {one.step} in {one.origin} do not add up to those of {model.step} in "
        f"{model.origin}. Read them apart."
    )
