"""Print an answer about design rainfall, and write the pictures and files that were asked for."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import typer
import xarray as xr

from hydrotail.cli import level_tables
from hydrotail.cli.flags import note_text
from hydrotail.errors import InputError
from hydrotail.io.level_exports import export_levels
from hydrotail.levels import summaries
from hydrotail.levels.estimators.registry import ESTIMATORS

_MOST_PANELS = 12


def show_notes(answer: xr.Dataset, command: Callable[..., Any]) -> None:
    """Notes go to the standard error, so that the output stays a table."""
    for note in level_tables.notes_on(answer):
        typer.echo(f"{note.label}: {note_text(note, command)}", err=True)


def show_levels(answer: xr.Dataset, intensity: bool, csv: bool) -> None:
    """Print the tables."""
    typer.echo((level_tables.as_csv if csv else level_tables.as_text)(answer, intensity), nl=False)


def write_files(
    answer: xr.Dataset,
    *,
    output: Path | None,
    idf: Path | None,
    plot: Path | None = None,
    intensity: bool = False,
) -> None:
    """Write the export and the two figures, each only if it has a path."""
    if output:
        export_levels(answer, output)
    if idf:
        from hydrotail.plots.idf import idf_curves

        _save(idf_curves(_panels(answer)), idf)
    if plot:
        from hydrotail.plots.level_curves import frequency_curves

        _save(frequency_curves(_panels(answer), intensity), plot)


def _panels(answer: xr.Dataset) -> dict[str, xr.Dataset]:
    """Each fitted site and estimator, by its title."""
    places = np.flatnonzero(summaries.has_levels(answer))
    count = places.size * answer.estimator.size
    if count > _MOST_PANELS:
        raise InputError(
            f"The plot would have {count} panels, and the limit is {_MOST_PANELS}. "
            "Choose fewer sites with --station or --at."
        )
    return {
        f"{summaries.site_name(site)} ({ESTIMATORS[name].label})": site.sel(estimator=name)
        for site in (answer.isel(site=place) for place in places)
        for name in answer.estimator.values
    }


def _save(figure: Any, path: Path) -> None:
    try:
        figure.savefig(path, dpi=200)
    except OSError as error:
        raise InputError(f"{path} cannot be written ({error.strerror}). Choose another place.") from error
