"""Months and years in which a gauge that was not read was entered as dry."""

from collections.abc import Iterator
from itertools import chain

import numpy as np

from hydrotail.core.results import Floats
from hydrotail.io.faults.findings import Fault, Finding
from hydrotail.io.faults.network import WET_MM, Network, median_of_known
from hydrotail.stats.calendars import Integers

_SHORTEST_DAYS = 28
_WHOLE_MONTH_DAYS = 25
# The wet days that the gauge usually has in the days of the spell.
_WORTH_CHECKING, _DOUBTFUL_ALONE, _CERTAIN_WITH_NEIGHBOURS, _CERTAIN_ALONE = 2, 10, 25, 50
# The wet days and millimetres that its neighbours had meanwhile: their median, and the least of them.
_DOUBTFUL_NEIGHBOURS, _CERTAIN_NEIGHBOURS = (3, 25), (10, 100)


_SPELL = np.dtype([("station", int), ("start", int), ("stop", int), ("dry", int), ("usual", float)])
"""Days from ``start`` to the one before ``stop``; ``usual`` of its ``dry`` days would usually be wet."""


def false_zeros(network: Network) -> Iterator[Finding]:
    """Dry spells of four weeks or more in a season that is usually wet, unless neighbours were dry too."""
    spells = np.concatenate([_spells(network, station) for station in range(len(network.days))])
    # Spells are looked up in batches, each padded to a length that does not depend on the others.
    half_octaves = np.ceil(2 * np.log2(spells["stop"] - spells["start"]))
    lengths = np.ceil(2 ** (half_octaves / 2)).astype(int)
    batches = (_judged(network, spells[lengths == length], length) for length in set(lengths.tolist()))
    yield from sorted(chain.from_iterable(batches), key=lambda finding: (finding.station, finding.start))


def _spells(network: Network, station: int) -> np.ndarray:
    days = network.days[station]
    rainy = np.flatnonzero(days > 0)
    edges = np.concatenate([[-1], rainy, [days.size]])
    long = np.flatnonzero(np.diff(edges) > _SHORTEST_DAYS)
    if not long.size:
        return np.empty(0, _SPELL)
    zeros = np.flatnonzero(days == 0)
    firsts, stops = zeros.searchsorted(edges[long]), zeros.searchsorted(edges[long + 1])
    enough = stops - firsts >= _SHORTEST_DAYS
    if not enough.any():
        return np.empty(0, _SPELL)
    firsts, stops = firsts[enough], stops[enough]
    months = np.append(network.month_starts, days.size)
    before = zeros.searchsorted(months)
    observed = np.diff(before + rainy.searchsorted(months))
    probabilities = _wet_day_probabilities(
        network, np.diff(rainy[days[rainy] >= WET_MM].searchsorted(months)), observed
    )
    # The wet days that are usual in all the zeros up to each month, and so up to any zero.
    expected = np.append(0, np.cumsum(probabilities[network.calendar_month[months[:-1]]] * np.diff(before)))
    usual = (np.interp(stops, before, expected) - np.interp(firsts, before, expected)).round(6)
    spells = np.empty(usual.size, _SPELL)
    spells["station"], spells["start"], spells["stop"] = station, zeros[firsts], zeros[stops - 1] + 1
    spells["dry"], spells["usual"] = stops - firsts, usual
    return spells[usual >= _WORTH_CHECKING]


def _wet_day_probabilities(network: Network, wet: Integers, observed: Integers) -> Floats:
    """The median share of wet days in each calendar month, over the years that had any.

    ``wet`` and ``observed`` count the days of each month of the record.
    """
    shares = wet / np.where(observed >= _WHOLE_MONTH_DAYS, observed, np.nan)
    first = network.calendar_month[0]
    by_year = np.full((-(-(first + shares.size) // 12), 12), np.nan)
    by_year.flat[first : first + shares.size] = shares
    by_year[~(by_year > 0).any(axis=1)] = np.nan
    return np.fmax(median_of_known(by_year.T), 0)


def _judged(network: Network, spells: np.ndarray, length: int) -> Iterator[Finding]:
    stations, starts, stops, usual = (spells[field] for field in ("station", "start", "stop", "usual"))
    gauges, around = network.around(stations, starts, length, stops - starts)
    days = np.minimum(starts[:, None] + np.arange(length), network.days.shape[1] - 1)
    around *= ((days < stops[:, None]) & (network.days[stations[:, None], days] == 0))[:, None]
    rain = np.stack([(around >= WET_MM).sum(axis=2), around.sum(axis=2)], axis=1)
    typical = median_of_known(np.where(gauges[:, None] >= 0, rain, np.nan))
    alone = gauges[:, 0] < 0
    wet_around = (rain >= np.array(_CERTAIN_NEIGHBOURS)[:, None]).all(axis=1) | (gauges < 0)
    all_wet = (gauges[:, 1] >= 0) & wet_around.all(axis=1)
    certain = (usual >= _CERTAIN_ALONE) | (all_wet & (usual >= _CERTAIN_WITH_NEIGHBOURS))
    doubtful = np.where(alone, usual >= _DOUBTFUL_ALONE, (typical >= _DOUBTFUL_NEIGHBOURS).all(axis=1))
    firsts, ends = network.first_step(starts), network.first_step(stops)
    for case in np.flatnonzero(certain | doubtful):
        evidence = f"{spells['dry'][case]:,} dry days, of which {usual[case]:.0f} are usually wet"
        if not alone[case]:
            evidence += f"; its neighbours had {typical[case, 1]:,.0f} mm"
        yield Finding(Fault.ZEROS, stations[case], firsts[case], ends[case], bool(certain[case]), evidence)
