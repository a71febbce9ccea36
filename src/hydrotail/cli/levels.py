"""`hydrotail levels` and `hydrotail export`."""

from pathlib import Path
from typing import Annotated

import typer

from hydrotail.cli import level_options as shared
from hydrotail.cli.flags import naming_options
from hydrotail.cli.level_options import numbers, words


@naming_options
def levels(
    files: shared.Files,
    station: Annotated[list[str] | None, typer.Option(help="Show only this gauge. May be repeated.")] = None,
    at: Annotated[str | None, typer.Option(metavar="LAT,LON", help="Show only the nearest site.")] = None,
    durations: shared.Durations = None,
    return_periods: shared.Periods = None,
    estimators: Annotated[
        str | None,
        typer.Option(
            metavar="NAME,...",
            help="Any of blend (the default), gev, pot, mev, gumbel, gumbel_moments, smev, gev_ml, pot_ml.",
        ),
    ] = None,
    interval: shared.Interval = None,
    min_years: Annotated[
        int | None,
        typer.Option(
            help="The fewest complete years that a fit needs. The default is 10 for blend, and otherwise 30."
        ),
    ] = None,
    year_start: Annotated[
        int | None, typer.Option(help="The first month of the hydrological year. The default is the driest.")
    ] = None,
    seed: Annotated[
        int | None, typer.Option(help="The seed of the bootstrap's random generator. The default is 1.")
    ] = None,
    fixed_interval_correction: shared.Correction = False,
    intensity: shared.Intensity = False,
    storm: Annotated[
        float | None, typer.Option(metavar="MM", help="Give this depth's return period at each duration.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw depth against return period in this .png, .pdf or .svg file.")
    ] = None,
    idf: shared.Idf = None,
    output: shared.Output = None,
    csv: shared.Csv = False,
    units: shared.Units = None,
    station_list: shared.StationList = None,
    settings: shared.Settings = None,
) -> None:
    """Print design rainfall by duration and return period, with its uncertainty."""
    from hydrotail.cli import level_output
    from hydrotail.jobs.levels import lookup

    shared.check_picture(plot)
    shared.check_picture(idf)
    question = shared.question(
        numbers(return_periods, "--return-periods") or shared.USUAL_PERIODS,
        words(durations),
        settings,
        estimators=words(estimators),
        units=units,
        station_list=station_list,
        interval=interval,
        min_years=min_years,
        year_start=year_start,
        seed=seed,
        fixed_interval_correction=fixed_interval_correction,
    )
    point = numbers(at, "--at")
    sites = lookup.chosen_sites(lookup.fitted(files, question), station, point)
    answer = lookup.answer(sites, question, storm)
    level_output.write_files(answer, output=output, idf=idf, plot=plot, intensity=intensity)
    level_output.show_notes(answer, levels)
    level_output.show_levels(answer, intensity, csv)


def export(
    store: Annotated[
        Path,
        typer.Argument(help="A store of return levels or design floods, such as results/levels/grid.zarr."),
    ],
    file: Annotated[
        Path, typer.Argument(help="The file to write: .nc (in the layout of GPEX), .tif, .csv or .xlsx.")
    ],
    return_periods: shared.Periods = None,
) -> None:
    """Export return levels to NetCDF, GeoTIFF, CSV or a workbook, or design floods to NetCDF or CSV."""
    from hydrotail.io.flood_exports import export_floods
    from hydrotail.io.level_exports import export_levels
    from hydrotail.io.stores import kind_of_store, open_store
    from hydrotail.jobs import floods
    from hydrotail.jobs.floods.lookup import stored_floods
    from hydrotail.jobs.levels import KIND
    from hydrotail.levels.stored import levels_at

    periods = numbers(return_periods, "--return-periods")
    if kind_of_store(store) == floods.KIND:
        export_floods(stored_floods(store, {"return_periods": periods} if periods else {}), file)
    else:
        result = open_store(store, KIND)
        export_levels(levels_at(result, periods) if periods else result, file)
    typer.echo(file)
