"""The pooling group of a gauge: near gauges that are similar in area, flood season and specific flow."""

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.results import Floats
from hydrotail.floods.record import Record
from hydrotail.frequency.neighbours import nearest
from hydrotail.stats.sphere import unit_vectors

_CANDIDATES, _MEMBERS = 100, 40
_DECAY_KM, _FARTHEST_KM = 300.0, 1000.0
# The distance that counts as much as a difference of 1 in each property.
_LOG_AREA_KM, _SEASON_KM, _LOG_YIELD_KM = 50.0, 300.0, 300.0
_AREA_EXPONENT = 0.75  # The mean flood grows about as this power of the area.


def similar_gauges(record: Record) -> tuple[NDArray[np.int64], Floats]:
    """The rows (site, member) of each site's most similar others, and their weights, from 1 down to 0.

    A property that either gauge lacks makes no difference. A gauge without a position has no members.
    """
    rows, distance = nearest(unit_vectors(record.lon, record.lat).T, min(_CANDIDATES, len(record)))
    log_area = np.log(np.where(record.area > 0, record.area, np.nan))
    log_yield = np.log(np.nanmean(record.maxima, axis=-1)) - _AREA_EXPONENT * log_area
    squares = np.where(distance <= _FARTHEST_KM, distance**2, np.inf)
    for values, kilometres in (
        (log_area, _LOG_AREA_KM),
        (record.season, _SEASON_KM),
        (log_yield, _LOG_YIELD_KM),
    ):
        squares += np.nan_to_num(kilometres * np.abs(values[rows] - values[:, None])) ** 2
    closest = np.argsort(squares, axis=-1, kind="stable")[:, :_MEMBERS]
    dissimilarity = np.sqrt(np.take_along_axis(squares, closest, -1))
    return np.take_along_axis(rows, closest, -1), np.exp(-dissimilarity / _DECAY_KM)
