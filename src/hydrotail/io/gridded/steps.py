"""From the stamps and time bounds of a grid's maps to the step that each map covers."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from hydrotail.core.notes import Notes
from hydrotail.core.settings.grids import GridOptions
from hydrotail.core.units import conversion_to
from hydrotail.errors import InputError
from hydrotail.io.gridded.catalogue import Catalogue, Records
from hydrotail.io.gridded.products import Origin
from hydrotail.io.timeline import Step, infer_step, to_starts
from hydrotail.stats.calendars import DAY, HOUR, STANDARD, Integers, to_seconds

# Days since 1900 in single precision are up to 169 seconds off.
_ROUNDING = {HOUR: 360, HOUR // 2: 180}
# Programs that sum steps give the first and last stamp as bounds, so these span from half of the step.
_SHORTEST, _LONGEST = 0.5, 1.1
_NEARLY_WHOLE = 0.7


@dataclass(frozen=True)
class Timing:
    """The `records` that can be used, and their `step`.

    Where the bounds show running totals, `running` marks the records that include the step before.
    """

    records: Records
    step: Step
    running: NDArray[np.bool_] | None = None

    def starts(self, step: Step, calendar: str, *, ends: bool) -> Integers:
        """The start of each record's step. A day between bounds is the calendar day that holds most of it."""
        seconds = self.records.seconds
        starts = to_starts(seconds, step, calendar, ends=ends)
        if not self.records.bounded.any():
            return starts
        grace = DAY // 2 - 1 if step.span % DAY == 0 else 0
        return np.where(self.records.bounded, to_starts(seconds + grace, step, calendar), starts)


def time_records(catalogue: Catalogue, options: GridOptions, notes: Notes) -> Timing:
    """The step of a grid, to which every file and every pair of time bounds is held."""
    records = _evened(catalogue.records, notes)
    is_rain = catalogue.first.quantity == "pr"
    if is_rain and options.accumulation is None and _share_origins(records):
        return _since_origins(catalogue, records, notes)
    step = _step_of(catalogue, records, records.seconds)
    if options.time_zone:
        records = _in_zone(catalogue, records, step, options.time_zone, notes)
    elif (
        step.span >= DAY
        and options.stamps is None
        and (records.seconds % DAY > DAY // 2)[~records.bounded].any()
    ):
        notes.caution(
            "The time stamps are late in the day, and each is read as a step that starts on its own date. If "
            "they are local midnights in UTC, the dates are a day early: set `time_zone`",
            setting="time_zone",
        )
    if is_rain and options.accumulation is None and records.bounded.any():
        return _held_to_bounds(catalogue, Timing(records, step), notes)
    return Timing(records, step)


def _evened(records: Records, notes: Notes) -> Records:
    """Stamps that rounding has scattered about whole hours or half-hours, put back on them."""
    for grain, most in _ROUNDING.items() if (records.seconds % (HOUR // 2)).any() else ():
        offsets = (records.seconds + grain // 2) % grain - grain // 2
        even = records.seconds - offsets
        is_scattered = np.ptp(offsets) and np.abs(offsets).max() <= most
        if is_scattered and np.unique(even).size == np.unique(records.seconds).size:
            notes.assume(
                f"stamps up to {np.abs(offsets).max()} seconds off the hour or half-hour are rounded to it"
            )
            return replace(records, seconds=even)
    return records


def _step_of(catalogue: Catalogue, records: Records, stamps: Integers) -> Step:
    """The step that is given, or else the spacing of the stamps. No file may have a finer one, or its own."""
    calendar, first = catalogue.calendar, catalogue.first.path
    spacing = infer_step(stamps, calendar)
    if catalogue.step and spacing and spacing.span < catalogue.step.span * 0.9:
        raise InputError(
            f"{first} has stamps {spacing} apart, so its maps cannot cover {catalogue.step} each. Set `step` "
            "to the time that they cover, or read files of different steps apart.",
            setting="step",
        )
    step = catalogue.step or spacing or infer_step(np.array([0, records.lengths[0]]), calendar)
    if step is None:
        raise InputError(
            f"{first} is too short: a time step needs at least two time stamps. Set `step` to the time that "
            "its map covers, such as 1D.",
            setting="step",
        )
    cuts = np.searchsorted(records.sources, np.arange(len(catalogue.sources) + 1))
    for source in np.flatnonzero(np.diff(cuts) > 3) if len(cuts) > 2 else ():
        if (own := infer_step(stamps[cuts[source] : cuts[source + 1]], calendar)) not in (spacing, None):
            path = catalogue.sources[source].path
            raise InputError(f"{path} has steps of {own}, but other files have {spacing}. Read them apart.")
    return step


def _in_zone(catalogue: Catalogue, records: Records, step: Step, zone: str, notes: Notes) -> Records:
    """Days by their local dates, and shorter steps in UTC."""
    if catalogue.calendar != STANDARD:
        raise InputError(
            f"{catalogue.what} is on a model's calendar. Unset `time_zone`.", setting="time_zone"
        )
    stamps = pd.DatetimeIndex(records.seconds.astype("datetime64[s]"))
    if step.span >= DAY:
        are_dates = not (records.seconds % DAY).any()
        moved = stamps if are_dates else stamps.tz_localize("UTC").tz_convert(zone)
    elif catalogue.origin is not Origin.UNKNOWN or catalogue.first.stored.form == "grib":
        notes.caution(
            "The time stamps of this product are in UTC, so `time_zone` has no effect", setting="time_zone"
        )
        return records
    else:
        # Of an hour that comes twice in autumn, the first is in summer time.
        moved = stamps.tz_localize(zone, ambiguous=~stamps.duplicated(), nonexistent="NaT").tz_convert("UTC")
        if moved.hasnans:
            raise InputError(
                f"{catalogue.what} has the stamp {stamps[moved.isna()][0]}, which clocks in {zone} skip. Set "
                "`time_zone` to a zone without summer time, such as Etc/GMT-1 for one hour ahead of UTC.",
                setting="time_zone",
            )
    return replace(records, seconds=to_seconds(moved.tz_localize(None)))


def _share_origins(records: Records) -> bool:
    """Whether many pairs of bounds start at one time and end at different ones, as those of a forecast do."""
    if not records.bounded.all():
        return False
    origins, ends = (
        np.unique(seconds).size for seconds in (records.seconds, records.seconds + records.lengths)
    )
    return origins <= 0.8 * ends


def _since_origins(catalogue: Catalogue, records: Records, notes: Notes) -> Timing:
    """Totals since the start of their bounds. Each needs the total before it to have the same start."""
    origins = records.seconds
    ends = records.seconds + records.lengths
    step = _step_of(catalogue, records, ends)
    running = records.lengths > step.span
    follows = pd.MultiIndex.from_arrays([origins, ends - step.span]).isin(
        pd.MultiIndex.from_arrays([origins, ends])
    )
    usable = np.where(running, follows | ~np.isin(ends - step.span, ends), records.lengths == step.span)
    if step.months or not usable.any():
        raise InputError(
            f"{catalogue.what} has time bounds of uneven lengths. Set `accumulation` to say what they add up."
        )
    notes.assume(
        "depths add up from the start of their time bounds, and are differenced", setting="accumulation"
    )
    notes.mask("steps whose time bounds do not follow on from the step before", np.count_nonzero(~usable))
    return Timing(replace(records, seconds=ends - step.span).where(usable), step, running[usable])


def _held_to_bounds(catalogue: Catalogue, timing: Timing, notes: Notes) -> Timing:
    """Rain is that of the time between its bounds, and so is no value of a step of another length."""
    records, step = timing.records, timing.step
    usual = int(np.median(records.lengths[records.bounded]))
    length = infer_step(np.array([0, usual]), catalogue.calendar) or step
    if usual > _LONGEST * step.span:
        raise InputError(
            f"{catalogue.what} has time bounds of {length} every {step}, so its sums overlap and the rain of "
            "one step is not known. Select sums that do not overlap with xarray, and give them to "
            "`open_grid`. Only if the bounds are wrong, and each value is the rain of one step, set "
            "`accumulation: step`.",
            setting="accumulation",
        )
    conversion = conversion_to("mm", catalogue.units or "")
    if usual < _NEARLY_WHOLE * step.span:
        is_depth = conversion is not None and not conversion.step_power
        is_part = usual < _SHORTEST * step.span and step.size % length.size == 0 and not step.months
        effect = "the time between is missing" if is_depth and is_part else "each stands for its whole step"
        text = f"The time bounds span {length} of every {step}, and {effect} (`accumulation`)"
        notes.caution(text, setting="accumulation", serious=True)
        step = length if is_depth and is_part else step
    usable = ~records.bounded | (
        (records.lengths >= _SHORTEST * usual) & (records.lengths <= 1.5 * step.span)
    )
    notes.mask(f"steps whose time bounds are far from the usual {length}", np.count_nonzero(~usable))
    return Timing(records.where(usable), step)
