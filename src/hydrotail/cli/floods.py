"""`hydrotail floods`."""

from pathlib import Path
from typing import Annotated

import typer

from hydrotail.cli.flags import naming_options, note_text, split_settings
from hydrotail.cli.level_options import (
    Csv,
    Interval,
    Periods,
    Settings,
    StationList,
    Units,
    check_picture,
    numbers,
    words,
)


@naming_options
def floods(
    files: Annotated[
        list[Path],
        typer.Argument(help="Files of river flow or of annual peaks, or a store of design floods."),
    ],
    station: Annotated[list[str] | None, typer.Option(help="Show only this gauge. May be repeated.")] = None,
    return_periods: Periods = None,
    estimators: Annotated[
        str | None,
        typer.Option(
            metavar="NAME,...", help="Any of regional (the default), lp3, gev, glo, gumbel and pot."
        ),
    ] = None,
    interval: Interval = None,
    min_years: Annotated[
        int | None, typer.Option(help="The fewest gauged years that a fit needs. The default is 10.")
    ] = None,
    year_start: Annotated[
        int | None, typer.Option(help="The first month of the water year. The default is 10, October.")
    ] = None,
    history: Annotated[
        list[Path] | None,
        typer.Option(help="A table of historical floods or perception thresholds. May be repeated."),
    ] = None,
    history_units: Annotated[
        str | None, typer.Option(help="The units of the historical floods, if their headings omit them.")
    ] = None,
    low_flow_days: Annotated[
        str | None,
        typer.Option(metavar="DAYS,...", help="Also give low flows, averaged over these numbers of days."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw probability plots in this .png, .pdf or .svg file.")
    ] = None,
    output: Annotated[
        Path | None, typer.Option(help="Also write the result to this .csv or .nc file.")
    ] = None,
    csv: Csv = False,
    units: Units = None,
    station_list: StationList = None,
    settings: Settings = None,
) -> None:
    """Print the design floods of river gauges, with their uncertainty."""
    from hydrotail.cli.flood_tables import as_text
    from hydrotail.core.notes import notes_in
    from hydrotail.core.settings.floods import FloodSettings
    from hydrotail.floods.doubts import FLAG_TEXTS
    from hydrotail.io.flood_exports import export_floods, flood_table
    from hydrotail.io.options import options_from_text
    from hydrotail.io.tables import csv_text
    from hydrotail.jobs.floods import lookup

    check_picture(plot)
    further, others = split_settings(settings or [], FloodSettings.model_fields)
    options = {
        "return_periods": numbers(return_periods, "--return-periods"),
        "estimators": words(estimators),
        "min_years": min_years,
        "year_start": year_start,
        "history": {"path": history, "units": history_units} if history else None,
        "low_flow_days": numbers(low_flow_days, "--low-flow-days"),
    }
    fitting = {name: value for name, value in options.items() if value is not None} | further
    if interval is not None:
        fitting["interval"] = interval or None
    reader = {"units": units, "station_list": station_list, **options_from_text(others)}
    reading = {name: value for name, value in reader.items() if value is not None}
    answer = lookup.answer(files, station or [], fitting, reading)
    if plot:
        lookup.draw(answer, plot)
    if output:
        export_floods(answer, output)
    for note in notes_in(answer.attrs):
        if csv or not note.startswith(tuple(FLAG_TEXTS.values())):  # The text has these under each gauge.
            typer.echo(f"{note.label}: {note_text(note, floods)}", err=True)
    typer.echo(csv_text(flood_table(answer), float_format="%.6g") if csv else as_text(answer), nl=False)
