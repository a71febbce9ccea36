"""The figures behind the headline on hidden indices: pairs, held-out values, fields and the data."""

from collections.abc import Iterator, Sequence

import pandas as pd

from hydrotail.hci.tables import all_stations
from hydrotail.plots import hci_data
from hydrotail.plots.hci_pairs import pair_figure
from hydrotail.plots.hci_split import held_out_figure
from hydrotail.report.hci_season import SeasonResults
from hydrotail.report.section import Figure

_HELD_OUT = {
    "period": "in the years that were left out (Figure 11 of Renard et al. 2022)",
    "sites": "at the stations that were left out (Figure 12 of Renard et al. 2022)",
    "values": "of the scattered values that were left out",
}
_INDICES_ACROSS = 3


def figures(seasons: Sequence[SeasonResults]) -> Iterator[Figure]:
    """Those that the study has the results for."""
    for results in seasons:
        yield from _pair_figures(results)
        yield from _held_out_figures(results)
        yield from _field_figures(results)
    observations = {results.season: results.checks.predictions for results in seasons}
    yield Figure(
        "availability",
        "The number of stations with data in each year. An index is less certain in years with few stations.",
        hci_data.availability_figure(observations),
    )
    years = pd.concat(observations).groupby(["variable", "station"])["year"].nunique().rename("years")
    stations = pd.concat([all_stations(results.fit) for results in seasons])
    stations = stations.drop_duplicates(["variable", "station"]).join(years, on=["variable", "station"])
    yield Figure("stations", "The stations that were fitted.", hci_data.station_maps(stations))


def _pair_figures(results: SeasonResults) -> Iterator[Figure]:
    if results.pairs:
        yield Figure(
            f"pairs_{results.season}",
            f"Simulated and observed values of pairs of series X and Y in {results.season}. Their joint and "
            "conditional probabilities are below (Figure 9 of Renard et al. 2022). A curve under the dots "
            "means that the model has too little dependence. The pairs are those of the named events, and "
            "then near neighbours, whose dependence is the hardest to match." + results.warning,
            pair_figure(results.pairs),
        )


def _held_out_figures(results: SeasonResults) -> Iterator[Figure]:
    if results.held_out is None:
        return
    for kind, rows in results.held_out.groupby("held_out"):
        yield Figure(
            f"held_out_{kind}_{results.season}",
            f"Predictions for {results.season} {_HELD_OUT[str(kind)]}. The reduced fit excludes these "
            "values, and the full fit includes them. Reliable predictions follow the diagonal of the PIT "
            "diagram. Boxes span the quartiles of the stations' sharpness." + results.warning,
            held_out_figure(rows),
        )


def _field_figures(results: SeasonResults) -> Iterator[Figure]:
    fields = results.field_correlations
    count = next(iter(fields.values())).sizes["hci"] if fields else 0
    for part, start in enumerate(range(0, count, _INDICES_ACROSS), 1):
        shown = {name: one.isel(hci=slice(start, start + _INDICES_ACROSS)) for name, one in fields.items()}
        yield Figure(
            f"fields_{results.season}_{part}",
            f"Correlations of the {results.season} indices with the seasonal means of the fields. Contours "
            "are dashed at ±0.4 and solid at ±0.6 (Figure 13 of Renard et al. 2022)." + results.warning,
            hci_data.correlation_maps(shown),
        )
