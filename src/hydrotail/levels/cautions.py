"""What anyone who designs with a result should know, wherever it is shown."""

from collections.abc import Iterator

import xarray as xr

from hydrotail.core.notes import Note
from hydrotail.levels.estimators.registry import ESTIMATORS
from hydrotail.levels.summaries import has_levels
from hydrotail.levels.variables import duration_text


def design_cautions(levels: xr.Dataset) -> Iterator[Note]:
    """The ways in which a depth is known to be doubtful."""
    fitted, step = has_levels(levels), levels.attrs["time_step_hours"]
    if fitted.any() and step in levels.duration and not levels.attrs["fixed_interval_correction"]:
        yield Note(
            f"Depths in {duration_text(step)} are those of the record's fixed steps. The wettest such span "
            "that starts at any moment holds about 14% more: see `fixed_interval_correction`.",
            setting="fixed_interval_correction",
        )
    for name in levels.estimator.values.flat:
        if cautions := ESTIMATORS[name].cautions:
            yield from cautions(levels)
