"""Decide the time step of each series, and move its stamps to the starts of steps."""

from collections import Counter
from dataclasses import replace
from math import gcd

import numpy as np

from hydrotail.errors import InputError
from hydrotail.io.gauges.series import Reading, Series
from hydrotail.io.timeline import DAILY, Step, check_on_steps, infer_step, to_starts
from hydrotail.stats.calendars import DAY, HOUR, Integers, month_counts

_CONCLUSIVE_STAMPS = 12
"""Fewer stamps than this do not tell a long step from a few scattered values."""


def settle_steps(series: list[Series], reading: Reading) -> list[Series]:
    """The series, each with its step and with stamps that are step starts."""
    check_one_calendar(series)
    # The stations of one file often share one array of stamps, which is then examined once.
    distinct = {_axis_key(one): one for one in series}
    own = {key: one.step or _own_step(one) for key, one in distinct.items()}
    votes: Counter[Step] = Counter()
    for key, step in own.items():
        if step:
            votes[step] += distinct[key].seconds.size
    if not votes:
        raise InputError(f"{series[0].origin} is too short: a time step needs at least two time stamps.")
    usual = votes.most_common(1)[0][0]
    settled = {key: _settle(one, own[key], usual, reading) for key, one in distinct.items()}
    return [_with_step(one, *settled[_axis_key(one)], reading) for one in series]


def check_one_calendar(series: list[Series]) -> None:
    """Refuse series on different calendars."""
    if other := next((one for one in series if one.calendar != series[0].calendar), None):
        raise InputError(
            f"{series[0].origin} is on the {series[0].calendar} calendar, but {other.origin} is on "
            f"the {other.calendar} one. Read them apart."
        )


def _with_step(one: Series, step: Step, seconds: Integers, reading: Reading) -> Series:
    """A heading such as "peak flow" makes maxima only of monthly or longer steps."""
    maxima = reading.options.maxima
    if maxima and not step.months and one.step is None:
        raise InputError(
            f"{one.origin} has steps of {step}, but `maxima` are of months or years. Unset it.",
            setting="maxima",
        )
    if maxima is None or (one.maxima and one.step):
        maxima = one.maxima
    if step.months and not maxima and reading.options.maxima is None and one.quantity in ("pr", "discharge"):
        reading.notes.assume(
            f"values over {step} are totals or means, not maxima (`maxima`)", setting="maxima"
        )
    maxima = bool(maxima and step.months)
    if one.duration and not maxima and one.duration * HOUR != step.seconds:
        raise InputError(
            f"{one.origin} gives the largest rain over a duration, in steps of {step}. If these are not "
            f"`maxima` but the rain of each step, set `maxima: false`.",
            setting="maxima",
        )
    return replace(
        one,
        step=step,
        seconds=seconds,
        maxima=maxima,
        duration=one.duration if maxima else None,
    )


def _own_step(one: Series) -> Step | None:
    """Gaps can make the commonest spacing a multiple of the step: two days, or three years."""
    step = infer_step(one.seconds, one.calendar)
    if step is None or step.span <= DAY:
        return step
    if step.months:
        return Step(months=gcd(step.months, 12))
    regular = one.seconds.size >= _CONCLUSIVE_STAMPS and not (np.diff(one.seconds) % step.seconds).any()
    return step if regular or step.seconds % DAY else DAILY


def _axis_key(one: Series) -> tuple[int, Step | None, bool | None]:
    return id(one.seconds), one.step, one.ends


def _settle(one: Series, own: Step | None, usual: Step, reading: Reading) -> tuple[Step, Integers]:
    few = one.step is None and own != DAILY and one.seconds.size < _CONCLUSIVE_STAMPS
    step = usual if own is None or (few and usual.span < own.span) else own
    ends = reading.options.stamps == "end" if one.ends is None else one.ends
    if step.months > 1 and one.ends is None and reading.options.stamps is None and _at_month_ends(one):
        reading.notes.assume(
            "a time stamp on the last day of a month ends its season or year (`stamps`)", setting="stamps"
        )
        ends = True
    if one.ends is None and reading.options.stamps is None and 0 < step.seconds < DAY:
        reading.notes.assume("a time stamp marks the start of its step (`stamps`)", setting="stamps")
    seconds = to_starts(one.seconds, step, one.calendar, ends=ends)
    check_on_steps(seconds, step, one.calendar, f"{one.origin}, station {one.station!r}", gauge=True)
    return step, seconds


def _at_month_ends(one: Series) -> bool:
    return bool(
        (month_counts(one.seconds + DAY, one.calendar) > month_counts(one.seconds, one.calendar)).all()
    )
