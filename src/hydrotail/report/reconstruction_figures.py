"""The figures of the reconstruction's part of the report, and what each shows by default."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from hydrotail.io.regions import Regions
from hydrotail.plots import reconstruction as plots
from hydrotail.plots import reconstruction_regions as regional
from hydrotail.plots import reconstruction_skill as skill
from hydrotail.report.section import Explorer, Figure

YEAR = "year"  # What stands for the season in the store of whole years
_MOST_MAPS = 16  # In one figure of atmospheric effects


@dataclass(frozen=True)
class Choices:
    """What the user asked to see."""

    regions: Regions | None = None
    seasons: Sequence[str] = ()
    stations: Sequence[str] = ()
    years: Sequence[int] = ()


def children(tree: xr.DataTree, group: str) -> Mapping[str, xr.DataTree]:
    """The groups under `group`, which a store may lack."""
    return tree.children[group].children if group in tree.children else {}


def by_region(tree: xr.DataTree, regions: Regions | None) -> dict[str, xr.Dataset]:
    """Each variable's results with the coordinate `region`, sorted by it and then from north to south."""
    results = {}
    for variable, group in children(tree, "stations").items():
        own = group.to_dataset().load()
        names = np.array([*regions.names, "elsewhere"] if regions else ["all"], object)
        places = regions.locate(own["lon"], own["lat"]) if regions else np.zeros(own.sizes["station"], int)
        order = np.lexsort([-own["lat"].values, places % len(names)])
        results[variable] = own.assign_coords(region=("station", names[places])).isel(station=order)
    return results


def season_figures(
    season: str, tree: xr.DataTree, results: Mapping[str, xr.Dataset], choices: Choices
) -> Iterator[Figure]:
    """The indices and a map of probabilities; for the chosen seasons and the year, everything else too."""
    in_full = season in (YEAR, *choices.seasons)
    if season != YEAR:
        yield _index_figure(season, tree)
    if in_full:
        yield from _effect_figures(season, tree)
    if results:
        yield from _station_figures(season, tree, results, choices, in_full)
    if in_full:
        yield from _skill_figures(season, tree)


def _index_figure(season: str, tree: xr.DataTree) -> Figure:
    return Figure(
        f"indices_{season}",
        f"The {season} indices as reconstructed from the atmospheric fields, and as estimated from the "
        "stations. The two agree best in the fitted years, so judge them by the held-out skill.",
        plots.index_series(tree["indices"].to_dataset(), season),
    )


def _effect_figures(season: str, tree: xr.DataTree) -> Iterator[Figure]:
    grids = {
        name: own.dataset["effect"] for name, own in children(tree, "effects").items() if "lon" in own.coords
    }
    if not grids:
        return
    count, together = tree["indices"].sizes["hci"], max(_MOST_MAPS // len(grids) // 3 * 3, 3)
    for part, start in enumerate(range(0, count, together), 1):
        shown = {name: effect.isel(hci=slice(start, start + together)) for name, effect in grids.items()}
        yield Figure(
            f"effects_{season}" + (f"_{part}" if count > together else ""),
            f"How the {season} fields change with each index (equation 8 of Renard et al. 2023).",
            plots.effect_maps(shown, f"Atmospheric effects, {season}"),
        )


def _station_figures(
    season: str, tree: xr.DataTree, results: Mapping[str, xr.Dataset], choices: Choices, in_full: bool
) -> Iterator[Figure]:
    """Maps of chosen years, chosen stations through the years, and all of both at once."""
    probabilities = {variable: own["exceedance_probability"] for variable, own in results.items()}
    covered = next(iter(probabilities.values()))["year"].values
    period = "the year" if season == YEAR else season
    for year in [year for year in choices.years if year in covered] or [_most_primed_year(probabilities)]:
        shown = {
            variable: _few_periods(probability.sel(year=year))
            for variable, probability in probabilities.items()
        }
        yield Figure(
            f"chances_{season}_{year}",
            f"The probability that the maximum of {period} {year} exceeded each T-year event. "
            "For a whole year, the long-term average is 1/T."
            + ("" if year in choices.years else _why_this_year(tree)),
            plots.probability_maps(shown, f"{season} {year}".removeprefix(YEAR)),
        )
    if (in_full or choices.stations) and (fans := _fan_stations(tree, results, choices.stations)):
        yield Figure(
            f"fans_{season}",
            f"The distribution of {period}'s maximum from the fields alone, and what was observed. Any "
            "scores are those of held-out blocks of years.",
            skill.fan_charts(fans, f"Maxima of {period}"),
        )
    if not in_full:
        return
    middle = {
        name: probability.sel(return_period=10, method="nearest")
        for name, probability in probabilities.items()
    }
    yield Figure(
        f"stations_by_year_{season}",
        f"Every station's exceedance probability in {period}, year by year. Dashed lines enclose the fitted "
        "years.",
        regional.station_year_chart(middle, f"Exceedance probabilities in {period}"),
    )


def _skill_figures(season: str, tree: xr.DataTree) -> Iterator[Figure]:
    """The verification of a season's distributions."""
    if not (scores := children(tree, "verification")):
        return
    yield Figure(
        f"verification_{season}",
        f"The {season} distributions against the stations. A reliable PIT diagram follows the diagonal. "
        "Whiskers span 90% of the stations. Neighbours share their weather, so in a small region even "
        "a perfect model has a low reliability within one year.",
        skill.cross_validation(scores, f"Verification, {season}"),
    )
    yield Figure(
        f"scores_{season}",
        f"Where the {season} distributions are reliable, sharp and better than climatology, on held-out "
        "blocks of years. A perfect model's reliability is about 0.91 on 50 years.",
        skill.score_maps(
            {v: own["by_station"].to_dataset() for v, own in scores.items()}, f"Scores, {season}"
        ),
    )


def region_figure(results: Sequence[xr.Dataset], regions: Regions) -> Figure:
    """Where the regions and their stations are."""
    places = [own[["lon", "lat", "region"]].reset_coords().drop_vars("station") for own in results]
    outlines = {name: [polygon[0] for polygon in own] for name, own in regions.polygons.items()}
    return Figure(
        "regions", "The stations' regions.", regional.region_map(xr.concat(places, "station"), outlines)
    )


def explorer(variable: str, seasons: Mapping[str, xr.Dataset]) -> Explorer:
    """Any season's and year's map of a variable, and any station's fan chart."""
    first = next(iter(seasons.values()))
    kind = "size" if "size_quantile" in first else "probability"
    levels = {"median": 0.5, "lower_90": 0.05, "upper_90": 0.95, "lower_50": 0.25, "upper_50": 0.75}
    parts = [
        own[["exceedance_probability", f"observed_{kind}"]]
        .assign(
            {name: own[f"{kind}_quantile"].sel(quantile=level, drop=True) for name, level in levels.items()}
        )
        .reset_coords(drop=True)
        for own in seasons.values()
    ]
    data = xr.concat(parts, xr.Variable("season", list(seasons)), join="outer")
    data["median"].attrs["long_name"] = "median of the maximum"
    data["exceedance_probability"].attrs["long_name"] = "exceedance probability"
    data[f"observed_{kind}"].attrs["long_name"] = "observed"
    places = xr.concat([own[["lon", "lat"]].reset_coords() for own in seasons.values()], "station")
    data = data.assign_coords(places[["lon", "lat"]].drop_duplicates("station").sel(station=data["station"]))
    return Explorer(
        f"The probability that {variable} exceeded a T-year event, as reconstructed for each year.",
        data,
        mapped="exceedance_probability",
        along="year",
        curve="median",
        bands=[("90% interval", "lower_90", "upper_90"), ("50% interval", "lower_50", "upper_50")],
        title=f"Extremes of {variable}",
        points=f"observed_{kind}",
        start={"return_period": 10, "year": _most_primed_year({variable: first["exceedance_probability"]})},
    )


def _fan_stations(
    tree: xr.DataTree, results: Mapping[str, xr.Dataset], chosen: Sequence[str]
) -> dict[str, xr.Dataset]:
    """The chosen stations; by default, for each variable, the one of median skill or the longest record."""
    fans = {}
    for variable, own in results.items():
        scores = children(tree, "verification").get(variable)
        usual = own["observed_probability"].count("year").to_series().idxmax()
        if scores is not None:
            by_station = (
                scores["by_station"].to_dataset().sel(scheme="blocks", drop=True).reset_coords(drop=True)
            )
            pit = scores["overall/pit"].reset_coords(drop=True)
            own = own.assign(pit=pit, sharpness=by_station["sharpness"])
            usual = abs(by_station["crps_skill"] - by_station["crps_skill"].median()).to_series().idxmin()
        for station in chosen or [usual]:
            if station in own.indexes["station"]:
                fans[f"{variable} at {station}"] = own.sel(station=station)
    return fans


def _most_primed_year(probabilities: Mapping[str, xr.DataArray]) -> int:
    relative = [
        (own * own["return_period"]).mean(("station", "return_period")) for own in probabilities.values()
    ]
    mean = xr.concat(relative, "variable").mean("variable")
    return int((mean if mean["fitted"].all() else mean.where(~mean["fitted"])).idxmax())


def _why_this_year(tree: xr.DataTree) -> str:
    if "indices" in tree.children and tree["indices"].dataset["is_climatology"].all():
        return " The fields have no skill, so every year has this map."
    return " No year outside the fit had higher probabilities."


def _few_periods(probability: xr.DataArray) -> xr.DataArray:
    """The shortest, the middle and the longest return period: a page has room for three."""
    count = probability.sizes["return_period"]
    return probability.isel(return_period=sorted({0, count // 2, count - 1}))
