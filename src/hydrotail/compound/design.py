"""Design events for every station of a network."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from hydrotail.compound.arguments import numbers
from hydrotail.compound.copulas import FEWEST_PAIRS, Copula, fit_copula
from hydrotail.compound.distributions import fit_distribution
from hydrotail.compound.table import Events, record_of
from hydrotail.core.results import Variable, described
from hydrotail.core.settings.base import Seed, checked
from hydrotail.core.settings.joint_events import Design
from hydrotail.errors import InputError

CHARACTERISTICS = {"flood": ("peak", "volume"), "drought": ("duration", "deficit")}
_RESAMPLES = 199


def design_events(
    events: Events, return_periods: Sequence[float] = (10, 100), *, kind: str = "kendall", seed: int = 1
) -> xr.Dataset:
    """Each station's most likely `design` flood (peak and volume) or drought (duration and deficit).

    The complete events of all members are fitted by `fit_distribution` and `fit_copula`; peaks get a GPD
    above their threshold. Beside `design` (return_period, characteristic) stand the copula's `family`,
    `tau` and `p_value`, each `margin` with its `anderson_darling` and `cramer_von_mises` p-values, and the
    number of `events`. Where nothing could be fitted, `note` says why.

    Find floods with a `base` such as 0.5. Above the threshold itself, the volume of a one-day flood is
    fixed by its peak, which draws the choice to copulas whose upper tails are too weak.

    Args:
        return_periods: In years. One no longer than the mean time between a station's events gives NaN.
        kind: `and`, `or` or `kendall`, as in `Copula.return_period`.
    """
    record, seed = record_of(events), checked("seed", seed, Seed)
    periods = np.unique(numbers("return_periods", return_periods))
    kind = Design.checked(return_periods=periods, kind=kind).kind
    count, rates = record.places.count, events.stations["events_per_year"].values.ravel()
    design, tests = np.full((count, periods.size, 2), np.nan), np.full((2, count, 2), np.nan)
    tau, p_value = np.full((2, count), np.nan)
    family, margin = np.full(count, "", object), np.full((count, 2), "", object)
    note, sizes = (
        np.full(count, f"Too few events: a copula needs {FEWEST_PAIRS}.", object),
        np.zeros(count, int),
    )
    for station, rows in events[events["complete"]].groupby("station"):
        place = record.places.names.get_loc(station)
        sizes[place] = len(rows)
        if len(rows) < FEWEST_PAIRS:
            continue
        try:
            copula = fit_station(events, rows, seed)
        except InputError as error:
            note[place] = str(error)
            continue
        note[place], family[place], p_value[place] = "", copula.family, copula.p_value
        tau[place], margin[place] = (
            copula.candidates["tau"][copula.family],
            [one.family for one in copula.margins],
        )
        for column, fit in enumerate(copula.margins):
            tests[:, place, column] = fit.goodness_of_fit(resamples=_RESAMPLES, seed=seed)["p_value"]
        for row in np.flatnonzero(periods * rates[place] > 1):
            design[place, row] = copula.design_event(periods[row], kind=kind, events_per_year=rates[place])
    singles = {"family": family, "tau": tau, "p_value": p_value, "events": sizes, "note": note}
    doubles = {"margin": margin, "anderson_darling": tests[0], "cramer_von_mises": tests[1]}
    result = record.places.dataset(
        {
            "design": (("return_period", "characteristic"), design),
            **{name: ((), values) for name, values in singles.items()},
            **{name: (("characteristic",), values) for name, values in doubles.items()},
        },
        return_period=periods,
        characteristic=list(CHARACTERISTICS[record.kind]),
    )
    return described(result, {"return_period": Variable("Return period", "years")}).assign_attrs(kind=kind)


def fit_station(events: Events, rows: pd.DataFrame, seed: int) -> Copula:
    """The copula and the margins of the rows of one station."""
    record = record_of(events)
    first, second = (rows[name] for name in CHARACTERISTICS[record.kind])
    threshold = record.stations["threshold"]
    if record.kind == "flood" and "day_of_year" not in threshold.dims:
        level = threshold.values.ravel()[record.places.names.get_loc(rows["station"].iloc[0])]
        margin = fit_distribution(first, "gpd", threshold=level)
    else:
        margin = fit_distribution(first, threshold=0)
    # Above a base below the threshold, even the least flood has a volume.
    margins = [margin, fit_distribution(second, threshold=None if record.kind == "flood" else 0)]
    return fit_copula(first, second, margins=margins, resamples=_RESAMPLES, seed=seed)
