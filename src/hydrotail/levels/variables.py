"""What a result holds: the dimensions and CF attributes of each variable."""

from enum import IntEnum

import numpy as np

from hydrotail.core.results import Variable


class Status(IntEnum):
    """Why a site has no levels, or only some, or doubtful ones."""

    FITTED = 0
    NO_DATA = 1
    TOO_FEW_YEARS = 2
    TOO_DRY = 3
    NO_FIT = 4
    PARTLY_FITTED = 5
    CONTRADICTED = 6
    TOO_FAR = 7


class Verdict(IntEnum):
    """What a site's own annual maxima say of a level."""

    PLAUSIBLE = 0
    CONTRADICTED = 1


class Land(IntEnum):
    """Whether a site has any data."""

    NO_DATA = 0
    DATA = 1


YEARLY = ("duration", "year")
_LEVELS = ("estimator", "duration", "return_period")

COMMON = {
    "return_level": Variable("return level", "mm", _LEVELS),
    "lower": Variable("lower limit of the confidence or credible interval", "mm", _LEVELS, needs="interval"),
    "upper": Variable("upper limit of the confidence or credible interval", "mm", _LEVELS, needs="interval"),
    "contradicted": Variable(
        "whether the annual maxima rule the level out", None, _LEVELS, np.int8, 0, Verdict
    ),
    "covariate_at_site": Variable(
        "covariate for which the levels are given", None, ("duration",), needs="covariate"
    ),
    "crossings": Variable(
        "number of levels below one of a shorter duration", "1", ("estimator",), np.int32, 0
    ),
    "raised": Variable("number of levels raised to remove a crossing", "1", ("estimator",), np.int32, 0),
    "heaviness": Variable("heaviness amplification factor h(10, 100, 1000)", "1", ("estimator", "duration")),
    "observed_level": Variable("level at the Weibull plotting position", "mm", ("duration", "return_period")),
    "annual_maximum": Variable("largest moving sum of the year", "mm", YEARLY),
    "status": Variable("outcome of the fit", None, (), np.int8, Status.NO_DATA.value, Status),
    "land": Variable("whether the site has data", None, (), np.int8, 0, Land),
    "years": Variable("number of valid years", "1", (), np.int16, 0),
    "year_start": Variable("month in which years start, or 0 without data", "1", (), np.int8, 0),
    "separation": Variable("running parameter of the declustering", "h", ()),
    "outliers": Variable("number of the site's own outliers", "1", (), np.int32, 0),
    "discarded": Variable(
        "number of values discarded as impossible, outlying or beside an outlier", "1", (), np.int32, 0
    ),
}

COORDINATES = {
    "estimator": Variable("estimator"),
    "duration": Variable("duration", "h"),
    "return_period": Variable("return period", "year"),
    "year": Variable("calendar year in which the water year starts"),
}


def parameter(
    long_name: str, units: str, dims: tuple[str, ...] = ("duration",), needs: str | None = None
) -> Variable:
    """An estimator's parameter, which has a value for each duration."""
    return Variable(long_name, units, dims, needs=needs)


def duration_text(hours: float, short: bool = False) -> str:
    """A duration in words, such as "3 hours" or "1 day"; if ``short``, "3h" or "1D"."""
    if hours % 24 == 0:
        count, word, symbol = float(hours) / 24, "day", "D"
    elif hours >= 1:
        count, word, symbol = float(hours), "hour", "h"
    else:
        count, word, symbol = float(hours) * 60, "minute", "min"
    count = round(count, 6)
    if short:
        return f"{count:g}{symbol}"
    return f"1 {word}" if count == 1 else f"{count:g} {word}s"
