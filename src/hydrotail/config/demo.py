"""The ``demo`` section."""

from pathlib import Path
from typing import Literal

from pydantic import Field

from hydrotail.core.settings.base import ConfigPath, Section

DEMO_FILES = (
    "rain_grid.nc",
    "gauges_rain.nc",
    "gauges_river.nc",
    "fields_pressure.nc",
    "fields_temperature.nc",
    "truth.nc",
)


class Demo(Section):
    """Generated input files whose true values are known, for the other sections to read."""

    folder: ConfigPath = Field(Path("data"), validate_default=True)
    """The folder in which the files are written."""
    size: Literal["tiny", "small"] = "small"
    """The size of the data. `tiny` is for tests."""
