"""The tables of the report's section on flood timing."""

from collections.abc import Iterator

import pandas as pd
import xarray as xr

from hydrotail.report import words
from hydrotail.report.columns import Column, decimals, renamed
from hydrotail.report.section import Table
from hydrotail.timing import tables
from hydrotail.timing.schemes import Fit

SCHEME_LABELS = {
    "published": "Do et al.",
    "water_balance": "Water balance",
    "fitted": "Calibrated water balance",
}

_PLAIN = ("station", "name", "status", "years")
_GAUGES = {
    "observed_day": Column("Mean flood date", words.day_of_year),
    "observed_margin": Column("90% margin (days)", decimals(0)),
    "concentration": Column("Concentration R", decimals(2)),
    "p_value": Column("p-value of no season", words.p_value),
    "two_seasons": Column("Two seasons"),
    "trend": Column("Trend (days a decade)", decimals(1)),
    **{
        f"{name}_day": Column(f"Predicted date: {label}", words.day_of_year)
        for name, label in SCHEME_LABELS.items()
    },
}
_SCORES = {
    "scheme": Column("Scheme", renamed(SCHEME_LABELS)),
    "answered": Column("Gauges with a date"),
    "no prediction": Column("Gauges without"),
    "mean error": Column("Mean absolute error (days)", decimals(1)),
    "median error": Column("Median absolute error (days)", decimals(1)),
    "adjusted error": Column("Adjusted error (days)", decimals(1)),
    "% within 15 days": Column("Within 15 days (%)", decimals(0)),
    "median margin": Column("Median 90% margin (days)", decimals(0)),
    "% within the margin": Column("Within the margin (%)", decimals(0)),
    "% no prediction": Column("Without a date (%)", decimals(0)),
    "% of land": Column("Share of the land (%)", decimals(1)),
    "lag": Column("Lag (days)"),
    "high": Column("Within 15 days"),
    "medium": Column("16 to 45 days"),
    "low": Column("46 to 75 days"),
    "inconsistent": Column("Over 75 days"),
    "best at": Column("Gauges where it is best"),
}


def gauge_table(gauges: xr.Dataset) -> Table:
    """A row for each gauge. The page shows the dates, and the file also has the climate."""
    frame = tables.gauge_table(gauges)
    hidden = dict.fromkeys(name for name in frame.columns if name not in _PLAIN)
    return Table("gauges", "The flood season of each gauge.", frame, {**hidden, **_GAUGES})


def score_tables(
    gauges: xr.Dataset, grid: xr.Dataset | None, scores: pd.DataFrame, fit: Fit
) -> Iterator[Table]:
    """The ``scores`` of the schemes, and the tables of Do et al. behind them."""
    yield Table("scores", "The errors and margins of each prediction scheme.", scores, _SCORES)
    caption = "Gauges by the distance of their best predictor from the flood date (Table 3 of Do et al.)."
    yield Table("consistency", caption, tables.consistency_table(gauges), _SCORES, diagnostic=True)
    caption = (
        "Gauges by the distance of each predictor from the flood date (Figure 7 of Do et al.). PD is the "
        "wettest day of a year, and PD7, PD30 and PD90 end its wettest 7, 30 and 90 days. TD is the first "
        "thaw. SD and SD7 are the day and the week with the most snowmelt and rain on snow."
    )
    yield Table("predictors", caption, tables.predictor_table(gauges), _SCORES, diagnostic=True)
    caption = (
        "The rules of the published scheme, and their errors (Table 4 of Do et al.). The adjusted error is "
        "the mean error divided by the squared share of gauges that have a date."
    )
    yield Table("classes", caption, tables.class_table(gauges, grid), _SCORES, diagnostic=True)
    if fit.weights:
        caption = (
            "The weights of the calibrated model. It adds the weighted mean resultant vector of each "
            "predictor to that of the water balance."
        )
        yield Table("weights", caption, pd.DataFrame([fit.weights]), diagnostic=True)
