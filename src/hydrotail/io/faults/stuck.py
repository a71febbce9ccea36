"""A gauge that repeats one value, or a total that was spread evenly over its steps."""

from collections.abc import Iterator

import numpy as np

from hydrotail.io.faults.findings import Fault, Finding
from hydrotail.io.faults.network import Network

# A run is found if it lasts this many days at this many mm a day, for any of the pairs.
_DAILY = {"doubtful": ((3, 10), (4, 3), (8, 1)), "certain": ((5, 5), (8, 1))}
_SUB_DAILY = {"doubtful": ((0.5, 24), (1, 5), (3, 1)), "certain": ((2, 5), (3, 1))}
_FEWEST_STEPS = 3
_SYSTEMATIC_SHARE = 0.5  # Where runs hold over this share of the rain, they are how the record was made.


def stuck_values(network: Network) -> Iterator[Finding]:
    """Runs of equal, non-zero values that are too long for their intensity to be a coincidence."""
    rules = _DAILY if network.steps_a_day == 1 else _SUB_DAILY
    least_step = min(rate for _, rate in rules["doubtful"]) / network.steps_a_day
    for station, series in enumerate(network.steps):
        repeats = np.flatnonzero((series[1:] == series[:-1]) & (series[1:] >= least_step))
        if not (np.diff(repeats) == 1).any():  # No run of three.
            continue
        firsts = np.flatnonzero(np.diff(repeats, prepend=-2) > 1)
        starts = repeats[firsts]
        lengths = np.diff(firsts, append=repeats.size) + 1
        days, rates = lengths / network.steps_a_day, series[starts] * network.steps_a_day
        meets = {
            name: np.any([(days >= least) & (rates >= rate) for least, rate in pairs], axis=0)
            for name, pairs in rules.items()
        }
        found = np.flatnonzero(meets["doubtful"] & (lengths >= _FEWEST_STEPS))
        is_systematic = found.size and (days * rates)[found].sum() > _SYSTEMATIC_SHARE * np.nansum(series)
        for run in found:
            start, length = starts[run], lengths[run]
            evidence = f"{series[start]:.3g} mm, {length} times in a row"
            certain = bool(meets["certain"][run]) and not is_systematic
            yield Finding(Fault.STUCK, station, start, start + length, certain, evidence)
