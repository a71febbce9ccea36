"""From the stamps in a file to a regular axis of step starts."""

from dataclasses import dataclass

import numpy as np

from hydrotail.core import limits
from hydrotail.errors import InputError
from hydrotail.stats.calendars import (
    DAY,
    HOUR,
    Integers,
    commonest_spacing,
    month_counts,
    month_starts,
    stamp_text,
)


@dataclass(frozen=True)
class Step:
    """A fixed number of seconds, or a whole number of calendar months."""

    seconds: int = 0
    months: int = 0

    def __str__(self) -> str:
        sizes = {"month": 0, "day": DAY, "hour": HOUR, "minute": 60, "second": 1}
        unit = next((name for name, size in sizes.items() if size and self.seconds % size == 0), "second")
        count, unit = (self.months, "month") if self.months else (self.seconds // sizes[unit], unit)
        return f"{count} {unit}{'' if count == 1 else 's'}"

    def ticks(self, seconds: Integers, calendar: str) -> Integers:
        """Stamps on a scale where every step is `size` long: seconds, or months since 1970."""
        return month_counts(seconds, calendar) if self.months else seconds

    def stamps(self, ticks: Integers, calendar: str) -> Integers:
        """The inverse of `ticks`."""
        return month_starts(1970, ticks + 1, calendar) if self.months else ticks

    def lengths(self, seconds: Integers, calendar: str) -> Integers | int:
        """Seconds in the steps that start at the stamps."""
        if not self.months:
            return self.seconds
        return self.stamps(self.ticks(seconds, calendar) + self.months, calendar) - seconds

    @property
    def size(self) -> int:
        """The step on the scale of `ticks`."""
        return self.months or self.seconds

    @property
    def span(self) -> int:
        """The most seconds that the step can last."""
        return self.months * 31 * DAY or self.seconds


DAILY, MONTHLY, YEARLY = Step(seconds=DAY), Step(months=1), Step(months=12)


def infer_step(seconds: Integers, calendar: str) -> Step | None:
    """The commonest spacing of stamps in any order; None if there is only one stamp."""
    ordered = seconds if (np.diff(seconds) > 0).all() else np.unique(seconds)
    spacing = commonest_spacing(ordered)
    if spacing >= 28 * DAY:
        return Step(months=commonest_spacing(np.unique(month_counts(ordered, calendar))) or 1)
    return Step(seconds=spacing) if spacing else None


def to_starts(seconds: Integers, step: Step, calendar: str, *, ends: bool = False) -> Integers:
    """The start of each stamp's step. Days start at midnight, and months on their first day."""
    if step.months:
        if ends:
            return step.stamps(month_counts(seconds - 1, calendar) - (step.months - 1), calendar)
        return step.stamps(month_counts(seconds, calendar), calendar)
    starts = seconds - step.seconds if ends else seconds
    return starts // DAY * DAY if step.seconds % DAY == 0 else starts


def check_on_steps(seconds: Integers, step: Step, calendar: str, where: str, *, gauge: bool = False) -> None:
    """Refuse stamps that fall between the steps that most stamps keep to. A `gauge` has a cure."""
    phases = step.ticks(seconds, calendar) % step.size
    if phases.size and (phases != phases[0]).any():
        values, counts = np.unique(phases, return_counts=True)
        astray = seconds[phases != values[counts.argmax()]]
        summable = gauge and not step.months
        cure = "Set `step` to sum the readings, as in 1h; for a log of tips, `absent: dry` too."
        raise InputError(
            f"{where}: most time stamps are {step} apart, but {stamp_text(astray[0], calendar)} falls "
            f"between two steps ({astray.size:,} such stamps). "
            f"{cure if summable else 'Resample the series to one step.'}",
            setting="step" if summable else None,
        )


def regular_stamps(first: int, last: int, step: Step, calendar: str) -> Integers:
    """Every step start from `first` to `last`."""
    start, stop = step.ticks(np.array([first, last]), calendar)
    period = f"The period from {stamp_text(first, calendar)} to {stamp_text(last, calendar)}"
    limits.STEPS.check((stop - start) // step.size, f"{period}, in steps of {step},")
    return step.stamps(np.arange(start, stop + 1, step.size), calendar)
