"""Blocks of normal scores (site, day), each conditioned on the member's own past.

A block from another year is the forecast from that year's past, plus a residual. The residual is kept, and
the forecast is replaced by the one from the member's past. This is conditional simulation by kriging the
residuals, in time.
"""

import numpy as np
from scipy import fft

from hydrotail.compound.days import running_total
from hydrotail.core.results import Floats, Singles
from hydrotail.stats.calendars import Integers

SPANS = np.array([1, 4, 16, 64, 256, 1024])
"""A site's state is its mean score over each of these numbers of past days."""
_RIDGE = 1e-4

# A great storm floods a river whatever came before it, and a small one hardly lifts a deep drought. So scores
# are stretched fourfold above 1.5 and below −1, where a shift then moves them less.
_PLAIN = np.linspace(-8, 8, 161)
_STRETCHED = _PLAIN + 1.5 * (np.logaddexp(0, 2 * (_PLAIN - 1.5)) - np.logaddexp(0, -2 * (_PLAIN + 1)))


class Conditioning:
    """``weights`` (site, span, lead) give the best linear forecast from a state, for ``leads`` days."""

    def __init__(self, scores: Singles, leads: int) -> None:
        stretched = _mapped(scores, _PLAIN, _STRETCHED)
        self._means = stretched.mean(axis=1, keepdims=True)
        self._scores = stretched - self._means
        self._spans = SPANS[scores.shape[1] / 10 >= SPANS]
        self.weights = np.array([_forecast_weights(series, self._spans, leads) for series in self._scores])

    def join(self, sources: Integers, starts: Integers) -> Singles:
        """The scores of the days ``sources``, whose blocks begin at ``starts``."""
        joined = self._scores[:, sources]
        for start, stop in zip(starts[1:], [*starts[2:], sources.size], strict=True):
            change = self._state(joined, start) - self._state(self._scores, sources[start])
            joined[:, start:stop] += np.einsum("sp,spl->sl", change, self.weights[..., : stop - start])
        return _mapped(joined + self._means, _STRETCHED, _PLAIN)

    def _state(self, scores: Singles, day: int) -> Singles:
        """Days before the first count as average."""
        past = [scores[:, max(day - span, 0) : day].sum(axis=1) / np.float32(span) for span in self._spans]
        return np.stack(past, axis=1)


def _mapped(scores: Singles, given: Floats, wanted: Floats) -> Singles:
    return np.array([np.interp(series, given, wanted).astype(np.float32) for series in scores])


def _forecast_weights(series: Singles, spans: Integers, leads: int) -> Singles:
    """The normal equations, whose terms are all sums of one site's autocovariances."""
    size = fft.next_fast_len(series.size + spans[-1] + leads, real=True)
    power = np.abs(fft.rfft(series.astype(float), size)) ** 2
    covariance = fft.irfft(power, size)[: spans[-1] + leads] / series.size
    totals, ahead = running_total(covariance), np.arange(leads) + 1
    with_future = (totals[ahead + spans[:, None]] - totals[ahead]) / spans[:, None]
    # The variance of a sum of 0, 1, 2, ... days gives the covariance of two sums that end on one day.
    variance = running_total(2 * totals[1:] - covariance[0])
    twice = variance[spans] + variance[spans, None] - variance[np.abs(spans - spans[:, None])]
    among_states = twice / (2 * np.outer(spans, spans))
    return np.linalg.solve(among_states + _RIDGE * np.eye(spans.size), with_future).astype(np.float32)
