"""The job that fits the design floods of a network, and the check of its inputs."""

import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from hydrotail.config.floods import Floods
from hydrotail.core.notes import Note, note_attrs, notes_in, some
from hydrotail.core.settings.floods import FloodSettings
from hydrotail.errors import InputError, suggest
from hydrotail.floods.annual import TAKEN_FOR_PEAKS
from hydrotail.floods.api import flood_frequency
from hydrotail.floods.variables import statistic_text
from hydrotail.io.flood_history import read_history
from hydrotail.io.stores import fingerprint, write_store
from hydrotail.jobs.floods import KIND
from hydrotail.jobs.sources import load_stations
from hydrotail.stats.calendars import step_months


def fit_floods(section: Floods, **changes: Any) -> xr.Dataset:
    """Read the gauges and their history, and fit them with the section's settings or these ``changes``."""
    flow = load_stations(section.gauges, "discharge")
    if section.gauges.maxima is None and "block_months" not in flow.attrs and step_months(flow["time"]) == 12:
        flow = load_stations(section.gauges.model_copy(update={"maxima": True}), "discharge")
        flow = flow.assign_attrs(note_attrs([*notes_in(flow.attrs), Note(TAKEN_FOR_PEAKS, setting="maxima")]))
    history = read_history(section.history.paths, section.history.units) if section.history else None
    return flood_frequency(flow, history=history, **section.arguments(FloodSettings) | changes)


def write_floods(settings: Mapping[str, Any], marker: str | Path) -> None:
    """Write the store beside its marker."""
    section = Floods.model_validate(settings)
    sources = {"gauges": section.gauges, "history": section.history}
    inputs = {name: fingerprint(source.files()) for name, source in sources.items() if source}
    write_store(
        fit_floods(section), Path(marker).with_suffix(".zarr"), KIND, settings=settings, inputs=inputs
    )


def describe(section: Floods) -> list[str]:
    """Say what will be fitted. A quick fit finds every fault that the full one would."""
    quick = ["pot" if "pot" in section.estimators else "gumbel"]
    lp3_settings = dict.fromkeys(("regional_skew", "regional_skew_mse", "low_outlier_threshold"))
    logging.disable(logging.WARNING)  # Its cautions are not those of the full fit.
    try:
        floods = fit_floods(section, estimators=quick, interval=None, **lp3_settings)
    finally:
        logging.disable(logging.NOTSET)
    require_stations(floods, section.plots)
    fitted = int(floods.return_level.notnull().any(["estimator", "return_period"]).sum())
    return [
        f"{fitted:,} of {floods.sizes['station']:,} gauges can be fitted, by "
        f"{', '.join(section.estimators)}. The flows are {statistic_text(floods.attrs['flow_statistic'])}."
    ]


def require_stations(floods: xr.Dataset, stations: list[str]) -> None:
    """Raise an ``InputError`` for the first of the stations that the result lacks."""
    known = floods.station.values.tolist()
    for name in stations:
        if name not in known:
            hint = suggest(name, known) if len(known) <= 20 else f"The stations are {some(known)}."
            raise InputError(f"There is no station {name!r}. {hint}")
