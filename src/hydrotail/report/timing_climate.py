"""The figures behind flood timing's predictions: predictors, climate indices and a new tree of classes."""

from collections.abc import Iterator

import numpy as np
import xarray as xr

from hydrotail.plots import timing_climate as plots
from hydrotail.report.section import Figure
from hydrotail.timing import tree
from hydrotail.timing.published import MIN_GAUGES

_REGIONS = 10  # Where `fitted` had none.


def climate_figures(name: str, result: xr.Dataset, undated: str) -> Iterator[Figure]:
    """The maps of the ``gauges`` or of the ``grid``. ``undated`` says how a place without a date is drawn."""
    yield Figure(
        f"{name}_predictors",
        f"The mean date of each predictor. Melt includes rain on snow. {undated}",
        plots.predictor_maps(result),
    )
    yield Figure(
        f"{name}_availability",
        "Where each predictor has a date (Figure 3 of Do et al.). It has no season where Kuiper's test does "
        "not reject dates that are spread evenly through the year.",
        plots.availability_maps(result),
    )
    yield Figure(
        f"{name}_climate",
        "The climate indices that classes are made from. Relief is the standard deviation of elevation that "
        "the snow model assumes.",
        plots.index_maps(result),
    )


def tree_figures(gauges: xr.Dataset) -> Iterator[Figure]:
    """A tree grown from the scored gauges, if they are enough for two classes."""
    gauges = tree.usable(gauges)
    if gauges.sizes["station"] < 2 * MIN_GAUGES:
        return
    sample = tree.Sample.of(gauges)
    root = tree.grow(sample)
    caption = (
        "A classification tree grown from these gauges, with each class's predictor and lag (as Figure 8 of "
        "Do et al.). "
        "The tree describes the network, and is not used for any prediction. "
        f"It {_score(root.errors(sample))}."
    )
    held_out = tree.held_out_errors(gauges, int(gauges.block.max()) or _REGIONS)
    if np.isfinite(held_out).any():
        caption += f" In a cross-validation over regions, it {_score(held_out)}."
    yield Figure("tree", caption, plots.tree_figure(root, gauges))


def _score(errors: np.ndarray) -> str:
    dated = np.isfinite(errors).sum()
    return f"dates {dated:,} of {errors.size:,} gauges, with a mean error of {np.nanmean(errors):.1f} days"
