"""`hydrotail interpolate`: design rainfall where there is no gauge."""

from typing import TYPE_CHECKING, Annotated

import typer

from hydrotail.cli import level_options as shared
from hydrotail.cli.flags import naming_options
from hydrotail.cli.level_options import numbers, words
from hydrotail.core.limits import MAX_DISTANCE_KM
from hydrotail.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

PLACE = "LAT,LON[,METRES]"
MaxDistance = Annotated[
    float, typer.Option(metavar="KM", help="Do not interpolate farther than this from the nearest gauge.")
]


@naming_options
def interpolate(
    files: shared.Files,
    at: Annotated[
        list[str] | None,
        typer.Option(
            metavar=PLACE, help="A place, with its elevation if that is to be used. May be repeated."
        ),
    ] = None,
    grid: Annotated[
        float | None,
        typer.Option(metavar="DEGREES", help="Interpolate onto a grid of this spacing. Needs --output."),
    ] = None,
    max_distance: MaxDistance = MAX_DISTANCE_KM,
    durations: shared.Durations = None,
    return_periods: shared.Periods = None,
    interval: shared.Interval = None,
    fixed_interval_correction: shared.Correction = False,
    intensity: shared.Intensity = False,
    idf: shared.Idf = None,
    output: shared.Output = None,
    csv: shared.Csv = False,
    units: shared.Units = None,
    station_list: shared.StationList = None,
    settings: shared.Settings = None,
) -> None:
    """Interpolate design rainfall between gauges, at given places or on a grid."""
    from hydrotail.cli import level_output
    from hydrotail.jobs.levels import lookup

    asks_for_places = at and grid is None
    asks_for_grid = grid is not None and output and not at and not idf
    if not asks_for_places and not asks_for_grid:
        raise InputError(
            "Give either places with --at LAT,LON, or --grid DEGREES with --output and no --idf."
        )
    shared.check_picture(idf)
    question = shared.question(
        numbers(return_periods, "--return-periods") or shared.USUAL_PERIODS,
        words(durations),
        settings,
        units=units,
        station_list=station_list,
        interval=interval,
        fixed_interval_correction=fixed_interval_correction,
    )
    gauges = lookup.fitted(files, question)
    places = at_places(gauges, at, max_distance) if at else _on_grid(gauges, grid, max_distance)
    answer = lookup.answer(places, question)
    level_output.write_files(answer, output=output, idf=idf)
    level_output.show_notes(answer, interpolate)
    if at:
        level_output.show_levels(answer, intensity, csv)
    else:
        typer.echo(output)


def _on_grid(gauges: "xr.Dataset", spacing: float | None, max_distance: float) -> "xr.Dataset":
    from hydrotail.config.levels import LevelMap
    from hydrotail.jobs.levels.mapping import map_axes
    from hydrotail.levels.interpolation import interpolate_levels
    from hydrotail.levels.summaries import positions

    if not (spacing and spacing > 0):
        raise InputError("Give --grid as a number of degrees above 0, such as 0.1.")
    lat, lon = map_axes(LevelMap.checked(spacing=spacing), *positions(gauges))
    return interpolate_levels(gauges, lat, lon, grid=True, max_distance=max_distance)


def at_places(gauges: "xr.Dataset", typed: list[str], max_distance: float) -> "xr.Dataset":
    """The return levels, along ``site``, at the ``typed`` places. At least one must be near a gauge."""
    from hydrotail.levels.interpolation import interpolate_levels
    from hydrotail.levels.summaries import has_levels

    places = [numbers(text, "--at") or [] for text in typed]
    if {len(place) for place in places} not in ({2}, {3}):
        raise InputError("Give each --at as LAT,LON, such as 45.5,-73.6, or each as LAT,LON,METRES.")
    lat, lon, *elevation = zip(*places, strict=True)
    sites = interpolate_levels(
        gauges, lat, lon, elevation=elevation[0] if elevation else None, max_distance=max_distance
    )
    if not has_levels(sites).any():
        raise InputError(
            f"The nearest gauge is {sites.distance.min().item():,.0f} km away, too far to interpolate from. "
            "Check that the latitude comes first and that western longitudes are negative, "
            "or add nearer gauges."
        )
    return sites.rename(point="site")
