"""The stores in the folder of one fit, each with a marker that is written last."""

import hashlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.core.notes import note_attrs, notes_in
from hydrotail.hci.records.probabilities import SeasonData
from hydrotail.io.stores import digest, open_store, open_tree, replacing, write_store

OBSERVATIONS, POSTERIOR = "seasonal observations", "hidden indices"
MEDIANS, PREDICTION = "medians of a component", "predictions from hidden indices"


def write_season(data: SeasonData, folder: Path, settings: Mapping[str, Any], records: str) -> None:
    """Write ``observations.zarr``. ``records`` is the fingerprint of the files that it was made from."""
    # The format of this store has its cautions as a list.
    notes = {**note_attrs(data.cautions), "cautions": list(map(str, data.cautions))}
    tree = xr.DataTree.from_dict(
        {
            "/": _as_dataset(data.observations, "observation").assign_attrs(notes),
            "stations": _as_dataset(data.stations, "site"),
            "dropped": _as_dataset(data.dropped, "row"),
            **({} if data.given is None else {"given": _as_dataset(data.given, "given_year")}),
            **{f"margins/{name}": margins for name, margins in data.margins.items()},
            **{f"quiet/{name}": quiet.to_dataset(name="probability") for name, quiet in data.quiet.items()},
        }
    )
    _write(tree, folder / "observations", OBSERVATIONS, settings, {"records": records})


def read_season(folder: str | Path) -> SeasonData:
    """The observations, stations and margins of a season."""
    tree = open_tree(Path(folder) / "observations.zarr", OBSERVATIONS).load()
    groups = {name: tree[name].children if name in tree.children else {} for name in ("margins", "quiet")}
    return SeasonData(
        observations=_as_frame(tree),
        stations=_as_frame(tree["stations"]),
        dropped=_as_frame(tree["dropped"]),
        margins={name: node.to_dataset(inherit=False) for name, node in groups["margins"].items()},
        quiet={name: node.to_dataset(inherit=False)["probability"] for name, node in groups["quiet"].items()},
        cautions=notes_in(tree.attrs),
        given=_as_frame(tree["given"]) if "given" in tree.children else None,
    )


def write_medians(medians: xr.Dataset, folder: Path, component: int, settings: Mapping[str, Any]) -> None:
    """Write what the next component takes as known: the medians of components 1 to ``component``."""
    _write(medians, folder / f"medians_{component}", MEDIANS, settings, {})


def read_medians(folder: Path, component: int) -> xr.Dataset:
    """What ``write_medians`` wrote."""
    return open_store(folder / f"medians_{component}.zarr", MEDIANS).load()


def write_fit(fit: xr.DataTree, folder: Path, settings: Mapping[str, Any], observations: str) -> None:
    """Write ``posterior.zarr``. ``observations`` is the digest of the data that were fitted."""
    inputs = {"observations": observations}
    _write(fit, folder / "posterior", POSTERIOR, settings, inputs, chunks={"chain": 1, "draw": 1000})


def read_fit(folder: str | Path) -> xr.DataTree:
    """A season's posterior, as ``fit_hci`` returns it."""
    return open_fit(folder).load()


def open_fit(folder: str | Path) -> xr.DataTree:
    """Like ``read_fit``, but arrays are read when they are used."""
    return open_tree(Path(folder) / "posterior.zarr", POSTERIOR)


def write_prediction(tree: xr.DataTree, folder: Path, settings: Mapping[str, Any], posterior: str) -> None:
    """Write ``prediction.zarr``. ``posterior`` is the digest of the fit."""
    _write(tree, folder / "prediction", PREDICTION, settings, {"posterior": posterior})


def open_prediction(folder: Path) -> xr.DataTree:
    """What ``write_prediction`` wrote."""
    return open_tree(folder / "prediction.zarr", PREDICTION)


def content_digest(*tables: pd.DataFrame | xr.Dataset | None) -> str:
    """A hash of the values themselves, so that chains outlive a file that is merely touched or moved."""
    summary = hashlib.sha256()
    for table in tables:
        if table is None:
            continue
        for name in sorted(map(str, table)):
            summary.update(name.encode())
            summary.update(pd.util.hash_array(table[name].to_numpy().ravel()).tobytes())
    return summary.hexdigest()[:16]


def _write(
    data: xr.Dataset | xr.DataTree,
    stem: Path,
    kind: str,
    settings: Mapping[str, Any],
    inputs: Mapping[str, str],
    chunks: Mapping[str, int] | None = None,
) -> None:
    write_store(data, stem.with_suffix(".zarr"), kind, settings, inputs, chunks)
    with replacing(stem.with_suffix(".done")) as marker:
        marker.write_text(digest(settings, inputs) + "\n")


def _array_name(heading: str, position: int) -> str:
    return heading if heading.isidentifier() and not heading.startswith("_") else f"column-{position}"


def _as_dataset(frame: pd.DataFrame, dim: str) -> xr.Dataset:
    """A column whose heading cannot name a Zarr array is stored under its position."""
    columns = {_array_name(name, k): (dim, frame[name].to_numpy()) for k, name in enumerate(frame.columns)}
    return xr.Dataset(columns, attrs={"columns": list(frame.columns)})


def _as_frame(node: xr.DataTree | xr.DataArray) -> pd.DataFrame:
    columns = {name: np.asarray(node[_array_name(name, k)]) for k, name in enumerate(node.attrs["columns"])}
    return pd.DataFrame(
        {
            name: values if values.dtype.kind in "biuf" else pd.array(values.tolist(), dtype=str)
            for name, values in columns.items()
        }
    )
