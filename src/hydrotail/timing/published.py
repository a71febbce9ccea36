"""The `published` scheme (Do et al. 2020, section 3.3): five classes, each with a predictor and a lag."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hydrotail.core.results import Arrays, Floats
from hydrotail.stats.calendars import Integers
from hydrotail.stats.circular import days_between
from hydrotail.timing.variables import PREDICTORS

MIN_GAUGES = 10
LAGS = np.array(sorted(range(-15, 16), key=abs))  # So that the shorter lag wins a tie.


@dataclass(frozen=True)
class Rule:
    """Equation 1 of Do et al.: floods come ``lag`` days after the predictor."""

    predictor: str
    lag: int


TABLE_4: Sequence[Rule] = (
    Rule("PD7", 15),
    Rule("PD90", 4),
    Rule("PD7", -15),
    Rule("TD", 15),
    Rule("SD7", 15),
)


def classify(climate: Arrays) -> Integers:
    """The class of each site, from 1 to 5, or 0 where the climate is unknown."""
    total, thaws = climate["annual_precipitation"], climate["thaws"]
    branches = {
        0: np.isnan(thaws),
        1: (thaws == 0) & (total > 1200),
        2: thaws == 0,
        5: climate["snow_fraction"] >= 0.2,
        3: climate["wettest_summer_month"] > 0.12 * total,
    }
    return np.select(list(branches.values()), list(branches), default=4)


def adjusted_error(predicted: Floats, observed: Floats) -> Floats:
    """The mean error in days along the last axis, over the squared share with a prediction (equation 2)."""
    errors = np.abs(days_between(predicted, observed))
    answered = np.isfinite(errors).sum(axis=-1)
    with np.errstate(invalid="ignore", divide="ignore"):
        adjusted = np.nansum(errors, axis=-1) / answered / (answered / observed.size) ** 2
    return np.where(answered > 0, adjusted, np.inf)


def refit_rules(classes: Integers, predictor_days: Floats, observed: Floats) -> Sequence[Rule]:
    """The rule of lowest adjusted error in each class. With under ten gauges, it is that of Do et al."""
    rules = list(TABLE_4)
    for number in range(len(rules)):
        members = classes == number + 1
        if members.sum() >= MIN_GAUGES and np.isfinite(predictor_days[members]).any():
            errors = adjusted_error(predictor_days[members].T + LAGS[:, None, None], observed[members])
            lag, predictor = np.unravel_index(errors.argmin(), errors.shape)
            rules[number] = Rule(PREDICTORS[predictor], int(LAGS[lag]))
    return tuple(rules)
