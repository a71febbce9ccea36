"""Rain of several days or steps that was entered on the last of them."""

from collections.abc import Iterator

import numpy as np

from hydrotail.core.results import Floats
from hydrotail.io.faults.findings import Fault, Finding
from hydrotail.io.faults.network import Network
from hydrotail.stats.calendars import Integers

_LARGE = 0.75  # Of the gauge's median annual maximum. Smaller values seldom decide one.
_LONGEST_GAP_DAYS = 31
_LONGEST_DRY_DAYS = 4
_CERTAIN_WITHIN_DAYS = 7
_EARLIER_SHARE = 0.05
_SHOWER_MM = 5
_SUSPECT = 1.7


def multi_day_totals(network: Network) -> Iterator[Finding]:
    """Large values that follow a gap, or follow zeros on days when it rained all around."""
    stations, steps = network.places_of(network.steps >= _LARGE * network.usual_step[:, None])
    stations, steps = stations[steps > 0], steps[steps > 0]
    depths, before = network.steps[stations, steps], network.steps[stations, steps - 1]
    after_gap = np.isnan(before)
    yield from _after_gaps(network, stations[after_gap], steps[after_gap])
    after_zero = (before == 0) & (depths >= _LARGE * network.usual_day[stations])
    yield from _after_zeros(network, stations[after_zero], steps[after_zero])


def _after_gaps(network: Network, stations: Integers, steps: Integers) -> Iterator[Finding]:
    firsts = np.maximum(steps - _LONGEST_GAP_DAYS * network.steps_a_day - 1, 0)
    spans = np.column_stack([stations, firsts, steps]).tolist()
    gaps = np.array(
        [np.isnan(network.steps[row, first:step])[::-1].argmin() for row, first, step in spans], int
    )
    # With no value within reach, the record starts here, or starts again.
    stations, steps, gaps = stations[gaps > 0], steps[gaps > 0], gaps[gaps > 0]
    days = network.day_of(steps)
    depths = network.steps[stations, steps]
    gauges, around = network.around(stations, days - _CERTAIN_WITHIN_DAYS, _CERTAIN_WITHIN_DAYS + 1)
    covered = days[:, None] + np.arange(-_CERTAIN_WITHIN_DAYS, 1) >= network.day_of(steps - gaps)[:, None]
    certain = (gauges >= 0).all(axis=1) & _fell_over_days(around * covered[:, None], depths[:, None])
    unit = "day" if network.steps_a_day == 1 else "step"
    for case, (depth, gap) in enumerate(zip(depths.tolist(), gaps.tolist(), strict=True)):
        evidence = f"{depth:.4g} mm after {gap} missing {unit}{'s' if gap > 1 else ''}"
        yield Finding(
            Fault.TOTAL, stations[case], steps[case], steps[case] + 1, bool(certain[case]), evidence
        )


def _fell_over_days(around: Floats, depths: Floats) -> np.ndarray:
    """Whether every neighbour had about this depth, and on no day half of it. If not, it may be one storm."""
    totals = around.sum(axis=2)
    wettest = around.max(axis=2)
    return np.asarray(((totals >= 0.6 * depths) & (wettest <= np.minimum(totals, depths) / 2)).all(axis=1))


def _after_zeros(network: Network, stations: Integers, steps: Integers) -> Iterator[Finding]:
    """A zero is the more surprising, the more rain a neighbour had and the more seldom the gauge misses it.

    A larger value needs less surprise, since it is rarer as one day's rain.
    """
    days = network.day_of(steps)
    depths = network.steps[stations, steps]
    earlier = np.maximum(days[:, None] - np.arange(1, _LONGEST_DRY_DAYS + 1), 0)
    is_dry = np.logical_and.accumulate(network.days[stations[:, None], earlier] == 0, axis=1)[:, ::-1]
    gauges, around = network.around(stations, days - _LONGEST_DRY_DAYS, _LONGEST_DRY_DAYS)
    around *= is_dry[:, None]
    consulted = np.maximum((gauges >= 0).sum(axis=1), 1)
    rain = around.sum(axis=(1, 2)) / consulted
    weights = -np.log(network.share_missed(stations, gauges))
    surprise = np.einsum("cg,cgd->c", weights, np.log1p(around / _SHOWER_MM)) / consulted
    suspect = surprise * depths >= _SUSPECT * network.usual_day[stations]
    for case in np.flatnonzero(suspect & (rain >= _EARLIER_SHARE * depths)):
        evidence = f"{depths[case]:.4g} mm after dry days on which its neighbours had {rain[case]:.0f} mm"
        yield Finding(Fault.TOTAL, stations[case], steps[case], steps[case] + 1, False, evidence)
