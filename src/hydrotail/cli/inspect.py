"""`hydrotail inspect`: how a file is read."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hydrotail.cli.flags import naming_options, note_text
from hydrotail.core.notes import cautions_in, notes_in, printable
from hydrotail.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

_SHOWN_STATIONS = 20


@naming_options
def inspect(
    files: Annotated[
        list[Path],
        typer.Argument(help="Files, folders, globs or zip archives of stations or of a grid; or a URL."),
    ],
    variable: Annotated[str | None, typer.Option(help="The variable to read: pr, discharge or tas.")] = None,
    units: Annotated[str | None, typer.Option(help="The units, if the file omits them.")] = None,
    station_list: Annotated[
        Path | None, typer.Option(help="A table of the stations' positions and catchment areas.")
    ] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option(
            "--set", metavar="KEY=VALUE", help="Any other option, such as date_order=dmy or columns.time=Tag."
        ),
    ] = None,
    csv: Annotated[bool, typer.Option("--csv", help="Print a row for every station, as CSV.")] = False,
) -> None:
    """Show how a file is read: its format, stations, units, period, gaps, mean and maximum."""
    from hydrotail.core.files import data_files
    from hydrotail.core.settings.grids import GridPart
    from hydrotail.core.settings.reading import StationOptions
    from hydrotail.core.urls import Url, is_url
    from hydrotail.io.gauges.stations import read_network
    from hydrotail.io.gridded.grids import read_grid
    from hydrotail.io.options import checked_options, options_from_text
    from hydrotail.io.summary import field_summary, kind_of

    given = {
        "variable": variable,
        "units": units,
        "station_list": station_list,
        **options_from_text(settings or []),
    }
    url = Url.of(files[0]) if len(files) == 1 and is_url(files[0]) else None
    kind = "grid" if url else kind_of(files, variable, units)
    if kind == "stations":
        _show_network(read_network(files, checked_options(StationOptions, **given)), csv)
    elif csv:
        raise InputError(f"{url or files[0]} is a grid, and --csv lists stations. Leave that option out.")
    elif kind == "field":
        uses = "a field for `reconstruction`; to read it as rain or temperature, give --variable and --units"
        _show_facts([("Format", uses), *field_summary(data_files(files)[0])], {})
    else:
        _show_grid(read_grid(url or files, checked_options(GridPart, **given)))


def _show_grid(grid: "xr.DataArray") -> None:
    from hydrotail.io.summary import grid_summary, period_text

    facts = {
        "Format": "grid",
        "Variable": _described(grid),
        "Period": period_text(grid),
        **grid_summary(grid),
    }
    _show_facts(facts.items(), grid.attrs)


def _show_network(network: "xr.Dataset", csv: bool) -> None:
    import pandas as pd

    from hydrotail.io.summary import period_text, site_summary, station_summary
    from hydrotail.io.tables import csv_text

    tables = {str(name): station_summary(data) for name, data in network.data_vars.items()}
    if csv:
        whole = pd.concat(tables, names=["variable"]) if tables else site_summary(network)
        typer.echo(csv_text(whole, float_format="%.10g"), nl=False)
        for note in cautions_in(network.attrs):
            typer.echo(f"{note.label}: {note_text(note, inspect)}", err=True)
        return
    facts = {"Format": network.attrs["format"], "Stations": f"{network.sizes['station']:,}"}
    if tables:
        facts["Period"] = period_text(network)
    _show_facts(facts.items(), network.attrs)
    titled = {_described(network[name]): table for name, table in tables.items()}
    if not titled:
        titled = {"A list of stations, with no series": site_summary(network)}
    for title, table in titled.items():
        shown = table.head(_SHOWN_STATIONS).replace("", None)
        shown = shown.dropna(axis="columns", how="all").reset_index()
        cells = shown.astype(object).map(lambda cell: "-" if pd.isna(cell) else printable(_short(cell)))
        typer.echo(f"\n{title}\n{cells.to_string(index=False)}")
        if len(table) > len(shown):
            typer.echo(f"and {len(table) - len(shown):,} more, which --csv lists")
    for note in cautions_in(network.attrs):
        if note.is_abridged:
            typer.echo("\n  ".join([f"\n{note.heading}:", *note.subjects]))


def _show_facts(facts: Iterable[tuple[str, str]], attrs: Mapping[str, Any]) -> None:
    remarks = [(note.label, note_text(note, inspect)) for note in notes_in(attrs)]
    for label, text in [*facts, *remarks]:
        typer.echo(f"{label:<9} {text}")


def _described(data: "xr.DataArray") -> str:
    months = data.attrs.get("block_months")
    block = {None: "", 1: " of each month", 12: " of each year"}.get(months, f" of each {months} months")
    units = "" if data.attrs["units"] == "1" else f", in {data.attrs['units']}"
    return f"{data.name}: {data.attrs['long_name']}{block}{units}"


def _short(cell: object) -> str:
    return f"{cell:.6g}" if isinstance(cell, float) else str(cell)[:40]
