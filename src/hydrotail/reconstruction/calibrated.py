"""The calibrated reconstruction: ridge regression of each index on the fields, then shrinkage.

Cells far outnumber years, so the regression is solved among the years: with standardised,
area-weighted anomalies X (year, cell) and K = X X', the coefficients are X' (K + penalty)^-1 y.
"""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.special import softmax

from hydrotail.reconstruction import folds

Array = NDArray[np.float64]

# Relative to the mean eigenvalue of K, so that they mean the same for any number of cells.
PENALTIES = np.logspace(-2, 2, 9)
# A held-out correlation is ignored up to this many standard errors. The penalties are
# blended on the same years, so noise alone often exceeds one standard error.
EVIDENCE = 1.5


@dataclass(frozen=True)
class Regression:
    """Indices as a linear function of the cells, in the cells' own units."""

    cell_mean: Array  # (cell,)
    index_mean: Array  # (hci,)
    coefficients: Array  # (cell, hci)
    error_covariance: Array  # (hci, hci), from the cross-validation that tuned the regression

    def predict(self, fields: Array) -> Array:
        """Indices (year, hci) for fields (year, cell) that have no gaps."""
        offset = self.index_mean - self.cell_mean @ self.coefficients
        return fields @ self.coefficients + offset

    def damping(self, fields: Array, indices: Array) -> Array:
        """The factor (hci,) in [0, 1] by which predictions are damped in the fitted years.

        The amplitude is calibrated for held-out years. In a fitted year the regression also fits the noise,
        which among thousands of cells can make the prediction several times too large.
        """
        return _slope(self.predict(fields) - self.index_mean, indices - self.index_mean).clip(0, 1)

    def restricted_to(self, kept: NDArray[np.bool_]) -> "Regression":
        """The same regression, with climatology for every index that is not `kept`."""
        return replace(self, coefficients=self.coefficients * kept)


def fit(fields: Array, indices: Array, weights: Array) -> Regression:
    """Regress indices (year, hci) on fields (year, cell), whose cells have the given weights.

    Everything, from the cells' scales to the penalty, is learnt from these years alone.
    """
    cell_mean = fields.mean(axis=0)
    index_mean = indices.mean(axis=0)
    anomalies = fields - cell_mean
    variance = np.einsum("yc,yc->c", anomalies, anomalies) / len(fields)
    varies = np.ptp(fields, axis=0) > 0
    scale = np.sqrt(np.divide(weights, variance, out=np.zeros_like(variance), where=varies))
    anomalies *= scale
    gram = anomalies @ anomalies.T
    mean_eigenvalue = np.trace(gram) / min(len(gram), varies.sum()) if varies.any() else 1
    penalties = PENALTIES * mean_eigenvalue

    predicted, observed = _cross_validate(gram, indices, penalties)
    blend = _blend(predicted, observed)
    predicted = (blend * predicted).sum(axis=0)
    shrinkage = _shrinkage(predicted, observed)
    errors = observed - shrinkage * predicted

    dual = (blend * _solve(gram, indices - index_mean, penalties)).sum(axis=0)
    coefficients = scale[:, None] * (anomalies.T @ (dual * shrinkage))
    return Regression(cell_mean, index_mean, coefficients, errors.T @ errors / len(errors))


def _solve(gram: Array, targets: Array, penalties: Array) -> Array:
    """(K + penalty)^-1 targets, for every penalty: (penalty, year, hci)."""
    eigenvalues, vectors = np.linalg.eigh(gram)
    return vectors @ (vectors.T @ targets / (eigenvalues + penalties[:, None])[:, :, None])


def _cross_validate(gram: Array, indices: Array, penalties: Array) -> tuple[Array, Array]:
    """Predicted (penalty, year, hci) and observed (year, hci) anomalies of held-out blocks.

    Both are taken about the mean of the years outside the block.
    """
    predicted = np.empty((len(penalties), *indices.shape))
    observed = np.empty_like(indices)
    for held in folds.blocks(len(indices)):
        centred = gram[:, ~held] - gram[~held][:, ~held].mean(axis=0)
        centred -= centred.mean(axis=1, keepdims=True)
        anomalies = indices - indices[~held].mean(axis=0)
        predicted[:, held] = centred[held] @ _solve(centred[~held], anomalies[~held], penalties)
        observed[held] = anomalies[held]
    return predicted, observed


def _blend(predicted: Array, observed: Array) -> Array:
    """The factors (penalty, 1, hci) by which the regressions are added up.

    A large penalty finds the most stable pattern but damps it, so its amplitude is restored first.
    Each regression is then weighted by the likelihood of its held-out errors.
    """
    gain = np.maximum(_slope(predicted, observed), 1)[:, None]
    error = ((gain * predicted - observed) ** 2).mean(axis=1, keepdims=True)
    return gain * softmax(-len(observed) / 2 * np.log(np.maximum(error, 1e-300)), axis=0)


def _shrinkage(predicted: Array, observed: Array) -> Array:
    """The factor in [0, 1] by which each index's predictions are drawn towards climatology.

    It is the slope of observed on predicted anomalies, discounted as in the James-Stein
    estimator by how weak the evidence for a positive slope is.
    """
    correlation = _cosine(predicted, observed)
    autocorrelation = _cosine(predicted[1:], predicted[:-1]) * _cosine(observed[1:], observed[:-1])
    autocorrelation = autocorrelation.clip(0, 0.99)
    independent_years = len(observed) * (1 - autocorrelation) / (1 + autocorrelation)
    t_squared = independent_years * correlation**2 / np.maximum(1 - correlation**2, 1e-12)
    evidence = 1 - EVIDENCE**2 / np.maximum(t_squared, EVIDENCE**2)
    return _slope(predicted, observed).clip(0, 1) * evidence


def _slope(predicted: Array, observed: Array) -> Array:
    """The slope of observed on predicted anomalies (..., year, hci), or 0 for constant predictions."""
    power = (predicted**2).sum(axis=-2)
    return (predicted * observed).sum(axis=-2) / np.where(power > 0, power, np.inf)


def _cosine(first: Array, second: Array) -> Array:
    """The correlation of columns that are anomalies already; 0 where one does not vary."""
    norm = np.sqrt((first**2).sum(axis=0) * (second**2).sum(axis=0))
    return (first * second).sum(axis=0) / np.where(norm > 0, norm, np.inf)
