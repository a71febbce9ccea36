"""The blend as the manual states it, for the first gauge of a network, one number at a time."""

from itertools import combinations, product

import numpy as np
from scipy import optimize, special, stats

from hydrotail.frequency.sampling import sampling_moments

HOURS = [1 / 12, 1, 24, 72, 240]
USUAL = [
    np.log([0.22, 0.21, 0.19, 0.18, 0.16]),
    [0.09, 0.12, 0.09, 0.06, -0.01],
    [0.14, 0.17, 0.03, 0.0, -0.07],
    np.log([0.21, 0.20, 0.17, 0.17, 0.17]),
]
PARTS = np.array([[1, 0.4, 1, 0], [0, 1, 0, 0], [0, 1, 0, 1], [1, 0, 0, 0]]) * [0.2, 0.08, 0.05, 0.08]
BETWEEN, WITHIN = np.linalg.norm(PARTS, axis=1), np.array([0.06, 0.02, 0.02, 0.05])
FEATURE_CORRELATION = PARTS @ PARTS.T / np.outer(BETWEEN, BETWEEN)
VAGUE = 3


def gev_of(features):
    mean, l_cv, shape = np.exp(features[..., 0]), np.exp(features[..., 1]), features[..., 2].clip(-0.5, 0.7)
    scale = mean * l_cv * shape / ((2**shape - 1) * special.gamma(1 - shape))
    return stats.genextreme(-shape, mean - scale * (special.gamma(1 - shape) - 1) / shape, scale)


def draws(mean, covariance):
    return gev_of(stats.qmc.MultivariateNormalQMC(mean, covariance, rng=1).random(4096))


def event_features(events, years):
    """The shape of the six largest events a year, and the log L-CV that the three largest imply."""
    events, found = np.sort(events), [np.nan, np.nan]
    if events.size >= 12 * years:
        excess = events[-6 * years :] - events[-6 * years - 1]
        mean, scale = stats.lmoment(excess[excess > 0], [1, 2])
        found[0] = 2 - mean / scale
    if events.size >= 6 * years:
        threshold = events[-3 * years - 1]
        excess = events[events > threshold] - threshold
        maximum = stats.gumbel_r(threshold + excess.mean() * np.log(excess.size / years), excess.mean())
        found[1] = np.log(excess.mean() * np.log(2) / maximum.mean())
    return found


def measured(maxima, events):
    maxima = maxima[np.isfinite(maxima)]
    mean, scale, skewness = stats.lmoment(maxima, [1, 2, 3])
    light, heavy = (sampling_moments(maxima.size, 0.2, shape)[0] for shape in (0, 0.2))
    logs = np.log([mean, scale / mean]) - (light + heavy)[:2] / 2
    return [*logs, 0.2 * (skewness - light[2]) / (heavy[2] - light[2]), *event_features(events, maxima.size)]


def error_root(years, l_cv, shape):
    light, heavy = (sampling_moments(years, 0.2, shape)[0][2] for shape in (0, 0.2))
    root = np.zeros((5, 5))
    root[:3, :3] = np.linalg.cholesky(sampling_moments(years, l_cv, shape)[1])
    root[2] *= 0.2 / (heavy - light)
    for row, variance, shared in [(3, 0.25, [0.45, 0.4, -0.1]), (4, 0.16, [0.62, 0.27, -0.19, 0.38])]:
        root[row, : row + 1] = np.sqrt(variance / years) * np.r_[shared, np.sqrt(1 - np.dot(shared, shared))]
    return root


def scores(maxima, power):
    known, found = np.isfinite(maxima), np.zeros(maxima.size)
    values = ((2 * stats.rankdata(maxima[known]) - 1) / known.sum() - 1) ** power
    found[known] = stats.zscore(values) / np.sqrt(known.sum())
    return found


class Twin:
    """``maxima`` and ``events`` are by gauge and duration. ``distances`` are from the first gauge, in km."""

    def __init__(self, maxima, events, distances, hours):
        self.maxima, self.logs = np.asarray(maxima, float), np.log(np.asarray(hours, float))
        self.near = np.exp(-np.asarray(distances, float) / 400)
        self.years = np.isfinite(self.maxima).sum(axis=-1)
        self.usual = np.column_stack(
            [0 * self.logs, *(np.interp(self.logs, np.log(HOURS), v) for v in USUAL)]
        )
        self.seen, self.variances = np.empty((2, *self.years.shape, 5))
        for at in np.ndindex(self.years.shape):
            self.seen[at] = measured(self.maxima[at], events[at[0]][at[1]]) - self.usual[at[1]]
            self.variances[at] = (error_root(self.years[at], 0.2, 0.1) ** 2).sum(axis=1)
        self.durations = range(self.logs.size)
        self.within, self.others = WITHIN**2, {}
        if self.near.size > 1:
            self.within = np.array([self.pool(feature) for feature in (1, 2, 3, 4)])

    def site_correlation(self, duration):
        pairs = list(combinations(range(self.near.size), 2))
        products = [
            scores(self.maxima[a, duration], 2) @ scores(self.maxima[b, duration], 2) for a, b in pairs
        ]
        return np.clip(np.average(products, weights=[self.near[a] * self.near[b] for a, b in pairs]), 0, 0.98)

    def duration_correlation(self, first, second):
        found = 1
        for step in range(min(first, second), max(first, second)):
            products = [scores(gauge[step], 1) @ scores(gauge[step + 1], 1) for gauge in self.maxima]
            found *= np.clip(np.average(products, weights=self.near), 1e-3, 0.98)
        return found

    def tame(self, duration):
        """The nearness, less that of gauges with a wild L-CV."""
        values, variances = self.seen[:, duration, 1], self.variances[:, duration, 1] + WITHIN[0] ** 2
        centre = np.average(values, weights=self.near / variances)
        return self.near * (abs(values - centre) <= 5 * np.sqrt(variances))

    def pool(self, feature):
        """The variance within the region. Fills `others` with the neighbours' mean and its errors."""
        expected, excesses, precisions, clipped = WITHIN[feature - 1] ** 2, [], [], []
        for duration in self.durations:
            values, variances = self.seen[:, duration, feature], self.variances[:, duration, feature]
            shares = self.near / (variances + expected) / np.sum(self.near / (variances + expected))
            reach = 3 * np.sqrt(variances + expected)
            clipped.append(np.clip(values, shares @ values - reach, shares @ values + reach))
            shares = shares * (self.tame(duration) > 0) / shares[self.tame(duration) > 0].sum()
            noise = (1 - self.site_correlation(duration)) * np.average(variances, weights=shares - shares**2)
            excesses.append(np.cov(clipped[-1], aweights=shares) - noise)
            precisions.append((1 / (shares @ shares) - 1) / (2 * (noise + expected) ** 2))
        estimates = [expected, np.average(excesses, weights=precisions)]
        within = max(np.average(estimates, weights=[expected**-2, np.mean(precisions)]), expected / 10)
        for duration in self.durations:
            variances, correlation = self.variances[:, duration, feature], self.site_correlation(duration)
            precision = self.tame(duration)[1:] / (variances[1:] + within)
            errors = precision / precision.sum() * np.sqrt(variances[1:])
            error = np.sqrt(errors @ np.where(np.eye(errors.size), 1, correlation) @ errors)
            self.others[feature, duration] = {
                "mean": np.average(clipped[duration][1:], weights=precision),
                "unlike": 1 / precision.sum() - errors @ errors,
                "error": error / np.sqrt(variances[0]),
                "shared": correlation * errors.sum() / error,
            }
        return within

    def signal(self, first, second, widening):
        """A row is (whether it is the neighbours', feature, duration)."""
        (theirs, f, d), (theirs_too, g, e) = first, second
        apart = abs(self.logs[d] - self.logs[e])
        if f == g == 0:
            line = 1 + (self.logs[d] - self.logs.mean()) * (self.logs[e] - self.logs.mean())
            return 100 * line + (1 + apart / 2) * np.exp(-apart / 2)
        if 0 in (f, g):
            return 0
        variance = widening**2 * BETWEEN[f - 1] * BETWEEN[g - 1]
        if theirs and theirs_too:
            variance += np.sqrt(self.others[f, d]["unlike"] * self.others[g, e]["unlike"])
        elif theirs == theirs_too:
            variance += np.sqrt(self.within[f - 1] * self.within[g - 1])
        return variance * FEATURE_CORRELATION[f - 1, g - 1] / (1 + (apart / 1.8) ** 2)

    def solve(self, features, widening):
        rows = [
            row for row in product([False], range(5), self.durations) if np.isfinite(self.seen[0].T[row[1:]])
        ]
        rows += [(True, *key) for key in self.others]
        seen = [self.others[f, d]["mean"] if theirs else self.seen[0, d, f] for theirs, f, d in rows]
        roots = [error_root(self.years[0, d], np.exp(features[d, 1]), features[d, 2]) for d in self.durations]
        chain = {pair: self.duration_correlation(*pair) for pair in product(self.durations, repeat=2)}

        def loadings(theirs, f, d):
            if not theirs:
                return np.outer([1, 0], roots[d][f])
            error, shared = self.others[f, d]["error"], self.others[f, d]["shared"]
            return error * np.outer([shared, np.sqrt(1 - shared**2)], roots[d][f])

        def noise(a, b):
            return np.sum(loadings(*a) * loadings(*b) * chain[a[2], b[2]] ** np.array([1, 2, 3, 2, 2]))

        total = np.array([[self.signal(a, b, widening) + noise(a, b) for b in rows] for a in rows])
        means, covariances = [], []
        for duration in self.durations:
            wanted = [(False, feature, duration) for feature in range(3)]
            before, cross = (
                np.array([[self.signal(a, b, widening) for b in columns] for a in wanted])
                for columns in (wanted, rows)
            )
            means.append(self.usual[duration, :3] + cross @ np.linalg.solve(total, seen))
            covariances.append(before - cross @ np.linalg.solve(total, cross.T))
        return np.array(means), np.array(covariances)

    def posterior(self, widening=1):
        return self.solve(self.solve(self.usual, widening)[0], widening)

    def end(self, periods, probability):
        """One end of the interval, with the errors of the features at that end of the 40-year level's."""
        means, covariances = self.posterior(VAGUE)
        outer = []
        for mean, covariance in zip(means, covariances, strict=True):
            gradient = optimize.approx_fprime(mean, lambda features: gev_of(features).isf(1 / 40), 1e-6)
            direction = covariance @ gradient / np.sqrt(gradient @ covariance @ gradient)
            outer.append(mean + stats.norm.ppf(probability) * direction)
        gevs = map(draws, means, self.solve(np.array(outer), VAGUE)[1])
        return [[np.quantile(gev.isf(1 / period), probability) for period in periods] for gev in gevs]

    def levels(self, periods):
        """The predictive levels, as (duration, period)."""
        return [
            [optimize.brentq(lambda x, g=gev, t=period: g.sf(x).mean() - 1 / t, 0, 1e4) for period in periods]
            for gev in map(draws, *self.posterior())
        ]
