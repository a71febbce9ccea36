"""Scores of observations against random draws from their predictive distributions."""

import numpy as np
import pandas as pd

from hydrotail.hci.summaries import LEVELS
from hydrotail.stats import scores


def score_rows(rows: pd.DataFrame, members: np.ndarray, generator: np.random.Generator) -> pd.DataFrame:
    """The observations with their ``pit``, ``crps``, ``mean`` and ``variance``, from members (row, draw).

    The PIT is the observation's rank among the members, drawn at random among those that it ties with.
    """
    below = (members < rows["lower"].to_numpy()[:, None]).sum(axis=1)
    within = (members <= rows["upper"].to_numpy()[:, None]).sum(axis=1) + 1
    places = (~np.isnan(members)).sum(axis=1) + 1
    return rows.assign(
        pit=scores.randomised_pit(below / places, within / places, generator),
        crps=scores.crps(members, rows["value"]),
        mean=members.mean(axis=1),
        variance=members.var(axis=1),
    )


def climatology_crps(rows: pd.DataFrame) -> pd.Series:
    """For each row, the mean CRPS of predicting each of its station's values by all the others."""

    def half_mean_difference(values: pd.Series) -> float:
        ordered = np.sort(values.dropna())
        size = len(ordered)
        return ordered @ (2 * np.arange(size) - size + 1) / (size * (size - 1)) if size > 1 else np.nan

    return rows.groupby(["variable", "station"])["value"].transform(half_mean_difference)


def score_table(scored: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The scores of each group of rows. Sharpness is the median over its stations."""
    columns = {
        name: scored[name].to_numpy()
        for name in ("station", "pit", "crps", "climatology", "mean", "variance")
    }
    groups = scored.groupby(by, sort=False).indices
    table = [_scores({name: column[rows] for name, column in columns.items()}) for rows in groups.values()]
    return pd.concat([pd.DataFrame(list(groups), columns=by), pd.DataFrame(table)], axis=1)


def _scores(rows: dict[str, np.ndarray]) -> dict[str, float]:
    pit = rows["pit"]
    paired = np.isfinite(rows["crps"] + rows["climatology"])
    station = pd.factorize(rows["station"])[0]
    stations = np.split(station.argsort(), np.cumsum(np.bincount(station))[:-1])
    sharpness = [
        scores.sharpness(rows["mean"][own], rows["variance"][own]) for own in stations if len(own) > 1
    ]
    return {
        "values": len(pit),
        "reliability": float(scores.reliability(pit)),
        "coverage": np.mean((pit > LEVELS["lower"]) & (pit < LEVELS["upper"])),
        "sharpness": pd.Series(sharpness, dtype=float).median(),
        "crps": pd.Series(rows["crps"]).mean(),
        "crps_skill": float(scores.skill(rows["crps"][paired].sum(), rows["climatology"][paired].sum())),
    }
