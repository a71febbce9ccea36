"""A question about a few rivers, answered from their flows or from a finished store."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import xarray as xr

from hydrotail.config.floods import Floods
from hydrotail.core.notes import cautions_in
from hydrotail.errors import InputError, suggest
from hydrotail.io.stores import open_store
from hydrotail.jobs.floods import KIND
from hydrotail.jobs.floods.fitting import fit_floods, require_stations

_MOST_PANELS = 12


def answer(
    files: Sequence[Path], stations: list[str], fitting: Mapping[str, Any], reading: Mapping[str, Any]
) -> xr.Dataset:
    """The design floods of some stations. All gauges are fitted, since the others are their neighbours."""
    metadata = files[0] / "zarr.json"
    if metadata.is_file() and b"hydrotail_kind" in metadata.read_bytes():
        floods = stored_floods(files[0], {**fitting, **reading})
    else:
        floods = fit_floods(Floods.checked(gauges={"path": list(files), **reading}, **fitting))
    require_stations(floods, stations)
    floods = floods.sel(station=list(dict.fromkeys(stations))) if stations else floods
    if not any(floods[name].notnull().any() for name in ("return_level", "low_flow") if name in floods):
        reasons = "".join(f"\n{caution}" for caution in cautions_in(floods.attrs))
        raise InputError(
            f"No gauge could be fitted. The longest has {floods.years.max().item()} gauged years.{reasons}"
        )
    return floods


def stored_floods(path: Path, asked: Mapping[str, Any]) -> xr.Dataset:
    """A store, cut to the `estimators` and `return_periods` that were asked for, which it must hold."""
    floods = open_store(path, KIND).load()
    for setting, values in asked.items():
        if setting not in ("estimators", "return_periods"):
            raise InputError(f"{path} is already fitted, so `{setting}` cannot apply. Leave it out.")
        dim = setting.removesuffix("s")
        held = floods[dim].values.tolist()
        if missing := [value for value in values if value not in held]:
            raise InputError(
                f"{path} has no {dim.replace('_', ' ')} {missing[0]!r}. {suggest('', held)}", setting=setting
            )
        floods = floods.sel({dim: [value for value in held if value in values]})
    return floods


def draw(floods: xr.Dataset, path: Path) -> None:
    """Save each fitted gauge's probability plot in one picture."""
    from hydrotail.plots.floods import flood_plots

    fitted = floods.isel(station=floods.return_level.notnull().any(["estimator", "return_period"]).values)
    if not 0 < fitted.sizes["station"] <= _MOST_PANELS:
        raise InputError(
            f"The plot would have {fitted.sizes['station']} panels. Choose 1 to {_MOST_PANELS} gauges.",
            setting="station",
        )
    try:
        flood_plots(fitted).savefig(path, dpi=200)
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Choose another place.") from error
