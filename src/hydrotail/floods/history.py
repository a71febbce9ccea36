"""One gauge's peaks, their codes and its stated history, sorted into gauged years and all others."""

from dataclasses import dataclass, field

import numpy as np
from scipy.stats import hypergeom

from hydrotail.core.results import Floats
from hydrotail.floods.codes import Qualifications
from hydrotail.floods.history_table import Period, Stated
from hydrotail.floods.record import Entry
from hydrotail.stats.calendars import Integers

_ROUNDING = 0.005  # Flows that were converted or retyped differ by up to this share.
_NEARBY_YEARS = 5
_SIGNIFICANCE = 1e-4


@dataclass
class Sorted:
    """The measured ``maxima`` of gauged years, the other years' ``entries``, and any faults, in words."""

    maxima: Floats
    entries: list[Entry] = field(default_factory=list)
    contradictions: list[str] = field(default_factory=list)
    below_threshold: list[str] = field(default_factory=list)
    without_period: list[str] = field(default_factory=list)


def sort_years(years: Integers, peaks: Floats, codes: Qualifications, site: int, stated: Stated) -> Sorted:
    """Sort one site's years. ``peaks`` are its annual maxima, whatever their codes."""
    found = Sorted(np.full(peaks.shape, np.nan), contradictions=list(stated.faults))
    usable = np.isfinite(peaks) & ~codes.left_out[site]
    lower = np.where(codes.less_than[site], 0, peaks)
    upper = np.where(codes.greater_than[site], np.inf, peaks)
    floods = {int(years[at]): (lower[at], upper[at]) for at in np.flatnonzero(usable)}
    periods = stated.periods + [
        Period(int(codes.since[site, at]) + 1, int(years[at]), peaks[at])
        for at in np.flatnonzero(usable & (codes.since[site] < years) & (peaks > 0))
    ]
    thresholds = _thresholds(periods)
    gauged = _gauged_years(years[np.isfinite(peaks) & ~codes.historic[site]], thresholds)

    for year, (least, most) in stated.floods.items():
        own_least, own_most = floods.get(year, (least, most))
        if own_most < least * (1 - _ROUNDING) or own_least > most * (1 + _ROUNDING):
            found.contradictions.append(
                f"the flood of {year} is {_text(least, most)}, but {own_least:.4g} in the record"
            )
        if year not in thresholds and gauged and min(gauged) - 1 <= year <= max(gauged) + 1:
            gauged.add(year)
    floods |= stated.floods

    columns = {int(year): column for column, year in enumerate(years)}
    for year, (least, most) in sorted(floods.items()):
        if year in gauged and (least == most) and year in columns:
            found.maxima[columns[year]] = least
        elif year in gauged:
            found.entries.append(Entry(year, 1, least, most, 0))
        elif year not in thresholds:
            found.without_period.append(str(year))
        elif most < thresholds[year] * (1 - _ROUNDING):
            if least > 0:
                found.below_threshold.append(
                    f"{_text(least, most)} in {year} is below {thresholds[year]:.4g}"
                )
        else:
            found.entries.append(Entry(year, 1, least, most, min(thresholds[year], most)))

    unknown = years[codes.left_out[site] | (codes.historic[site] & np.isnan(peaks))]
    known = gauged | {int(entry.year) for entry in found.entries} | set(unknown.tolist())
    censored = [threshold for year, threshold in thresholds.items() if year not in known]
    for threshold, count in zip(*np.unique(censored, return_counts=True), strict=True):
        found.entries.append(Entry(np.nan, count, 0, threshold, threshold))
    for period in periods:
        found.contradictions += _unlike_the_gauged_years(period, floods, gauged)
    return found


def _thresholds(periods: list[Period]) -> dict[int, float]:
    """Each year's perception threshold. Where periods overlap, the lowest holds."""
    highest_first = sorted(periods, key=lambda period: -period.threshold)
    return {year: threshold for first, last, threshold in highest_first for year in range(first, last + 1)}


def _gauged_years(years: Integers, thresholds: dict[int, float]) -> set[int]:
    """The given years, except those within a historical period that have few others near them."""
    nearby = (np.abs(years[:, None] - years) <= _NEARBY_YEARS).sum(axis=-1)
    return {
        year
        for year, count in zip(years.tolist(), nearby, strict=True)
        if count > _NEARBY_YEARS or year not in thresholds
    }


def _unlike_the_gauged_years(
    period: Period, floods: dict[int, tuple[float, float]], gauged: set[int]
) -> list[str]:
    """Fisher's exact test of whether the period has far fewer floods above its threshold than others."""
    first, last, threshold = period
    above = {year for year, (least, _) in floods.items() if least >= threshold * (1 - _ROUNDING)}
    others = {year for year in gauged if not first <= year <= last}
    inside = sum(first <= year <= last for year in above)
    outside = len(above & others)
    length = last - first + 1
    if not outside or hypergeom.cdf(inside, length + len(others), inside + outside, length) > _SIGNIFICANCE:
        return []
    return [
        f"{threshold:.4g} was reached in {outside} of {len(others)} gauged years, but only {inside} of the "
        f"{length} years from {first} to {last}"
    ]


def _text(least: float, most: float) -> str:
    return f"{least:.4g}" if least == most else f"{least:.4g} to {most:.4g}"
