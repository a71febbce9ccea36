"""The report's section on hidden climate indices."""

from collections.abc import Callable, Iterator, Sequence

import pandas as pd

from hydrotail.hci import summaries
from hydrotail.plots.hci import NOT_CONVERGED, effect_figure, index_figure
from hydrotail.report import hci_checks, hci_details, hci_prediction, references
from hydrotail.report.hci_season import SeasonResults
from hydrotail.report.section import Figure, Section, Table

TableOf = Callable[[SeasonResults], pd.DataFrame | None]

_TABLES: dict[str, tuple[str, TableOf]] = {
    "convergence": (
        "Convergence needs 400 effective draws, and an R-hat below 1.01 for the indices and below 1.03 for "
        "the intercepts and effects at stations.",
        lambda results: summaries.convergence_table(results.fit),
    ),
    "indices": ("The indices, with 90% intervals.", lambda results: summaries.index_table(results.fit)),
    "effects": (
        "Effects on the link scale per standard deviation of the index, with 90% intervals.",
        lambda results: results.effects,
    ),
    "standard_effects": (
        "The root mean square of each index's effects. Components stop being useful when these are small.",
        lambda results: hci_checks.by_model(results, lambda checks: checks.standard_effects),
    ),
    "trends": (
        "Each index's trend, in standard deviations a year, and lag-1 autocorrelation, with 90% intervals.",
        lambda results: results.checks.trends,
    ),
    "correlations": ("Correlations with the given series.", lambda results: results.checks.correlations),
    "scores": (
        "Scores on the fitted data. Reliability is 1 at best; coverage is of the 90% interval; sharpness "
        "is the median share of variance that the indices explain; skill is against a station's climatology.",
        lambda results: hci_checks.by_model(results, lambda checks: checks.scores),
    ),
    "split_sample": (
        "Scores on data left out of the reduced fit. Add a component only if it lowers the CRPS.",
        lambda results: results.split,
    ),
    "events": ("The chance of each event in any one season.", hci_prediction.event_table),
    "dropped_stations": ("Stations left out, and why.", lambda results: results.data.dropped),
}


def hci_section(seasons: Sequence[SeasonResults]) -> Section:
    """Findings, figures and tables for every season. Whatever has not converged says so."""
    return Section(
        title="Hidden climate indices",
        findings=[
            line
            for results in seasons
            for line in (_finding(results), *_index_findings(results), *hci_checks.findings(results))
        ],
        cautions=list(dict.fromkeys(caution for results in seasons for caution in _cautions(results))),
        figures=[
            *(figure for results in seasons for figure in _figures(results)),
            *hci_checks.figures(seasons),
            *hci_details.figures(seasons),
        ],
        tables=list(_tables(seasons)),
        explorers=list(hci_prediction.explorers(seasons)),
        references=[references.HIDDEN_INDICES, references.RECONSTRUCTION],
    )


def _finding(results: SeasonResults) -> str:
    observations = results.checks.predictions
    stations = observations.groupby("variable", sort=False)["station"].nunique()
    worst = summaries.convergence_table(results.fit)
    state = "Converged" if results.fit.attrs["converged"] else NOT_CONVERGED
    if (worst["chains_kept"] < worst["chains"]).any():
        state += ": chains disagree, and these figures are of those kept"
    networks = ", ".join(f"{count:,} stations of {name}" for name, count in stations.items())
    return (
        f"{results.season}, {observations['year'].min()} to {observations['year'].max()}: "
        f"{len(observations):,} values at {networks}. {state} "
        f"(R-hat up to {worst['max_rhat'].max():.3f} for the indices, "
        f"and {worst['field_max_rhat'].max():.3f} at the stations)."
    )


def _index_findings(results: SeasonResults) -> Iterator[str]:
    """A line for each index of the first component, which carries the most. The tables have the rest."""
    posterior = results.fit.posterior
    for hci, effects in results.effects.groupby("hci", sort=False):
        if posterior["component"].sel(hci=hci) <= 1:
            years = posterior["index"].sel(hci=hci).median(["chain", "draw"]).to_series().nlargest(3).index
            yield (
                f"{results.season}: the index {hci} was highest in {', '.join(map(str, years))}. Its effect "
                f"on {' and '.join(effects['variable'].unique())} is clearly positive at "
                f"{(effects['lower'] > 0).mean():.0%} of the stations, and clearly negative at "
                f"{(effects['upper'] < 0).mean():.0%} (by 90% intervals)."
            )


def _cautions(results: SeasonResults) -> Iterator[str]:
    if not results.fit.attrs["converged"]:
        yield f"{results.season} is {NOT_CONVERGED}. {' '.join(results.fit.attrs['verdict'].splitlines())}"
    yield from hci_checks.cautions(results)
    for variable, dropped in results.data.dropped.groupby("variable"):
        reasons = ", ".join(
            f"{count:,} with {reason}" for reason, count in dropped["reason"].value_counts().items()
        )
        yield f"{results.season} leaves out stations of {variable}: {reasons}."
    yield from results.data.cautions


def _figures(results: SeasonResults) -> Iterator[Figure]:
    season, fit, effects = results.season, results.fit, results.effects
    yield Figure(
        f"indices_{season}",
        f"{season}: the indices, each with mean 0 and variance 1. A season takes the year of its first month."
        + results.warning,
        index_figure(fit, season),
    )
    components = effects["hci"].map(fit.posterior["component"].to_series())
    for component, rows in effects.groupby(components):
        yield Figure(
            f"effects_{season}_{component or 'given'}",
            f"{season}: median effects of {', '.join(rows['hci'].unique())}. Red stations run high in the "
            "years when the index does, and blue ones low."
            + ("" if rows["converged"].all() else results.warning),
            effect_figure(fit, effects, set(rows["hci"]), season),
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
            yield Table(name, caption, pd.concat(frames, names=["season"]).reset_index("season"))
