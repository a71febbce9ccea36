"""What an estimator provides."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

import numpy as np
import xarray as xr

from hydrotail.core.notes import Note
from hydrotail.core.results import Floats, Variable
from hydrotail.core.settings.levels import USUAL_MIN_YEARS
from hydrotail.frequency.neighbours import Pool
from hydrotail.frequency.resampling import Draws
from hydrotail.levels.sample import Sample
from hydrotail.levels.settings import Settings
from hydrotail.levels.variables import parameter
from hydrotail.stats.gev import Gev

Parameters = Mapping[str, Floats]
"""Each parameter, as (series, draw) or (series, draw, year); NaN where the fit failed.

One that is the same in every draw may have a single draw.
"""


@dataclass(frozen=True)
class Estimator:
    """A method that estimates the distribution of the annual maximum from a sample.

    ``quantile`` takes probabilities that ascend and gives (series, draw, probability) in mm. The result
    stores draw 0 of each of ``parameters`` as ``<estimator>_<parameter>``.

    Attributes:
        min_years: The minimum number of valid years, unless the settings give one.
        pool: For an estimator that borrows from neighbours. Its ``fit`` then gives only each site's evidence.
            This takes the evidence (site, duration, ...) of a whole region, a batch of its sites with their
            neighbours, and the durations in hours. It gives the batch's parameters (site, duration, draw).
        resampled: Whether its interval comes from the bootstrap. If not, it is fitted to draw 0 alone, and
            where the settings ask for an interval its parameters include ``lower`` and ``upper``, as
            (series, return period) in mm.
        consistent: Whether a depth below one of a shorter duration is always raised.
        recommended: Whether it is recommended for design, and therefore shown first.
        cautions: What a user of its levels should know, from a finished result.
    """

    label: str
    parameters: Mapping[str, Variable]
    fit: Callable[[Sample, Draws, Settings], Parameters]
    quantile: Callable[[Parameters, Floats], Floats]
    needs_events: bool = True
    pool: Callable[[Parameters, Pool, Floats, Settings], Parameters] | None = None
    resampled: bool = True
    consistent: bool = False
    recommended: bool = False
    cautions: Callable[[xr.Dataset], Iterable[Note]] | None = None
    min_years: int = USUAL_MIN_YEARS


GEV_PARAMETERS: dict[str, Variable] = {
    "location": parameter("location μ", "mm"),
    "scale": parameter("scale σ", "mm"),
    "shape": parameter("shape ξ, positive for a heavy tail", "1"),
}


def gev_quantile(parameters: Parameters, probabilities: Floats) -> Floats:
    """The quantiles of the GEV with a `location`, a `scale` and, unless it is Gumbel's, a `shape`."""
    location, scale = parameters["location"], parameters["scale"]
    shape = parameters.get("shape", np.zeros_like(scale))
    return Gev(location[..., None], scale[..., None], shape[..., None]).quantile(probabilities)
