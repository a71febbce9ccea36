"""The three predictions of each site, their calibration on gauges, and how they compare with the floods."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace

import numpy as np

from hydrotail.core.results import Arrays, Floats
from hydrotail.core.settings.timing import TimingSettings
from hydrotail.stats import circular
from hydrotail.stats.calendars import Integers
from hydrotail.timing import fitted, margins, published
from hydrotail.timing.margins import Calibration
from hydrotail.timing.published import Rule
from hydrotail.timing.variables import PREDICTORS, SCHEMES, Consistency, Status

_FITTED = SCHEMES.index("fitted")


@dataclass(frozen=True)
class Fit:
    """The rule of each class and, if there were enough gauges, the weights and the margins of `fitted`."""

    rules: Sequence[Rule] = published.TABLE_4
    weights: dict[str, float] | None = None
    calibration: Calibration | None = None

    def to_json(self) -> str:
        """The attribute ``fit`` of a result."""
        fields = asdict(self)
        if self.calibration is None:
            del fields["calibration"]
        return json.dumps(fields)

    @classmethod
    def from_json(cls, text: str) -> "Fit":
        """The inverse of `to_json`."""
        fields = json.loads(text)
        calibration = Calibration(**fields["calibration"]) if "calibration" in fields else None
        return cls(tuple(Rule(**rule) for rule in fields["rules"]), fields["weights"], calibration)

    @property
    def weight_row(self) -> Floats:
        """The weights in the order of `PREDICTORS`; NaN without any."""
        return np.array([self.weights[name] if self.weights else np.nan for name in PREDICTORS])


def predict(climate: Arrays, fit: Fit, lon: Floats, lat: Floats) -> Arrays:
    """The variables of the schemes, from `describe_climate`."""
    dates = _dates(climate, fit.rules, fit.weight_row)
    if fit.calibration is None:
        return dates | _margins(climate, dates, 1.0, 0.0)
    return dates | _margins(climate, dates, fit.calibration.factor, fit.calibration.trust(lon, lat))


def _margins(climate: Arrays, dates: Arrays, factor: Floats | float, trust: Floats | float) -> Arrays:
    """A scheme's margin is that of the water balance, widened by their disagreement.

    With the weight ``trust``, the margin of `fitted` is instead the water balance's times ``factor``.
    """
    model = margins.model_margin(climate["model_errors"])
    model_day = circular.day_of(np.angle(climate["model_resultant"]))
    disagreement = circular.days_between(dates["predicted_day"], model_day[:, None])
    margin = margins.widened(model[:, None], disagreement)
    calibrated = np.minimum(factor * model, margins.WHOLE_YEAR)
    margin[:, _FITTED] += trust * (calibrated - margin[:, _FITTED])
    # Where the water balance has no floods, nothing bounds the error of the published date.
    margin = np.nan_to_num(margin, nan=margins.WHOLE_YEAR)
    return {"predicted_margin": np.where(dates["predicted_status"], np.nan, margin)}


def _dates(climate: Arrays, rules: Sequence[Rule], weights: Floats) -> Arrays:
    """The variables of the schemes, except the margins. ``weights`` may have a row for each site."""
    classes = published.classify(climate)
    # A site without a class has the same status for every predictor, so any rule serves.
    predictors = np.array([PREDICTORS.index(rule.predictor) for rule in rules])[classes - 1]
    chosen = np.arange(classes.size), predictors
    lags = np.array([rule.lag for rule in rules])[classes - 1]
    model, model_status = climate["model_resultant"], climate["model_status"]
    learned = fitted.combine(model, climate["predictor_resultant"], weights)
    angles = [circular.angle_of(climate["predictor_day"][chosen] + lags), np.angle(model), np.angle(learned)]
    learned_status = np.where(
        (model_status == Status.DATED) & np.isnan(learned), Status.NOT_FITTED, model_status
    )
    status = np.stack([climate["predictor_status"][chosen], model_status, learned_status], axis=1)
    concentration = np.stack(
        [climate["predictor_concentration"][chosen], np.abs(model), np.abs(model)], axis=1
    )
    seasons = np.where(
        np.array(SCHEMES)[:, None] == "water_balance", climate["model_seasons"][:, None], np.nan
    )
    return {
        "climate_class": classes,
        "predicted_day": np.where(status, np.nan, circular.day_of(np.stack(angles, axis=1))),
        "predicted_main_season_day": seasons[..., 0],
        "predicted_second_season_day": seasons[..., 1],
        "predicted_concentration": np.where(status, np.nan, concentration),
        "predicted_status": status,
        "confidence": np.where(status, 0, np.digitize(concentration, [0, 0.6, 0.8])),
    }


def learn(gauges: Arrays, lon: Floats, lat: Floats, settings: TimingSettings) -> tuple[Fit, Arrays]:
    """The fit to all scored gauges, and their predictions: by `fitted`, each without its own block."""
    scored = gauges["status"] == Status.DATED
    rules = published.TABLE_4
    if settings.refit:
        classes = published.classify(gauges)[scored]
        rules = published.refit_rules(
            classes, gauges["predictor_day"][scored], gauges["observed_day"][scored]
        )
    used = np.flatnonzero(scored & (gauges["model_status"] == Status.DATED))
    blocks = np.zeros(scored.size, np.int64)
    blocks[used] = fitted.spatial_blocks(lon[used], lat[used], settings.blocks)
    if used.size < fitted.MIN_GAUGES or blocks.max() < 2:
        return Fit(rules), predict(gauges, Fit(rules), lon, lat) | {"block": np.zeros_like(blocks)}
    observed = circular.angle_of(gauges["observed_day"][used])
    sample = gauges["model_resultant"][used], gauges["predictor_resultant"][used], observed, blocks[used]
    learned = fitted.learn_weights(*sample).round(4).tolist()
    fit = Fit(rules, dict(zip(PREDICTORS, learned, strict=True)))
    weights = np.tile(fit.weight_row, (scored.size, 1))
    weights[used] = fitted.held_out_weights(*sample).round(4)
    dates = _dates(gauges, rules, weights)

    errors = circular.days_between(dates["predicted_day"][used, _FITTED], gauges["observed_day"][used])
    model = margins.model_margin(gauges["model_errors"][used])
    calibration = Calibration.learn(errors, model, lon[used], lat[used], blocks[used])
    factors = np.full(scored.size, calibration.factor)
    trust = calibration.trust(lon, lat)
    trust[used] = 1
    for block in np.unique(blocks[used]):
        rest = blocks[used] != block
        factors[blocks == block] = margins.calibration_factor(errors[rest], model[rest])
    predictions = dates | _margins(gauges, dates, factors, trust) | {"block": blocks}
    return replace(fit, calibration=calibration), predictions


def consistency_of(days: Floats) -> Integers:
    """The class of each discrepancy, rounded to whole days, in table 1 of Do et al."""
    return np.where(np.isnan(days), Consistency.NO_DATA, np.digitize(np.abs(days), [0, 15.5, 45.5, 75.5]))


def compare(gauges: Arrays) -> Arrays:
    """How far the schemes and the predictors are from the observed floods (Do et al., section 2.3.1)."""
    observed = gauges["observed_day"][:, None]
    discrepancy = circular.days_between(gauges["predictor_day"], observed)
    distance = np.nan_to_num(np.abs(discrepancy), nan=np.inf)
    nearest = np.array(PREDICTORS, object)[distance.argmin(axis=1)]
    return {
        "error": circular.days_between(gauges["predicted_day"], observed),
        "discrepancy": discrepancy,
        "consistency": consistency_of(discrepancy),
        "best_predictor": np.where(np.isnan(discrepancy).all(axis=1), "", nearest),
    }
