"""The answers of `hydrotail levels` as text for people, and as CSV for programs."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from hydrotail.cli.level_options import three_digits
from hydrotail.core.notes import Note, notes_in, printable
from hydrotail.io.level_exports import level_table
from hydrotail.io.tables import csv_text
from hydrotail.levels.estimators.registry import ESTIMATORS
from hydrotail.levels.summaries import has_levels, site_name
from hydrotail.levels.variables import Status, duration_text


def notes_on(answer: xr.Dataset) -> Iterator[Note]:
    """The assumptions and cautions of the file reader and of the fit."""
    yield from notes_in(answer.attrs)
    if left_out := int((~has_levels(answer)).sum()):
        yield Note(f"{left_out:,} of {answer.status.size:,} sites have no return levels.")


def as_csv(answer: xr.Dataset, intensity: bool) -> str:
    """One row for each level, or for each duration of a storm."""
    place = [name for name in ("station", "name", "lat", "lon") if name in answer.coords]
    if "storm_return_period" in answer:
        table = answer.storm_return_period.to_dataframe(
            dim_order=["site", "estimator", "duration"]
        ).reset_index()
        table = table[[*place, "estimator", "duration", "storm_return_period"]]
        table.columns = pd.Index([*place, "estimator", "duration_hours", "return_period_years"])
    else:
        table = level_table(answer).drop(columns="site")
        if intensity:
            depths = [name for name in table if name.endswith("_mm")]
            table[depths] = table[depths].div(table.duration_hours, axis=0)
            table = table.rename(columns={name: f"{name}_per_hour" for name in depths})
    return csv_text(table, float_format="%.6g")


def as_text(answer: xr.Dataset, intensity: bool) -> str:
    """A table for each site and estimator, or the reason for having none."""
    parts = []
    for index in range(answer.sizes["site"]):
        site = answer.isel(site=index)
        heading = f"{printable(site_name(site))}: {_basis(site)}"
        if not has_levels(site):
            reason = Status(site.status.item()).name.lower().replace("_", " ")
            parts.append(f"{heading}; no return levels ({reason})")
        elif "storm_return_period" in site:
            parts.append(f"{heading}\n{_storm_table(site)}")
        else:
            parts += [
                f"{heading}\n{_level_table(site.sel(estimator=name), intensity)}"
                for name in site.estimator.values
            ]
    return "\n\n".join(parts) + "\n"


def _basis(site: xr.Dataset) -> str:
    if "distance" in site.data_vars:
        return f"interpolated, {site.distance.item():.0f} km from the nearest gauge"
    away = f", {site.distance.item():.0f} km away" if "distance" in site.coords else ""
    return f"{site.years.item()} years{away}"


def _level_table(site: xr.Dataset, intensity: bool) -> str:
    quantity = "Intensity in mm/h" if intensity else "Depth in mm"
    title = f"{quantity} by {ESTIMATORS[site.estimator.item()].label}"
    divisor = site.duration if intensity else 1
    cells = (site.return_level / divisor).to_pandas().map(three_digits)
    if "lower" in site:
        title += f", with its {100 * site.attrs['interval']:g}% interval"
        lower, upper = ((site[end] / divisor).to_pandas().map(three_digits) for end in ("lower", "upper"))
        cells += (" (" + lower + "-" + upper + ")").where(lower != "-", "")
    cells = cells.rename(index=duration_text, columns="{:g} years".format)
    cells = cells.rename_axis(index=None, columns=None)
    return f"{title}\n{cells.to_string()}"


def _storm_table(site: xr.Dataset) -> str:
    years = site.storm_return_period.transpose("duration", "estimator").to_pandas()
    cells = years.map(lambda period: "over 10,000" if period > 1e4 else three_digits(period))
    cells = cells.rename(index=duration_text, columns=lambda name: ESTIMATORS[name].label)
    table = cells.rename_axis(index=None, columns=None).to_string()
    return f"Return period in years of {site.attrs['storm_mm']:g} mm\n{table}"
