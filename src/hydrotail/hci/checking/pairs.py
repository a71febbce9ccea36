"""Joint and conditional probabilities at pairs of stations (Renard et al. 2022, section 4.4)."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from hydrotail.core.results import Floats
from hydrotail.hci.models.spatial import distances_km
from hydrotail.hci.predicting.predictor import Predictor
from hydrotail.hci.tables import all_stations, observations_of

MOST_PAIRS = 4
LEAST_CASES = 10
"""The fewest years from which a frequency is shown."""

_CANDIDATES = 50  # Of each variable's longest records.
_LEVELS = np.linspace(0.02, 0.98, 25)

Series = tuple[str, str]
"""A variable and a station."""


@dataclass(frozen=True)
class Pair:
    """Two series. The event is that the ``second`` exceeds ``threshold``: by default, its median."""

    first: Series
    second: Series
    threshold: float | None = None


@dataclass(frozen=True)
class Dependence:
    """A pair in the years that both have. Arrays of values have the two series on their first axis."""

    pair: Pair
    threshold: float
    observed: Floats
    replicates: Mapping[str, Floats]
    """Random replicates of the observed values, by model."""
    curves: xr.Dataset
    """The ``joint`` and the ``conditional`` probability (source, level) of the event and of the first series
    above ``level``. The sources are "observed" and each model."""


def pairs_of_events(events: Mapping[str, Mapping[str, Any]]) -> Iterator[Pair]:
    """The named events that concern two series. A series in the condition comes first."""
    for event in events.values():
        terms = []
        for part in ("given", "above"):
            for variable, by_station in event.get(part, {}).items():
                terms += [((variable, str(station)), threshold) for station, threshold in by_station.items()]
        if len(terms) == 2 and terms[0][0] != terms[1][0]:
            yield Pair(terms[0][0], *terms[1])


def nearby_pairs(fit: xr.DataTree) -> Iterator[Pair]:
    """For each pair of variables, and each variable with itself, the closest two of the longest records.

    The values play no part in the choice, so that the pairs are a fair test.
    """
    rows = observations_of(fit).drop_duplicates(["variable", "station", "year"])
    lengths = rows.groupby(["variable", "station"]).size().rename("years")
    stations = all_stations(fit).join(lengths, on=["variable", "station"])
    longest = [own.nlargest(_CANDIDATES, "years") for _, own in stations.groupby("variable", sort=False)]
    for first, second in combinations_with_replacement(longest, 2):
        km = distances_km(first["lon"], first["lat"], second["lon"], second["lat"])
        if first is second:
            np.fill_diagonal(km, np.inf)
        if np.isfinite(km).any():
            row, column = np.unravel_index(km.argmin(), km.shape)
            one = first.iloc[int(row)]
            other = second.iloc[int(column)]
            yield Pair((one["variable"], one["station"]), (other["variable"], other["station"]))


def describe_pairs(
    fits: Mapping[str, xr.DataTree], pairs: Sequence[Pair], draws: int, seed: int
) -> list[Dependence]:
    """The first few ``pairs`` that share enough years, under each of the named ``fits`` to the same data."""
    fit = next(iter(fits.values()))
    rows = observations_of(fit).drop_duplicates(["variable", "station", "year"])
    predictors = {name: Predictor(one, draws, seed) for name, one in fits.items()}
    found: dict[frozenset[Series], Dependence] = {}
    for pair in pairs:
        key = frozenset([pair.first, pair.second])
        both = _in_common_years(rows, pair)
        if len(found) < MOST_PAIRS and key not in found and len(both[0]) >= LEAST_CASES:
            replicates = {
                name: np.stack([_replicates(predictor, own, fit) for own in both])
                for name, predictor in predictors.items()
            }
            found[key] = _dependence(pair, both, replicates)
    return list(found.values())


def exceedance_curves(first: NDArray[np.bool_], second: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """How often both happen, and the second given the first, from (level, case) and (case)."""
    both = (first & second).sum(axis=1)
    cases = first.sum(axis=1)
    return both / second.size, both / np.where(cases >= LEAST_CASES, cases, np.nan)


def _in_common_years(rows: pd.DataFrame, pair: Pair) -> list[pd.DataFrame]:
    both = [
        rows[(rows["variable"] == variable) & (rows["station"] == station)].sort_values("year")
        for variable, station in (pair.first, pair.second)
    ]
    years = np.intersect1d(both[0]["year"], both[1]["year"])
    return [own[own["year"].isin(years)] for own in both]


def _replicates(predictor: Predictor, rows: pd.DataFrame, fit: xr.DataTree) -> Floats:
    return np.concatenate([members for _, members in predictor.replicates(rows, all_stations(fit))]).ravel()


def _dependence(pair: Pair, both: Sequence[pd.DataFrame], replicates: Mapping[str, Floats]) -> Dependence:
    """A censored value is known to be above or below only some levels. The others get no frequency."""
    lower = np.stack([own["value"].fillna(own["lower"]) for own in both])
    upper = np.stack([own["value"].fillna(own["upper"]) for own in both])
    modelled = next(iter(replicates.values()))
    threshold = pair.threshold
    if threshold is None:
        censored = upper[1][(lower[1] < upper[1]) & np.isfinite(upper[1])]
        threshold = float(censored.max(initial=np.nanquantile(modelled[1], 0.5, method="lower")))
    levels = np.unique(np.nanquantile(modelled[0], _LEVELS, method="lower"))[:, None]

    above = lower[0] > levels
    event = lower[1] > threshold
    known = (above | (upper[0] <= levels)).all(axis=1) & (event | (upper[1] <= threshold)).all()
    curves = {"observed": np.where(known, exceedance_curves(above, event), np.nan)}
    for name, values in replicates.items():
        curves[name] = np.array(exceedance_curves(values[0] > levels, values[1] > threshold))
    joint, conditional = np.stack(list(curves.values()), axis=1)
    result = xr.Dataset(
        {"joint": (("source", "level"), joint), "conditional": (("source", "level"), conditional)},
        {"source": list(curves), "level": levels[:, 0]},
    )
    return Dependence(pair, threshold, np.stack([own["value"] for own in both]), replicates, result)
