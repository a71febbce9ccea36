"""The check of a record's units, which every public function makes before it reads a value."""

import numpy as np
import xarray as xr

from hydrotail.core import units
from hydrotail.core.notes import Note, Severity, note_attrs, notes_in
from hydrotail.core.quantities import QUANTITIES, quantity_named
from hydrotail.errors import InputError
from hydrotail.stats import calendars

_TARGETS = {units.DEPTH: "mm", units.RATE: "mm", units.FLOW: "m3 s-1", units.VOLUME: "m3 s-1"}
# In metres. A record of unknown quantity in feet or metres may be a water level, so it is not taken for rain.
_SMALLEST_STAGE_UNIT = 0.3


def quantity_of(record: xr.DataArray) -> str | None:
    """What a record says that it measures, by its standard name or its name."""
    return quantity_named(str(record.attrs.get("standard_name", "")), str(record.name or ""))


def in_standard_units(record: xr.DataArray, argument: str, quantity: str | None = None) -> xr.DataArray:
    """The record in mm per time step, m3 s-1 or degC. Lazy data stays lazy.

    Args:
        record: A series with a ``time`` dimension, or maxima over the attribute ``block_months``.
        argument: The name of the caller's argument, for messages.
        quantity: The quantity that the caller needs, such as "pr". Without one, the record's name and units
            decide, and a record that they do not identify is returned unchanged.

    Returns:
        The record with its new ``units``. A river's flow that is given as a depth becomes mm per time step.
        A known quantity without units is taken to be in the standard ones, and gets a note that says so.
    """
    if not isinstance(record, xr.DataArray) or "time" not in record.indexes or record.dtype.kind not in "fiu":
        raise InputError(
            f"Give a DataArray of numbers with a `time` axis as `{argument}`, such as `gauges.pr`."
        )
    if record.size == 0:
        raise InputError(f"`{argument}` is empty: its sizes are {dict(record.sizes)}. Check the selection.")
    stated = str(record.attrs.get("units") or "").strip()
    if not stated:
        return _with_assumed_units(record, argument, quantity or quantity_of(record))
    target = _target(stated, quantity or quantity_of(record))
    conversion = units.conversion_to(target, stated) if target else None
    if target and conversion:
        return _converted(record, conversion).assign_attrs(units=target)
    if quantity:
        raise InputError(
            f"`{argument}` is in {stated!r}, which is not a unit of {QUANTITIES[quantity].long_name}. "
            f"Choose another variable, or set its attribute `units` to the true ones, such as {target!r}."
        )
    return record


def _target(stated: str, quantity: str | None) -> str | None:
    unit = units.parse_unit(stated)
    if quantity == "discharge":
        return _TARGETS.get(unit.dimension, "m3 s-1") if unit else "m3 s-1"
    if quantity:
        return None if quantity == "index" else QUANTITIES[quantity].units
    if unit is None:
        return "degC" if units.is_unit(stated) else None
    if unit.dimension == units.DEPTH and unit.size > _SMALLEST_STAGE_UNIT:
        return None
    return _TARGETS.get(unit.dimension)


def _with_assumed_units(record: xr.DataArray, argument: str, quantity: str | None) -> xr.DataArray:
    if quantity in (None, "index", "discharge"):  # Flow has too many common units to assume one.
        return record
    target = QUANTITIES[str(quantity)].units
    words = "mm per time step" if target == "mm" else target
    note = Note(f"`{argument}` has no attribute `units`, and is read as {words}.", Severity.ASSUMED)
    return record.assign_attrs(units=target, **note_attrs([*notes_in(record.attrs), note]))


def _converted(record: xr.DataArray, conversion: units.Conversion) -> xr.DataArray:
    if conversion.step_power and "duration" in record.coords:
        # The record holds maximum intensities, by duration in hours.
        hourly = _at_step(record, conversion, calendars.HOUR)
        return record.copy(data=(hourly * record["duration"] ** conversion.step_power).data)
    if not conversion.step_power or record.attrs.get("block_months"):
        return _at_step(record, conversion, calendars.DAY)
    return _at_step(record, conversion, int(calendars.time_step(record["time"]).total_seconds()))


def _at_step(record: xr.DataArray, conversion: units.Conversion, step: int) -> xr.DataArray:
    if conversion.apply(np.array([0.0, 1.0]), step).tolist() == [0, 1]:
        return record
    numbers = record if record.dtype.kind == "f" else record.astype(float)
    values = xr.apply_ufunc(
        conversion.apply, numbers, kwargs={"step": step}, dask="parallelized", output_dtypes=[numbers.dtype]
    )
    return record.copy(data=values.data).drop_encoding()
