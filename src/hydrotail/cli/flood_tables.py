"""The answers of `hydrotail floods` as text for people."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.cli.level_options import three_digits
from hydrotail.floods.doubts import FLAG_TEXTS, STATUS_TEXTS
from hydrotail.floods.estimators.registry import ESTIMATORS
from hydrotail.floods.variables import Status, gauge_title, statistic_text, units_text


def as_text(floods: xr.Dataset) -> str:
    """A table for each gauge, or the reason for having none."""
    gauges = (floods.isel(station=index) for index in range(floods.sizes["station"]))
    return "\n\n".join("\n".join(_lines(gauge)) for gauge in gauges) + "\n"


def _lines(gauge: xr.Dataset) -> Iterator[str]:
    heading = f"{gauge_title(gauge)}: {gauge.years.item()} gauged years"
    if gauge.historical_years:
        heading += f" and {gauge.historical_years.item():,} historical years"
    yield heading
    units = units_text(gauge)
    if "interval" in gauge.attrs:
        units += f", with {100 * gauge.attrs['interval']:g}% intervals"
    if gauge.return_level.isnull().all():
        yield f"No design floods, because {STATUS_TEXTS[Status(gauge.status.item())]}."
    else:
        yield f"Floods in {units}. They are {statistic_text(gauge.attrs['flow_statistic'])}."
        labels = [ESTIMATORS[name].label for name in gauge.estimator.values]
        yield _table(gauge, labels, "return_level", "lower", "upper")
    if "low_flow" in gauge and gauge.low_flow.notnull().any():
        yield f"Low flows in {units}."
        labels = [f"{days}-day minimum" for days in gauge.days.values]
        yield _table(gauge, labels, "low_flow", "low_flow_lower", "low_flow_upper")
    yield from (f"Caution: {text}." for flag, text in FLAG_TEXTS.items() if gauge["flags"].item() & flag)


def _table(gauge: xr.Dataset, labels: list[str], *names: str) -> str:
    """A row for each return period, from the variables of an estimate and of its interval's limits."""
    values = [gauge[name].values.T for name in names if name in gauge]
    periods = [f"{period:g} years" for period in gauge.return_period.values]
    return pd.DataFrame(np.vectorize(_cell, otypes=[object])(*values), periods, labels).to_string()


def _cell(level: float, *limits: float) -> str:
    if limits and np.isfinite(limits).all():
        lower, upper = map(three_digits, limits)
        return f"{three_digits(level)} ({lower}-{upper})"
    return three_digits(level)
