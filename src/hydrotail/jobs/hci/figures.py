"""The hidden indices' part of the report."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.hci.checking import pairs
from hydrotail.hci.checking.checks import check_hci, field_correlation
from hydrotail.hci.checking.properties import LEAST_COMMON_YEARS
from hydrotail.jobs.hci import stores
from hydrotail.jobs.reconstruction.fields import open_field
from hydrotail.jobs.sections import write_section
from hydrotail.report.hci import hci_section
from hydrotail.report.hci_season import OWN, STANDARD, SeasonResults

_REPLICATES = 200


def write_figures(
    posteriors: Sequence[str | Path],
    extras: Sequence[str | Path],
    seed: int,
    section: str | Path,
    events: Mapping[str, Any] | None = None,
    fields: Sequence[str | Path] = (),
) -> None:
    """Check, draw and tabulate the seasons whose posteriors have these markers.

    ``extras`` are the outputs of whichever optional jobs the config asks for, ``events`` its named events,
    and ``fields`` the markers of the reconstruction's fields.
    """
    asked, named = {Path(path) for path in extras}, list(pairs.pairs_of_events(events or {}))
    seasons = [_season(Path(marker).parent, asked, seed, named, fields) for marker in posteriors]
    write_section(hci_section(seasons), section)


def _season(
    folder: Path, asked: set[Path], seed: int, named: Sequence[pairs.Pair], fields: Sequence[str | Path]
) -> SeasonResults:
    fit, data = stores.open_fit(folder), stores.read_season(folder)
    fits = {OWN: fit}
    if folder / "standard" / "posterior.done" in asked:
        fits[STANDARD] = stores.open_fit(folder / "standard")
    split, held_out = (
        pd.read_csv(path, converters={"variable": str, "station": str}) if path in asked else None
        for path in (folder / "split" / "scores.csv", folder / "split" / "predictions.csv")
    )
    return SeasonResults(
        season=folder.name,
        fit=fit,
        data=data,
        checks=check_hci(fit, given=data.given, draws=_REPLICATES, seed=seed),
        standard=check_hci(fits[STANDARD], draws=_REPLICATES, seed=seed) if STANDARD in fits else None,
        split=split,
        prediction=stores.open_prediction(folder) if folder / "prediction.done" in asked else None,
        held_out=held_out,
        pairs=pairs.describe_pairs(fits, [*named, *pairs.nearby_pairs(fit)], _REPLICATES, seed),
        field_correlations=_field_correlations(fit, folder.name, fields),
    )


def _field_correlations(
    fit: xr.DataTree, season: str, markers: Sequence[str | Path]
) -> dict[str, xr.DataArray]:
    """With each field's ensemble mean. The reconstruction refuses a field that has too few of the years."""
    index, found = fit.posterior["index"].median(["chain", "draw"]), {}
    for marker in map(Path, markers):
        field = open_field(marker, season)
        field = field.sel(year=np.intersect1d(field["year"], index["year"]))
        if field.sizes["year"] >= LEAST_COMMON_YEARS and "lon" in field.coords:
            mean = field.mean("member") if "member" in field.dims else field
            found[marker.stem] = field_correlation(index, mean.compute(scheduler="synchronous"))
    return found
