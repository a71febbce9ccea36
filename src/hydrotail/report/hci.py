"""The report's section on hidden climate indices."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace

import pandas as pd

from hydrotail.core.notes import Note, Severity
from hydrotail.hci import summaries
from hydrotail.plots.hci import NOT_CONVERGED, effect_figure, index_figure
from hydrotail.report import hci_checks, hci_details, hci_prediction, references, words
from hydrotail.report.columns import Column, decimals, renamed
from hydrotail.report.hci_season import SeasonResults
from hydrotail.report.section import Explorer, Figure, Headline, Section, Table

TableOf = Callable[[SeasonResults], pd.DataFrame | None]

_TABLES: dict[str, tuple[str, TableOf]] = {
    "convergence": (
        "Convergence of the Markov chains. It needs 400 effective draws, and an R-hat below 1.01 for the "
        "indices and below 1.03 for the intercepts and effects at the stations.",
        lambda results: summaries.convergence_table(results.fit),
    ),
    "indices": (
        "The indices in each year, with 90% credible intervals.",
        lambda results: summaries.index_table(results.fit),
    ),
    "effects": (
        "The effects at each station, with 90% credible intervals. They are on the link scale, for one "
        "standard deviation of the index.",
        lambda results: results.effects,
    ),
    "standard_effects": (
        "The root mean square of each index's effects. A component with small effects adds little.",
        lambda results: hci_checks.by_model(results, lambda checks: checks.standard_effects),
    ),
    "trends": (
        "The trend and the lag-1 autocorrelation of each index, with 90% credible intervals.",
        lambda results: results.checks.trends,
    ),
    "correlations": (
        "Correlations of the hidden indices with the given climate indices.",
        lambda results: results.checks.correlations,
    ),
    "scores": (
        "Scores on the fitted data. The best reliability is 1. Sharpness is the median share of variance "
        "that the indices explain. CRPS is the continuous ranked probability score, and its skill is "
        "relative to each station's climatology.",
        lambda results: hci_checks.by_model(results, lambda checks: checks.scores),
    ),
    "split_sample": (
        "Scores on the data that were held out of the reduced fit. Add a component only if it lowers the "
        "CRPS.",
        lambda results: results.split,
    ),
    "events": ("The probability of each named event in one season.", hci_prediction.event_table),
    "dropped_stations": ("The stations that were left out, and why.", lambda results: results.data.dropped),
}
_LEADING_TABLES = ("indices", "effects", "correlations", "events")
_QUANTITIES = {"trend": "Trend (standard deviations a year)", "lag_1": "Lag-1 autocorrelation"}
_COLUMNS = {
    "standard_effect": Column("Root mean square effect"),
    "quantity": Column("Quantity", renamed(_QUANTITIES)),
    "in_model": Column("Parameter of the model"),
    "median": Column("Median", decimals(3)),
    "lower": Column("Lower 90% limit", decimals(3)),
    "upper": Column("Upper 90% limit", decimals(3)),
    "probability": Column("Probability", words.percent),
    "cases": Column("Simulated cases"),
}


def hci_section(seasons: Sequence[SeasonResults]) -> Section:
    """Findings, figures and tables for every season. Whatever has not converged says so."""
    checks = [*hci_checks.figures(seasons), *hci_details.figures(seasons)]
    return Section(
        title="Hidden climate indices",
        headline=_headline(seasons),
        findings=[
            line
            for results in seasons
            for line in (_finding(results), *_index_findings(results), *hci_checks.findings(results))
        ],
        cautions=[caution for results in seasons for caution in _cautions(results)],
        figures=[
            *(figure for results in seasons for figure in _figures(results)),
            *(replace(figure, diagnostic=True) for figure in checks),
        ],
        tables=list(_tables(seasons)),
        explorers=[*_effect_explorers(seasons), *hci_prediction.explorers(seasons)],
        references=[references.HIDDEN_INDICES, references.RECONSTRUCTION],
    )


def _headline(seasons: Sequence[SeasonResults]) -> Headline | None:
    scores = pd.concat([results.checks.station_scores for results in seasons]).dropna(subset="sharpness")
    if scores.empty:
        return None
    return Headline(
        f"{scores['sharpness'].median():.0%}",
        "Share of variance that the indices explain at the median station",
        f"This is on the fitted data of {words.listed(scores['variable'].unique())}, in "
        f"{words.listed(results.season for results in seasons)}.",
    )


def _finding(results: SeasonResults) -> str:
    observations = results.checks.predictions
    stations = observations.groupby("variable", sort=False)["station"].nunique()
    worst = summaries.convergence_table(results.fit)
    state = (
        "The chains have converged" if results.fit.attrs["converged"] else f"The chains have {NOT_CONVERGED}"
    )
    text = (
        f"The {results.season} model was fitted to {len(observations):,} values from "
        f"{observations['year'].min()} to {observations['year'].max()}, at "
        + words.listed(f"{words.counted(count, 'stations')} of {name}" for name, count in stations.items())
        + f". {state}: the largest R-hat is {worst['max_rhat'].max():.3f} for the indices, "
        f"and {worst['field_max_rhat'].max():.3f} at the stations."
    )
    if (worst["chains_kept"] < worst["chains"]).any():
        text += " The chains disagree, and these figures are for those that were kept."
    return text


def _index_findings(results: SeasonResults) -> Iterator[str]:
    """A line for each index of the first component, which carries the most. The tables have the rest."""
    posterior = results.fit.posterior
    for hci, effects in results.effects.groupby("hci", sort=False):
        if posterior["component"].sel(hci=hci) <= 1:
            years = posterior["index"].sel(hci=hci).median(["chain", "draw"]).to_series().nlargest(3).index
            yield (
                f"In {results.season}, the index {hci} was highest in {words.listed(years)}. Its effect on "
                f"{words.listed(effects['variable'].unique())} is positive at "
                f"{(effects['lower'] > 0).mean():.0%} of the stations and negative at "
                f"{(effects['upper'] < 0).mean():.0%}, judged by 90% credible intervals."
            )


def _cautions(results: SeasonResults) -> Iterator[str]:
    if not results.fit.attrs["converged"]:
        text = f"The {results.season} model has {NOT_CONVERGED}, so do not rely on its indices or intervals."
        yield Note(text, Severity.SERIOUS)
        yield f"{results.season}: {' '.join(results.fit.attrs['verdict'].splitlines())}"
    yield from hci_checks.cautions(results)
    for variable, dropped in results.data.dropped.groupby("variable"):
        reasons = dropped["reason"].value_counts().items()
        counts = words.listed(
            f"{words.counted(count, 'stations')} with {reason}" for reason, count in reasons
        )
        yield f"For {variable}, the {results.season} model leaves out {counts}."
    yield from results.data.cautions


def _effect_explorers(seasons: Sequence[SeasonResults]) -> Iterator[Explorer]:
    """For each variable, a map of the effects of each index."""
    effects = pd.concat([results.effects.assign(season=results.season) for results in seasons])
    for variable, rows in effects.dropna(subset=["lon", "lat"]).groupby("variable", sort=False):
        label = rows["hci"] + " in " + rows["season"]
        if rows["parameter"].nunique() > 1:
            label += ", on the " + rows["parameter"]
        table = rows.assign(index=label).set_index(["index", "station"])
        data = table[["median", "lower", "upper"]].to_xarray().sel(index=label.unique())
        positions = rows.groupby("station")[["lon", "lat"]].first().to_xarray()
        data["median"].attrs["long_name"] = f"effect on {variable}"
        for end in ("lower", "upper"):
            data[end].attrs["long_name"] = f"{end} 90% credible limit"
        yield Explorer(
            f"The effect of each index on {variable}. Red stations are high when the index is high."
            + max(results.warning for results in seasons),
            data.assign_coords(positions),
            mapped="median",
            colours="diverging",
            title=f"Effects on {variable}",
        )


def _figures(results: SeasonResults) -> Iterator[Figure]:
    season, fit, effects = results.season, results.fit, results.effects
    yield Figure(
        f"indices_{season}",
        f"The {season} indices. Each has a mean of 0 and a variance of 1. A season takes the year of its "
        "first month." + results.warning,
        index_figure(fit, season),
    )
    components = effects["hci"].map(fit.posterior["component"].to_series())
    for component, rows in effects.groupby(components):
        yield Figure(
            f"effects_{season}_{component or 'given'}",
            f"The median effects of {words.listed(rows['hci'].unique())} in {season}. When an index is high, "
            "red stations are high and blue stations are low."
            + ("" if rows["converged"].all() else results.warning),
            effect_figure(fit, effects, set(rows["hci"]), season),
            diagnostic=bool(components[rows.index[0]] > 1),
        )


def _tables(seasons: Sequence[SeasonResults]) -> Iterator[Table]:
    for name, (caption, table_of) in _TABLES.items():
        frames = {}
        for results in seasons:
            frame = table_of(results)
            if frame is not None and len(frame):
                marked = "converged" in frame or name == "dropped_stations"
                frames[results.season] = (
                    frame if marked else frame.assign(converged=bool(results.fit.attrs["converged"]))
                )
        if frames:
            table = pd.concat(frames, names=["season"]).reset_index("season")
            yield Table(name, caption, table, _COLUMNS, diagnostic=name not in _LEADING_TABLES)
