"""The options that the commands on design rainfall share."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from hydrotail.cli.flags import split_settings
from hydrotail.errors import InputError

if TYPE_CHECKING:
    from hydrotail.jobs.levels.lookup import Question

USUAL_PERIODS = [2.0, 5, 10, 20, 50, 100]

Files = Annotated[
    list[Path],
    typer.Argument(help="Files of rainfall or of annual maxima, or a store of return levels."),
]
Periods = Annotated[str | None, typer.Option(metavar="YEARS,...", help="Return periods, such as 10,100.")]
Durations = Annotated[str | None, typer.Option(metavar="1D,...", help="Durations, such as 90min,6h,1D.")]
Interval = Annotated[
    float | None,
    typer.Option(
        help="The level of the confidence or credible intervals. The default is 0.9, and 0 gives none."
    ),
]
Intensity = Annotated[
    bool, typer.Option("--intensity", help="Give intensities in mm/h in place of depths in mm.")
]
Correction = Annotated[
    bool,
    typer.Option(
        "--fixed-interval-correction",
        help="Correct depths from fixed observation intervals to sliding windows.",
    ),
]
Idf = Annotated[
    Path | None,
    typer.Option(help="Draw intensity-duration-frequency curves in this .png, .pdf or .svg file."),
]
Output = Annotated[
    Path | None, typer.Option(help="Also write the return levels to this .xlsx, .csv, .nc or .tif file.")
]
Csv = Annotated[bool, typer.Option("--csv", help="Print CSV, with one row for each return level.")]
Units = Annotated[str | None, typer.Option(help="The units, if the file omits them.")]
StationList = Annotated[Path | None, typer.Option(help="A table of the gauges' positions.")]
Settings = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Any other setting of the analysis or of the file reader."
    ),
]


def question(
    periods: Sequence[float],
    durations: Sequence[str] | None,
    settings: list[str] | None,
    *,
    estimators: Sequence[str] | None = None,
    units: str | None,
    station_list: Path | None,
    **fitting: Any,
) -> "Question":
    """The user's request. An option of ``fitting`` that is None or False was not given."""
    from hydrotail.core.settings.levels import LevelSettings
    from hydrotail.io.options import options_from_text
    from hydrotail.jobs.levels.lookup import Question

    further, reading = split_settings(settings or [], LevelSettings.model_fields)
    for name in further.keys() & {"durations", "return_periods"}:
        raise InputError(f"`{name}` has an option of its own. Leave it out of --set.", setting=name)
    typed = {name: value for name, value in fitting.items() if value is not None and value is not False}
    reader = {"units": units, "station_list": station_list, **options_from_text(reading)}
    return Question(periods, durations, estimators, typed | further, reader)


def words(text: str | None) -> list[str] | None:
    """The words between commas."""
    return None if text is None else [word.strip() for word in text.split(",")]


def numbers(text: str | None, option: str) -> list[float] | None:
    """The numbers between commas."""
    try:
        return None if text is None else [float(word) for word in text.split(",")]
    except ValueError:
        raise InputError(f"{option} is {text!r}. Give numbers with commas between them.") from None


def check_picture(path: Path | None) -> None:
    """Refuse a picture that could not be saved, before anything is fitted."""
    if path and path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"{path} has no known format. End its name in .png, .pdf or .svg.")


def three_digits(value: float) -> str:
    """About three significant digits, which is more than the precision of a return level."""
    if math.isnan(value):
        return "-"
    if 0 < abs(value) < 0.1:
        return f"{value:.3g}"
    if abs(value) < 3:
        return f"{value:.2f}"
    if abs(value) < 30:
        return f"{value:.1f}"
    return f"{value:.0f}"
