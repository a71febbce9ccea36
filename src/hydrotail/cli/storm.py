"""`hydrotail storm`: a design storm for a rainfall-runoff model."""

from typing import Annotated

import typer

from hydrotail.cli import level_options as shared
from hydrotail.cli.flags import naming_options
from hydrotail.cli.interpolate import PLACE, MaxDistance, at_places
from hydrotail.core.limits import MAX_DISTANCE_KM
from hydrotail.errors import InputError


@naming_options
def storm(
    files: shared.Files,
    return_period: Annotated[float, typer.Option(metavar="YEARS", help="The storm's return period.")],
    duration: Annotated[str, typer.Option(metavar="24h", help="The duration of the storm.")],
    step: Annotated[str, typer.Option(metavar="10min", help="The duration of each block.")],
    peak: Annotated[float, typer.Option(help="The position of the peak, from 0 (start) to 1 (end).")] = 0.5,
    station: Annotated[str | None, typer.Option(help="The gauge, if there are several.")] = None,
    at: Annotated[
        str | None, typer.Option(metavar=PLACE, help="A place between the gauges, or in a cell of a grid.")
    ] = None,
    max_distance: MaxDistance = MAX_DISTANCE_KM,
    estimator: Annotated[
        str | None, typer.Option(metavar="NAME", help="The estimator. The default is blend.")
    ] = None,
    swmm: Annotated[bool, typer.Option("--swmm", help="Print a SWMM time series in place of CSV.")] = False,
    fixed_interval_correction: shared.Correction = False,
    units: shared.Units = None,
    station_list: shared.StationList = None,
    settings: shared.Settings = None,
) -> None:
    """Print an alternating-block design storm, as CSV or as a SWMM time series."""
    from hydrotail.cli import level_output
    from hydrotail.io.storm_files import storm_csv, storm_swmm
    from hydrotail.jobs.levels import lookup
    from hydrotail.levels.design_storm import design_storm
    from hydrotail.levels.summaries import site_name

    question = shared.question(
        [return_period],
        [step, duration],
        settings,
        estimators=[estimator] if estimator else None,
        units=units,
        station_list=station_list,
        fixed_interval_correction=fixed_interval_correction,
    )
    levels = lookup.fitted(files, question, spanning=True)
    if at and not station and "station" in levels.dims:
        sites = at_places(levels, [at], max_distance)
    else:
        sites = lookup.chosen_sites(levels, [station] if station else None, shared.numbers(at, "--at"))
    if sites.sizes["site"] > 1:
        raise InputError(
            f"There are {sites.sizes['site']:,} gauges. Choose one with --station, or a place with --at."
        )
    if sites.sizes["estimator"] > 1:
        raise InputError(f"Choose one of {', '.join(sites.estimator.values)}.", setting="estimator")
    storms = design_storm(sites, return_period, duration=duration, step=step, peak=peak)
    blocks = storms.isel(site=0, estimator=0)
    if blocks.isnull().any():
        raise InputError(
            "One of this storm's durations could not be fitted at this site. `hydrotail levels` shows which."
        )
    level_output.show_notes(lookup.answer(sites, question), storm)
    place = site_name(sites.isel(site=0))
    title = f"{return_period:g}-year storm of {duration} by alternating blocks at {place}"
    typer.echo(storm_swmm(blocks, title) if swmm else storm_csv(blocks), nl=False)
