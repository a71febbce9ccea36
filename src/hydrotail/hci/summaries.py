"""A posterior reduced to the medians and intervals that figures and tables show."""

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.hci.models.distributions import model_of

INTERVAL = 0.9
LEVELS = {"lower": (1 - INTERVAL) / 2, "median": 0.5, "upper": (1 + INTERVAL) / 2}


def summarise(draws: xr.DataArray) -> xr.Dataset:
    """The posterior ``median``, and the ``lower`` and ``upper`` ends of the 90% credible interval."""
    draws = draws.transpose("chain", "draw", ...)
    template = draws.isel(chain=0, draw=0, drop=True)
    pooled = draws.values.reshape(-1, *template.shape)
    levels = np.quantile(pooled, list(LEVELS.values()), axis=0)
    return xr.Dataset(
        {name: (template.dims, level) for name, level in zip(LEVELS, levels, strict=True)}, template.coords
    )


def effects_of(fit: xr.DataTree, hci: str) -> dict[tuple[str, str], xr.DataArray]:
    """Draws (chain, draw, station) of one index's effects, by variable and parameter, on the link scale."""
    effects = {}
    for name, variable in model_of(fit).variables.items():
        for parameter in variable.parameters:
            field = fit.posterior.data_vars.get(f"{name}_{parameter}_effect")
            if field is not None and hci in field[f"{name}_hci"].values:
                plain = {f"{name}_{coord}": coord for coord in ("station", "lon", "lat")}
                effects[name, parameter] = field.sel({f"{name}_hci": hci}, drop=True).rename(plain)
    return effects


def has_converged(fit: xr.DataTree, hci: str) -> bool:
    """Whether the chains that gave an index, and those of every component that it builds on, converged."""
    return bool(fit.diagnostics["converged"].sel(stage=slice(None, stage_of(fit, hci))).all())


def stage_of(fit: xr.DataTree, hci: str) -> int:
    """The stage that sampled an index: its component's, the first for a given one, or the joint one."""
    return max(int(fit.posterior["component"].sel(hci=hci)), int(fit.diagnostics["stage"][0]))


def index_table(fit: xr.DataTree) -> pd.DataFrame:
    """Each index in each year, with its 90% credible interval."""
    table = summarise(fit.posterior["index"]).to_dataframe(["hci", "year"]).reset_index()
    converged = {hci: has_converged(fit, hci) for hci in table["hci"].unique()}
    return table[["hci", "year", "median", "lower", "upper"]].assign(converged=table["hci"].map(converged))


def effect_table(fit: xr.DataTree) -> pd.DataFrame:
    """Each index's effect at each station, with its 90% credible interval."""
    tables = []
    for hci in fit.posterior["hci"].values:
        converged = has_converged(fit, hci)
        for (variable, parameter), draws in effects_of(fit, hci).items():
            table = summarise(draws).to_dataframe().reset_index()
            tables.append(table.assign(hci=hci, variable=variable, parameter=parameter, converged=converged))
    labels = ["hci", "variable", "parameter", "station", "lon", "lat"]
    return pd.concat(tables, ignore_index=True)[[*labels, "median", "lower", "upper", "converged"]]


def convergence_table(fit: xr.DataTree) -> pd.DataFrame:
    """For each component, the worst R-hat and effective sample size of indices and fields, and the cost."""
    diagnostics = fit.diagnostics
    columns = {
        "component": diagnostics["stage"],
        "converged": diagnostics["converged"].astype(bool),
        "chains_kept": diagnostics["kept"].sum("chain"),
        "chains": xr.ones_like(diagnostics["kept"], int).sum("chain"),
        "draws": diagnostics["draws"].sum("chain"),
        "max_rhat": diagnostics["max_rhat"],
        "min_ess": diagnostics["min_ess"],
        "field_max_rhat": diagnostics["field_max_rhat"],
        # Older fits lack this.
        "field_min_ess": diagnostics.get("field_min_ess", diagnostics["min_ess"] * np.nan),
        "divergences": diagnostics["divergences"].sum("chain"),
        "cpu_seconds": diagnostics["cpu_seconds"].sum("chain"),
    }
    return pd.DataFrame({name: column.values for name, column in columns.items()})
