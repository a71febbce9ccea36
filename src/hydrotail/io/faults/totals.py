"""Rain of several days or steps that was entered on the last of them."""

from collections.abc import Iterator

import numpy as np

from hydrotail.core.results import Floats
from hydrotail.io.faults.findings import Fault, Finding
from hydrotail.io.faults.network import RAINY_MM, Network
from hydrotail.stats.calendars import Integers

_LARGE = 0.75  # Of the gauge's median annual maximum. Smaller values seldom decide one.
_LONGEST_GAP_DAYS = 31
_LONGEST_DRY_DAYS = 4
_CERTAIN_WITHIN_DAYS = 7
_EARLIER_SHARE = 0.15
_UNLIKELY = 0.2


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
    days, unit = network.day_of(steps), "day" if network.steps_a_day == 1 else "step"
    gauges, around = network.around(stations, days - _CERTAIN_WITHIN_DAYS, _CERTAIN_WITHIN_DAYS + 1)
    longest = _LONGEST_GAP_DAYS * network.steps_a_day
    for case, (station, step) in enumerate(zip(stations, steps, strict=True)):
        earlier, depth = (
            network.steps[station, max(step - longest - 1, 0) : step],
            network.steps[station, step],
        )
        missing = int(np.isnan(earlier[::-1]).argmin())
        if not missing:  # The record starts here, or starts again.
            continue
        covered = days[case] - network.day_of(step - missing) + 1
        certain = (gauges[case] >= 0).all() and _fell_over_days(around[case, :, -covered:], depth)
        evidence = f"{depth:.4g} mm after {missing} missing {unit}{'s' if missing > 1 else ''}"
        yield Finding(Fault.TOTAL, station, step, step + 1, bool(certain), evidence)


def _fell_over_days(around: Floats, depth: float) -> bool:
    """Whether every neighbour had about this depth, and on no day half of it. If not, it may be one storm."""
    totals, wettest = around.sum(axis=1), around.max(axis=1)
    return bool(((totals >= 0.6 * depth) & (wettest <= np.minimum(totals, depth) / 2)).all())


def _after_zeros(network: Network, stations: Integers, steps: Integers) -> Iterator[Finding]:
    days, depths = network.day_of(steps), network.steps[stations, steps]
    earlier = np.maximum(days[:, None] - np.arange(1, _LONGEST_DRY_DAYS + 1), 0)
    is_dry = np.logical_and.accumulate(network.days[stations[:, None], earlier] == 0, axis=1)[:, ::-1]
    gauges, around = network.around(stations, days - _LONGEST_DRY_DAYS, _LONGEST_DRY_DAYS)
    around *= is_dry[:, None]
    rain = around.sum(axis=(1, 2)) / np.maximum((gauges >= 0).sum(axis=1), 1)
    cases = np.flatnonzero(rain >= _EARLIER_SHARE * depths)
    rainy = around[cases] >= RAINY_MM
    misses = np.ones(rainy.shape[:2])
    for row, rank in np.argwhere(rainy.any(axis=2)).tolist():
        misses[row, rank] = network.share_missed(stations[cases[row]], gauges[cases[row], rank])
    # Neighbours share their storms, so on each day only the most telling one counts.
    chance_of_dry = np.where(rainy, misses[..., None], 1).min(axis=1).prod(axis=1)
    for case in cases[chance_of_dry < _UNLIKELY]:
        evidence = f"{depths[case]:.4g} mm after dry days on which its neighbours had {rain[case]:.0f} mm"
        yield Finding(Fault.TOTAL, stations[case], steps[case], steps[case] + 1, False, evidence)
