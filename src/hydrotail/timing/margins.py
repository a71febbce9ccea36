"""The margin of each predicted date: half the width of its 90% prediction interval, in days."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from scipy.spatial import KDTree

from hydrotail.core.results import Floats
from hydrotail.stats import circular
from hydrotail.stats.calendars import Integers
from hydrotail.stats.sphere import EARTH_RADIUS_KM, unit_vectors

LEVEL = 0.9
WHOLE_YEAR = circular.YEAR / 2
LEAST_MARGIN = 7.0
WEIGHTS = np.array([1.5, 1.1, 110.0])
"""The weights of the three `sources_of_error`. They are a little above those that
`benchmarks/timing_skill.py` fits to the US catchments, where the model was calibrated and so errs less."""

# The model sees the same storms as the river, so its error hardly falls with more than twenty years.
_USUAL_YEARS, _FEW_YEARS = 30, 20
_USUAL_AREA = 1000.0  # km². It also stands for a cell, and for a catchment of unknown area.
_AREAS = (100.0, 10_000.0)  # About the range of the catchments that the weights were fitted to.


def sources_of_error(floods: Floats, snow_fraction: Floats, area: Floats) -> Floats:
    """What explains the error of the water balance (site, 3), from its floods (site, catchment, year).

    They are the standard error in days of one catchment's mean date over 30 years, the spread in days of the
    catchments' mean dates, and the share of snow. The spread counts for less in a large basin, which mixes
    many soils.
    """
    means = circular.mean_resultant(floods)
    pooled = means.mean(axis=1)
    years = np.isfinite(floods[:, 0]).sum(axis=1)
    direction = np.angle(pooled)[:, None]
    across = np.nansum(np.sin(floods - direction[..., None]) ** 2, axis=2).mean(axis=1)
    with np.errstate(invalid="ignore", divide="ignore"):
        counted = _USUAL_YEARS * np.minimum(years / _FEW_YEARS, 1)
        standard_error = np.sqrt(across / years / counted) / np.abs(pooled)
    spread = np.sqrt((np.angle(means * np.exp(-1j * direction)) ** 2).mean(axis=1))
    spread *= (_USUAL_AREA / np.nan_to_num(area, nan=_USUAL_AREA).clip(*_AREAS)) ** 0.25
    in_days = circular.DAYS_PER_RADIAN * np.array([standard_error, spread])
    return np.column_stack([*in_days, snow_fraction])


def model_margin(sources: Floats, weights: Floats = WEIGHTS) -> Floats:
    """The margin of the water balance: its sources of error are independent, so their squares add."""
    return np.minimum(np.sqrt(LEAST_MARGIN**2 + ((sources * weights) ** 2).sum(axis=1)), WHOLE_YEAR)


def widened(margin: Floats, disagreement: Floats) -> Floats:
    """The margin of a date that lies ``disagreement`` days from one with this ``margin``.

    It is exact for errors with a Laplace distribution, as those of the water balance nearly have.
    """
    scale = margin / -np.log(1 - LEVEL)
    return np.minimum(margin + scale * np.log(np.cosh(disagreement / scale)), WHOLE_YEAR)


def calibration_factor(errors: Floats, margins: Floats) -> float:
    """The factor with which the margins cover the error of a new gauge with a probability of 0.9."""
    return float(np.quantile(np.abs(errors) / margins, LEVEL, method="weibull"))


@dataclass(frozen=True)
class Calibration:
    """The factor on the margins of `fitted`, and the distance from the gauges to which it was tested."""

    factor: float
    reach_km: float
    gauges: list[list[float]]
    """Longitude and latitude, to a tenth of a degree."""

    @classmethod
    def learn(cls, errors: Floats, margins: Floats, lon: Floats, lat: Floats, blocks: Integers) -> Self:
        """Calibrate on held-out errors. The reach is the 90% quantile of the distance to another block."""
        placed = np.isfinite(lon + lat)
        positions, blocks = np.column_stack([lon, lat])[placed], blocks[placed]
        distances = np.empty(blocks.size)
        for block in np.unique(blocks):
            own = blocks == block
            distances[own] = _nearest_km(positions[own], positions[~own])
        reach = np.quantile(np.nan_to_num(distances, posinf=0), LEVEL)
        gauges = np.unique(positions.round(1), axis=0).tolist()
        return cls(round(calibration_factor(errors, margins), 4), round(float(reach), 1), gauges)

    def trust(self, lon: Floats, lat: Floats) -> Floats:
        """The factor's weight: 1 within reach of a gauge, then inverse to distance; 0 without a position."""
        placed, trust = np.isfinite(lon + lat), np.zeros(lon.size)
        distances = _nearest_km(np.column_stack([lon, lat])[placed], np.array(self.gauges))
        trust[placed] = np.minimum(self.reach_km / np.maximum(distances, 1), 1)
        return trust


def _nearest_km(places: Floats, gauges: Floats) -> Floats:
    """The straight distance from each place (lon, lat) to a gauge; infinite without one."""
    return EARTH_RADIUS_KM * KDTree(unit_vectors(*gauges.T).T).query(unit_vectors(*places.T).T)[0]
