"""GRIB, through ecCodes. Each parameter has a time axis of its own, with a step for each message."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import lru_cache, partial
from pathlib import Path
from typing import IO, Any

import eccodes
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from hydrotail.errors import InputError
from hydrotail.io.gridded import archives
from hydrotail.io.lazy import lazy_variable
from hydrotail.stats.calendars import DAY, HOUR
from hydrotail.stats.windows import Window, slices

_STEP_UNITS = {0: 60, 1: HOUR, 2: DAY, 10: 3 * HOUR, 11: 6 * HOUR, 12: 12 * HOUR, 13: 1}
_SECONDS = {"standard_name": "time", "units": "seconds since 1970-01-01"}
_MISSING = 1e30


@dataclass(frozen=True)
class _Message:
    """Where a map lies in its file, and what it is of. It covers the `length` seconds before its `stamp`."""

    offset: int
    size: int
    stamp: int
    length: int
    run: int
    expver: str
    number: int
    level: float


@dataclass(frozen=True)
class _Parameter:
    """What the messages of one variable share. `grid` is a hash of their grid's description."""

    name: str
    grid: str
    level_type: str
    attrs: tuple[tuple[str, str], ...]


def open_grib(path: Path) -> xr.Dataset:
    """The parameters of a file. Members and levels are dimensions where a parameter has several."""
    return _indexed(path, archives.holder(path).stat().st_mtime_ns)


@lru_cache(maxsize=8)
def _indexed(path: Path, version: int) -> xr.Dataset:
    messages: dict[_Parameter, list[_Message]] = defaultdict(list)
    grids: dict[str, dict[str, xr.Variable]] = {}
    with _reading(path) as file:
        while (handle := eccodes.codes_grib_new_from_file(file)) is not None:
            with _released(handle):
                parameter = _parameter(handle)
                messages[parameter].append(_message(handle))
                if parameter.grid not in grids:
                    grids[parameter.grid] = _cells(handle, str(len(grids)))
    if not any(grids.values()):
        raise InputError(
            f"{path} has no grid of rows and columns. Regrid it, as with `cdo setgridtype,regular`."
        )
    levels = {message.level for own in messages.values() if _varies(own, "level") for message in own}
    numbers = {message.number for own in messages.values() if _varies(own, "number") for message in own}
    axes = {dim: sorted(labels) for dim, labels in (("number", numbers), ("level", levels)) if labels}
    variables = {dim: xr.Variable(dim, labels) for dim, labels in axes.items()}
    repeats = Counter(parameter.name for parameter in messages)
    for place, (parameter, own) in enumerate(messages.items()):
        if cells := grids[parameter.grid]:
            name = parameter.name if repeats[parameter.name] == 1 else f"{parameter.name}_{place + 1}"
            variables |= cells | _variables(path, name, parameter, own, axes, cells)
    return xr.Dataset(variables)


def _variables(
    path: Path,
    name: str,
    parameter: _Parameter,
    messages: list[_Message],
    axes: dict[str, list[Any]],
    cells: dict[str, xr.Variable],
) -> dict[str, xr.Variable]:
    """A parameter's maps, and its time axis."""
    # At step 0 of a forecast, nothing has accumulated yet.
    messages = [message for message in messages if message.length] or messages
    steps: dict[tuple[int, int, str], int] = {}
    for message in sorted(messages, key=lambda message: (message.stamp, message.length)):
        steps.setdefault((message.stamp, message.run, message.expver), message.length)
    others = {dim: labels for dim, labels in axes.items() if _varies(messages, dim)}
    places = {step: place for place, step in enumerate(steps)}
    extents = np.zeros((len(steps), *map(len, others.values()), 2), np.int64)
    for message in messages:
        if steps[step := (message.stamp, message.run, message.expver)] == message.length:
            index = (labels.index(getattr(message, dim)) for dim, labels in others.items())
            extents[places[step], *index] = message.offset, message.size
    time = f"time_{name}"
    mapping = list(cells)[-1]
    sizes = dict(zip((time, *others), extents.shape[:-1], strict=True))
    shape = {str(dim): size for variable in cells.values() for dim, size in variable.sizes.items()}
    maps = lazy_variable(partial(_read, path, extents), sizes | shape, (*[1] * len(sizes), *shape.values()))
    maps.attrs = dict(parameter.attrs) | {"grid_mapping": mapping}
    ends, lengths = np.array([step[0] for step in steps]), np.array(list(steps.values()))
    variables = {
        name: maps,
        time: xr.Variable(time, ends, _SECONDS),
        f"expver_{name}": xr.Variable(time, [step[2] for step in steps]),
    }
    if lengths.all():
        variables[time].attrs["bounds"] = f"bounds_{name}"
        variables[f"bounds_{name}"] = xr.Variable((time, "side"), np.column_stack([ends - lengths, ends]))
    return variables


def _read(path: Path, extents: NDArray[np.int64], box: Window) -> NDArray[np.float32]:
    """`extents` holds the offset and the size of each map's message."""
    values = np.full([len(span) for span in box], np.nan, np.float32)
    wanted = extents[slices(box[:-2])]
    with _reading(path) as file:
        for index in np.ndindex(wanted.shape[:-1]):
            offset, size = wanted[index]
            if size:
                file.seek(offset)
                with _released(eccodes.codes_new_from_message(file.read(size))) as handle:
                    eccodes.codes_set(handle, "missingValue", _MISSING)
                    values[index] = _as_map(handle, eccodes.codes_get_values(handle))[slices(box[-2:])]
    values[values >= _MISSING / 2] = np.nan
    return values


def _parameter(handle: int) -> _Parameter:
    name = _key(handle, "cfVarName", "unknown")
    if name == "unknown":
        codes = ("discipline", "parameterCategory", "parameterNumber", "indicatorOfParameter")
        name = "_".join(["parameter", *(str(_key(handle, code, 0)) for code in codes if _has(handle, code))])
    keys = {
        "units": "units",
        "long_name": "name",
        "standard_name": "cfName",
        "GRIB_stepType": "stepType",
        "GRIB_centre": "centre",
    }
    attrs = {attribute: _key(handle, key, "unknown") for attribute, key in keys.items()}
    known = tuple((attribute, text) for attribute, text in attrs.items() if text != "unknown")
    return _Parameter(name, _key(handle, "md5GridSection", ""), _key(handle, "typeOfLevel", ""), known)


def _message(handle: int) -> _Message:
    steps = _key(handle, "endStep", 0) - _key(handle, "startStep", 0)
    length = steps * _STEP_UNITS.get(_key(handle, "stepUnits", 1), 0)
    # The ranges of ECMWF's reanalyses do not tell hourly depths from running totals or from means.
    is_forecast = _key(handle, "marsClass", "od") in ("od", "ai")
    is_reanalysis = _key(handle, "centre", "") == "ecmf" and not is_forecast
    return _Message(
        offset=_key(handle, "offset", 0),
        size=_key(handle, "totalLength", 0),
        stamp=_seconds(handle, "validity"),
        length=length if 0 < length <= 366 * DAY and not is_reanalysis else 0,
        run=_seconds(handle, "data"),
        expver=_key(handle, "experimentVersionNumber", ""),
        number=_key(handle, "number", 0),
        level=_key(handle, "level", 0.0),
    )


def _cells(handle: int, suffix: str) -> dict[str, xr.Variable]:
    """Latitude, longitude and last the grid mapping; nothing for a grid that has no rows and columns."""
    kind = _key(handle, "gridType", "")
    if _key(handle, "Ni", 0) * _key(handle, "Nj", 0) != _key(handle, "numberOfPoints", -1):
        return {}
    y, x = f"row{suffix}", f"column{suffix}"
    lat, lon = (
        _as_map(handle, eccodes.codes_get_array(handle, key), alternating=False)
        for key in ("latitudes", "longitudes")
    )
    if kind.startswith("regular_"):
        places = (xr.Variable(y, lat[:, 0].copy()), xr.Variable(x, lon[0].copy()))
        mapping = {}
    else:
        places = (xr.Variable((y, x), lat), xr.Variable((y, x), lon))
        mapping = _mapping(handle, kind)
    return {f"lat{suffix}": places[0], f"lon{suffix}": places[1], f"crs{suffix}": xr.Variable((), 0, mapping)}


def _mapping(handle: int, kind: str) -> dict[str, Any]:
    if not kind.startswith("rotated_"):
        return {"proj4": definition} if (definition := _key(handle, "projString", "")) else {}
    return {
        "grid_mapping_name": "rotated_latitude_longitude",
        "grid_north_pole_latitude": -_key(handle, "latitudeOfSouthernPoleInDegrees", 0.0),
        "grid_north_pole_longitude": _key(handle, "longitudeOfSouthernPoleInDegrees", 0.0) % 360 - 180,
    }


def _as_map(handle: int, values: NDArray[Any], *, alternating: bool = True) -> NDArray[Any]:
    """Values as rows and columns. Positions come as if no line were reversed."""
    rows, columns = _key(handle, "Nj", 0), _key(handle, "Ni", 0)
    by_column = _key(handle, "jPointsAreConsecutive", 0)
    lines = values.reshape((columns, rows) if by_column else (rows, columns))
    if alternating and _key(handle, "alternativeRowScanning", 0):
        lines[1::2] = lines[1::2, ::-1]
    return lines.T if by_column else lines


def _seconds(handle: int, prefix: str) -> int:
    text = f"{_key(handle, f'{prefix}Date', 0):08d}{_key(handle, f'{prefix}Time', 0):04d}"
    return int(datetime.strptime(text, "%Y%m%d%H%M").replace(tzinfo=UTC).timestamp())


def _varies(messages: list[_Message], field: str) -> bool:
    return len({getattr(message, field) for message in messages}) > 1


def _has(handle: int, key: str) -> bool:
    return bool(eccodes.codes_is_defined(handle, key))


def _key(handle: int, key: str, default: Any) -> Any:
    """The value of a key in the type of its default."""
    try:
        return eccodes.codes_get(handle, key, type(default))
    except eccodes.KeyValueNotFoundError:
        return default


@contextmanager
def _released(handle: int) -> Iterator[int]:
    try:
        yield handle
    finally:
        eccodes.codes_release(handle)


@contextmanager
def _reading(path: Path) -> Iterator[IO[bytes]]:
    try:
        with archives.on_disk(path) as local, local.open("rb", buffering=0) as file:
            yield file
    except InputError:
        raise
    except (eccodes.CodesInternalError, OSError, ValueError) as error:
        raise InputError(
            f"{path} cannot be read as GRIB ({error}). If it is incomplete, copy or download it again."
        ) from error
