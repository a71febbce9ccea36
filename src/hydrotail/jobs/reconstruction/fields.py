"""The predictors' seasonal means: a job and a store for each field, and the given climate indices."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import dask
import xarray as xr

from hydrotail.config.reconstruction import ClimateIndices, FieldSource
from hydrotail.errors import InputError, suggest
from hydrotail.io.gridded.fields import seasonal_means
from hydrotail.io.stores import digest, fingerprint, open_store, write_store

KIND = "seasonal means"


def average_field(settings: Mapping[str, Any], seasons: Sequence[str], marker: str | Path) -> None:
    """Write the store beside `marker`, in chunks of one season of one member."""
    source = FieldSource(**settings)
    marker = Path(marker)
    files = [Path(file) for file in source.files()]
    means = seasonal_means(files, source.variable, seasons, source.level, source.coarsen)
    means = means.chunk({dim: 1 for dim in ("season", "member") if dim in means.dims})
    settings = {**settings, "seasons": list(seasons)}
    inputs = {source.label: fingerprint(files)}
    with dask.config.set(scheduler="synchronous"):
        write_store(
            means.to_dataset(name="seasonal_mean"), marker.with_suffix(".zarr"), KIND, settings, inputs
        )
    marker.write_text(digest(settings, inputs))


def open_field(marker: Path, season: str) -> xr.DataArray:
    """One season of the store beside `marker`, lazily."""
    return open_store(marker.with_suffix(".zarr"), KIND)["seasonal_mean"].sel(season=season, drop=True)


def read_climate_indices(source: ClimateIndices, seasons: Sequence[str]) -> dict[str, xr.DataArray]:
    """Each season's means (year, series) of the chosen indices, in the years that have any."""
    from hydrotail.jobs.hci.tables import read_given  # Here, so that other jobs load no readers.

    means = {}
    for season, given in read_given(source, seasons).items():
        table = given.set_index("year")
        for name in source.names:
            if name not in table:
                raise InputError(f"{source.paths[0]} has no climate index {name!r}. {suggest(name, table)}")
        table = table[list(dict.fromkeys(source.names or table))].dropna(how="all")
        means[season] = xr.DataArray(table.to_numpy(float), {"year": table.index, "series": list(table)})
    return means
