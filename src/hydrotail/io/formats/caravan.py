"""Caravan's tables and NetCDF files, whose variables carry no units of their own."""

from collections.abc import Iterable

from hydrotail.io.gauges.series import Reading

_UNITS = {
    "streamflow": "mm/day",
    "total_precipitation_sum": "mm",
    "temperature_2m_mean": "degC",
    "temperature_2m_max": "degC",
    "temperature_2m_min": "degC",
}


def units_of(names: Iterable[object], reading: Reading) -> dict[str, str]:
    """The units by variable, if a file has all of Caravan's variables; else none."""
    if not set(_UNITS) <= set(names):
        return {}
    reading.notes.assume(
        "Caravan's variables have Caravan's units: mm a day and degC (`units`)", setting="units"
    )
    return _UNITS
