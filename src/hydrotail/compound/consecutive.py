"""Whether events cluster in time, beyond what their seasons explain (Brunner 2023, table 2)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import xarray as xr

from hydrotail.compound import persistence
from hydrotail.compound.arguments import FEWEST_EVENTS, distinct, single
from hydrotail.compound.days import Days, complete, period_totals, ratio
from hydrotail.compound.null import STATISTICS, Histories, compared, histories
from hydrotail.compound.persistence import BAND_EDGES
from hydrotail.compound.table import Events, Member, by_member
from hydrotail.core.results import Floats, Variable, described
from hydrotail.core.settings.base import Count, Seed, checked
from hydrotail.core.settings.compound import Positive, Surrogates
from hydrotail.stats.calendars import Integers

DESCRIPTORS = {
    "longest_run": Variable("Most years in a row with an event", "years"),
    "year_to_year": Variable("Probability that a year with an event follows another", "1"),
    "month_to_month": Variable("Probability that a month with an event follows another", "1"),
    "hurst_exponent": Variable("Hurst exponent", "1"),
    "spectrum": Variable("Power of the monthly days in events", "d2", ("period",)),
    "mean_power": Variable("Mean power over all frequencies", "d2"),
    "dispersion_index": Variable("Dispersion index of annual counts", "1"),
    "ripley_k": Variable("Ripley's K: other events within the lag", "1", ("lag",)),
    "rate": Variable("Events a year, smoothed", "year-1", ("year",)),
    "rate_variation": Variable("Standard deviation of the smoothed rate", "year-1"),
    "richest": Variable("Most events in a window of years", "1"),
    "poorest": Variable("Fewest events in a window of years", "1"),
}


def clustering(
    events: Events,
    *,
    lags: Sequence[int] = (30, 90, 180, 365, 730),
    bandwidth: float = 3,
    scan_years: int = 5,
    surrogates: int = 199,
    seed: int = 1,
) -> xr.Dataset:
    """Test whether each station's events cluster in time, beyond what their seasonality explains.

    Each descriptor is compared with surrogate records. In a surrogate, every event keeps its day of the year
    and moves to a random year that was observed. The p-values of `longest_run` and `year_to_year` allow for
    the share of years that have an event.

    Args:
        events: The table from `flood_events` or `drought_events`.
        lags: The lags of Ripley's K, in days.
        bandwidth: The standard deviation of the Gaussian kernel that smooths the rate, in years.
        scan_years: The length of the window of the scan statistics, in years.
        surrogates: The number of surrogate records. The smallest p-value is 0.5 / (surrogates + 1).
        seed: Seed of the surrogates' random generator.

    Returns:
        A Dataset with `longest_run`, the transition probabilities `year_to_year` and `month_to_month`,
        `hurst_exponent`, `spectrum`, `mean_power`, `dispersion_index`, `ripley_k`, the smoothed `rate`, its
        `rate_variation`, and the scan statistics `richest` and `poorest`. Their windows begin in
        `richest_year` and `poorest_year`. All are NaN for a station with fewer than 10 `events`.

        Along `statistic`, each has its `observed` value, and the mean (`expected`) and the 5% and 95%
        quantiles (`lower`, `upper`) of the surrogates. The `p_value` is the probability of so large a value,
        or for `poorest` of so small a value.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge
        >>> found = ht.compound.clustering(ht.compound.flood_events(flow[:2]))
        >>> round(found.dispersion_index.sel(station="Q001", statistic="observed").item(), 1)
        1.3
    """
    settings = _Settings(
        distinct("lags", lags, Count),
        single("bandwidth", bandwidth, Positive),
        checked("scan_years", scan_years, Count),
        Surrogates.checked(surrogates=surrogates).surrogates,
        checked("seed", seed, Seed),
    )
    result = by_member(events, lambda member: _of_member(member, settings))
    return described(
        result, DESCRIPTORS | {"lag": Variable("Lag", "days"), "period": Variable("Period", "months")}
    )


@dataclass(frozen=True)
class _Settings:
    lags: Integers
    bandwidth: float
    scan_years: int
    surrogates: int
    seed: int


def _of_member(member: Member, settings: _Settings) -> xr.Dataset:
    places, days = member.record.places, member.record.days
    periods = np.sqrt(BAND_EDGES[1:] * BAND_EDGES[:-1]).round(1)
    coords = {"statistic": np.array(STATISTICS), "lag": settings.lags, "period": periods, "year": days.years}
    dims = {name: (*variable.dims, "statistic") for name, variable in DESCRIPTORS.items()}
    dims |= {"richest_year": (), "poorest_year": ()}
    arrays = {
        name: np.full((places.count, *(coords[dim].size for dim in own)), np.nan)
        for name, own in dims.items()
    }
    for place in np.flatnonzero(member.counts >= FEWEST_EVENTS).tolist():
        found = histories(member, place, settings.surrogates, settings.seed)
        for name, values in _of_place(found, days, settings).items():
            arrays[name][place] = values
    variables = {name: (dims[name], values) for name, values in arrays.items()}
    return places.dataset({"events": ((), member.counts), **variables}, **coords)


def _of_place(found: Histories, days: Days, settings: _Settings) -> dict[str, Floats]:
    count = len(found.start)
    edges = days.month_edges
    rows = np.repeat(np.arange(count), found.duration.size)
    start = found.start.ravel()
    end = (found.start + found.duration - 1).ravel()
    monthly = period_totals(rows, start, end, 1, edges, count)
    affected = monthly.reshape(count, -1, 12).sum(axis=2) > 0
    counts = period_totals(rows, start, start, 1, days.year_edges, count)
    months, years = complete(found.observed, edges), complete(found.observed, days.year_edges)
    anomalies = persistence.anomalies(monthly, months)
    rate = persistence.kernel_rate(counts, years, settings.bandwidth)
    values = {
        "month_to_month": persistence.transition_probability(monthly > 0, months),
        "hurst_exponent": persistence.hurst_exponent(anomalies, months),
        "spectrum": persistence.band_powers(anomalies, months),
        "mean_power": ratio((anomalies**2).sum(axis=1), months.sum()),
        "dispersion_index": persistence.dispersion_index(counts, years),
        "ripley_k": persistence.ripley_k(found.start, found.observed, settings.lags),
        "rate": rate,
        "rate_variation": rate[:, years].std(axis=1) if years.any() else np.full(count, np.nan),
    }
    windows = persistence.window_counts(counts, years, settings.scan_years)
    return (
        {name: compared(value) for name, value in values.items()}
        | _runs(affected, years)
        | _scans(windows, days)
    )


def _runs(affected: persistence.Flags, known: persistence.Flags) -> dict[str, Floats]:
    """Events that cluster within years affect fewer years, which would hide persistence between years.

    So each history is tested against independent years that are affected as often as its own.
    """
    share = ((affected & known).sum(axis=1) + 0.5) / (known.sum() + 1)
    run = persistence.longest_run(affected, known)
    probability = persistence.transition_probability(affected, known)
    return {
        "longest_run": compared(run, tested=-run * np.log(share) - np.log1p(-share)),
        "year_to_year": compared(probability, tested=probability - share),
    }


def _scans(windows: Floats, days: Days) -> dict[str, Floats]:
    whole_windows = np.flatnonzero(np.isfinite(windows[0]))
    if not whole_windows.size:
        return {}
    windows, years = windows[:, whole_windows], days.years[whole_windows]
    scans = {}
    for name, sign in (("richest", 1), ("poorest", -1)):
        most = (sign * windows).max(axis=1)
        # Between equal extremes, the one that more windows reach is the more unusual.
        reached = (sign * windows == most[:, None]).mean(axis=1)
        scans[name] = compared(sign * most, tested=most + reached / 2)
        scans[f"{name}_year"] = years[(sign * windows[0]).argmax()]
    return scans
