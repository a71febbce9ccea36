"""What the depths of a grid add up, and which end of its step a stamp marks."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from hydrotail.core.notes import Notes
from hydrotail.core.settings.grids import GridOptions
from hydrotail.core.units import conversion_to
from hydrotail.errors import InputError
from hydrotail.io.gridded.array import GridArray, arrange
from hydrotail.io.gridded.catalogue import Catalogue
from hydrotail.io.gridded.checks import Sample, take_sample, widening_samples
from hydrotail.io.gridded.placement import Cells
from hydrotail.io.gridded.products import HOURLY, Origin
from hydrotail.io.gridded.running import annual_total, find_running_total
from hydrotail.io.gridded.steps import Timing
from hydrotail.io.gridded.verifying import refuse_running_totals, sampled_cells
from hydrotail.io.screening import count_changes
from hydrotail.stats.calendars import DAY, HOUR, month_counts

_FROM_ECMWF = (Origin.ECMWF, Origin.ECMWF_MONTHLY, Origin.ECMWF_RENAMED)
_CONCLUSIVE_CHANGES = 20
_ERA5_LAND_SPACING = 0.2  # Degrees; ERA5 has 0.25, and ERA5-Land 0.1.
_DRY_MM_A_YEAR, _WET_MM_A_YEAR = 150, 7300
_DAYS_A_MONTH = 30.44


@dataclass
class Settling:
    """Decides how a grid's values are read: by the options, by its origin, and last by its values."""

    catalogue: Catalogue
    timing: Timing
    cells: Cells
    options: GridOptions
    notes: Notes

    def settled(self) -> tuple[GridArray, Sample]:
        """The array, and a sample of it."""
        catalogue, accumulation = self.catalogue, self.options.accumulation
        is_rain = catalogue.first.quantity == "pr"
        if accumulation and not is_rain:
            raise InputError(
                f"{catalogue.what} is not rain, so it has no `accumulation`. Unset that.",
                setting="accumulation",
            )
        if not is_rain or self.timing.running is not None:
            return self._read_as(None)
        if catalogue.origin is Origin.WRF and accumulation is None:
            self.notes.assume(
                "WRF's depths add up from the start of the run, and are differenced", setting="accumulation"
            )
            return self._read_as("since_start")
        if catalogue.origin in _FROM_ECMWF and self.timing.step.span >= DAY:
            return self._ecmwf_days()
        if catalogue.origin in _FROM_ECMWF and accumulation is None:
            return self._ecmwf_hours()
        return self._read_as(accumulation)

    def _read_as(self, accumulation: str | None) -> tuple[GridArray, Sample]:
        step = HOURLY if accumulation == "hour" else self.timing.step
        cells = self.cells.rows, self.cells.columns
        array, chosen = arrange(self.catalogue, self.timing, cells, step, ends=self._stamps_end(accumulation))
        if self.options.years:
            steps = self._steps_in(array, *self.options.years)
            array = array.during(steps)
            chosen = chosen[steps]
        self._note_releases(chosen)
        if accumulation == "since_start":
            array = replace(array, running=np.ones(array.starts.size, bool))
        elif accumulation == "since_midnight":
            array = replace(array, running=~np.isin(array.starts % DAY, self._resets(array)))
        array = replace(array, declared_steps=self.options.accumulation in ("step", "hour"))
        return array, take_sample(array, self.catalogue.first.chunks)

    def _steps_in(self, array: GridArray, first: int, last: int) -> slice:
        """The steps that start in these calendar years."""
        years = month_counts(array.starts, array.calendar) // 12 + 1970
        steps = slice(*np.searchsorted(years, [first, last + 1]))
        if not (array.sources[steps] >= 0).any():
            raise InputError(
                f"{self.catalogue.what} has no step from {first} to {last}: it runs from {years[0]} to "
                f"{years[-1]}. Correct `years`.",
                setting="years",
            )
        return steps

    def _samples(self, array: GridArray, first: Sample | None = None) -> Iterable[Sample]:
        chunks = self.catalogue.first.chunks
        return widening_samples(array, chunks, first or take_sample(array, chunks))

    def _stamps_end(self, accumulation: str | None) -> bool:
        """Whether the stamps that have no bounds mark the ends of steps."""
        if self.options.stamps or self.timing.records.bounded.all():
            return self.options.stamps == "end"
        is_short = self.timing.step.span < DAY
        from_model = self.catalogue.origin is not Origin.UNKNOWN and self.catalogue.first.quantity == "pr"
        ends = accumulation not in (None, "step") or (from_model and is_short)
        if ends or is_short:
            self.notes.assume(
                f"a time stamp marks the {'end' if ends else 'start'} of its step (`stamps`)",
                setting="stamps",
            )
        return ends

    def _note_releases(self, chosen: np.ndarray) -> None:
        ranks = self.timing.records.ranks
        if np.ptp(ranks):
            provisional = np.count_nonzero(ranks[chosen[chosen >= 0]] > ranks.min())
            self.notes.assume(
                f"the more final of two releases is read; {provisional:,} steps have only a provisional one"
            )
        if any(source.stored.versions for source in self.catalogue.sources):
            self.notes.assume(
                "ERA5's final values are read, and its provisional ones (`expver` 5) where those are absent"
            )

    def _resets(self, totals: GridArray) -> tuple[int, ...]:
        """The times of day at which totals start again: midnight, unless their values show others."""
        step = totals.step
        if step.months or DAY % step.seconds:
            raise InputError(
                f"{self.catalogue.what} has steps of {step}, so it holds no totals since midnight. Correct "
                "`accumulation`.",
                setting="accumulation",
            )
        if self.options.accumulation and step.seconds < DAY:
            sample = take_sample(totals, self.catalogue.first.chunks)
            series = sampled_cells(sample.values, "pr")
            starts = totals.starts[sample.steps]
            total = find_running_total(series, starts, step, np.zeros_like(starts))
            if total and total.resets not in ((), (0,)):
                hours = ", ".join(f"{reset // HOUR:02d}:{reset % HOUR // 60:02d}" for reset in total.resets)
                self.notes.assume(
                    f"the totals start again at {hours} UTC, as their values show", setting="accumulation"
                )
                return total.resets
        if (self.timing.records.seconds % step.seconds).any():
            raise InputError(
                f"{self.catalogue.what} has no stamp at 00 UTC, which totals since midnight need for the "
                "last hours of each day. Download that hour too."
            )
        return (0,)

    def _ecmwf_hours(self) -> tuple[GridArray, Sample]:
        """ERA5 and ERA5-Land files look alike, so their values and then their spacing must tell."""
        step = self.timing.step
        array, first = self._read_as(None)
        for sample in self._samples(array, first):
            if (running := _runs_from_midnight(array, sample)) is not None:
                break
        if running:
            text = "depths add up from 00 UTC, as ERA5-Land's do, and are differenced (`accumulation`)"
            self.notes.assume(text, setting="accumulation")
            return self._read_as("since_midnight")
        if step.seconds > HOUR:  # Other running totals would not show between the missing hours.
            refuse_running_totals(sampled_cells(sample.values, "pr"), array.stretch(sample.steps))
        is_renamed = self.catalogue.origin is Origin.ECMWF_RENAMED
        is_fine = (
            np.abs(np.diff(np.ravel(self.cells.coords["lat"][1])[:2])).max(initial=0) < _ERA5_LAND_SPACING
        )
        if not is_renamed and (step.seconds < HOUR or (running is None and is_fine)):
            raise InputError(
                f"{self.catalogue.what} is ECMWF's rain at steps of {step}, and its values do not show "
                "what each adds up. Set `accumulation` to `hour` (ERA5 as downloaded), `since_midnight` "
                "(ERA5-Land as downloaded) or `step` (sums over each step).",
                setting="accumulation",
            )
        if step.seconds <= HOUR:
            return array, first
        as_steps = annual_total(sample.values, step)
        as_hours = as_steps * (step.seconds / HOUR if self._is_depth else 1)
        reading = (
            "the rain of its step" if is_renamed else "the rain of one hour, so the hours between are missing"
        )
        self.notes.caution(
            f"ERA5's rain is that of one hour, but stamps are {step} apart. Each value is read as {reading}. "
            f"With `accumulation: hour` it falls at {as_hours:,.0f} mm a year; with `accumulation: step`, "
            f"for sums over whole steps, at {as_steps:,.0f}",
            setting="accumulation",
            serious=True,
        )
        return (array, first) if is_renamed else self._read_as("hour")

    def _ecmwf_days(self) -> tuple[GridArray, Sample]:
        """Days and months that were made from ERA5 keep its attributes, whether they are sums or means."""
        catalogue, accumulation = self.catalogue, self.options.accumulation
        is_mean = (
            catalogue.origin is Origin.ECMWF_MONTHLY and self.timing.step.months and not self.options.units
        )
        if not self._is_depth or (accumulation and not (is_mean and accumulation == "step")):
            return self._read_as(accumulation)
        array, first = self._read_as(None)
        total = next(
            filter(None, (annual_total(s.values, array.step) for s in self._samples(array, first))), 0.0
        )
        if is_mean and total * _DAYS_A_MONTH < _WET_MM_A_YEAR and not accumulation:
            self.notes.assume(
                "ERA5's monthly means are the rain of an average day (`units`)", setting="units"
            )
            units = f"{catalogue.units}/day"
            self.catalogue = replace(
                catalogue, sources=[replace(one, units=units) for one in catalogue.sources]
            )
            return self._read_as(None)
        if is_mean and accumulation and total * _DAYS_A_MONTH >= _WET_MM_A_YEAR:
            return array, first
        if catalogue.origin is Origin.ECMWF_RENAMED and total > _DRY_MM_A_YEAR:
            self.notes.assume("each value is the sum over its step (`accumulation`)", setting="accumulation")
            return array, first
        raise self._ambiguity_error(total)

    def _ambiguity_error(self, total: float) -> InputError:
        """Each possible reading, with its annual total. `total` is that of sums over the steps."""
        step, units = self.timing.step, self.catalogue.units
        days = step.months * _DAYS_A_MONTH or step.seconds / DAY
        readings = [
            (
                f"`units: {units}/h`",
                "the mean of ERA5's hours, as its daily statistics are",
                total * days * 24,
            )
        ]
        if days > 1:
            readings.append(
                (f"`units: {units}/day`", "the mean of the days, as monthly means are", total * days)
            )
        confirmed = f" with `units: {units}`" if self.catalogue.origin is Origin.ECMWF_MONTHLY else ""
        readings.append((f"`accumulation: step`{confirmed}", "the sum over the step", total))
        if days == 1:
            readings.append(
                ("`accumulation: since_midnight`", "ERA5-Land at 00 UTC: the sum of the day before", total)
            )
            readings.append(
                ("`accumulation: hour`", "one of ERA5's hours, with the others missing", total * 24)
            )
        lines = "".join(
            f"\n  {setting}: {meaning}, at {depth:,.0f} mm a year" for setting, meaning, depth in readings
        )
        return InputError(
            f"{self.catalogue.what} is ECMWF's rain at steps of {step}, and does not say what each value is. "
            f"Set `accumulation` or `units` to the reading that fits how it was made and the climate:{lines}",
            setting="accumulation",
        )

    @property
    def _is_depth(self) -> bool:
        conversion = conversion_to("mm", self.catalogue.units or "")
        return conversion is not None and not conversion.step_power


def _runs_from_midnight(array: GridArray, sample: Sample) -> bool | None:
    """Whether sub-daily depths grow all day and drop at midnight; None if too little rain fell."""
    series = sampled_cells(sample.values, "pr")
    starts = array.starts[sample.steps]
    adjacent = np.diff(starts) == array.step.seconds
    rises, falls = count_changes(series, adjacent & (starts[1:] % DAY != 0))
    if rises + falls < _CONCLUSIVE_CHANGES or adjacent.sum() < 3:
        return None
    if falls >= rises / 50:
        return False
    total = find_running_total(series, starts, array.step, np.zeros_like(starts))
    return total is None or total.resets == (0,)
