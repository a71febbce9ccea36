"""A tree of hydro-climate classes, grown from gauges.

Do et al. chose their splits by eye, and name greedy binary splitting as the alternative (section 2.3.2).
Each leaf has the predictor and lag of lowest adjusted error, as theirs do.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np
import xarray as xr

from hydrotail.core.results import Floats
from hydrotail.stats.calendars import Integers
from hydrotail.stats.circular import days_between
from hydrotail.timing.fitted import spatial_blocks
from hydrotail.timing.published import LAGS, MIN_GAUGES, TABLE_4, Rule
from hydrotail.timing.variables import INDICES, PREDICTORS, Status

_LEAST_GAIN = 0.02  # Of the whole tree's adjusted error.
_LEAST_SHARE = 0.05  # Of the gauges, in a leaf.


@dataclass(frozen=True)
class Sample:
    """Gauges' climate indices (gauge, index), and their absolute errors (gauge, lag, predictor) in days."""

    indices: Floats
    errors: Floats

    @classmethod
    def of(cls, gauges: xr.Dataset) -> Self:
        """Make the sample from the result for `usable` gauges."""
        discrepancy = gauges.discrepancy.transpose("station", "predictor").values
        errors = np.abs(days_between(discrepancy[:, None] + LAGS[:, None], 0))
        return cls(np.column_stack([gauges[name].values for name in INDICES]).astype(float), errors)

    def __getitem__(self, rows: np.ndarray) -> "Sample":
        return Sample(self.indices[rows], self.errors[rows])


@dataclass
class Node:
    """A leaf with its rule, or a split on the index ``name``: up to the threshold, and above it."""

    rule: Rule
    gauges: int
    name: str = ""
    threshold: float = np.nan
    children: tuple["Node", ...] = ()

    @property
    def leaves(self) -> list["Node"]:
        """The leaves, from the lowest values to the highest."""
        return [leaf for child in self.children for leaf in child.leaves] or [self]

    def classify(self, sample: Sample) -> Integers:
        """The position among the `leaves` of each gauge."""
        if not self.children:
            return np.zeros(len(sample.indices), np.int64)
        low, high = self.children
        above = sample.indices[:, INDICES.index(self.name)] > self.threshold
        return np.where(above, len(low.leaves) + high.classify(sample), low.classify(sample))

    def errors(self, sample: Sample) -> Floats:
        """Each gauge's absolute error in days, or NaN where its class's predictor has no date."""
        rules = [leaf.rule for leaf in self.leaves]
        columns = np.array([(LAGS.tolist().index(r.lag), PREDICTORS.index(r.predictor)) for r in rules])
        lag, predictor = columns[self.classify(sample)].T
        return sample.errors[np.arange(lag.size), lag, predictor]


def usable(gauges: xr.Dataset) -> xr.Dataset:
    """The scored gauges that have a climate and at least one predictor."""
    kept = (gauges.status == Status.DATED) & gauges.discrepancy.notnull().any("predictor")
    return gauges.isel(station=(kept & gauges[list(INDICES)].to_array().notnull().all("variable")).values)


def grow(sample: Sample) -> Node:
    """Make the split that gains most, until there are five leaves or none gains 2%."""
    least = max(MIN_GAUGES, round(_LEAST_SHARE * len(sample.indices)))
    root = _leaf(sample)
    while len(root.leaves) < len(TABLE_4):
        classes = root.classify(sample)
        parts = [sample[classes == number] for number in range(len(root.leaves))]
        losses = np.array([_losses(part.errors)[-1].min() for part in parts])
        splits = [_best_split(part, least) for part in parts]
        gains = losses - [loss for loss, _, _ in splits]
        best = int(gains.argmax())
        if gains[best] <= _LEAST_GAIN * losses.sum():
            break
        node, part, (_, index, threshold) = root.leaves[best], parts[best], splits[best]
        above = part.indices[:, index] > threshold
        node.name, node.threshold = INDICES[index], threshold
        node.children = _leaf(part[~above]), _leaf(part[above])
    return root


def held_out_errors(gauges: xr.Dataset, regions: int) -> Floats:
    """Each `usable` gauge's absolute error by a tree that was grown without its region."""
    sample, blocks = Sample.of(gauges), spatial_blocks(gauges.lon.values, gauges.lat.values, regions)
    errors = np.full(blocks.size, np.nan)
    for block in np.unique(blocks) if blocks.max() > 1 else ():
        own = blocks == block
        errors[own] = grow(sample[~own]).errors(sample[own])
    return errors


def _losses(errors: Floats) -> Floats:
    """For the first 1, 2, ... gauges, their number times the adjusted error of each lag and predictor."""
    count = np.arange(1.0, len(errors) + 1)[:, None, None]
    answered = np.isfinite(errors[:, :1]).cumsum(axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(answered > 0, np.nancumsum(errors, axis=0) * (count / answered) ** 3, np.inf)


def _leaf(sample: Sample) -> Node:
    losses = _losses(sample.errors)[-1]
    lag, predictor = np.unravel_index(losses.argmin(), losses.shape)
    return Node(Rule(PREDICTORS[predictor], int(LAGS[lag])), len(sample.indices))


def _best_split(sample: Sample, least: int) -> tuple[float, int, float]:
    """The loss, the index and the threshold of the best split that leaves ``least`` gauges on each side."""
    best = np.inf, 0, np.nan
    for index, column in enumerate(sample.indices.T):
        order = np.argsort(column, kind="stable")
        values, errors = column[order], sample.errors[order]
        cuts = np.arange(least, values.size - least + 1)
        cuts = cuts[values[cuts] > values[cuts - 1]]
        if cuts.size:
            below, above = _losses(errors).min(axis=(1, 2)), _losses(errors[::-1]).min(axis=(1, 2))[::-1]
            losses = below[cuts - 1] + above[cuts]
            cut = cuts[losses.argmin()]
            if losses.min() < best[0]:
                best = float(losses.min()), index, float(values[cut - 1 : cut + 1].mean())
    return best
