"""What the report says and shows of the checks on hidden indices."""

from collections.abc import Callable, Iterator, Sequence

import pandas as pd

from hydrotail.hci.checking.checks import Checks
from hydrotail.plots import hci_checks as plots
from hydrotail.plots.hci import NOT_CONVERGED
from hydrotail.report.hci_season import SeasonResults
from hydrotail.report.section import Figure
from hydrotail.report.words import counted, fixed, listed

_WIDESPREAD = 0.75
_LEAST_RELIABILITY = 0.85
_ENOUGH_VALUES = 500
"""With fewer values, chance alone can bring a perfect model's reliability near the limit above."""


def by_model(results: SeasonResults, table_of: Callable[[Checks], pd.DataFrame]) -> pd.DataFrame:
    """One table of the checks, with that of the standard-index model below it if there is one."""
    tables = {
        name: table_of(checks).assign(converged=checks.converged) for name, checks in results.models.items()
    }
    return pd.concat(tables, names=["model"]).reset_index("model", drop=len(tables) == 1)


def findings(results: SeasonResults) -> Iterator[str]:
    """The comparison with standard indices, and the split sample's advice on components."""
    if results.standard:
        own, standard = (
            checks.scores.set_index("variable")["sharpness"] for checks in results.models.values()
        )
        sharper = listed(f"{own[name]:.2f} against {standard[name]:.2f} for {name}" for name in own.index)
        wide = [(one.share_above.sel(quantile=0.5) > _WIDESPREAD).mean() for one in results.models.values()]
        yield (
            f"In {results.season}, the sharpness of the hidden indices against the standard indices is "
            f"{sharper}. The probability that over {_WIDESPREAD:.0%} of the stations exceed their median is "
            f"{wide[0]['predicted']:.1%} against {wide[1]['predicted']:.1%}. This happened in "
            f"{wide[0]['observed']:.1%} of the years."
        )
    if results.split is not None:
        reduced = results.split[results.split["calibration"] == "reduced"].dropna(subset="crps_skill")
        weights = reduced["values"].groupby(reduced["components"]).sum()
        skill = (reduced["crps_skill"] * reduced["values"]).groupby(reduced["components"]).sum() / weights
        skills = (f"{fixed(value, 3)} with {counted(count, 'components')}" for count, value in skill.items())
        yield f"In {results.season}, the CRPS skill on held-out data is {listed(skills)}."


def cautions(results: SeasonResults) -> Iterator[str]:
    """Families that do not suit their data, and side fits that have not converged."""
    for row in results.checks.scores.to_dict("records"):
        if row["reliability"] < _LEAST_RELIABILITY and row["values"] >= _ENOUGH_VALUES:
            yield (
                f"In {results.season}, the predictions of {row['variable']} have a reliability of only "
                f"{row['reliability']:.2f}, so its distribution fits poorly. See the PIT diagram."
            )
    if results.standard and not results.standard.converged:
        verdict = results.standard.verdict
        yield f"The {results.season} model with standard indices has {NOT_CONVERGED}. {verdict}"
    if (
        results.split is not None
        and not results.split["converged"][results.split["calibration"] == "reduced"].all()
    ):
        yield f"The {results.season} split-sample fit has {NOT_CONVERGED}. Its table shows which components."


def figures(seasons: Sequence[SeasonResults]) -> Iterator[Figure]:
    """Each has every season, to keep them few."""
    warning = max(results.warning for results in seasons)
    models = {results.season: results.models for results in seasons}
    if trends := {results.season: results.checks.trends for results in seasons if len(results.checks.trends)}:
        caption = "Trends and lag-1 autocorrelations of the indices, with 90% credible intervals."
        yield Figure("trends", caption + warning, plots.trend_figure(trends))
    yield Figure(
        "reliability",
        "The probability integral transform (PIT) of reliable predictions follows the diagonal. Sharpness is "
        "the share of a station's variance that the indices explain. Boxes span the quartiles, and whiskers "
        "span 90% of the stations." + warning,
        plots.score_figure(models),
    )
    yield Figure(
        "share_above",
        "The share of each year's values above their station's median, and its predicted 90% interval."
        + warning,
        plots.share_figure(models),
    )
    for results in seasons:
        if results.split is not None:
            yield Figure(
                f"split_sample_{results.season}",
                f"Skill on held-out data in {results.season}, relative to each station's climatology. "
                "Crosses show the full fit, which included those data." + results.warning,
                plots.split_figure(results.split),
            )
    yield Figure(
        "traces",
        "Traces of the slowest-mixing value of each component. The colours are chains, and should overlap."
        + warning,
        plots.trace_figure({results.season: results.fit for results in seasons}),
    )
