"""The sizes of a member's largest floods, which exceed the record as often as a second record would.

Call a flood's rate the expected number of larger ones in a record. The rates of a record's floods are a
Poisson process of unit intensity. So are those of a member, if each copy of the record's k-th largest flood
gets a random rate between k − 1 and k. The size at a rate is read from the record's own peaks, with the
largest at ln 2, so that half of the members exceed it.
"""

import numpy as np
from scipy.ndimage import maximum_filter1d
from scipy.special import boxcox

from hydrotail.core.results import Floats, Singles
from hydrotail.stats.calendars import Integers

SHAPE = 0.15
"""The prior shape of the generalised Pareto tail beyond the record."""
SHAPE_WEIGHT = 50
"""The weight of that prior, as a number of a site's own peaks."""
_HEAVIEST_SHAPE = 0.3
_PEAKS_A_YEAR = 2
_FEWEST_PEAKS = 20
_SEPARATION_DAYS = 10


class FloodTail:
    """One site's largest floods. ``filled`` is its record ``flow``, with the gaps imputed."""

    def __init__(self, flow: Singles, filled: Singles, years: float) -> None:
        count = max(round(_PEAKS_A_YEAR * years), _FEWEST_PEAKS)
        observed = np.isfinite(flow).mean()
        self._observed = observed
        self._days = largest_peaks(filled, count)
        self._sizes = flow[largest_peaks(np.nan_to_num(flow), count + 1)].astype(float)
        self._rates = (np.arange(self._sizes.size) + np.log(2)) / observed
        in_tail = max(round(years * observed), _FEWEST_PEAKS)
        self._scale, self._shape = _pareto_tail(self._sizes[: in_tail + 1])

    def size_at(self, rates: Floats) -> Floats:
        """The flood that a series as long as the record exceeds `rates` times, on average."""
        within = np.interp(np.log(rates), np.log(self._rates), self._sizes)
        # A second record's largest flood is more than `times` rarer with the probability 1 / (1 + times).
        times = np.maximum(1 / np.expm1(np.minimum(rates * self._observed, 1)), 1)
        return np.asarray(within + self._scale * boxcox(times, self._shape))

    def resized(self, member: Singles, sources: Integers, shares: Floats) -> Singles:
        """A member with its largest floods at their drawn sizes, and all its days in the same order of size.

        ``sources`` are the days that it was made of, and ``shares`` give each day a number in (0, 1].
        """
        ranks = np.full(member.size, -1)
        ranks[self._days] = np.arange(self._days.size)
        copies = np.flatnonzero(ranks[sources] >= 0)
        peaks = member[largest_peaks(member, copies.size)]
        if not (peaks.size and self._sizes.size):
            return member
        rates = np.sort(ranks[sources[copies]] + shares[copies])
        sizes = self.size_at(rates[: peaks.size])
        unchanged = min(peaks[-1], sizes[-1]) / 2
        high, resized = member > unchanged, member.copy()
        resized[high] = np.interp(member[high], [unchanged, *peaks[::-1]], [unchanged, *sizes[::-1]])
        return resized


def largest_peaks(flow: Singles, count: int) -> Integers:
    """The days of at most ``count`` peaks, largest first. A peak is the highest flow within 10 days."""
    days = np.flatnonzero((flow == maximum_filter1d(flow, 2 * _SEPARATION_DAYS + 1)) & (flow > 0))
    days = days[np.diff(days, prepend=-_SEPARATION_DAYS - 1) > _SEPARATION_DAYS]  # Equal days are one peak.
    return days[np.argsort(-flow[days], kind="stable")[:count]]


def _pareto_tail(peaks: Floats) -> tuple[float, float]:
    """The scale at the largest of these falling peaks, and the shape: by L-moments of their excesses."""
    if peaks.size < 3 or peaks[0] == peaks[-1]:
        return 0.0, SHAPE
    excess, count = peaks[:-1] - peaks[-1], peaks.size - 1
    spread = excess @ np.linspace(1, -1, count) / count
    own = max(2 - excess.mean() / spread, -0.5) if spread > 0 else -0.5
    shape = min((count * own + SHAPE_WEIGHT * SHAPE) / (count + SHAPE_WEIGHT), _HEAVIEST_SHAPE)
    return excess.mean() * (1 - shape) * count**shape, shape
