"""The demo's last section: how near each estimate comes to the truth."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from hydrotail.levels.estimators.registry import ESTIMATORS, recommended
from hydrotail.plots.demo import indices_and_truth, level_errors
from hydrotail.report.section import Figure, Headline, Section
from hydrotail.report.words import fixed, listed


def truth_section(
    truth: xr.Dataset,
    levels: xr.Dataset | None,
    sampled: Mapping[str, xr.DataArray],
    reconstructed: Mapping[str, xr.DataArray],
) -> Section:
    """``sampled`` and ``reconstructed`` hold each season's indices (hci, year)."""
    findings, figures, headline = [], [], None
    if levels is not None and (errors := _level_errors(truth["return_level"], levels["return_level"])).size:
        typical = abs(errors).median(("duration", "lat", "lon")).to_series()
        each = listed(f"{error:.0f}% by {ESTIMATORS[name].label}" for name, error in typical.items())
        findings.append(f"Over all cells and durations, the median error of the 100-year depth is {each}.")
        leading = recommended(typical.index)[0]
        headline = Headline(
            f"{typical[leading]:.0f}%",
            "Median error of the 100-year rainfall on the grid",
            f"The method is {ESTIMATORS[leading].label}. The demo's data are generated, so the truth is "
            "known.",
        )
        caption = "The errors of the 100-year depths: the median and the middle 80% of the cells."
        figures.append(Figure("level_errors", caption, level_errors(errors)))
    seasons = {
        season: _beside_truth(truth["index"].sel(season=season), indices, reconstructed.get(season))
        for season, indices in sampled.items()
        if season in truth["season"] and np.isin(indices["hci"], truth["hci"]).any()
    }
    if seasons:
        findings += [_index_finding(season, series) for season, series in seasons.items()]
        caption = "The true and estimated indices. Before the gauges begin, they are reconstructed."
        figures.append(Figure("indices", caption, indices_and_truth(seasons)))
    return Section("Comparison with the truth", findings=findings, figures=figures, headline=headline)


def _level_errors(truth: xr.DataArray, levels: xr.DataArray) -> xr.DataArray:
    errors = 100 * (levels / truth - 1)
    return errors.sel(return_period=100) if 100 in errors["return_period"] else xr.DataArray([])


def _beside_truth(
    truth: xr.DataArray, sampled: xr.DataArray, reconstructed: xr.DataArray | None
) -> xr.Dataset:
    """An index has no sign of its own, and is standardised over the gauges' years: so is the truth, here."""
    truth = truth.sel(hci=np.isin(truth["hci"], sampled["hci"]))
    gauged = truth.reindex(year=sampled["year"])
    truth = np.sign(xr.corr(gauged, sampled, "year")) * (truth - gauged.mean("year")) / gauged.std("year")
    estimates = {"gauges": sampled}
    if reconstructed is not None:
        estimates["fields"] = reconstructed.sel(year=reconstructed["year"] < sampled["year"].min())
    return xr.Dataset(
        {
            "truth": truth,
            **{name: one.reset_coords(drop=True).reindex_like(truth) for name, one in estimates.items()},
        }
    )


def _index_finding(season: str, series: xr.Dataset) -> str:
    def correlations(source: str) -> str:
        return listed(fixed(value, 2) for value in xr.corr(series["truth"], series[source], "year").values)

    names = listed(series["hci"].values)
    text = f"In {season}, the correlations of {names} with the true indices are {correlations('gauges')}."
    if "fields" in series:
        text += f" For the reconstruction before the gauges begin, they are {correlations('fields')}."
    return text
