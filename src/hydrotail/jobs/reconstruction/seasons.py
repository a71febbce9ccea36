"""The job that reconstructs one season."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from hydrotail.config.reconstruction import CLIMATE_INDICES, Reconstruction
from hydrotail.core.notes import cautions_in, note_attrs
from hydrotail.io.stores import digest, fingerprint, write_store
from hydrotail.jobs.hci.stores import open_fit, read_season
from hydrotail.jobs.reconstruction import KIND, STATION_CHUNKS
from hydrotail.jobs.reconstruction.fields import open_field, read_climate_indices
from hydrotail.reconstruction.season import reconstruct_season


def reconstruct(
    season: str,
    posterior: str | Path,
    fields: Sequence[str | Path],
    settings: Mapping[str, Any],
    seed: int,
    marker: str | Path,
) -> None:
    """Write the season's store beside `marker`. `posterior` and `fields` are markers too."""
    posterior = Path(posterior)
    marker = Path(marker)
    chosen = Reconstruction.model_validate(settings)
    predictors = {Path(field).stem: open_field(Path(field), season) for field in fields}
    inputs = {f"field {Path(field).stem}": Path(field).read_text() for field in fields}
    if chosen.climate_indices:
        predictors[CLIMATE_INDICES] = read_climate_indices(chosen.climate_indices, [season])[season]
        inputs[CLIMATE_INDICES] = fingerprint(chosen.climate_indices.files())
    data = read_season(posterior.parent)
    fit = open_fit(posterior.parent)
    tree = reconstruct_season(fit, data.observations, data.margins, predictors, chosen, seed)
    cautions = [note.about(name) for name, field in predictors.items() for note in cautions_in(field.attrs)]
    tree.attrs.update(season=season, **note_attrs(cautions, always=True))
    settings = {**settings, "seed": seed}
    inputs = {**inputs, "posterior": posterior.read_text()}
    write_store(tree, marker.with_suffix(".zarr"), KIND, settings, inputs, STATION_CHUNKS)
    marker.write_text(digest(settings, inputs))
