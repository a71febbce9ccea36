"""The units in which a series is searched for events, or simulated."""

import warnings

import xarray as xr

from hydrotail.core import units
from hydrotail.core.days import steps_a_day
from hydrotail.core.records import in_standard_units, quantity_of


def checked_flow(flow: xr.DataArray, argument: str = "flow") -> xr.DataArray:
    """A river's flow in its own units, in which thresholds are given and results are returned.

    Rain becomes mm. Depths and volumes per step shorter than a day become mm and m3 s-1.
    """
    standard = in_standard_units(flow, argument)
    quantity, sub_daily = quantity_of(flow), steps_a_day(standard, argument) > 1
    unit = units.parse_unit(_stated_units(flow))
    is_rain = standard.attrs.get("units") == "mm" and quantity != "discharge"
    is_amount = unit is not None and unit.dimension in (units.DEPTH, units.VOLUME)
    if sub_daily and quantity is None and standard.attrs.get("units") not in ("mm", "m3 s-1", "degC"):
        warnings.warn(
            f"`{argument}` has steps shorter than a day, and neither its name nor its units say what it is. "
            "It is averaged to days, as a flow. If it is rain, name the array 'pr', so that it is summed.",
            stacklevel=4,
        )
    return standard if is_rain or (sub_daily and is_amount) else flow


def quantity_or_flow(flow: xr.DataArray) -> str:
    """What a series says that it measures, or else a river's flow."""
    return quantity_of(flow) or "discharge"


def threshold_conversion(threshold: object, given: xr.DataArray, target: str) -> units.Conversion:
    """To the `target` units, from a threshold's own, or else from those in which the flow was given."""
    stated = _stated_units(threshold) or _stated_units(given)
    conversion = units.conversion_to(target, stated)
    return conversion if conversion and not conversion.per_area else units.Conversion()


def _stated_units(series: object) -> str:
    return str(getattr(series, "attrs", {}).get("units") or "").strip()
