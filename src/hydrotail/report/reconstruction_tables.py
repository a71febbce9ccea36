"""The tables of the reconstruction's part of the report."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.reconstruction.counts import total_exceedances
from hydrotail.reconstruction.trends import regional_series, trend_table
from hydrotail.report.columns import Column, decimals, renamed
from hydrotail.report.reconstruction_figures import children
from hydrotail.report.section import Table
from hydrotail.report.words import percent

Results = Mapping[str, Mapping[str, xr.Dataset]]  # By season, and then by variable

ALL_SEASONS = "all seasons"

_SKILL = ["held_out_skill", "held_out_correlation", "fitted_skill", "fitted_correlation", "error_sd"]
_SCORES = ["reliability", "coverage", "sharpness", "crps_skill"]
_SCHEMES = {"fitted": "Fitted years", "blocks": "Held-out blocks", "even_odd": "Held-out alternate years"}
_COLUMNS = {
    "held_out_skill": Column("Skill, held-out years", decimals(2)),
    "held_out_correlation": Column("Correlation, held-out years", decimals(2)),
    "fitted_skill": Column("Skill, fitted years", decimals(2)),
    "fitted_correlation": Column("Correlation, fitted years", decimals(2)),
    "error_sd": Column("Standard deviation of the error", decimals(2)),
    "scheme": Column("Years scored", renamed(_SCHEMES)),
    "exceedances_lower": Column("Lower 90% limit"),
    "exceedances_upper": Column("Upper 90% limit"),
    "mean_chance": Column("Mean probability", percent),
    "observed_share": Column("Observed frequency", percent),
    "mean_chance_outside_fit": Column("Mean probability outside the fitted years", percent),
    "trend": Column("Change per century", decimals(3)),
    "lower": Column("Lower 90% limit", decimals(3)),
    "upper": Column("Upper 90% limit", decimals(3)),
}


def skill_table(seasons: Mapping[str, xr.DataTree]) -> Table:
    """How well each index is reconstructed."""
    parts = {}
    for season, tree in seasons.items():
        past = tree["indices"].to_dataset()
        origin = np.where(past["is_climatology"], "climatology", "fields")
        parts[season] = past[_SKILL].to_dataframe()[_SKILL].assign(reconstructed_from=origin)
    caption = (
        "The skill of each index: 1 is perfect and 0 is climatology. Rely on the held-out years. "
        "In the fitted years, even noise can look well reconstructed."
    )
    return Table("skill", caption, _joined(parts, ["season"]), _COLUMNS)


def verification_table(seasons: Mapping[str, xr.DataTree]) -> Table:
    """How good the stations' distributions are, over all stations and years."""
    parts, columns = {}, dict(_COLUMNS)
    for season, tree in seasons.items():
        for variable, scores in children(tree, "verification").items():
            overall = scores["overall"].to_dataset()
            brier = overall["brier_skill"].to_pandas().rename(columns="brier_skill_{:g}y".format)
            parts[season, variable] = overall[_SCORES].to_dataframe().join(brier)
            for name, period in zip(brier.columns, overall["return_period"].values, strict=True):
                columns[name] = Column(f"Brier skill, {period:g}-year event", decimals(2))
    caption = (
        "Scores of the stations' distributions, in the fitted years and in held-out years. Skill is relative "
        "to the same model with unknown indices."
    )
    return Table("verification", caption, _joined(parts, ["season", "variable"]), columns, diagnostic=True)


def count_table(seasons: Mapping[str, xr.DataTree]) -> Table:
    """Exceedances expected and observed in held-out years, by season and summed over the seasons."""
    counts = ["expected_exceedances", "observed_exceedances"]
    yearly = {
        (season, variable): scores["by_year"].to_dataset()[counts].sel(scheme="blocks", drop=True).load()
        for season, tree in seasons.items()
        for variable, scores in children(tree, "verification").items()
    }
    if len(seasons) > 1:
        for variable in dict.fromkeys(name for _, name in yearly):
            parts = [own for (_, name), own in yearly.items() if name == variable]
            yearly[ALL_SEASONS, variable] = xr.concat(parts, "season", join="outer").sum("season")
    totals = {key: total_exceedances(own).to_dataframe() for key, own in yearly.items()}
    caption = (
        "Exceedances expected and observed in held-out blocks of years. If the probabilities are right, the "
        "observed number lies within the limits about nine times in ten. The limits allow for neighbours "
        "that flood together. Events are those of each station's GEV, which was fitted to its whole record: "
        "in new years, the fitted size of a rare event is exceeded more often."
    )
    return Table(
        "exceedance_counts",
        caption,
        _joined(totals, ["season", "variable"], places=1),
        _COLUMNS,
        diagnostic=True,
    )


def exceedance_table(results: Results) -> Table:
    """The probabilities beside the share of observed maxima that exceeded each event."""
    parts = {}
    for season, variables in results.items():
        for variable, own in variables.items():
            observed, probability = own["observed_probability"], own["exceedance_probability"]
            rates = {
                "mean_chance": probability.where(observed.notnull()),
                "observed_share": (observed > 1 - 1 / own["return_period"]).where(observed.notnull()),
                "mean_chance_outside_fit": probability.where(~own["fitted"]),
            }
            parts[season, variable] = xr.Dataset(rates).mean(("station", "year")).to_dataframe()
    caption = (
        "The mean probability of each event where there are observations, how often it was exceeded, and "
        "its mean probability outside the fitted years."
    )
    return Table(
        "exceedances", caption, _joined(parts, ["season", "variable"], places=4), _COLUMNS, diagnostic=True
    )


def regional_trends(results: Results) -> Table:
    """The trend of each region, variable and season."""
    parts = {
        (season, variable): trend_table(regional_series(own)).set_index("region")
        for season, variables in results.items()
        for variable, own in variables.items()
    }
    caption = (
        "Change per century in the regional mean of the non-exceedance probability, with its 90% interval. "
        "The trend from the fields is only the part that they explain, and inherits any drift in them."
    )
    return Table("trends", caption, _joined(parts, ["season", "variable"], places=4), _COLUMNS)


def _joined(parts: Mapping[Any, pd.DataFrame], names: list[str], places: int = 3) -> pd.DataFrame:
    table = pd.concat(parts, names=names)
    numbers = table.select_dtypes("floating").astype(float).round(places) + 0.0  # No negative zeros
    return table.assign(**numbers).reset_index()
