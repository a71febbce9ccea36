"""The tables of the report's section on compound extremes."""

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.compound.change import INDICATORS
from hydrotail.compound.consecutive import DESCRIPTORS
from hydrotail.plots.compound import LEVEL, Kinds


def significant(p_value: xr.DataArray) -> float:
    """The share of the tested stations that are significant."""
    tested = int(p_value.count())
    return int((p_value <= LEVEL).sum()) / tested if tested else np.nan


def median(values: xr.DataArray) -> float:
    """The median of the stations that have a value."""
    return float(pd.Series(values.values.ravel()).dropna().median())


def clustering_table(kinds: Kinds) -> pd.DataFrame:
    """Each descriptor of consecutive events, summed up over the stations."""
    rows = []
    for name, kind in kinds.items():
        tests = {one.long_name: kind[key] for key, one in DESCRIPTORS.items() if not one.dims}
        tests |= {f"Ripley's K at {one.lag.item()} days": one for one in kind.ripley_k.transpose("lag", ...)}
        rows += [
            {
                "events": name,
                "descriptor": label,
                "median": median(values.sel(statistic="observed")),
                "median expected": median(values.sel(statistic="expected")),
                "stations significant (%)": round(100 * significant(values.sel(statistic="p_value")), 1),
            }
            for label, values in tests.items()
        ]
    return pd.DataFrame(rows)


def trend_table(kinds: Kinds) -> pd.DataFrame:
    """The trend of each indicator that has one. It is empty for a store of an earlier version."""
    rows = [
        {
            "events": name,
            "indicator": label,
            "mean": float(own.trend_annual.mean()),
            "change per decade": float(own.trend),
            "lower": float(own.trend_lower),
            "upper": float(own.trend_upper),
            "p-value": float(own.trend_p_value),
        }
        for name, kind in kinds.items()
        for indicator, label in INDICATORS.items()
        if "trend" in kind and (own := kind.sel(indicator=indicator)).trend.notnull()
    ]
    return pd.DataFrame(rows)


def cox_table(kinds: Kinds) -> pd.DataFrame:
    """Each covariate's effect on the rate of events, summed up over the stations."""
    rows = []
    for name, kind in kinds.items():
        for covariate in kind.covariate.values:
            own = kind.sel(covariate=covariate)
            shares = {
                f"significantly {word} (%)": round(
                    100 * significant(own.cox_p_value.where(~(sign * own.cox_coefficient <= 0), 1)), 1
                )
                for word, sign in (("more", 1), ("fewer", -1))
            }
            rows.append(
                {
                    "events": name,
                    "covariate": covariate,
                    "median coefficient": median(own.cox_coefficient),
                    **shares,
                }
            )
    return pd.DataFrame(rows)
