"""Station series in CF NetCDF or Zarr: (station, time) in either order, or one station a file."""

from collections.abc import Hashable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from hydrotail.core import limits
from hydrotail.core.quantities import QUANTITIES, name_key, quantity_named
from hydrotail.core.units import DURATION, parse_unit, require_conversion
from hydrotail.errors import InputError, suggest
from hydrotail.io.axes import best_named, exact_degrees, find_coordinate
from hydrotail.io.document import Document
from hydrotail.io.formats import caravan
from hydrotail.io.formats.netcdf_flags import heed_flags
from hydrotail.io.gauges.series import Floats, NoDataError, Reading, Series, Site
from hydrotail.io.netcdf import SIGNATURES, decode_text, decode_values, open_raw, step_starts, units_of
from hydrotail.io.tabular.table import groups_of
from hydrotail.io.timeline import Step
from hydrotail.stats.calendars import HOUR, Integers, month_counts

_IDENTIFIERS = ("stationid", "station", "gaugeid", "basinid", "siteid", "siteno", "id", "stationname")
_NAMES = ("name", "stationname", "gaugename", "sitename")
_MEASURES = {
    "area": ("km2", ("area", "catchmentarea", "drainagearea", "basinarea")),
    "elevation": ("m", ("elevation", "altitude", "alt", "elev", "geoz")),
}
_UNKNOWN = -999
_GRDC_TIME = "days since 1700-01-01"


def recognises(document: Document) -> bool:
    """NetCDF by its signature; the only folder that reaches a reader is a Zarr store."""
    return document.signature.startswith(SIGNATURES) or document.path.is_dir()


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """Every variable of a known quantity, with its stations."""
    with document.on_disk() as path, open_raw(path) as whole:
        dataset = reading.narrow(whole) if reading.narrow else whole
        _date_grdc(dataset, reading)
        for quantity, name in choose_variables(dataset, reading, str(document)).items():
            for hours, part in _by_duration(dataset, name, document):
                for item in _read_variable(part, name, quantity, document, reading):
                    yield replace(item, duration=hours) if hours and isinstance(item, Series) else item


def _date_grdc(dataset: xr.Dataset, reading: Reading) -> None:
    """Some of the Global Runoff Data Centre's downloads leave out the units of their time axis."""
    time = dataset.variables.get("time")
    if dataset.attrs.get("institution") == "GRDC" and time is not None and not units_of(time.attrs):
        time.attrs["units"] = _GRDC_TIME
        reading.notes.assume(f"GRDC's times are in {_GRDC_TIME}")


def _by_duration(
    dataset: xr.Dataset, name: str, document: Document
) -> Iterator[tuple[float | None, xr.Dataset]]:
    """The maxima of each duration, after its hours. Most variables have none, and are one part."""
    durations = dataset.variables.get("duration")
    if durations is None or not (durations.ndim == 0 or "duration" in dataset.variables[name].dims):
        yield None, dataset
        return
    unit = parse_unit(units_of(durations.attrs) or "")
    if unit is None or unit.dimension != DURATION:
        raise InputError(f"{document}: `duration` needs the attribute `units`, such as h or min.")
    for position, length in enumerate(np.ravel(durations)):
        yield float(length) * unit.size / HOUR, dataset.isel(duration=position, missing_dims="ignore")


def _read_variable(
    dataset: xr.Dataset, name: str, quantity: str, document: Document, reading: Reading
) -> Iterator[Series | Site]:
    variable = dataset.variables[name]
    time = find_coordinate(dataset, name, "time")
    if time is None or dataset.variables[time].ndim != 1:
        raise InputError(f"{document}: {name!r} has no time axis. It needs dimensions (station, time).")
    time_dim = dataset.variables[time].dims[0]
    others = [str(dim) for dim in variable.dims if dim != time_dim]
    places = [dim for dim in others if dataset.sizes[dim] != 1] or others[:1]
    if len(places) > 1:
        raise InputError(
            f"{document}: {name!r} has dimensions {variable.dims}, not (station, time). "
            "If it is a grid, read it as one (`open_grid`, or `grid` in a config)."
        )
    limits.VALUES.check(variable.size, f"{document}, variable {name!r},")
    seconds, calendar, bounded = step_starts(dataset, time, str(document))
    values = decode_values(variable.transpose(..., time_dim).to_numpy(), variable.attrs)
    heed_flags(dataset, name, time_dim, values, reading)
    units = units_of(variable.attrs) or caravan.units_of(dataset.variables, reading).get(name)
    months = variable.attrs.get("block_months")
    methods = str(variable.attrs.get("cell_methods", ""))
    model = Series("", quantity, seconds, values, units, f"{document}, variable {name!r}", calendar)
    model = replace(
        model,
        step=Step(months=int(months)) if months else None,
        ends=False if bounded or months else None,
        maxima=quantity in ("pr", "discharge")
        and bool(months or "time: max" in methods or name_key(name) == "rx1day"),
        statistic=variable.attrs.get("flow_statistic"),
        year_shift=_year_shift(dataset, seconds, calendar),
    )
    if not others and (ragged := _ragged(dataset, str(time_dim), document)):
        places, stations, which = ragged
        for station, rows in zip(stations, groups_of(which), strict=False):
            yield replace(model, station=station, seconds=seconds[rows], values=values[rows])
    else:
        stations = identifiers(dataset, places, document)
        tables = {"values": values, **_peak_facts(dataset, variable, time_dim)}
        tables = {field: table.reshape(len(stations), seconds.size) for field, table in tables.items()}
        for row, station in enumerate(stations):
            yield replace(model, station=station, **{field: table[row] for field, table in tables.items()})
    yield from _sites(dataset, places, stations, reading)


def _ragged(
    dataset: xr.Dataset, dim: str, document: Document
) -> tuple[list[str], list[str], Integers] | None:
    """For stations laid end to end along `dim`: their own dimension, their identifiers, and each value's."""
    for data in dataset.variables.values():
        if data.attrs.get("sample_dimension") == dim:
            places = [str(data.dims[0])]
            if data.to_numpy().sum() != dataset.sizes[dim]:
                raise InputError(f"{document}: its stations' counts do not add up to {dim!r}. Repair them.")
            return (
                places,
                identifiers(dataset, places, document),
                np.repeat(np.arange(data.size), data.to_numpy()),
            )
        if data.dims == (dim,) and "instance_dimension" in data.attrs:
            places = [str(data.attrs["instance_dimension"])]
            return places, identifiers(dataset, places, document), data.to_numpy().astype(np.int64)
    described = _per_station(dataset, [dim])
    for key in (key for key in _IDENTIFIERS if key in described):
        stations, which = np.unique(decode_text(described[key].to_numpy()), return_inverse=True)
        return [], stations.tolist(), which
    return None


def _year_shift(dataset: xr.Dataset, seconds: Integers, calendar: str) -> int | None:
    """The saved number of a water year, less the year in which it starts."""
    years = dataset.variables.get("water_year")
    if years is None or years.shape != seconds.shape or years.dtype.kind not in "iu":
        return None
    shifts = np.unique(years.to_numpy() - 1970 - month_counts(seconds, calendar) // 12)
    return int(shifts[0]) if shifts.size == 1 else None


def _peak_facts(dataset: xr.Dataset, variable: xr.Variable, time_dim: Hashable) -> dict[str, Any]:
    """The dates and codes of peaks, as a network of maxima has them once it is saved."""
    facts = {}
    stored = dataset.variables.get("peak_date")
    if stored is not None and stored.dims == variable.dims:
        dates = xr.decode_cf(xr.Dataset({"peak_date": stored}))["peak_date"].transpose(..., time_dim)
        facts["peaks"] = dates.to_numpy().astype("datetime64[s]").view(np.int64)
    stored = dataset.variables.get("peak_code")
    if stored is not None and stored.dims == variable.dims:
        facts["codes"] = np.array(decode_text(np.ravel(stored.transpose(..., time_dim))), object)
    return facts


def choose_variables(dataset: xr.Dataset, reading: Reading, where: str) -> dict[str, str]:
    """The variable in the file for each quantity."""
    numeric = [
        str(name) for name, data in dataset.data_vars.items() if data.ndim and data.dtype.kind in "fiu"
    ]
    chosen = {key: name for key, name in reading.options.columns.items() if key in QUANTITIES}
    for name in chosen.values():
        if name not in numeric:
            raise InputError(f"{where} has no variable {name!r}. {suggest(name, numeric)}")
    found = {name: _quantity_of(dataset, name) for name in numeric if name not in chosen.values()}
    asked = reading.options.variable
    if asked and (quantity := found.get(asked)):
        return {quantity: chosen.get(quantity, asked)}
    if asked and reading.quantity is None:
        cure = (
            f"Say what it holds, as in `columns: {{pr: {asked}}}`."
            if asked in numeric
            else suggest(asked, numeric)
        )
        raise InputError(f"{where} has no variable {asked!r} of a known quantity. {cure}")
    for quantity in (name for name in QUANTITIES if reading.wants(name) and (asked or name != "index")):
        names = [name for name, held in found.items() if held == quantity]
        if names and quantity not in chosen:
            chosen[quantity] = _only(names, quantity, where)
    chosen = {quantity: name for quantity, name in chosen.items() if reading.wants(quantity)}
    if not chosen:
        raise NoDataError(
            f"{where} has no variable of {asked or 'rain, flow or temperature'}; it holds "
            f"{', '.join(numeric[:30]) or 'nothing'}. Name one with `columns: {{{asked or 'pr'}: NAME}}`.",
            setting="columns",
        )
    return chosen


def _quantity_of(dataset: xr.Dataset, name: str) -> str | None:
    if name == "runoff_mean" and "geo_x" in dataset.variables:  # The Global Runoff Data Centre's.
        return "discharge"
    return quantity_named(name, str(dataset.variables[name].attrs.get("standard_name", "")))


def _only(names: list[str], quantity: str, where: str) -> str:
    if len(names) > 1 and quantity not in names:
        raise InputError(
            f"{where} has several variables of {quantity}: {', '.join(names)}. "
            f"Choose one with `columns: {{{quantity}: {names[0]}}}`.",
            setting="columns",
        )
    return quantity if quantity in names else names[0]


def _per_station(dataset: xr.Dataset, places: list[str]) -> dict[str, xr.Variable]:
    return {
        name_key(str(name)): data for name, data in dataset.variables.items() if list(data.dims) == places
    }


def identifiers(dataset: xr.Dataset, places: list[str], document: Document) -> list[str]:
    """The stations along the dimension in `places`, or else the file's one station."""
    described = _per_station(dataset, places)
    marked = [data for data in described.values() if data.attrs.get("cf_role") == "timeseries_id"]
    named = [described[key] for key in (*map(name_key, places), *_IDENTIFIERS) if key in described]
    named = [data for data in named if data.dtype.kind != "f" or (data.to_numpy() % 1 == 0).all()]
    if (marked or named) and not set(places) & {"lat", "lon", "latitude", "longitude"}:
        return decode_text((marked + named)[0].to_numpy())
    count = dataset.sizes[places[0]] if places else 1
    return [document.path.stem] if count == 1 else [str(number) for number in range(count)]


def _sites(dataset: xr.Dataset, places: list[str], stations: list[str], reading: Reading) -> Iterator[Site]:
    described = {
        key: data for key, data in _per_station(dataset, places).items() if data.size == len(stations)
    }
    facts: dict[str, Floats] = {}
    candidates = {name: data for name, data in dataset.variables.items() if data.size == len(stations)}
    for role in ("lat", "lon"):
        if name := best_named(candidates, role):
            data = candidates[name]
            kind = np.float32 if data.dtype == np.float32 else float
            facts[role] = exact_degrees(decode_values(np.ravel(data), data.attrs, kind))
    for role, (target, keys) in _MEASURES.items():
        for data in [described[key] for key in keys if key in described][:1]:
            units = reading.units_for(role) or units_of(data.attrs)
            if units is None:
                reading.notes.assume(f"{role} is in {target} (`units: {{{role}: ...}}`)", setting="units")
            conversion = require_conversion(target, units or target, f"The {role} (`units: {{{role}: ...}}`)")
            stored = decode_values(np.ravel(data), data.attrs)
            facts[role] = conversion.apply(np.where(stored == _UNKNOWN, np.nan, stored))
    names = next((decode_text(described[key].to_numpy()) for key in _NAMES if key in described), None)
    if names and "rivername" in described:
        rivers = decode_text(described["rivername"].to_numpy())
        names = [", ".join(filter(None, pair)) for pair in zip(rivers, names, strict=True)]
    for row, station in enumerate(stations):
        numbers: dict[str, Any] = {role: float(values[row]) for role, values in facts.items()}
        yield Site(station, name=names[row] if names else "", **numbers)
