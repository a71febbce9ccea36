"""The reconstruction's sums, written out as the equations have them."""

import numpy as np
from scipy import stats
from scipy.special import expit


def equations_6_to_9(indices, fitted_fields, fields):
    """Effects (hci, cell) and reconstructed indices (year, hci), as in Renard et al. 2023."""
    mean, sd = fitted_fields.mean(axis=0), fitted_fields.std(axis=0, ddof=1)
    observed, new = (fitted_fields - mean) / sd, (fields - mean) / sd
    design = np.column_stack([np.ones(len(indices)), indices])
    psi = np.linalg.inv(design.T @ design) @ design.T @ observed
    sigma = (observed - design @ psi).std(axis=0)
    effects, years = psi[1:].T, []
    for values in new:
        seen = np.isfinite(values)
        omega = np.diag(1 / sigma[seen] ** 2)
        inverse = np.linalg.inv(effects[seen].T @ omega @ effects[seen])
        years.append(inverse @ effects[seen].T @ omega @ (values - psi[0])[seen])
    return psi[1:], np.array(years)


def ridge(anomalies, index, penalty, new):
    """Ridge regression among the cells, with an intercept that is not penalised."""
    mean = anomalies.mean(axis=0)
    centred = anomalies - mean
    normal = centred.T @ centred + penalty * np.eye(centred.shape[1])
    return (new - mean) @ np.linalg.solve(normal, centred.T @ (index - index.mean()))


def simulated_cdf(intercept, effects, log_concentration, index_mean, index_covariance, values, seed=0):
    """Equation 3 averaged over posterior draws, each paired with a random draw of the indices."""
    indices = np.random.default_rng(seed).multivariate_normal(index_mean, index_covariance, len(intercept))
    mean, concentration = expit(intercept + (effects * indices).sum(axis=1)), np.exp(log_concentration)
    law = stats.beta(mean * concentration, (1 - mean) * concentration)
    return np.array([law.cdf(value).mean() for value in values])


def tail_cdf(log_decay, weight, anchors, values):
    """The calibrated tail above the 2-year event, from the Beta's cdf (..., 2) at 0.5 and 0.9."""
    knots, variates = stats.gumbel_r.ppf([0.5, 0.8, 0.9, 29 / 30, 0.99]), stats.gumbel_r.ppf(values)
    at_2, at_10 = -np.log(anchors[..., 0]), -np.log(anchors[..., 1])
    beta_slope = np.log(at_2 / at_10) / (knots[2] - knots[0])
    log_rate = np.log(np.maximum(at_2, 0.02)) - np.maximum(variates - knots[-1], 0)
    for start, end, own in zip(knots[:-1], knots[1:], log_decay, strict=True):
        log_rate = log_rate - np.exp(own) * beta_slope**weight * (np.clip(variates, start, end) - start)
    return np.exp(-np.exp(log_rate))


def tail_log_posterior(log_decay, weight, anchors, observed, censoring):
    """Up to a constant, with the density taken by differences."""
    low, high = censoring[0], min(censoring[1], 0.99)
    values = np.clip(observed, low, high)
    anchors, values = anchors[values > 0.5], values[values > 0.5]
    at, before = (tail_cdf(log_decay, weight, anchors, values - step) for step in (0, 1e-6))
    likelihood = np.select([values == low, values == high], [at, 1 - at], at - before)
    return np.log(likelihood).sum() + stats.norm.logpdf([*log_decay, weight], 0, 0.5).sum()
