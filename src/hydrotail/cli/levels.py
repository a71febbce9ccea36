"""`hydrotail levels` and `hydrotail export`."""

from pathlib import Path
from typing import Annotated

import typer

from hydrotail.cli.flags import naming_options, note_text, split_settings
from hydrotail.errors import InputError

_USUAL_PERIODS = [2.0, 5, 10, 20, 50, 100]

Periods = Annotated[str | None, typer.Option(metavar="YEARS,...", help="Return periods, such as 10,100.")]


@naming_options
def levels(
    files: Annotated[list[Path], typer.Argument(help="Files of rain gauges, or a finished store of levels.")],
    station: Annotated[list[str] | None, typer.Option(help="Show only this gauge. May be repeated.")] = None,
    at: Annotated[str | None, typer.Option(metavar="LAT,LON", help="Show only the nearest site.")] = None,
    durations: Annotated[str | None, typer.Option(metavar="1D,...", help="Such as 6h,1D,3D.")] = None,
    return_periods: Periods = None,
    estimators: Annotated[
        str | None,
        typer.Option(
            metavar="NAME,...", help="blend (the default), gev, pot, mev, gumbel, smev, gev_ml, pot_ml."
        ),
    ] = None,
    interval: Annotated[
        float | None, typer.Option(help="The interval's coverage: 0.9, or 0 for none.")
    ] = None,
    min_years: Annotated[int | None, typer.Option(help="The fewest complete years to fit: 30.")] = None,
    year_start: Annotated[int | None, typer.Option(help="The first month of a year: the driest.")] = None,
    seed: Annotated[int | None, typer.Option(help="Seeds the interval: 1.")] = None,
    fixed_interval_correction: Annotated[
        bool,
        typer.Option("--fixed-interval-correction", help="Give depths of windows that start at any moment."),
    ] = False,
    intensity: Annotated[bool, typer.Option("--intensity", help="Give mm an hour in place of mm.")] = False,
    storm: Annotated[
        float | None, typer.Option(metavar="MM", help="Give this depth's return period at each duration.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw the curves in this .png, .pdf or .svg.")] = None,
    csv: Annotated[bool, typer.Option("--csv", help="Print one row for each level, as CSV.")] = False,
    units: Annotated[str | None, typer.Option(help="The units, where the file omits them.")] = None,
    station_list: Annotated[Path | None, typer.Option(help="A table of positions, for pooling.")] = None,
    settings: Annotated[
        list[str] | None,
        typer.Option("--set", metavar="KEY=VALUE", help="Any other setting or option of the reader."),
    ] = None,
) -> None:
    """Print depths for each duration and return period, with intervals."""
    from hydrotail.cli import level_tables
    from hydrotail.core.settings.levels import LevelSettings
    from hydrotail.io.options import options_from_text
    from hydrotail.jobs.levels import lookup

    if plot and plot.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{plot} has no known format. End its name in .png, .pdf or .svg.")
    further, reading = split_settings(settings or [], LevelSettings.model_fields)
    fitting = {
        "interval": interval,
        "min_years": min_years,
        "year_start": year_start,
        "seed": seed,
        "fixed_interval_correction": fixed_interval_correction or None,
    }
    question = lookup.Question(
        stations=station,
        point=_numbers(at, "--at"),
        durations=_words(durations),
        return_periods=_numbers(return_periods, "--return-periods") or _USUAL_PERIODS,
        estimators=_words(estimators),
        storm=storm,
        fitting={name: value for name, value in fitting.items() if value is not None} | further,
        reading={"units": units, "station_list": station_list, **options_from_text(reading)},
    )
    answer = lookup.answer(files, question)
    if plot:
        lookup.draw(answer, intensity, plot)
    for note in level_tables.notes_on(answer):
        typer.echo(f"{note.label}: {note_text(note, levels)}", err=True)
    typer.echo((level_tables.as_csv if csv else level_tables.as_text)(answer, intensity), nl=False)


def export(
    store: Annotated[
        Path, typer.Argument(help="A store of return levels, such as results/levels/grid.zarr.")
    ],
    file: Annotated[Path, typer.Argument(help="What to write: .nc (as GPEX), .tif or .csv.")],
    return_periods: Periods = None,
) -> None:
    """Export a store of return levels to NetCDF, GeoTIFF or CSV."""
    from hydrotail.io.level_exports import export_levels
    from hydrotail.io.stores import open_store
    from hydrotail.jobs.levels import KIND
    from hydrotail.levels.stored import levels_at

    result, periods = open_store(store, KIND), _numbers(return_periods, "--return-periods")
    export_levels(levels_at(result, periods) if periods else result, file)
    typer.echo(file)


def _words(text: str | None) -> list[str] | None:
    return None if text is None else [word.strip() for word in text.split(",")]


def _numbers(text: str | None, option: str) -> list[float] | None:
    try:
        return None if text is None else [float(word) for word in text.split(",")]
    except ValueError:
        raise InputError(f"{option} is {text!r}. Give numbers with commas between them.") from None
