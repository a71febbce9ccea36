"""A maximum that no neighbour supports. It is never set missing, since a real storm can be that local."""

from collections.abc import Iterator

import numpy as np

from hydrotail.core.results import Floats
from hydrotail.io.faults.findings import Fault, Finding
from hydrotail.io.faults.network import Network

_LARGE, _LARGE_STEP = 1.5, 2  # Times the median annual maximum of a day, and of a shorter step.
_SUPPORT = 0.25  # Of the depth, on a neighbour's wettest of the three days around it.
_OVER_THE_NEXT = 3
_FEWEST_YEARS = 5


def isolated_storms(network: Network) -> Iterator[Finding]:
    """Large days that the neighbours hardly saw; without neighbours, a record far above all other years."""
    stations, days = network.places_of(network.days >= _LARGE * network.usual_day[:, None])
    if network.steps_a_day > 1:
        gauges, steps = network.places_of(network.steps >= _LARGE_STEP * network.usual_step[:, None])
        places = [np.append(stations, gauges), np.append(days, network.day_of(steps))]
        stations, days = np.unique(places, axis=1)
    neighbours, around = network.around(stations, days - 1, 3)
    most = around.max(axis=(1, 2))
    alone = neighbours[:, 0] < 0
    for case in np.flatnonzero(~(most >= _SUPPORT * network.days[stations, days])):
        station = int(stations[case])
        start, stop = (int(network.first_step(days[case] + end)) for end in (0, 1))
        depth = np.nansum(network.steps[station, start:stop])
        if not alone[case] and most[case] < _SUPPORT * depth:
            evidence = f"{depth:.4g} mm, where its neighbours had at most {most[case]:.3g} mm"
        elif alone[case] and depth >= outlier_threshold(network.daily_maxima[station]):
            evidence = f"{depth:.4g} mm, over {_OVER_THE_NEXT} times the maximum of any other year"
        else:
            continue
        yield Finding(Fault.ISOLATED, station, start, stop, False, evidence)


def outlier_threshold(maxima: Floats) -> float:
    """The depth from which a record stands far above the second largest of these annual maxima."""
    known = np.sort(maxima[maxima > 0])
    return _OVER_THE_NEXT * known[-2] if known.size >= _FEWEST_YEARS else np.inf
