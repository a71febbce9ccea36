"""The joint distribution of two or three characteristics of events (Brunner 2023, section 3.2)."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from itertools import combinations
from typing import Annotated

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from pydantic import Field
from pyvinecopulib import Bicop

from hydrotail.compound import isolines
from hydrotail.compound.arguments import numbers, one_of, single
from hydrotail.compound.distributions import Distribution
from hydrotail.compound.joint import Bivariate, Vine
from hydrotail.compound.pairs import FAMILIES, Pair, Ranks, choose_pair
from hydrotail.compound.tails import lone_margin
from hydrotail.core.results import Floats
from hydrotail.core.settings.base import Count, Seed, Share, checked
from hydrotail.core.settings.compound import Positive, Resamples
from hydrotail.errors import InputError

FEWEST_PAIRS = 20


class Copula:
    """A fitted copula with its margins, as `fit_copula` returns it.

    Attributes:
        family: The family that was chosen, or `vine` for three variables.
        parameters: Its parameters, as pyvinecopulib defines them. A vine has those of its three pairs.
        p_value: The p-value of the goodness-of-fit test. For a vine it is three times the smallest of its
            pairs. At 0.05 or less, every admissible family was rejected, and this one is only the best of
            them.
        candidates: A table of the families tried, with the `bic`, Kendall's `tau` and `p_value` of each. It
            also says whether each was `admissible`, `at_bound` (at the strongest dependence that it allows)
            and `chosen`. A vine has these for each pair.
        names: The names of the variables.
    """

    def __init__(
        self,
        sample: pd.DataFrame,
        pairs: dict[str, Pair],
        order: list[int],
        margins: Sequence[Distribution] | None,
    ) -> None:
        self._sample, self._pairs, self._order, self._given_margins = sample, pairs, order, margins
        self._joint = _joined([pair.model for pair in pairs.values()], order)
        self.names = list(sample.columns)
        self.family = "vine" if len(pairs) > 1 else next(iter(pairs.values())).family
        self.parameters = np.concatenate([pair.model.parameters.ravel() for pair in pairs.values()])
        self.p_value = float(np.minimum(len(pairs) * np.min([pair.p_value for pair in pairs.values()]), 1))
        tables = {
            name: pair.candidates.assign(chosen=pair.candidates.index == pair.family)
            for name, pair in pairs.items()
        }
        self.candidates = pd.concat(tables, names=["pair"]) if len(pairs) > 1 else next(iter(tables.values()))

    def __repr__(self) -> str:
        return (
            f"<Copula of {', '.join(self.names)}: {self.family} {self.parameters.round(3).tolist()}, "
            f"{len(self._sample)} events, p = {self.p_value:.2g}>"
        )

    @cached_property
    def margins(self) -> list[Distribution]:
        """The distribution of each variable. Its `cdf` gives what `return_period` takes."""
        if self._given_margins:
            return list(self._given_margins)
        return [lone_margin(self._sample[name]) for name in self.names]

    def cdf(self, *probabilities: ArrayLike) -> Floats:
        """The joint probability that no variable is exceeded.

        Args:
            probabilities: The non-exceedance probability of each variable. Arrays broadcast.

        Returns:
            The value of the copula.
        """
        return 1 - self._exceedance(probabilities, "or")

    def return_period(
        self, *probabilities: ArrayLike, kind: str = "and", events_per_year: float = 1
    ) -> Floats:
        """The mean time between events that are more extreme than a given one.

        Args:
            probabilities: The non-exceedance probability of each variable. Arrays broadcast.
            kind: Which events are more extreme. With `and`, all variables are exceeded. With `or`, any is.
                With `kendall`, the event lies beyond the `or` isoline of the given one. `conditional` uses
                the probability that the first variable is exceeded, given that the others are.
            events_per_year: The mean number of events a year: 1 for annual maxima, or that in
                `events.stations`.

        Returns:
            The joint return period, in years.
        """
        rate = single("events_per_year", events_per_year, Positive)
        kind = one_of("kind", kind, [*isolines.KINDS, "conditional"])
        with np.errstate(divide="ignore"):
            return 1 / (rate * self._exceedance(probabilities, kind))

    def isoline(self, return_period: float, *, kind: str = "and", events_per_year: float = 1) -> pd.DataFrame:
        """The events of two variables that share a joint return period.

        Args:
            return_period: The joint return period, in years.
            kind: `and`, `or` or `kendall`, as in `return_period`.
            events_per_year: The mean number of events a year: 1 for annual maxima, or that in
                `events.stations`.

        Returns:
            A row for each point of the isoline, with the variables in their own units and the joint
            `density`.
        """
        if len(self.names) > 2:
            raise InputError(
                "Three variables have a surface, not an isoline. Fit two, or use `design_event`."
            )
        probability = _per_event(return_period, events_per_year)
        along = isolines.layer(self._joint, probability, one_of("kind", kind, isolines.KINDS))
        points = along(np.sinh(np.linspace(-2.5, 2.5, 201))[:, None])
        line = pd.DataFrame(isolines.in_units(self.margins, points), columns=self.names)
        return line.assign(density=isolines.density(self._joint, self.margins, points))

    def design_event(
        self, return_period: float, *, kind: str = "and", events_per_year: float = 1
    ) -> pd.Series:
        """The most likely event with a joint return period.

        Events with a variable below its median are not considered.

        Args:
            return_period: The joint return period, in years.
            kind: `and`, `or` or `kendall`, as in `return_period`.
            events_per_year: The mean number of events a year: 1 for annual maxima, or that in
                `events.stations`.

        Returns:
            The value of each variable, in its own units.
        """
        probability = _per_event(return_period, events_per_year)
        kind = one_of("kind", kind, isolines.KINDS)
        return pd.Series(isolines.most_likely(self._joint, self.margins, probability, kind), self.names)

    def design_interval(
        self,
        return_period: float,
        *,
        kind: str = "and",
        events_per_year: float = 1,
        interval: float = 0.9,
        resamples: int = 199,
        seed: int = 1,
    ) -> pd.DataFrame:
        """The confidence interval of the `design_event`, by a parametric bootstrap.

        Only the parameters are refitted, so the uncertainty in the choice of families is not included.

        Args:
            return_period: The joint return period, in years.
            kind: `and`, `or` or `kendall`, as in `return_period`.
            events_per_year: The mean number of events a year: 1 for annual maxima, or that in
                `events.stations`.
            interval: The confidence level.
            resamples: The number of bootstrap resamples.
            seed: Seed of the bootstrap's random generator.

        Returns:
            The rows `lower` and `upper`, with a column for each variable.
        """
        probability = _per_event(return_period, events_per_year)
        kind = one_of("kind", kind, isolines.KINDS)
        outside = (1 - checked("interval", interval, Share)) / 2
        random = np.random.default_rng(checked("seed", seed, Seed))
        events = []
        for _ in range(checked("resamples", resamples, Resamples)):
            points = self._joint.sample(random.random(self._sample.shape))
            families = [[pair.family] for pair in self._pairs.values()]
            models = [pair.model for pair in _fit_pairs(points, self._order, families, 0, random)]
            fits = [margin._refit(column) for margin, column in zip(self.margins, points.T, strict=True)]
            margins = [
                replace(margin, location=fit[0], scale=fit[1], shape=fit[2])
                for margin, fit in zip(self.margins, fits, strict=True)
            ]
            events.append(isolines.most_likely(_joined(models, self._order), margins, probability, kind))
        limits = np.nanquantile(events, [outside, 1 - outside], axis=0)
        return pd.DataFrame(limits, ["lower", "upper"], self.names)

    def sample(self, count: int, *, seed: int = 1) -> pd.DataFrame:
        """Draw random events.

        Args:
            count: The number of events.
            seed: Seed of the random generator.

        Returns:
            A row for each event, with the variables in their own units.
        """
        random = np.random.default_rng(checked("seed", seed, Seed))
        uniform = random.random((checked("count", count, Count), len(self.names)))
        return pd.DataFrame(isolines.in_units(self.margins, self._joint.sample(uniform)), columns=self.names)

    def _exceedance(self, probabilities: Sequence[ArrayLike], kind: str) -> Floats:
        arrays = [numbers("probabilities", one) for one in probabilities]
        if len(arrays) != len(self.names) or any(((one < 0) | (one > 1)).any() for one in arrays):
            raise InputError(
                f"Give a probability between 0 and 1 for each of {', '.join(self.names)}. "
                "`copula.margins[0].cdf(value)` turns a value into one."
            )
        points = np.stack(np.broadcast_arrays(*arrays), axis=-1)
        known = np.isfinite(points).all(axis=-1)
        exceedance = np.full(points.shape[:-1], np.nan)
        if known.any():
            with np.errstate(invalid="ignore", divide="ignore"):
                exceedance[known] = isolines.exceedance(self._joint, points[known], kind)
        return exceedance[()]


def fit_copula(
    *variables: ArrayLike,
    families: Sequence[str] | None = None,
    margins: Sequence[Distribution] | None = None,
    resamples: int = 199,
    seed: int = 1,
) -> Copula:
    """Choose and fit a copula for two variables, or a vine copula for three, from 20 or more events.

    Each family is fitted to the ranks, with ties as intervals. The choice is the family of lowest BIC that a
    parametric bootstrap test does not reject at the 5% level. Frank, Clayton and survival Gumbel have weak
    dependence in the upper tail, and are admitted only if the large events clearly favour them. Events with a
    missing value are left out.

    Args:
        variables: Two or three characteristics of one station's events, such as `events.duration,
            events.deficit`.
        families: Any of `independence`, `gaussian`, `student`, `frank`, `clayton`, `gumbel`, `joe` and
            `survival_gumbel`, and for negative dependence `clayton_90`, `clayton_270`, `gumbel_90` and
            `gumbel_270`. By default, all are tried.
        margins: A fitted distribution for each variable. The default is the family that `fit_distribution`
            chooses, with an upper tail that allows for the uncertainty of its shape.
        resamples: The maximum number of bootstrap resamples in each test. With 0, the BIC alone decides.
        seed: Seed of the tests' random generator.

    Returns:
        The chosen `Copula`, with its margins.

    Example:
        >>> flow = ht.read_stations("data/gauges_river.nc").discharge
        >>> droughts = ht.compound.drought_events(flow[:1]).query("complete")
        >>> copula = ht.compound.fit_copula(droughts.duration, droughts.deficit, families=["gumbel"])
        >>> round(copula.return_period(0.9, 0.9, kind="and", events_per_year=2), 1).item()
        6.0
    """
    sample = _sample_of(variables)
    names, values = list(sample.columns), sample.to_numpy()
    if isinstance(families, str):
        families = [families]
    families = [one_of("families", name, FAMILIES) for name in dict.fromkeys(families or FAMILIES)]
    if margins is not None and [type(margin) for margin in margins] != [Distribution] * len(names):
        raise InputError("`margins` must hold one result of `fit_distribution` for each variable.")
    order, labels = [0, 1], [", ".join(names)]
    if len(names) == 3:
        # The weakest pair is the one left to be modelled given the third variable.
        weakest = min(combinations(range(3), 2), key=lambda pair: abs(Ranks(values[:, pair]).tau))
        order = [3 - sum(weakest), *weakest]
        centre, second, third = (names[column] for column in order)
        labels = [f"{centre}, {second}", f"{centre}, {third}", f"{second}, {third} given {centre}"]
    resamples = checked("resamples", resamples, Resamples) if resamples else 0
    random = np.random.default_rng(checked("seed", seed, Seed))
    pairs = _fit_pairs(values, order, [families] * 3, resamples, random)
    return Copula(sample, dict(zip(labels, pairs, strict=True)), order, margins)


def _fit_pairs(
    values: Floats,
    order: list[int],
    families: Sequence[Sequence[str]],
    resamples: int,
    random: np.random.Generator,
) -> list[Pair]:
    samples = [values[:, [order[0], other]] for other in order[1:]]
    pairs = [
        choose_pair(sample, own, resamples, random) for sample, own in zip(samples, families, strict=False)
    ]
    if len(pairs) == 2:
        given = [_given_first(pair, sample, random) for pair, sample in zip(pairs, samples, strict=True)]
        pairs.append(choose_pair(np.column_stack(given), families[2], resamples, random))
    return pairs


def _given_first(pair: Pair, sample: Floats, random: np.random.Generator) -> Floats:
    """The probability of the second variable given the first, with ties broken as the pair would."""
    ranks = Ranks(sample)
    low, high = (ranks.below + 0.5) / (ranks.size + 1), (ranks.through + 0.5) / (ranks.size + 1)
    points = (low + high) / 2
    tied = ranks.through - ranks.below > 1
    for column, forward, back in (
        (0, pair.model.hfunc2, pair.model.hinv2),
        (1, pair.model.hfunc1, pair.model.hinv1),
    ):
        own = np.arange(2) == column
        least, most = forward(np.where(own, low, points)), forward(np.where(own, high, points))
        within_tie = least + (most - least) * random.random(ranks.size)
        drawn = back(np.where(own, within_tie[:, None], points))
        drawn = np.clip(drawn, low[:, column], high[:, column])
        points[:, column] = np.where(tied[:, column], drawn, points[:, column])
    return np.asarray(pair.model.hfunc1(points))


def _joined(models: list[Bicop], order: list[int]) -> isolines.Joint:
    return Bivariate(*models) if len(models) == 1 else Vine(order, *models)


def _sample_of(variables: Sequence[ArrayLike]) -> pd.DataFrame:
    columns = [numbers("variables", variable) for variable in variables]
    if len(columns) not in (2, 3) or any(one.ndim != 1 or one.size != columns[0].size for one in columns):
        raise InputError(
            "Give two or three variables of one length, such as `events.duration, events.deficit`."
        )
    names = [str(getattr(variable, "name", None) or "") for variable in variables]
    if len({*names} - {"", "density"}) < len(names):
        names = list("xyz"[: len(names)])
    values = np.column_stack(columns)
    sample = pd.DataFrame(values[np.isfinite(values).all(axis=1)], columns=names)
    if len(sample) < FEWEST_PAIRS:
        raise InputError(
            f"Too few events to fit a copula: there are {len(sample)}, and it needs {FEWEST_PAIRS}. "
            "Use a longer record or a less extreme threshold."
        )
    if constant := list(sample.columns[sample.nunique() < 2]):
        raise InputError(f"{constant[0]} is the same in every event, so it has no dependence. Leave it out.")
    return sample


def _per_event(return_period: float, events_per_year: float) -> float:
    rate = single("events_per_year", events_per_year, Positive)
    period = single("return_period", return_period, Annotated[float, Field(gt=1 / rate, le=1e6)])
    return 1 / (rate * period)
