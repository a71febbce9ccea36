"""The `water_balance` scheme: the dates of floods in six model catchments that span the usual kinds.

Snow lies and melts in five elevation bands. Rain and melt then pass through a soil store, which gives more
runoff when it is frozen, and a linear reservoir. The soil and the recession of an ungauged catchment are
unknown, so three soils are combined with two recession constants, and all their floods are pooled.
"""

import numpy as np

from hydrotail.core.results import Floats
from hydrotail.stats.calendars import Integers
from hydrotail.stats.circular import YEAR
from hydrotail.stats.compile import kernel
from hydrotail.timing.evaporation import COLDEST
from hydrotail.timing.predictors import Days

BANDS = (-1.46, -0.6, 0.0, 0.6, 1.46)  # Bands of equal area, in standard deviations of elevation.
LAPSE_RATE = 0.0065  # °C per m
WETTER_WITH_HEIGHT = 0.001  # Per m: precipitation grows by a tenth in 100 m.
ALL_RAIN = 2.0  # °C. Precipitation is all snow at 0 °C, and mixed in between.
MELT_RATE = 3.0  # mm per day and degree above 0 °C
FROST_DECAY = 0.97  # The share of the frost index that is left after a day.
FROZEN = 250.0  # The frost index, in degree-days, at which all the ground is frozen.
SOILS = (285.0, 570.0, 1140.0)  # mm, times the aridity: plants root deeper where the climate is drier.
ARIDITIES = (0.2, 2.0)  # Beyond these, the soils change no more.
RECESSIONS = (0.3, 0.9)  # The share of a day's flow that is left on the next: e-folding in 0.8 and 9.5 days.
CATCHMENTS = len(SOILS) * len(RECESSIONS)


@kernel
def melt_in_bands(pr: Days, tas: Days, relief: float) -> Floats:
    """Each day's rain plus melt in mm, where elevation has the standard deviation ``relief`` in m."""
    heights = relief * np.array(BANDS)
    cooling = LAPSE_RATE * heights
    shares = np.exp(WETTER_WITH_HEIGHT * heights)
    shares /= shares.mean()
    water = np.empty(pr.size)
    packs = np.zeros(len(BANDS))
    bare = True
    for day in range(pr.size):
        if bare and tas[day] - cooling[-1] >= ALL_RAIN:
            water[day] = pr[day]
            continue
        released, bare = 0.0, True
        for band in range(len(BANDS)):
            fall = pr[day] * shares[band]
            warmth = max(tas[day] - cooling[band], 0.0)
            rain = fall * min(warmth / ALL_RAIN, 1.0)
            pack = packs[band] + (fall - rain)
            melt = min(pack, MELT_RATE * warmth)
            packs[band] = pack - melt
            released += rain + melt
            bare &= pack == melt
        water[day] = released / len(BANDS)
    return water


@kernel
def date_model_floods(
    water: Floats, tas: Days, rates: Floats, aridity: float, edges: Integers, floods: Floats, centres: Floats
) -> None:
    """Fill ``floods`` (catchment, year) with the angle of each peak, and ``centres`` (2, year) with those of
    the centres of mass of the flow and of the soils' wetness. A year without rain or melt has none.

    ``water`` is from `melt_in_bands`, and ``rates`` from `evaporation_rates`.
    """
    soils = np.array(SOILS) * min(max(aridity, ARIDITIES[0]), ARIDITIES[1])
    fullness = np.full(len(SOILS), 1 / max(aridity, 2.0))
    flows = np.zeros(CATCHMENTS)
    frost = 0.0
    for day in range(edges[0]):
        rate = rates[int(day * (YEAR / edges[0]))]
        frost = _advance(water[day], tas[day], rate, frost, soils, fullness, flows)
    for year in range(edges.size - 1):
        length = edges[year + 1] - edges[year]
        peaks = np.zeros(CATCHMENTS)
        flow = wetness = 0j
        direction = 1 + 0j  # The day of the year, as a unit vector.
        daily_turn = np.exp(2j * np.pi / length)
        pace = YEAR / length
        for day in range(edges[year], edges[year + 1]):
            rate = rates[int((day - edges[year]) * pace)]
            frost = _advance(water[day], tas[day], rate, frost, soils, fullness, flows)
            flow += direction * flows.sum()
            wetness += direction * fullness.sum()
            direction *= daily_turn
            for catchment in range(CATCHMENTS):
                if flows[catchment] > peaks[catchment]:
                    peaks[catchment] = flows[catchment]
                    floods[catchment, year] = 2 * np.pi * (day - edges[year]) / length
        centres[0, year], centres[1, year] = np.angle(flow), np.angle(wetness)
        if not water[edges[year] : edges[year + 1]].any():
            centres[:, year] = floods[:, year] = np.nan


@kernel(inline="always")
def _advance(
    water: float, tas: float, rate: float, frost: float, soils: Floats, fullness: Floats, flows: Floats
) -> float:
    """Move the soils and the flows on by a day, and return the new frost index."""
    frost = max(FROST_DECAY * frost - tas, 0.0)
    frozen = min(frost / FROZEN, 1.0)
    evaporation = rate * max(tas - COLDEST, 0.0)
    for soil in range(len(SOILS)):
        saturated = fullness[soil] ** 3
        sealed = (1 - saturated) * frozen * fullness[soil]  # Dry soil stays permeable when it freezes.
        runoff = water * (saturated + sealed)
        filled = fullness[soil] + (water - runoff) * (1 / soils[soil])
        runoff += max(filled - 1, 0.0) * soils[soil]
        fullness[soil] = min(filled, 1.0) * (1 - evaporation / soils[soil])
        for speed in range(len(RECESSIONS)):
            catchment = soil * len(RECESSIONS) + speed
            flows[catchment] = RECESSIONS[speed] * flows[catchment] + (1 - RECESSIONS[speed]) * runoff
    return frost
