"""The running parameter of the declustering, from the autocorrelation (Marra et al. 2018, section 3.1)."""

import numpy as np
from numpy.typing import NDArray

from hydrotail.levels.quality import MISSING
from hydrotail.stats.compile import kernel

_STRETCH = 2048  # This many steps fit in the fastest cache, and single precision can sum their products.
_LAGS = 32  # The number of lags is rounded up to a multiple of this, to fill whole vector registers.


@kernel(fastmath={"reassoc", "nsz", "contract"})
def autocovariance(ticks: NDArray[np.int32], mean: float, last_lag: int) -> NDArray[np.float64]:
    """Sums of products of anomalies a at lags 0 to ``last_lag``, apart from a term that all lags share.

    The anomaly of a gap is 0. Σ a(t) a(t + k) equals Σ (a(t) + mean) a(t + k) - mean Σ a(t + k). Dry steps
    add nothing to the first sum, and are skipped. The second sum is a constant minus the first k anomalies.
    """
    lags = (last_lag // _LAGS + 1) * _LAGS
    centre = np.float32(mean)
    sums = np.zeros(lags)
    partial = np.empty(lags, np.float32)
    anomalies = np.empty(_STRETCH + lags, np.float32)
    steps = np.empty(_STRETCH + 4, np.uint32)  # The steps of a stretch that are not dry.
    for start in range(0, ticks.size, _STRETCH):
        stretch = ticks[start : start + anomalies.size]
        for step in range(stretch.size):
            anomalies[step] = (
                np.float32(stretch[step]) - centre if stretch[step] != MISSING else np.float32(0)
            )
        anomalies[stretch.size :] = 0
        count = np.uint64(0)
        for step in range(min(stretch.size, _STRETCH)):
            steps[count] = step
            count += np.uint64(stretch[step] != 0)
        _add_products(anomalies, centre, steps[:count], partial)
        skipped = 0.0
        for lag in range(lags):
            sums[lag] += partial[lag] + centre * skipped
            if start == 0:
                skipped += anomalies[lag]
    return sums[: last_lag + 1]


@kernel(fastmath={"reassoc", "nsz", "contract"})
def _add_products(
    anomalies: NDArray[np.float32], mean: float, steps: NDArray[np.uint32], sums: NDArray[np.float32]
) -> None:
    """Set ``sums`` to Σ (a(t) + mean) a(t + k) over the steps t. Four at a time need fewer stores."""
    sums[:] = 0
    for index in range(0, steps.size - 3, 4):
        a, b, c, d = steps[index], steps[index + 1], steps[index + 2], steps[index + 3]
        at_a = anomalies[a] + mean
        at_b = anomalies[b] + mean
        at_c = anomalies[c] + mean
        at_d = anomalies[d] + mean
        for lag in range(np.uint64(sums.size)):
            sums[lag] += (
                at_a * anomalies[a + lag]
                + at_b * anomalies[b + lag]
                + at_c * anomalies[c + lag]
                + at_d * anomalies[d + lag]
            )
    for step in steps[steps.size // 4 * 4 :]:
        for lag in range(np.uint64(sums.size)):
            sums[lag] += (anomalies[step] + mean) * anomalies[step + lag]


def running_parameter(covariance: NDArray[np.float64], first_noise_lag: int, quantile: float) -> int:
    """The last lag, in steps, before the autocorrelation first falls to its long-lag noise."""
    # Plain Python: np.quantile would cost as much as the autocovariance itself.
    values = covariance.tolist()
    noise = sorted(values[first_noise_lag:])
    below, share = divmod(quantile * (len(noise) - 1), 1)
    low = noise[int(below)]
    high = noise[int(below) + 1] if share > 0 else low
    noise_level = low + share * (high - low)
    return next(lag for lag, value in enumerate(values[1:]) if value <= noise_level)
