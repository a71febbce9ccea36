"""How often the test of `compound.trends` finds a trend in skewed, autocorrelated years that have none.

python benchmarks/trend_calibration.py
"""

import numpy as np
from scipy.signal import lfilter
from scipy.stats import kendalltau

from hydrotail.frequency.stationarity import mann_kendall

SERIES = 1000

random = np.random.default_rng(1)
print("years  autocorrelation  rejected at 5%  by the plain test  90% limits hold 0")
for years in (25, 50):
    for autocorrelation in (0, 0.3, 0.6):
        shocks = random.standard_normal((SERIES, 50 + years)) * np.sqrt(1 - autocorrelation**2)
        series = np.exp(lfilter([1], [1, -autocorrelation], shocks)[:, 50:])
        _, lower, upper, p_value = np.array([mann_kendall(values, 0.9) for values in series]).T
        plain = np.mean([kendalltau(np.arange(years), values).pvalue < 0.05 for values in series])
        held = np.mean((lower <= 0) & (upper >= 0))
        print(
            f"{years:5}  {autocorrelation:15}  {np.mean(p_value < 0.05):14.1%}  {plain:17.1%}  {held:17.1%}"
        )
