"""Return levels in the formats of other tools: GPEX's NetCDF, GeoTIFF and CSV."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.errors import InputError
from hydrotail.io.level_netcdf import write_netcdf
from hydrotail.io.stores import replacing
from hydrotail.io.tables import csv_text

_LEVEL_DIMS = ("estimator", "duration", "return_period")
_CSV_SITES = 4096


def export_levels(levels: xr.Dataset, path: str | Path) -> None:
    """Write a result of `return_levels` or `levels_at`, or a selection from one, for other programs.

    Args:
        levels: The result, in memory or opened from a store.
        path: The file to write. Its suffix chooses the format. ``.nc`` is NetCDF in the layout of the Global
            Precipitation EXtremes (GPEX) dataset, and ``.tif`` is a GeoTIFF with one named band for each
            level. ``.csv`` has one row for each level, and ``.xlsx`` is a workbook. A projected or rotated
            grid keeps its axes and grid mapping in NetCDF and GeoTIFF.

    Example:
        >>> rain = ht.read_stations("data/gauges_rain.nc").pr.isel(station=0)
        >>> levels = ht.return_levels(rain, durations=["1D", "2D", "3D"], estimators=["gev"])
        >>> ht.export_levels(levels, "levels.csv")
        >>> import pandas as pd
        >>> len(pd.read_csv("levels.csv"))  # 3 durations and 10 return periods
        30
    """
    path = Path(path)
    writers: dict[str, Callable[[xr.Dataset, Path], None]] = {
        ".nc": write_netcdf,
        ".csv": _write_csv,
        ".xlsx": _write_workbook,
        **dict.fromkeys((".tif", ".tiff"), partial(_write_geotiff, final=path)),
    }
    if path.suffix.lower() not in writers:
        raise InputError(f"{path} has no known format. End its name in .nc, .tif, .csv or .xlsx.")
    if path.is_dir():
        raise InputError(f"{path} is a folder. Give the name of a file to write.")
    if not isinstance(levels, xr.Dataset) or not {"return_level", "status"} <= set(levels.data_vars):
        raise InputError("Give the Dataset that `return_levels` or `levels_at` returned, or a store.")
    try:
        with replacing(path) as scratch:
            writers[path.suffix.lower()](levels, scratch)
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Choose another place.") from error


def level_table(levels: xr.Dataset) -> pd.DataFrame:
    """One row for each level of each site. Cells without data are left out, but gauges never are."""
    depths = _depths(levels)
    dims = levels.status.dims
    places = [
        name for name in ("station", "name", "lat", "lon") if name in levels.coords and name not in dims
    ]
    flags = {name: levels[name].variable for name in ("status", "contradicted") if name in levels}
    table = depths.assign(flags).to_dataframe([*dims, *_LEVEL_DIMS]).reset_index()
    meanings = dict(enumerate(levels.status.attrs["flag_meanings"].split()))
    table = table[[*dims, *places, *_LEVEL_DIMS, *depths.data_vars, *flags]].assign(
        status=table["status"].map(meanings)
    )
    names = {"duration": "duration_hours", "return_period": "return_period_years"}
    table = table.rename(columns=names | {name: f"{name}_mm" for name in depths.data_vars})
    return table if "station" in levels.coords else table[table["status"] != "no_data"]


def _depths(levels: xr.Dataset) -> xr.Dataset:
    """The levels and the ends of their interval, with any dimension that was selected away put back."""
    depths = levels[[name for name in ("return_level", "lower", "upper") if name in levels]]
    return depths.expand_dims([dim for dim in _LEVEL_DIMS if dim not in depths.dims])


def _write_csv(levels: xr.Dataset, path: Path) -> None:
    status = levels.status
    rows = max(1, _CSV_SITES // int(np.prod(status.shape[1:])))
    with path.open("w", encoding="utf-8", newline="") as file:
        for start in range(0, status.shape[0] if status.ndim else 1, rows):
            part = levels.isel({dim: slice(start, start + rows) for dim in status.dims[:1]})
            text = csv_text(level_table(part), float_format="%.7g")
            file.write(text.partition("\n")[2] if start else text)


def _write_workbook(levels: xr.Dataset, path: Path) -> None:
    from hydrotail.io.level_workbooks import write_workbook

    write_workbook(levels, path)


def _write_geotiff(levels: xr.Dataset, path: Path, final: Path) -> None:
    from hydrotail.io.level_geotiffs import sidecar, write_geotiff

    write_geotiff(_depths(levels).transpose(*_LEVEL_DIMS, ...), path)
    sidecar(final).unlink(missing_ok=True)  # An earlier export's sidecar would override the new file.
    if sidecar(path).exists():
        sidecar(path).replace(sidecar(final))
