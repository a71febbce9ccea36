"""Resampling days in blocks that keep their time of year."""

import numpy as np

from hydrotail.stats.calendars import Integers


def draw_days(rng: np.random.Generator, days: int, block: int, year_length: float) -> Integers:
    """For each of ``days``, the day of the record that is copied. Each block comes from a random year."""
    starts = block_starts(rng, days, block)
    ends = np.append(starts[1:], days)
    before, after = years_within(np.array([starts, days - ends]), year_length)
    years = rng.integers(-before, after, endpoint=True)
    return np.arange(days) + np.repeat(np.trunc(years * year_length).astype(np.int64), ends - starts)


def block_starts(rng: np.random.Generator, days: int, block: int) -> Integers:
    """The first day of each block. The first block is cut short, so that members break on different dates."""
    which = (np.arange(days) + rng.integers(block)) // block
    return np.flatnonzero(np.diff(which, prepend=-1))


def years_within(days: Integers, year_length: float) -> Integers:
    """The whole years in so many days."""
    return (days // year_length).astype(np.int64)
