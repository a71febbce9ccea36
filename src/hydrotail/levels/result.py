"""The arrays of a window's result, filled a batch of sites at a time."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydrotail.core.results import Arrays, Variable
from hydrotail.levels.variables import COMMON, Status
from hydrotail.stats.windows import Window, slices

Positions = NDArray[np.int64]
"""The indices (site, axis) of sites in the whole array."""


class Result:
    """Each variable's array, with the sites last."""

    def __init__(
        self,
        variables: Mapping[str, Variable],
        shapes: Mapping[str, tuple[int, ...]],
        window: Window,
        estimators: list[str],
    ) -> None:
        self._arrays: Arrays = {name: np.full(shapes[name], v.fill, v.dtype) for name, v in variables.items()}
        self.window = window
        self._estimators = estimators

    def place(
        self, positions: Positions, found: Mapping[str, NDArray[Any]], estimator: str | None = None
    ) -> None:
        """Copy in values that have the site first. Sites and variables that the result lacks are left out."""
        inside = within(positions, self.window)
        offsets = positions[inside] - [span.start for span in self.window]
        index = (..., *offsets.T)
        with np.errstate(over="ignore"):
            for name in found.keys() & self._arrays.keys():
                array = self._arrays[name]
                if estimator and name in COMMON:
                    array = array[self._estimators.index(estimator)]
                array[index] = found[name][inside].transpose(*range(1, found[name].ndim), 0)

    def paste(self, part: "Result") -> None:
        """Copy in the result of a window that lies within this one."""
        index: tuple[Any, ...] = (..., *slices(part.window, self.window))
        for name, array in self._arrays.items():
            array[index] = part._arrays[name]

    def at(self, site: int) -> Arrays:
        """What has been placed for one site of a network."""
        return {name: array[..., site] for name, array in self._arrays.items()}

    def finished(self) -> Arrays:
        """The arrays, with a status that reports missing and contradicted levels."""
        status = self._arrays["status"]
        known = np.isfinite(self._arrays["return_level"])
        status[(status == Status.FITTED) & ~known.any(axis=(0, 1, 2))] = Status.NO_FIT
        status[(status == Status.FITTED) & ~known.all(axis=(0, 1, 2))] = Status.PARTLY_FITTED
        status[self._arrays["contradicted"].any(axis=(0, 1, 2))] = Status.CONTRADICTED
        return self._arrays


def within(positions: Positions, window: Window) -> NDArray[np.bool_]:
    """Which sites lie in a window."""
    starts, stops = np.transpose([(span.start, span.stop) for span in window])
    return np.asarray(((positions >= starts) & (positions < stops)).all(axis=1))
