"""What the report shows of the predictions from hidden indices."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.report.hci_season import SeasonResults
from hydrotail.report.section import Explorer

_PLACES = {"gauges": "at its gauges", "sites": "at ungauged sites", "grid": "on the grid"}


def event_table(results: SeasonResults) -> pd.DataFrame | None:
    """Each named event's probability, and the number of draws that it rests on."""
    if results.prediction is None or "events" not in results.prediction.children:
        return None
    events = results.prediction["events"]
    columns = {
        "event": events["event"],
        "probability": events["overall"],
        "cases": events["cases"].sum("year"),
    }
    return pd.DataFrame({name: column.values for name, column in columns.items()})


def explorers(seasons: Sequence[SeasonResults]) -> Iterator[Explorer]:
    """For each variable and kind of place, a map by year with each place's series."""
    trees = {results.season: results.prediction for results in seasons if results.prediction is not None}
    first = next(iter(trees.values()), xr.DataTree())
    for kind in (kind for kind in _PLACES if kind in first.children):
        for variable in first[kind].children:
            data = _by_season({season: tree[kind][variable].to_dataset() for season, tree in trees.items()})
            data["mean"].attrs["long_name"] = f"predicted mean of {variable}"
            yield Explorer(
                f"{variable} {_PLACES[kind]}, as predicted from the indices."
                + max(results.warning for results in seasons),
                data,
                mapped="mean",
                along="year",
                bands=[("90% interval", "lower", "upper")],
                points="observed" if "observed" in data else None,
                start={"year": int(data["year"][-1])},
                title=f"Predicted {variable} {_PLACES[kind]}",
            )


def _by_season(parts: dict[str, xr.Dataset]) -> xr.Dataset:
    """Seasons may differ in their years and their stations."""
    positions = [name for name in ("lon", "lat") if "station" in next(iter(parts.values())).dims]
    seasons = xr.Variable("season", np.array(list(parts), object))
    data = xr.concat([part.reset_coords(positions) for part in parts.values()], seasons, join="outer")
    return data.assign_coords({name: data[name].max("season") for name in positions}).drop_vars("median")
