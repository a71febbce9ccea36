"""Ways to hold years out of a fit."""

import numpy as np
from numpy.typing import NDArray

BLOCKS = 10


def blocks(count: int) -> list[NDArray[np.bool_]]:
    """Masks of ten runs of consecutive years that together cover `count` sorted years once.

    Indices have trends and autocorrelation, so a single held-out year would not be independent of the rest.
    """
    folds = min(BLOCKS, count)
    block = np.arange(count) * folds // count
    return [block == number for number in range(folds)]


def even_and_odd(years: NDArray[np.int64]) -> list[NDArray[np.bool_]]:
    """Masks of the odd and of the even years, as in Renard et al. 2023, section 4.3.2.

    Where gaps leave nearly all years of one kind, the masks take every other year instead.
    """
    odd = years % 2 == 1
    if not 1 / 3 <= odd.mean() <= 2 / 3:
        odd = np.arange(len(years)) % 2 == 1
    return [odd, ~odd]
