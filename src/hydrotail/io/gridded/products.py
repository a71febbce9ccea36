"""What particular gridded products leave to their file names or their manuals."""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from datetime import datetime
from enum import Enum, auto
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from hydrotail.io.timeline import DAILY, Step
from hydrotail.stats.calendars import HOUR, Integers

HOURLY = Step(seconds=HOUR)
WRF_PARTS = ("RAINNC", "RAINC", "RAINSH")
"""WRF's rain from the resolved clouds, from deep convection and from shallow convection."""
RELEASE_WORDS = re.compile(
    r"(?<![a-z])(?:(?P<final>past|final|stable)"
    r"|(?P<second>nogauge|prelim(?:inary)?|provisional|late|era5t|(?<=hhr-)l|(?<=day-)l)"
    r"|(?P<third>nrt|early|(?<=hhr-)e|(?<=day-)e))(?![a-z])"
)
"""The words in a lower-case path by which providers mark the releases of a product."""

_ECMWF_NAMES = ("Total precipitation", "Mean total precipitation rate", "Time-mean total precipitation rate")
_RANKS = {"final": 0, "second": 1, "third": 2}
_EPOCH = datetime(1970, 1, 1)
# The part of a name that dates the start of the file's one map, and the step of the product.
_DATED_NAMES = (
    (re.compile(r"(\d{7}\.\d\d)\.nc"), "%Y%j.%H", Step(seconds=3 * HOUR)),
    (re.compile(r"(\d{7})\.nc"), "%Y%j", DAILY),
    (re.compile(r"3B-HHR.*IMERG\.(\d{8}-S\d{6})-.*"), "%Y%m%d-S%H%M%S", Step(seconds=HOUR // 2)),
)


class Origin(Enum):
    """What a variable's attributes say of how its depths were made."""

    UNKNOWN = auto()
    GRIB = auto()  # Added up until the stamp, by another centre than ECMWF.
    ECMWF_RENAMED = auto()  # Only its description is ECMWF's, so someone may have summed it.
    ECMWF = auto()
    ECMWF_MONTHLY = auto()  # The mean of a month's daily totals.
    WRF = auto()


def stamps_in_names(files: Sequence[Path], units: str | None) -> tuple[Integers, Step] | None:
    """The stamps and the step of MSWEP or IMERG files, if all are named as those are. None is opened."""
    for pattern, form, step in _DATED_NAMES:
        matches = [pattern.fullmatch(file.name) for file in files]
        if all(matches):
            with suppress(ValueError):
                dates = [datetime.strptime(match[1], form) for match in matches if match]
                seconds = np.array([(date - _EPOCH).total_seconds() for date in dates], np.int64)
                hourly = step.seconds == 3 * HOUR and (
                    (seconds % step.seconds).any() or units in ("mm/h", "mm h-1")
                )
                return seconds, HOURLY if hourly else step
    return None


def named_as_product(files: Sequence[Path]) -> bool:
    """Whether all files are named as MSWEP's or IMERG's are, and so need no look for archives."""
    return any(all(pattern.fullmatch(file.name) for file in files) for pattern, *_ in _DATED_NAMES)


def release_rank(path: Path) -> int:
    """0 for a final release, and more the more provisional its name or its folders' names make it."""
    text = "/".join(path.parts[-4:]).lower()
    return sum(_RANKS[str(match.lastgroup)] for match in RELEASE_WORDS.finditer(text))


def has_ecmwf_name(attrs: Mapping[Any, Any]) -> bool:
    """Whether a variable is described as ECMWF describes its rain."""
    return attrs.get("long_name") in _ECMWF_NAMES


def origin_of(name: str, attrs: Mapping[Any, Any]) -> Origin:
    """Where a variable of rain comes from, as the Climate Data Store and others have ever written it."""
    step_type = str(attrs.get("GRIB_stepType", ""))
    described = has_ecmwf_name(attrs) and attrs.get("units") in ("m", "kg m**-2 s**-1")
    if name in WRF_PARTS:
        return Origin.WRF
    if step_type.startswith(("accum", "avg")):
        if attrs.get("GRIB_centre", "ecmf") != "ecmf":
            return Origin.GRIB
        return Origin.ECMWF_MONTHLY if step_type == "avgad" else Origin.ECMWF
    if name.endswith("_Accumulation"):  # As THREDDS names what it reads from GRIB.
        return Origin.GRIB
    if described:
        return Origin.ECMWF if name in ("tp", "mtpr") else Origin.ECMWF_RENAMED
    return Origin.UNKNOWN


def wrf_addends(dataset: xr.Dataset, name: str, *, whole: bool) -> tuple[tuple[str, float], ...]:
    """The variables to add to one of WRF's totals, with their weights: its buckets, and the other parts."""
    parts = [part for part in (WRF_PARTS if whole else [name]) if part in dataset.variables]
    bucket = float(dataset.attrs.get("BUCKET_MM", 0))
    buckets = [f"I_{part}" for part in parts if bucket > 0 and f"I_{part}" in dataset.variables]
    return (*((part, 1.0) for part in parts if part != name), *((counter, bucket) for counter in buckets))
