"""What a result holds: each variable's dimensions and attributes, a gauge's status, and its flags."""

from enum import IntEnum, IntFlag

import numpy as np
import xarray as xr

from hydrotail.core.notes import printable
from hydrotail.core.results import Variable


class Status(IntEnum):
    """Why a gauge has no design floods, or only some. The last two have levels."""

    FITTED = 0
    NO_DATA = 1
    TOO_FEW_YEARS = 2
    TOO_DRY = 3
    NO_FIT = 4
    REGULATED = 5
    CONTRADICTORY_HISTORY = 6
    PARTLY_FITTED = 7
    THRESHOLD_ABOVE_A_FLOOD = 8


class Flag(IntFlag):
    """What to know about a gauge before its levels are used."""

    TREND = 1
    BREAK = 2
    POOR_FIT = 4
    OUTLYING_FLOOD = 8
    DAM_FAILURE_LEFT_OUT = 16
    REGULATED_LEFT_OUT = 32
    REGULATED_KEPT = 64
    HISTORIC_LEFT_OUT = 128
    SOME_DAILY_MEANS = 256
    INCOMPLETE_YEAR_KEPT = 512
    SEASON_SPLIT = 1024
    LOW_FLOWS_CHANGE = 2048
    CAPPED = 4096


FLOW = "flow"
"""Stands for the units of the flow."""

_LEVELS = ("estimator", "return_period")
_LOW_FLOWS = ("days", "return_period")
_MASKS = {
    "flag_masks": [flag.value for flag in Flag],
    "flag_meanings": " ".join(str(flag.name).lower() for flag in Flag),
}

VARIABLES = {
    "return_level": Variable("design flood", FLOW, _LEVELS),
    "lower": Variable("lower limit of the confidence or credible interval", FLOW, _LEVELS),
    "upper": Variable("upper limit of the confidence or credible interval", FLOW, _LEVELS),
    "status": Variable("status of the design floods", dtype=np.int8, fill=0, flags=Status),
    "flags": Variable("reasons for caution", dtype=np.int32, fill=0, extra=_MASKS),
    "years": Variable("number of gauged years", "1", dtype=np.int32, fill=0),
    "historical_years": Variable("number of ungauged years in the history", "1", dtype=np.int32, fill=0),
    "dry_years": Variable("number of gauged years without flow", "1", dtype=np.int32, fill=0),
    "annual_maximum": Variable("gauged annual maximum", FLOW, ("year",)),
    "history_year": Variable(
        "year of a flood that is historical or known only as an interval", "1", ("entry",)
    ),
    "history_years": Variable("number of years that the entry stands for", "1", ("entry",)),
    "history_lower": Variable("lower bound of the entry's flow", FLOW, ("entry",)),
    "history_upper": Variable("upper bound of the entry's flow", FLOW, ("entry",)),
    "history_threshold": Variable("perception threshold of the entry", FLOW, ("entry",)),
    "trend": Variable("Sen's slope of the annual maxima, in per cent of their mean for each decade", "%"),
    "trend_p_value": Variable("p-value of the Mann-Kendall test", "1"),
    "break_year": Variable("first year after the most likely change point", "1"),
    "break_p_value": Variable("p-value of Pettitt's test", "1"),
    "neighbours": Variable("number of similar gauges that were pooled", "1", dtype=np.int32, fill=0),
    "location": Variable("location of the distribution", FLOW, ("estimator",)),
    "scale": Variable("scale of the distribution", FLOW, ("estimator",)),
    "shape": Variable("shape of the distribution, positive for a heavy tail", "1", ("estimator",)),
    "pot_rate": Variable("number of floods above the threshold", "year-1"),
    "lp3_mean": Variable("mean of the base-10 logarithms", "1", dtype=np.float64),
    "lp3_deviation": Variable("standard deviation of the base-10 logarithms", "1", dtype=np.float64),
    "lp3_skew": Variable("skew of the base-10 logarithms, weighted with any regional one", "1"),
    "lp3_station_skew": Variable("the gauge's own skew of the base-10 logarithms", "1"),
    "lp3_station_skew_mse": Variable("mean square error of the gauge's own skew", "1"),
    "low_outlier_threshold": Variable("flow below which lp3 censors peaks", FLOW),
    "low_outliers": Variable("number of gauged peaks that lp3 censors", "1", dtype=np.int32, fill=0),
    "low_flow": Variable("T-year minimum of the mean flow over the days", FLOW, _LOW_FLOWS),
    "low_flow_lower": Variable("lower confidence limit of the low flow", FLOW, _LOW_FLOWS),
    "low_flow_upper": Variable("upper confidence limit of the low flow", FLOW, _LOW_FLOWS),
    "low_flow_status": Variable("status of the low flows", None, ("days",), np.int8, 0, Status),
    "annual_minimum": Variable("annual minimum of the mean flow over the days", FLOW, ("days", "year")),
}

COORDINATES = {
    "return_period": Variable("return period", "years"),
    "year": Variable("water year"),
    "days": Variable("number of days over which the flow is averaged"),
}


def statistic_text(statistic: str) -> str:
    """What a result's flows are, from its attribute `flow_statistic`."""
    known = {
        "instantaneous": "instantaneous peaks",
        "daily mean": "daily means",
        "unknown": "of the same kind as the maxima that were given",
    }
    return known.get(statistic, f"{statistic} values")


def units_text(floods: xr.Dataset) -> str:
    """The flow's units as people write them."""
    units = floods.return_level.attrs.get("units", "the input's units")
    return "m³/s" if units == "m3 s-1" else str(units)


def gauge_title(gauge: xr.Dataset) -> str:
    """A gauge's identifier, and its name if it has one."""
    name = gauge["name"].item() if "name" in gauge.coords else ""
    return printable(f"{gauge.station.item()} {name}".strip())
