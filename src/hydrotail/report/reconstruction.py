"""The reconstruction's part of the report."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.core.notes import Note, Severity, cautions_in, some
from hydrotail.plots.reconstruction_regions import trend_chart
from hydrotail.reconstruction.outlook import RAREST
from hydrotail.reconstruction.predictors import spell_years
from hydrotail.report import reconstruction_figures as figures
from hydrotail.report import reconstruction_tables as tables
from hydrotail.report import references, words
from hydrotail.report.reconstruction_figures import YEAR, Choices, children
from hydrotail.report.section import Figure, Headline, Section

_LARGEST_MISS = 1.5  # The ratio of expected to observed exceedances that calls for a caution
_LEADING_FIGURES = ("indices_", "chances_", "trends")


def build_section(trees: Mapping[str, xr.DataTree], choices: Choices) -> Section:
    """Findings, cautions, figures and tables from each season's store, and the year's if there is one."""
    seasons = {name: tree for name, tree in trees.items() if name != YEAR}
    results = {name: own for name, tree in trees.items() if (own := figures.by_region(tree, choices.regions))}
    best = max(seasons, key=lambda name: float(seasons[name]["indices/held_out_skill"].mean()))
    choices = replace(choices, seasons=choices.seasons or [best])
    drawn, listed = [], [tables.skill_table(seasons)]
    for name, tree in trees.items():
        drawn += list(figures.season_figures(name, tree, results.get(name, {}), choices))
    findings = [_finding(season, tree) for season, tree in seasons.items()]
    cautions: list[str] = [text for name, tree in seasons.items() for text in _cautions(name, tree)]
    cautions += [note for tree in trees.values() for note in cautions_in(tree.attrs)]
    if results:
        trends, counts = tables.regional_trends(results), tables.count_table(seasons)
        listed += [tables.verification_table(seasons), counts, tables.exceedance_table(results), trends]
        findings += _count_findings(counts.frame)
        cautions += [*_count_cautions(counts.frame), *_size_cautions(results)]
        drawn.append(Figure("trends", trends.caption, trend_chart(trends.frame)))
    if results and choices.regions:
        drawn.append(
            figures.region_figure([v for own in results.values() for v in own.values()], choices.regions)
        )
    return Section(
        title="Reconstruction",
        headline=_headline(seasons),
        findings=findings,
        cautions=cautions,
        figures=[replace(one, diagnostic=not one.name.startswith(_LEADING_FIGURES)) for one in drawn],
        tables=listed,
        explorers=[
            figures.explorer(
                variable, {name: own[variable] for name, own in results.items() if variable in own}
            )
            for variable in next(iter(results.values()), {})
        ],
        references=[references.RECONSTRUCTION],
    )


def _headline(seasons: Mapping[str, xr.DataTree]) -> Headline:
    skill = np.concatenate([tree["indices/held_out_skill"].values for tree in seasons.values()])
    years = np.unique(np.concatenate([tree["indices"]["year"].values for tree in seasons.values()]))
    return Headline(
        words.fixed(float(np.nanmedian(skill)), 2),
        f"Median skill of the indices reconstructed for {years[0]} to {years[-1]}",
        "This is on held-out years. A skill of 1 is perfect, and 0 is no better than climatology.",
    )


def _finding(season: str, tree: xr.DataTree) -> str:
    past = tree["indices"].to_dataset()
    years, skill = past["year"].values, past["held_out_skill"].to_series()
    skilful = skill[(skill > 0) & ~past["is_climatology"].values]
    text = (
        f"{season} was reconstructed for {spell_years(years)}, "
        f"and fitted on {spell_years(years[past['fitted'].values])}. "
        f"{skilful.size} of {skill.size} indices beat climatology on held-out years."
    )
    if skilful.size:
        text += f" The best is {skilful.idxmax()}, with a skill of {skilful.max():.2f}."
    for variable, scores in _held_out_scores(tree).items():
        text += (
            f" At the stations of {variable}, the CRPS skill is "
            f"{words.fixed(float(scores['crps_skill']), 2)}, and the 90% intervals contain "
            f"{float(scores['coverage']):.0%} of the values."
        )
    return text


def _cautions(season: str, tree: xr.DataTree) -> Iterator[str]:
    past = tree["indices"].to_dataset()
    if not tree.attrs["converged"]:
        yield Note(
            f"The {season} reconstruction uses hidden indices that have not converged.", Severity.SERIOUS
        )
    if tree.attrs["method"] == "published":
        yield Note(
            "The published method leaves its own error out of the intervals and probabilities, so they are "
            "too confident outside the fitted years. A negative held-out skill is worse than climatology.",
            Severity.SERIOUS,
        )
    if (flat := past["hci"].values[past["is_climatology"].values]).size:
        yield (
            f"In {season}, the atmospheric fields have no skill for {words.listed(flat)}. Each such index "
            "stays at its mean, and the probabilities include its whole variance."
        )
    for name, group in children(tree, "effects").items():
        effect = group.dataset["effect"]
        if "series" in effect.dims and (unused := list(effect["series"].values[effect.isnull().all("hci")])):
            yield f"In {season}, too few fitted years have a value to use {some(unused)} of {name}."
    if not children(tree, "stations"):
        yield "Only the indices are reconstructed. Probabilities need the floods-and-rain model."


def _count_findings(counts: pd.DataFrame) -> Iterator[str]:
    """The counts of all seasons together, or of the only one."""
    season = counts["season"].iloc[-1]
    for variable, rows in counts[counts["season"] == season].groupby("variable"):
        events = " ".join(
            f"For the {row['return_period']:g}-year event, {_spell_counts(row)}."
            for _, row in rows.iterrows()
        )
        yield f"Exceedances of {variable} in {season} were counted in held-out years. {events}"


def _count_cautions(counts: pd.DataFrame) -> Iterator[str]:
    """Events that were exceeded far more or less often than their probabilities say."""
    expected, observed = counts["expected_exceedances"], counts["observed_exceedances"]
    within_limits = observed.between(counts["exceedances_lower"], counts["exceedances_upper"])
    close = expected.between(observed / _LARGEST_MISS, observed * _LARGEST_MISS)
    misses = [
        f"For the {row['return_period']:g}-year {row['variable']} in {row['season']}, {_spell_counts(row)}."
        for _, row in counts[~within_limits & ~close].iterrows()
    ]
    if misses:
        yield (
            "The probabilities of some events can rank the years, but they give the wrong number of "
            f"exceedances in held-out years. {' '.join(misses)}"
        )


def _spell_counts(row: pd.Series) -> str:
    return (
        f"{row['expected_exceedances']:,.0f} were expected "
        f"(90% limits {row['exceedances_lower']:,.0f} to {row['exceedances_upper']:,.0f}) "
        f"and {row['observed_exceedances']:,.0f} observed"
    )


def _size_cautions(results: tables.Results) -> Iterator[str]:
    """Sizes without the uncertainty of the GEV, and quantiles out of reach."""
    groups = [own for variables in results.values() for own in variables.values()]
    if any("return_level" in own and "return_level_lower" not in own for own in groups):
        yield (
            "Magnitudes leave out the uncertainty of each station's GEV, because the stored observations "
            "have no annual maxima. Run the study in a new output folder to include it."
        )
    quantiles = [own["probability_quantile"] for own in groups]
    if held := sum(int((own.max("quantile") >= np.float32(RAREST)).sum()) for own in quantiles):
        yield (
            f"An upper quantile exceeds the 10,000-year event in {words.counted(held, 'cases')}, each a "
            "station in one season or year. The model cannot estimate such values, so they are capped at "
            "that event. Do not design with them."
        )


def _held_out_scores(tree: xr.DataTree) -> dict[str, xr.Dataset]:
    groups = children(tree, "verification")
    return {name: group["overall"].to_dataset().sel(scheme="blocks") for name, group in groups.items()}
