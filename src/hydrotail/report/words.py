"""Numbers, dates and lists as the report writes them."""

import math
from collections.abc import Iterable
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

_SMALLEST = 1e-6  # Anything less is rounding error in the report's tables.


def three_digits(values: NDArray[np.floating]) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    """Each value as a whole number of three digits and its power of ten. Zero and NaN stay as they are."""
    values = np.asarray(values, float)
    usable = np.isfinite(values) & (values != 0)
    power = np.floor(np.log10(np.abs(np.where(usable, values, 100)))) - 2
    digits = np.round(values / 10**power)
    carried = np.abs(digits) == 1000
    return np.where(carried, digits / 10, digits), power + carried


def number(value: float) -> str:
    """Three significant digits, and never an exponent."""
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    if math.isnan(value):
        return "unknown"
    if abs(value) < _SMALLEST:
        return "0"
    digits, power = three_digits(np.array(value))
    return fixed(float(digits * 10**power), max(-int(power), 0))


def fixed(value: float, decimals: int = 0) -> str:
    """A number with this many decimals."""
    return f"{value:z,.{decimals}f}".replace("-", "−")


def change(share: float) -> str:
    """A relative change with its sign, such as "+12%"."""
    return f"{share:+z.0%}".replace("-", "−")


def percent(share: float) -> str:
    """A share or a probability as a percentage. A small one keeps two significant digits."""
    if 0 < abs(share) < 0.0995:
        decimals = 1 - math.floor(math.log10(abs(100 * share)))
        return f"{fixed(100 * share, decimals)}%" if decimals < 5 else "< 0.001%"
    return f"{fixed(100 * share, 0 if share == 0 else 1)}%"


def p_value(value: float) -> str:
    """A p-value to three decimals."""
    return "< 0.001" if value < 0.001 else f"{value:.3f}"


def day_of_year(day: float) -> str:
    """The date of a day in a year of 365 days, such as "8 Feb". The first day is 1."""
    when = date(2001, 1, 1) + timedelta(days=(round(day) - 1) % 365)
    return f"{when.day} {when:%b}"


def counted(count: int, noun: str) -> str:
    """A count with its noun, which is given in the plural: "1 gauge", "1,094 gauges"."""
    return f"{count:,} {noun.removesuffix('s') if count == 1 else noun}"


def listed(items: Iterable[object]) -> str:
    """A list in prose: "a, b and c"."""
    *others, last = [str(item) for item in items] or [""]
    return f"{', '.join(others)} and {last}" if others else last


def capitalised(text: str) -> str:
    """Text with a capital first letter. The rest keeps its case."""
    return text[:1].upper() + text[1:]


def in_words(name: object) -> str:
    """One of the package's own names as words: "too_few_years" is "Too few years"."""
    return capitalised(str(name).replace("_", " "))
