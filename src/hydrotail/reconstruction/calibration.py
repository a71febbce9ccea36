"""Fits the tail: to all years for the results, and without each fold's years for its verification."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydrotail.reconstruction.indices import Trial
from hydrotail.reconstruction.stations import StationTerms, cdfs
from hydrotail.reconstruction.tail import ANCHORS, Bounds, Tail, fit_tail


@dataclass(frozen=True)
class Calibration:
    """One variable's tails in one season."""

    final: Tail
    by_scheme: dict[str, list[Tail]]  # The tail with which each fitted year is scored


def calibrate(
    terms: StationTerms, trials: Mapping[str, Trial], observed: NDArray[np.float64], censoring: Bounds
) -> Calibration:
    """Fit tails to the `observed` probabilities (station, fitted year).

    The fit uses held-out forecasts of the indices, which are as uncertain as those of any other year.
    """
    anchors = {}
    for scheme, trial in trials.items():
        if trial.held_out:
            parameters = terms.mixture_parameters(trial.forecast)
            anchors[scheme] = np.array(list(cdfs(parameters, None, ANCHORS)))
    final = fit_tail(anchors["blocks"], observed, censoring)
    by_scheme = {scheme: [final] * observed.shape[1] for scheme in trials}
    for scheme, own in anchors.items():
        masks = trials[scheme].held_out
        fits = [fit_tail(own[:, ~held], observed[:, ~held], censoring) for held in masks]
        by_scheme[scheme] = [fits[fold] for fold in np.argmax(masks, axis=0)]
    return Calibration(final, by_scheme)
