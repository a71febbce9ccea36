"""Choosing the copula of two variables, in the five steps of Brunner (2023), section 3.2."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd
import pyvinecopulib as pv
from scipy.optimize import minimize_scalar
from scipy.stats import rankdata

from hydrotail.compound.association import kendall_taus
from hydrotail.core.results import Floats
from hydrotail.stats.calendars import Integers
from hydrotail.stats.compile import kernel

FAMILIES = {
    "independence": ("indep", 0, 0),
    "gaussian": ("gaussian", 0, 0),
    "student": ("student", 0, 0),
    "frank": ("frank", 0, 0),
    "clayton": ("clayton", 0, 1),
    "gumbel": ("gumbel", 0, 1),
    "joe": ("joe", 0, 1),
    "survival_gumbel": ("gumbel", 180, 1),
    "clayton_90": ("clayton", 90, -1),
    "clayton_270": ("clayton", 270, -1),
    "gumbel_90": ("gumbel", 90, -1),
    "gumbel_270": ("gumbel", 270, -1),
}
"""Each name's family in pyvinecopulib, its rotation, and the sign of dependence to which it is bound."""
LEVEL = 0.05
WEAK_TAILS = ("frank", "clayton", "survival_gumbel")
_CENSORING_LEVEL = 0.7
_CLEAR_EVIDENCE = 3.0  # In log-likelihood: odds of 20 to 1.
_BATCH = 25
_STRONGEST_TAU = 0.99


@dataclass(frozen=True)
class Pair:
    """The chosen copula, and the table of all that were tried, best first."""

    family: str
    model: pv.Bicop
    candidates: pd.DataFrame

    @property
    def p_value(self) -> float:
        return float(self.candidates["p_value"][self.family])


def choose_pair(sample: Floats, families: Sequence[str], resamples: int, random: np.random.Generator) -> Pair:
    """The admissible family of lowest BIC that is not rejected, or of lowest BIC if all are.

    Families are tested in order of BIC, so those after the chosen one have no p-value.
    """
    ranks = Ranks(sample)
    suited = [name for name in families if FAMILIES[name][2] * ranks.tau >= 0] or list(families)
    fits = {name: ranks.fit(name) for name in suited}
    order = sorted(suited, key=lambda name: fits[name][1])
    models = {name: fits[name][0] for name in order}
    admissible = _admissible(models, ranks)
    chosen, p_values = admissible[0], {}
    for name in admissible if resamples else ():
        p_values[name] = ranks.test(models[name], resamples, random)
        if p_values[name] > LEVEL:
            chosen = name
            break
    columns = {
        "bic": [fits[name][1] for name in order],
        "tau": [model.tau for model in models.values()],
        "p_value": [p_values.get(name, np.nan) for name in order],
        "admissible": [name in admissible for name in order],
        "at_bound": [_is_at_bound(model) for model in models.values()],
    }
    return Pair(chosen, models[chosen], pd.DataFrame(columns, pd.Index(order, name="family")))


def _admissible(models: dict[str, pv.Bicop], ranks: "Ranks") -> list[str]:
    """A family with a weak upper tail is admitted only if the large events clearly favour it.

    The many small events decide the BIC and the test, but rare joint events depend on the upper tail alone.
    """
    weak = models.keys() & WEAK_TAILS
    if ranks.tau <= 0 or not weak or weak == models.keys():
        return list(models)
    fits = {name: ranks.upper_log_likelihood(model) for name, model in models.items()}
    needed = max(fit for name, fit in fits.items() if name not in weak) + _CLEAR_EVIDENCE
    return [name for name in models if name not in weak or fits[name] > needed]


def _is_at_bound(model: pv.Bicop) -> bool:
    """Whether the dependence is the strongest that the family allows."""
    return bool(model.npars and abs(model.parameters[0, 0]) > 0.999 * model.parameters_upper_bounds[0, 0])


def _maximise(model: pv.Bicop, data: Floats) -> None:
    """Fit a family of one parameter over its whole range. pyvinecopulib looks only near Kendall's τ."""

    def loss(parameter: float) -> float:
        model.parameters = np.array([[parameter]])
        found = model.loglik(data)
        return -float(found) if np.isfinite(found) else 1e100

    grid = _parameter_grid(model.family)
    best = int(np.argmin([loss(parameter) for parameter in grid]))
    bracket = grid[max(best - 1, 0)], grid[min(best + 1, grid.size - 1)]
    refined = minimize_scalar(loss, bounds=bracket, method="bounded").x
    model.parameters = np.array([[min(refined, grid[best], key=loss)]])


@cache
def _parameter_grid(family: pv.BicopFamily) -> Floats:
    """The family's bounds, and its parameters at even steps of Kendall's τ."""
    model = pv.Bicop.from_family(family)
    low, high = model.parameters_lower_bounds.item(), model.parameters_upper_bounds.item()
    taus = np.linspace(-0.9, 0.9, 10) if low < 0 else np.linspace(0.1, 0.9, 5)
    inner = [model.tau_to_parameters(tau).item() for tau in taus]
    margin = 1e-5  # A correlation of exactly 1 has no density.
    return np.unique(np.clip([low, *inner, high], low + margin, high - margin))


class Ranks:
    """A sample (event, 2) by its ranks. A tied value is known only to lie among the ranks of its ties."""

    def __init__(self, sample: Floats) -> None:
        self.size = len(sample)
        self.below, self.through = rankdata(sample, "min", axis=0) - 1, rankdata(sample, "max", axis=0)
        self.tau = float(kendall_taus(*self.through.T[:, None].astype(float))[0])

    def fit(self, name: str) -> tuple[pv.Bicop, float]:
        """A family by maximum pseudo-likelihood, with ties as intervals, and its BIC."""
        family, rotation = getattr(pv.BicopFamily, FAMILIES[name][0]), FAMILIES[name][1]
        tied = (self.through - self.below > 1).any(axis=0)
        half_step = np.where(tied, 0.5, 0)
        upper = (self.through + half_step) / (self.size + 1)
        lower = (self.below + 1 - half_step) / (self.size + 1)
        data = np.hstack([upper, lower]) if tied.any() else upper
        model = pv.Bicop.from_family(family, rotation, var_types=["d" if one else "c" for one in tied])
        if name == "student":
            model.fit(data, pv.FitControlsBicop(family_set=[family]))
            # The distribution function is exact only for whole degrees of freedom.
            model.parameters = np.array([model.parameters[0], model.parameters[1].round()])
        elif name != "independence":
            _maximise(model, data)
        bic = model.bic(data)
        model.var_types = ["c", "c"]
        return model, float(bic) if np.isfinite(bic) else np.inf

    def upper_log_likelihood(self, model: pv.Bicop) -> float:
        """The log-likelihood with the small values censored."""
        points = (self.below + self.through + 1) / (2 * (self.size + 1))
        large = points > _CENSORING_LEVEL
        points = np.where(large, points, _CENSORING_LEVEL)
        terms = np.select(
            [large.all(axis=1), large[:, 0], large[:, 1]],
            [model.pdf(points), model.hfunc1(points), model.hfunc2(points)],
            model.cdf(points),
        )
        return float(np.log(np.maximum(terms, 1e-300)).sum())

    def test(self, model: pv.Bicop, resamples: int, random: np.random.Generator) -> float:
        """The p-value of the Cramér–von Mises statistic (Genest et al. 2009), by parametric bootstrap.

        Each resample is given the ties of the sample (Kojadinovic 2017). Drawing stops once the model
        can no longer be rejected (Besag and Clifford 1991), so large p-values are approximate.
        """
        observed = self._cramer_von_mises(model, self.through[None].astype(np.int64))[0]
        sorted_ranks = np.sort(self.through, axis=0).astype(np.int64)
        enough = int(LEVEL * (resamples + 1)) + 1
        worse = np.zeros(0, bool)
        while worse.size < resamples:
            count = min(_BATCH, resamples - worse.size)
            uniform = random.random((count * self.size, 2))
            uniform[:, 1] = model.hinv1(uniform)
            places = uniform.reshape(count, self.size, 2).argsort(axis=1).argsort(axis=1)
            worse = np.append(worse, self._cramer_von_mises(model, sorted_ranks[places, [0, 1]]) >= observed)
            if worse.sum() >= enough:
                return float(enough / (np.flatnonzero(worse)[enough - 1] + 1))
        return float((worse.sum() + 1) / (resamples + 1))

    def _cramer_von_mises(self, model: pv.Bicop, ranks: Integers) -> Floats:
        """Σ (empirical − fitted copula)² of samples (sample, event, 2), each refitted through its τ."""
        sign = -1 if model.rotation in (90, 270) else 1
        one_sided = model.family in (pv.BicopFamily.clayton, pv.BicopFamily.gumbel, pv.BicopFamily.joe)
        taus = sign * kendall_taus(*np.ascontiguousarray(ranks.transpose(2, 0, 1), float))
        taus = sign * np.clip(taus, 1e-4 if one_sided else -_STRONGEST_TAU, _STRONGEST_TAU)
        refitted = pv.Bicop.from_family(model.family, model.rotation, model.parameters)
        statistics = np.empty(len(ranks))
        for row, (sample, tau) in enumerate(zip(ranks, taus, strict=True)):
            if model.family == pv.BicopFamily.student:
                refitted.parameters = np.array([[np.sin(np.pi * tau / 2)], model.parameters[1]])
            elif model.npars:
                bounds = model.parameters_lower_bounds, model.parameters_upper_bounds
                refitted.parameters = np.clip(model.tau_to_parameters(tau or 1e-4), *bounds)
            empirical = dominated(sample, np.lexsort((sample[:, 1], sample[:, 0]))) / self.size
            statistics[row] = ((empirical - refitted.cdf(sample / self.size)) ** 2).sum()
        return statistics


@kernel
def dominated(ranks: Integers, order: Integers) -> Integers:
    """How many events each one equals or exceeds in both ranks (event, 2), which `order` sorts."""
    size = order.size
    tree, counts = np.zeros(size + 1, np.int64), np.zeros(size, np.int64)
    added = 0
    for event in order:
        # A Fenwick tree holds the second ranks of all events whose first is no greater.
        while added < size and ranks[order[added], 0] <= ranks[event, 0]:
            node = ranks[order[added], 1]
            while node <= size:
                tree[node] += 1
                node += node & -node
            added += 1
        node = ranks[event, 1]
        while node:
            counts[event] += tree[node]
            node -= node & -node
    return counts
