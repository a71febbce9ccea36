"""Reconstructs the indices with either method, and measures it on years that it has not seen."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydrotail.errors import InputError
from hydrotail.reconstruction import calibrated, folds, published
from hydrotail.reconstruction.predictors import Predictors, spell_years

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Forecast:
    """The normal distribution of the indices in some years."""

    mean: Array  # (year, hci)
    covariance: Array  # (year, hci, hci)

    @classmethod
    def joined(cls, parts: Sequence["Forecast"]) -> "Forecast":
        """Several forecasts, one after another."""
        return cls(np.concatenate([p.mean for p in parts]), np.concatenate([p.covariance for p in parts]))


@dataclass(frozen=True)
class Trial:
    """The forecasts of the fitted years under one cross-validation scheme, and its climatology."""

    forecast: Forecast
    climatology: Forecast
    held_out: Sequence[Mask] = ()  # The years that each fit left out


@dataclass(frozen=True)
class Reconstructed:
    """The indices in every year of the fields, and how the method fared on held-out years."""

    members: Array  # (member, year, hci)
    forecast: Forecast
    error_sd: Array  # (hci,)
    is_climatology: Mask  # (hci,)
    trials: dict[str, Trial]  # by scheme: "fitted", and the held-out "blocks" and "even_odd"


def reconstruct_calibrated(predictors: Predictors, known: Array, known_covariance: Array) -> Reconstructed:
    """Regress the `known` indices (fitted year, hci) on the ensemble mean; apply it to each member.

    The forecasts' covariance is the sum of the members' spread, the regression's held-out error, and
    `known_covariance` (hci, hci), which is the posterior covariance of the known indices.
    """
    fields = predictors.mean[predictors.fitted]
    weights = predictors.weights
    schemes = _schemes(predictors.years[predictors.fitted])
    fits = {
        scheme: [calibrated.fit(fields[~held], known[~held], weights) for held in masks]
        for scheme, masks in schemes.items()
    }
    final, errors = _fit_where_skilful(fields, known, weights, fits["blocks"])
    damping = np.where(predictors.fitted[:, None], final.damping(fields, known), 1)

    members = []
    unseen: dict[str, list[Array]] = {scheme: [] for scheme in schemes}
    for values in predictors.each_member():
        members.append(final.index_mean + damping * (final.predict(values) - final.index_mean))
        for scheme, masks in schemes.items():
            unseen[scheme].append(_predict_held_out(fits[scheme], masks, values[predictors.fitted]))

    held_out = {}
    for scheme, masks in schemes.items():
        by_fold = np.array([fit.error_covariance for fit in fits[scheme]])
        error = by_fold[np.argmax(masks, axis=0)] + known_covariance
        held_out[scheme] = Trial(
            _forecast(np.array(unseen[scheme]), error), _climatology(known, known_covariance, masks), masks
        )
    error = errors.T @ errors / len(errors) + known_covariance + _gap_covariance(final, predictors)
    forecast = _forecast(np.array(members), error)
    return Reconstructed(
        members=np.array(members),
        forecast=forecast,
        error_sd=np.sqrt((errors**2).mean(axis=0)),
        is_climatology=np.count_nonzero(final.coefficients, axis=0) == 0,
        trials={"fitted": _in_sample(forecast, predictors.fitted, known, known_covariance), **held_out},
    )


def reconstruct_published(predictors: Predictors, known: Array, known_covariance: Array) -> Reconstructed:
    """Apply equations 8 and 9 of Renard et al. 2023 to each member, with no allowance for their error."""
    years = predictors.years[predictors.fitted]
    require_solvable(years, known.shape[1], predictors.mean.shape[1])
    schemes = _schemes(years)
    present = predictors.present[predictors.fitted]
    members = []
    unseen: dict[str, list[Array]] = {scheme: [] for scheme in schemes}
    for values in predictors.each_member():
        fields = values[predictors.fitted]
        members.append(published.fit(fields, known).predict(values, predictors.present))
        for scheme, masks in schemes.items():
            predicted = np.empty_like(known)
            for held in masks:
                effects = published.fit(fields[~held], known[~held])
                predicted[held] = effects.predict(fields[held], present[held])
            unseen[scheme].append(predicted)

    held_out = {
        scheme: Trial(
            _forecast(np.array(unseen[scheme])), _climatology(known, known_covariance, masks), masks
        )
        for scheme, masks in schemes.items()
    }
    errors = known - held_out["blocks"].forecast.mean
    forecast = _forecast(np.array(members))
    return Reconstructed(
        members=np.array(members),
        forecast=forecast,
        error_sd=np.sqrt((errors**2).mean(axis=0)),
        is_climatology=np.zeros(known.shape[1], bool),
        trials={"fitted": _in_sample(forecast, predictors.fitted, known, known_covariance), **held_out},
    )


METHODS = {"calibrated": reconstruct_calibrated, "published": reconstruct_published}


def _schemes(years: NDArray[np.int64]) -> dict[str, list[Mask]]:
    return {"blocks": folds.blocks(len(years)), "even_odd": folds.even_and_odd(years)}


def _fit_where_skilful(
    fields: Array, known: Array, weights: Array, block_fits: list[calibrated.Regression]
) -> tuple[calibrated.Regression, Array]:
    """The regression on all years, with climatology where it has no skill, and its held-out errors."""
    masks = folds.blocks(len(known))
    errors = known - _predict_held_out(block_fits, masks, fields)
    block_means = np.array([fit.index_mean for fit in block_fits])
    climatology_errors = known - block_means[np.argmax(masks, axis=0)]
    final = calibrated.fit(fields, known, weights)
    skilful = ((errors**2).sum(axis=0) < (climatology_errors**2).sum(axis=0)) & final.coefficients.any(axis=0)
    return final.restricted_to(skilful), np.where(skilful, errors, climatology_errors)


def _predict_held_out(fits: list[calibrated.Regression], masks: list[Mask], fields: Array) -> Array:
    predicted = np.empty((len(fields), len(fits[0].index_mean)))
    for fit, held in zip(fits, masks, strict=True):
        predicted[held] = fit.predict(fields[held])
    return predicted


def _forecast(members: Array, error: Array | float = 0.0) -> Forecast:
    """The mean of members (member, year, hci), and their covariance added to that of the error."""
    mean = members.mean(axis=0)
    spread = np.einsum("myi,myj->yij", members - mean, members - mean) / len(members)
    return Forecast(mean, spread + error)


def _climatology(known: Array, known_covariance: Array, masks: list[Mask]) -> Forecast:
    fold = np.argmax(masks, axis=0)
    means = np.array([known[~held].mean(axis=0) for held in masks])
    covariances = np.array([np.atleast_2d(np.cov(known[~held].T)) for held in masks])
    return Forecast(means[fold], covariances[fold] + known_covariance)


def _in_sample(forecast: Forecast, fitted: Mask, known: Array, known_covariance: Array) -> Trial:
    covariance = np.atleast_2d(np.cov(known.T)) + known_covariance
    usual = Forecast(np.tile(known.mean(axis=0), (len(known), 1)), np.tile(covariance, (len(known), 1, 1)))
    return Trial(Forecast(forecast.mean[fitted], forecast.covariance[fitted]), usual)


def _gap_covariance(regression: calibrated.Regression, predictors: Predictors) -> Array:
    """What each year's missing cells add to the error: the covariance of their usual contribution."""
    count = len(regression.index_mean)
    covariance = np.zeros((len(predictors.years), count, count))
    fields = predictors.mean[predictors.fitted]
    for year in np.flatnonzero(~predictors.present.all(axis=1)):
        missing = ~predictors.present[year]
        covariance[year] = np.cov((fields[:, missing] @ regression.coefficients[missing]).T)
    return covariance


def require_solvable(years: NDArray[np.int64], count: int, cells: float) -> None:
    """Refuse too few fitted `years`, or `cells`, for the published method to find `count` indices."""
    if cells < count:
        raise InputError(
            f"The published method cannot tell {count} indices apart with {cells} predictors. "
            "Add a gridded field, or use the calibrated method."
        )
    fewest = min((~held).sum() for masks in _schemes(years).values() for held in masks)
    if fewest < count + 2:
        raise InputError(
            f"The published method needs {count + 2} years to fit {count} indices, but holding out "
            f"half of {spell_years(years)} leaves {fewest}. "
            "Use fewer components, a longer overlap, or the calibrated method."
        )
