"""Design floods and low flows as tables, and as files for other programs."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.core.privacy import without_folders
from hydrotail.core.results import flag_meanings
from hydrotail.errors import InputError
from hydrotail.io.stores import replacing
from hydrotail.io.tables import csv_text

_UNITS = {"m3 s-1": "_m3_per_s", "mm": "_mm"}


def export_floods(floods: xr.Dataset, path: str | Path) -> None:
    """Write a result of `flood_frequency`: all of it as ``.nc``, or a row for each level as ``.csv``."""
    path = Path(path)
    if path.suffix.lower() not in (".csv", ".nc") or path.is_dir():
        raise InputError(
            f"{path} has no known format for design floods. Name a file that ends in .csv or .nc."
        )
    try:
        with replacing(path) as partial:
            if path.suffix.lower() == ".nc":
                _with_cf_attributes(floods.drop_encoding().load()).to_netcdf(partial)
            else:
                partial.write_text(csv_text(flood_table(floods), float_format="%.6g"), "utf-8", newline="")
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Choose another place.") from error


def flood_table(floods: xr.Dataset) -> pd.DataFrame:
    """A row for each gauge, estimator and return period, and then one for each low flow."""
    statistic = floods.attrs["flow_statistic"]
    tables = [
        _rows(floods, "estimator", "status", "return_level", "lower", "upper").assign(
            flow_statistic=statistic
        )
    ]
    if "low_flow" in floods:
        low = _rows(floods, "days", "low_flow_status", "low_flow", "low_flow_lower", "low_flow_upper")
        days = low.pop("days").astype(str)
        tables.append(low.assign(estimator="low_flow", flow_statistic=days + "-day minimum"))
    return pd.concat(tables, ignore_index=True)


def flag_names(flags: xr.DataArray) -> list[str]:
    """The names of each gauge's flags, with spaces between."""
    masks = list(zip(flags.attrs["flag_masks"], flags.attrs["flag_meanings"].split(), strict=True))
    return [" ".join(name for mask, name in masks if value & mask) for value in flags.values.tolist()]


def _rows(floods: xr.Dataset, across: str, status: str, *levels: str) -> pd.DataFrame:
    suffix = _UNITS.get(floods.return_level.attrs.get("units", ""), "")
    headings = dict(
        zip(levels, (f"{name}{suffix}" for name in ("return_level", "lower", "upper")), strict=True)
    )
    held = [name for name in levels if name in floods]
    places = [name for name in ("name", "lat", "lon") if name in floods.coords]
    columns = floods[[*held, "years", status]].assign(flags=("station", flag_names(floods["flags"])))
    dims = ["station", across, "return_period"]
    order = [dims[0], *places, *dims[1:], *held, "years", status, "flags"]
    table = columns.to_dataframe(dims).reset_index()[order]
    table[status] = table[status].map(flag_meanings(floods[status]))
    return table.rename(columns={**headings, status: "status", "return_period": "return_period_years"})


def _with_cf_attributes(floods: xr.Dataset) -> xr.Dataset:
    """CF wants the values of flags in the type of their variable. An input's attributes may name folders."""
    floods = floods.copy()
    for variable in floods.variables.values():
        variable.attrs = without_folders(variable.attrs)
        for key in variable.attrs.keys() & {"flag_values", "flag_masks"}:
            variable.attrs[key] = np.array(variable.attrs[key], variable.dtype)
    return floods
