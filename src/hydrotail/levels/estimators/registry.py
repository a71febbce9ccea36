"""The estimators by name."""

from collections.abc import Iterable

from hydrotail.errors import InputError, suggest
from hydrotail.levels.estimators.base import Estimator
from hydrotail.levels.estimators.blend import BLEND
from hydrotail.levels.estimators.likelihood import GEV_ML, POT_ML
from hydrotail.levels.estimators.maxima import GEV, GUMBEL, GUMBEL_MOMENTS
from hydrotail.levels.estimators.mev import MEV
from hydrotail.levels.estimators.pot import POT
from hydrotail.levels.estimators.smev import SMEV
from hydrotail.levels.settings import Settings

ESTIMATORS = {
    "blend": BLEND,
    "gev": GEV,
    "pot": POT,
    "mev": MEV,
    "gumbel": GUMBEL,
    "smev": SMEV,
    "gev_ml": GEV_ML,
    "pot_ml": POT_ML,
    "gumbel_moments": GUMBEL_MOMENTS,
}
_DEFAULTS = ("gev", "pot", "mev", "gumbel")  # Those of Gründemann et al. (2022).


def recommended(names: Iterable[str] = ESTIMATORS) -> list[str]:
    """The named estimators that are recommended for design, or all of them if none is."""
    given = [str(name) for name in names]
    return [name for name in given if ESTIMATORS[name].recommended] or given


def estimators_for(settings: Settings, has_events: bool) -> dict[str, Estimator]:
    """The estimators asked for, in that order; otherwise the default ones that the record allows."""
    possible = [name for name, estimator in ESTIMATORS.items() if has_events or not estimator.needs_events]
    names = settings.estimators or [name for name in _DEFAULTS if name in possible]
    for name in names:
        if name not in ESTIMATORS:
            raise InputError(f"There is no estimator {name!r}. {suggest(name, ESTIMATORS)}")
        if name not in possible:
            raise InputError(
                f"{name!r} needs a daily or sub-daily series, and the record holds only maxima. "
                f"Choose from: {', '.join(possible)}."
            )
    if settings.covariate and not {"gev_ml", "pot_ml"} & set(names):
        raise InputError("Only 'gev_ml' and 'pot_ml' use a `covariate`. Add one of them to `estimators`.")
    return {name: ESTIMATORS[name] for name in names}
