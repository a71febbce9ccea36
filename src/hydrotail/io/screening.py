"""Values that cannot be measurements, and records that cannot be in the units stated."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.quantities import QUANTITIES
from hydrotail.stats.calendars import DAY, HOUR

ROUNDING_MM = 0.01
"""Packed and differenced model rain dips this far below zero where it is dry."""

_CODES = np.array(
    [99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 99999.9, 999999, 32767, 32768]
)
_LONG_CODES = np.array([999.999, 9999.999, 99999.99, 99999.999, 999999.9, 999999.99, 9999999])
"""These lie too near to round numbers for the tolerance that single precision needs."""
# The greatest point rainfalls on record, in mm by hours (WMO 2009, Manual on Estimation of PMP, annex II).
_RECORDS = {1 / 60: 38, 0.25: 198, 1: 401, 3: 724, 12: 1144, 24: 1825, 96: 4936, 744: 9300, 8784: 26461}
_ABOVE_RECORD = 1.1
_MOST_DISCHARGE = 500_000
_TEMPERATURES = (-95, 65)
_WETTEST_YEAR_MM_A_DAY, _VERY_WET_MM_A_DAY = 80, 20
_CONCLUSIVE_DAYS = 300


def is_missing_code(values: Any) -> Any:
    """Whether each number is a usual negative missing-value code, such as -99, -999.9 or -9999."""
    numbers = np.asarray(values, dtype=float)[..., None]
    return (np.abs(numbers + _CODES) < 0.004).any(axis=-1) | (np.abs(numbers + _LONG_CODES) < 1e-5).any(
        axis=-1
    )


def coded_values(
    stored: NDArray[Any], declared: Sequence[float | str] | None, *, tenths: bool
) -> NDArray[Any]:
    """Where stored numbers stand for none. -99 `tenths` of a degree is a temperature.

    Unless the user has `declared` codes, so is a run of nines far above all other values.
    """
    coded = stored <= (-999 if tenths else -99)
    if coded.any():
        coded[coded] = is_missing_code(stored[coded])
    if declared is not None:
        return coded | is_declared(stored, declared)
    top = np.fmax.reduce(stored, initial=0)
    if top >= 999 and is_missing_code(-top):
        second = np.max(stored, where=stored < top, initial=0)
        if 2 * second < top and (second > 0 or top >= 9999):
            coded |= stored == top
    return coded


def is_declared(stored: NDArray[Any], declared: Sequence[float | str]) -> NDArray[Any]:
    """Where stored numbers are among the user's marks."""
    codes = [float(code) for code in declared if not isinstance(code, str) or _is_decimal(code)]
    return np.asarray(np.isclose(stored[..., None], codes, rtol=1e-7, atol=0).any(axis=-1))


@lru_cache
def possible_range(quantity: str, step_seconds: float) -> tuple[float, float]:
    """The least and the most that a quantity can be over a step, in the result's units."""
    if quantity == "pr":
        hours, depths = np.log(np.array(list(_RECORDS.items()))).T
        return -ROUNDING_MM, round(
            _ABOVE_RECORD * np.exp(np.interp(np.log(step_seconds / HOUR), hours, depths))
        )
    if quantity == "discharge":
        return 0, _MOST_DISCHARGE
    return _TEMPERATURES if QUANTITIES[quantity].units == "degC" else (-1e19, 1e19)


def mask_impossible(values: NDArray[Any], quantity: str, step_seconds: float) -> int:
    """Set impossible values to NaN in place, and count them. `values` are in the result's units."""
    least, most = possible_range(quantity, step_seconds)
    lowest, highest = (extreme.reduce(values, axis=None, initial=0) for extreme in (np.fmin, np.fmax))
    if lowest == 0 and highest <= most:
        return 0
    impossible = (values < least) | (values > most)
    if quantity == "pr":
        np.maximum(values, 0, out=values)
    values[impossible] = np.nan
    return int(np.count_nonzero(impossible))


def implausibility(
    values: NDArray[Any], quantity: str, step_seconds: float, *, maxima: bool = False
) -> str | None:
    """Why a record (time, ...) as a whole cannot be this quantity in the result's units, if it cannot."""
    least, most = possible_range(quantity, step_seconds)
    outside = ((values < least) | (values > most)).any()
    finite = values[np.isfinite(values)] if outside else np.empty(0)
    # One number that recurs is an undeclared code, and one that stands alone is a slip.
    wrong = finite[(finite < least) | (finite > most)]
    share = 0.3 if quantity == "discharge" else 0.05
    units = QUANTITIES[quantity].units
    if wrong.size > share * np.count_nonzero(finite) and (
        np.unique(wrong[:10_000]).size > 2 or (units == "degC" and wrong.size == finite.size)
    ):
        return (
            f"its values run from {finite.min():.4g} to {finite.max():.4g} {units}, where "
            f"{max(least, 0) if units == 'mm' else least:g} to {most:g} is possible"
        )
    if quantity == "pr" and not maxima:
        if (mean := _daily_mean(values, step_seconds)) > _WETTEST_YEAR_MM_A_DAY:
            return f"it averages {mean:,.0f} mm a day, more than the wettest place in its wettest year"
        rises, falls = count_changes(values)
        if rises > 100 and falls < rises / 50:
            return "it almost never falls, like a running total"
    return None


def doubt_about_rain(values: NDArray[Any], step_seconds: float) -> str | None:
    """What is odd, though possible, about a screened record (time, ...) of rain in mm."""
    mean = _daily_mean(values, step_seconds)
    if mean > _VERY_WET_MM_A_DAY:
        return f"Rain averages over {_VERY_WET_MM_A_DAY} mm a day; check `units` (tenths of a mm?)"
    often_wet = np.count_nonzero(values > 0) * max(DAY / step_seconds, 1) > 0.15 * np.count_nonzero(
        values >= 0
    )
    if 0 < mean < 0.2 and often_wet and np.nanmax(values) < 8:
        return "Rain falls often but never reaches 8 mm; check `units` (inches, metres, a flux?)"
    return None


def doubt_about_flow(values: NDArray[Any], step_seconds: float, area: float) -> str | None:
    """What is odd about a screened record of flow in m3 s-1 from a catchment of `area` km²."""
    flows = values[~np.isnan(values)]
    if (
        flows.size * step_seconds >= _CONCLUSIVE_DAYS * DAY
        and flows.mean() * 86.4 / area > _VERY_WET_MM_A_DAY
    ):
        return f"Flow averages over {_VERY_WET_MM_A_DAY} mm a day over the area; check `units` and the area"
    return None


def count_changes(values: NDArray[Any], pairs: Any = slice(None)) -> tuple[int, int]:
    """How often rain (time, ...) rises and falls from one step to the next, over these pairs of steps."""
    with np.errstate(invalid="ignore"):
        changes = np.diff(values, axis=0)[pairs]
    return int(np.count_nonzero(changes > ROUNDING_MM)), int(np.count_nonzero(changes < -ROUNDING_MM))


def _daily_mean(values: NDArray[Any], step_seconds: float) -> float:
    """In mm a day; 0 if the record is too short to tell."""
    possible = (values >= 0) & (values <= possible_range("pr", step_seconds)[1])
    steps = np.count_nonzero(possible.any(axis=tuple(range(1, values.ndim))) if values.ndim > 1 else possible)
    if steps * step_seconds < _CONCLUSIVE_DAYS * DAY:
        return 0
    total = np.where(possible, values, 0).sum(dtype=float)
    return float(total) / np.count_nonzero(possible) * DAY / step_seconds


def _is_decimal(text: str) -> bool:
    return text.removeprefix("-").replace(".", "", 1).isdecimal()
