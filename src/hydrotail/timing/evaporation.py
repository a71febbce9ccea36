"""Potential evaporation from temperature and latitude (Oudin et al. 2005), and the aridity that it gives."""

import numpy as np

from hydrotail.core.results import Floats
from hydrotail.stats.circular import YEAR

COLDEST = -5.0  # °C. Nothing evaporates below this.

_SOLAR = 37.6  # MJ m-2 a day: the solar constant times the length of a day over pi.
_LATENT_HEAT = 2.45  # MJ per kg
_DAYS = 2 * np.pi * np.arange(1, YEAR + 1) / YEAR
_DECLINATION = 0.409 * np.sin(_DAYS - 1.39)
_MONTH_OF_DAY = np.arange(YEAR) * 12 // YEAR


def evaporation_rates(lat: Floats) -> Floats:
    """For each site and day of the year, the potential evaporation in mm per degree above `COLDEST`.

    It is a hundredth of the water that the extraterrestrial radiation could evaporate.
    """
    north = np.radians(lat)[:, None]
    sunset = np.arccos(np.clip(-np.tan(north) * np.tan(_DECLINATION), -1, 1))
    height = sunset * np.sin(north) * np.sin(_DECLINATION)
    height += np.cos(north) * np.cos(_DECLINATION) * np.sin(sunset)
    return _SOLAR * (1 + 0.033 * np.cos(_DAYS)) * height / _LATENT_HEAT / 100


def aridity(rates: Floats, monthly_temperature: Floats, annual_precipitation: Floats) -> Floats:
    """Each site's potential evaporation over its precipitation."""
    warmth = np.maximum(monthly_temperature[:, _MONTH_OF_DAY] - COLDEST, 0)
    return (rates * warmth).sum(axis=1) / np.maximum(annual_precipitation, 1)
