"""Tables 3 and 4 of Do et al. (2020), and the scores of the schemes, from a result for gauges."""

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.timing.published import adjusted_error
from hydrotail.timing.schemes import Fit, consistency_of
from hydrotail.timing.variables import VARIABLES, Consistency, Status

_CLASSES = (*list(Consistency)[1:], Consistency.NO_DATA)


def scored(gauges: xr.Dataset) -> xr.Dataset:
    """The gauges that pass the screening of Do et al."""
    return gauges.isel(station=gauges.status.values == Status.DATED)


def scheme_scores(gauges: xr.Dataset) -> pd.DataFrame:
    """For each scheme, the scored gauges that it predicts, and its absolute errors there in days."""
    gauges = scored(gauges).transpose("station", ...)
    errors = np.abs(gauges.error.astype(float).to_pandas())
    scores = {
        "answered": errors.count(),
        "no prediction": errors.isna().sum(),
        "mean error": errors.mean(),
        "median error": errors.median(),
        "% within 15 days": 100 * (errors < 15.5).sum() / errors.count(),
    }
    if "predicted_margin" in gauges:
        margins = gauges.predicted_margin.astype(float).to_pandas()
        scores["median margin"] = margins.median()
        scores["% within the margin"] = 100 * (errors <= margins).sum() / errors.count()
    return pd.DataFrame(scores).round(1).reset_index()


def consistency_table(gauges: xr.Dataset) -> pd.DataFrame:
    """Table 3: scored gauges by the consistency of their best predictor, for each ``region`` and for all."""
    gauges = scored(gauges)
    best = consistency_of(np.fmin.reduce(np.abs(gauges.discrepancy.transpose("predictor", ...).values)))
    regions = gauges.region.values if "region" in gauges.coords else np.array([])
    groups = [(name, best[regions == name]) for name in np.unique(regions)]
    rows = [
        {"region": name, **_class_counts(classes), "gauges": classes.size}
        for name, classes in [*groups, ("All", best)]
    ]
    return pd.DataFrame(rows)


def predictor_table(gauges: xr.Dataset) -> pd.DataFrame:
    """Figure 7: scored gauges by the consistency of each predictor, and how often it is the best."""
    gauges = scored(gauges)
    rows = [
        {
            "predictor": name,
            **_class_counts(gauges.consistency.sel(predictor=name).values),
            "best at": int((gauges.best_predictor == name).sum()),
        }
        for name in gauges.predictor.values
    ]
    return pd.DataFrame(rows)


def class_table(gauges: xr.Dataset, grid: xr.Dataset | None = None) -> pd.DataFrame:
    """Table 4: each class's rule and its errors in days, and with a grid its share of the land."""
    rules, gauges = Fit.from_json(gauges.attrs["fit"]).rules, scored(gauges).sel(scheme="published")
    classes = gauges.climate_class.values
    rows = [
        {"class": str(number), "predictor": rule.predictor, "lag": f"{rule.lag}"}
        | _class_errors(gauges.isel(station=classes == number))
        for number, rule in enumerate(rules, 1)
    ]
    table = pd.DataFrame([*rows, {"class": "All"} | _class_errors(gauges.isel(station=classes > 0))])
    if grid is not None:
        table["% of land"] = [*land_shares(grid), 100]
    return table.round(1)


def land_shares(grid: xr.Dataset) -> np.ndarray:
    """The percentage of the classified area in each class. Cells of a curvilinear grid count alike."""
    classes = grid.climate_class
    area = np.cos(np.radians(grid.lat)) if grid.lat.ndim == 1 else xr.DataArray(1.0)
    weights = area.broadcast_like(classes).transpose(*classes.dims).values
    areas = np.bincount(classes.values.ravel(), weights.ravel(), minlength=6)[1:]
    return 100 * areas / (areas.sum() or np.nan)


def gauge_table(gauges: xr.Dataset) -> pd.DataFrame:
    """A row for each gauge, with flags in words."""
    table = gauges.drop_dims(["year", "predictor", "scheme"], errors="ignore").to_dataframe()
    if "status" in table:
        table["status"] = [Status(flag).name.lower() for flag in table["status"]]
    for scheme in gauges.scheme.values if "scheme" in gauges.dims else ():
        for name in (
            "predicted_day",
            "predicted_margin",
            "predicted_main_season_day",
            "predicted_second_season_day",
            "error",
        ):
            if name in gauges:
                table[f"{scheme}_{name.removeprefix('predicted_')}"] = gauges[name].sel(scheme=scheme).values
    first = [name for name in ("name", "lon", "lat", *VARIABLES) if name in table]
    return table[[*first, *table.columns.drop(first)]].dropna(axis=1, how="all").reset_index()


def _class_counts(classes: np.ndarray) -> dict[str, str]:
    counts = {kind.name.lower().replace("_", " "): int((classes == kind).sum()) for kind in _CLASSES}
    return {name: f"{count} ({count / max(classes.size, 1):.0%})" for name, count in counts.items()}


def _class_errors(gauges: xr.Dataset) -> dict[str, float]:
    errors = gauges.error.to_series().abs()
    adjusted = float(adjusted_error(gauges.predicted_day.values, gauges.observed_day.values))
    return {
        "gauges": errors.size,
        "% no prediction": 100 * errors.isna().mean(),
        "mean error": errors.mean(),
        "adjusted error": adjusted if np.isfinite(adjusted) else np.nan,
    }
