"""The quantities that stations and grids measure, and the names that files give them."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache


@dataclass(frozen=True)
class Quantity:
    """A measured quantity: its name and units in results, and its other names."""

    name: str
    units: str
    long_name: str
    standard_name: str
    aliases: str

    @property
    def attrs(self) -> dict[str, str]:
        """Its CF attributes."""
        attrs = {"units": self.units, "long_name": self.long_name, "standard_name": self.standard_name}
        return {key: value for key, value in attrs.items() if value}


QUANTITIES = {
    quantity.name: quantity
    for quantity in (
        Quantity(
            "pr",
            "mm",
            "precipitation per time step",
            "lwe_thickness_of_precipitation_amount",
            "p rr tp ppt pcp prcp prec precip prate rain rainfall rainfall_amount precipitation "
            "precipitationcal total_precipitation total_precipitation_sum precipitation_amount "
            "precipitation_flux lwe_precipitation_rate thickness_of_rainfall_amount rainfall_rate "
            "niederschlag regen pluie precipitations precipitacion precipitacao lluvia chuva "
            "pioggia precipitazione neerslag niederschlagshohe nedbor opad rx1day",
        ),
        Quantity(
            "discharge",
            "m3 s-1",
            "river discharge",
            "water_volume_transport_in_river_channel",
            "q qobs q_obs flow streamflow stream_flow river_flow runoff river_discharge abfluss "
            "durchfluss debit caudal vazao portata afvoer",
        ),
        Quantity(
            "tas",
            "degC",
            "mean air temperature",
            "air_temperature",
            "tg 2t t2m air_temp tavg tmean temp temperature mean_temperature temperature_2m_mean "
            "temperatur temperatura",
        ),
        Quantity(
            "tasmax",
            "degC",
            "maximum air temperature",
            "air_temperature",
            "tx tmax max_temp temp_max max_temperature maximum_temperature temperature_2m_max",
        ),
        Quantity(
            "tasmin",
            "degC",
            "minimum air temperature",
            "air_temperature",
            "tn tmin min_temp temp_min min_temperature minimum_temperature temperature_2m_min",
        ),
        Quantity("index", "1", "climate index", "", "climate_index"),
    )
}


@lru_cache(maxsize=4096)
def name_key(text: str) -> str:
    """A name without its letter case, accents, spaces and punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", text).casefold())


_BY_ALIAS = {
    name_key(alias): quantity.name
    for quantity in reversed(QUANTITIES.values())
    for alias in (quantity.name, quantity.standard_name, *quantity.aliases.split())
    if alias
}


def quantity_named(*names: str) -> str | None:
    """The quantity meant by the first of `names` that is known, or None."""
    return next((_BY_ALIAS[key] for key in map(name_key, names) if key in _BY_ALIAS), None)
