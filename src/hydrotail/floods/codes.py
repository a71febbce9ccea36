"""What the USGS's qualification codes say about each annual peak."""

import re
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.results import Floats
from hydrotail.floods.variables import Flag

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Qualifications:
    """What the codes say, as arrays (site, year). A peak was the highest ``since`` the given year."""

    left_out: Mask
    historic: Mask
    less_than: Mask
    greater_than: Mask
    since: Floats
    flags: NDArray[np.int64]


def qualifications(codes: NDArray[np.str_] | None, maxima: Floats, keep_regulated: bool) -> Qualifications:
    """Read codes such as "2,5,8" or "7,since 1897". Those that do not bear on a peak's size are ignored."""
    if codes is None:
        texts, which = np.array([""]), np.zeros(maxima.shape, np.intp)
    else:
        texts, which = np.unique(codes, return_inverse=True)
    items = [{item.strip() for item in text.split(",")} for text in texts]
    years = [re.search(r"since (\d+)", text) for text in texts]

    def coded(*wanted: str) -> Mask:
        return np.array([not own.isdisjoint(wanted) for own in items])[which]

    regulated = coded("6", "C") & (not keep_regulated)
    failure = coded("3")
    left_out = regulated | failure
    causes = {
        Flag.DAM_FAILURE_LEFT_OUT: failure,
        Flag.REGULATED_LEFT_OUT: regulated,
        Flag.REGULATED_KEPT: coded("5", "6", "C") & ~left_out,
        Flag.SOME_DAILY_MEANS: coded("1") & ~left_out,
    }
    flags = np.zeros(len(maxima), np.int64)
    for flag, raised in causes.items():
        flags[(raised & np.isfinite(maxima)).any(axis=-1)] |= flag
    since = np.array([float(year[1]) if year else np.nan for year in years])[which]
    return Qualifications(left_out, coded("7", "O"), coded("4"), coded("8"), since, flags)
