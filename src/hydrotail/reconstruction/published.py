"""The reconstruction of Renard et al. 2023: equations 6 to 8, inverted by equation 9."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# A cell that the indices explain exactly would otherwise have an infinite weight.
LEAST_UNEXPLAINED = 1e-12


@dataclass(frozen=True)
class AtmosphericEffects:
    """Equation 6 at every cell, in the cells' own units."""

    intercept: Array  # (cell,): psi_0
    effects: Array  # (hci, cell): psi_k
    precision: Array  # (cell,): 1 / sigma^2, or 0 for a cell that never varies
    cell_sd: Array  # (cell,)

    def predict(self, fields: Array, present: NDArray[np.bool_] | None = None) -> Array:
        """Equation 9: indices (year, hci) for fields (year, cell), from the `present` cells."""
        weighted = self.effects * self.precision
        scores = fields @ weighted.T - weighted @ self.intercept
        indices = scores @ np.linalg.pinv(weighted @ self.effects.T, hermitian=True)
        if present is not None:
            for year in np.flatnonzero(~present.all(axis=1)):
                seen = weighted * present[year]
                inverse = np.linalg.pinv(seen @ self.effects.T, hermitian=True)
                indices[year] = inverse @ (seen @ (fields[year] - self.intercept))
        return indices

    def standardised(self) -> Array:
        """Effects (hci, cell) in standard deviations of each cell; NaN where it never varies."""
        return self.effects / np.where(self.precision > 0, self.cell_sd, np.nan)


def fit(fields: Array, indices: Array) -> AtmosphericEffects:
    """Equation 8: regress each cell of fields (year, cell) on the indices (year, hci).

    Renard et al. first standardise the cells. Equation 9 is unchanged by that, so it is left out.
    """
    cell_mean = fields.mean(axis=0)
    index_mean = indices.mean(axis=0)
    anomalies = fields - cell_mean
    design = indices - index_mean
    products = design.T @ anomalies
    effects = np.linalg.pinv(design.T @ design, hermitian=True) @ products
    total = np.einsum("yc,yc->c", anomalies, anomalies)
    residual = total - np.einsum("kc,kc->c", effects, products)
    residual = np.maximum(residual, LEAST_UNEXPLAINED * total)
    varies = (fields != fields[0]).any(axis=0)
    freedom = len(indices) - indices.shape[1] - 1
    precision = np.divide(freedom, residual, out=np.zeros_like(residual), where=varies)
    cell_sd = np.sqrt(total / (len(fields) - 1))
    return AtmosphericEffects(cell_mean - index_mean @ effects, effects, precision, cell_sd)
