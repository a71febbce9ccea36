"""The distributions that a variable may follow. A new one is an entry here, with formulas in `densities`."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from hydrotail.hci.models import densities
from hydrotail.stats.lanes import Lanes

Array = NDArray[np.float64]

EDGE = 2e-4
"""A censoring bound this near to the end of the support may use the family's ``edge_tail``."""


@dataclass(frozen=True)
class Family:
    """What the sampler and the predictions need to know of a distribution."""

    links: dict[str, str]
    """Each parameter's default link, in the order in which the functions below take the parameters."""
    law: Callable[..., Any]
    """The frozen SciPy distribution, from parameters on their natural scale."""
    log_density: Callable[..., Lanes]
    log_tail: Callable[..., Lanes]
    from_moments: Callable[[Array, Array], Sequence[Array]]
    """Rough parameters, on their natural scale, from a mean and a standard deviation. Chains start there."""
    features: Callable[[Array], Sequence[Array]] = lambda y: [y]
    """What the formulas need of a value, computed once."""
    support: tuple[float, float] = (-math.inf, math.inf)
    closed: bool = False
    """Whether the ends of the support can be observed."""
    discrete: bool = False
    edge_tail: Callable[..., Lanes] | None = None
    tail_needs_double: bool = False
    """Whether ``log_tail`` is a continued fraction, whose derivatives need double precision."""
    density_needs_double: bool = False
    """Whether the derivatives of ``log_density`` are small differences of large terms, and so need it too."""
    priors: dict[str, dict[str, float]] = field(default_factory=dict)
    """Default priors, under the default link, for parameters whose posterior a flat prior leaves improper."""

    @property
    def parameters(self) -> tuple[str, ...]:
        return tuple(self.links)


def _count_features(y: Array) -> list[Array]:
    return [y, scipy.special.gammaln(y + 1)]


def _lognormal_from_moments(mean: Array, sd: Array) -> list[Array]:
    variance = np.log1p((sd / mean) ** 2)
    return [np.log(mean) - variance / 2, np.sqrt(variance)]


def _gumbel_from_moments(mean: Array, sd: Array) -> list[Array]:
    scale = sd * math.sqrt(6) / math.pi
    return [mean - np.euler_gamma * scale, scale, np.zeros_like(mean)]


FAMILIES = {
    "normal": Family(
        links={"mean": "identity", "sd": "log"},
        law=lambda mean, sd: scipy.stats.norm(mean, sd),
        log_density=densities.normal,
        log_tail=densities.normal_tail,
        from_moments=lambda mean, sd: [mean, sd],
    ),
    "lognormal": Family(
        links={"mean_of_log": "identity", "sd_of_log": "log"},
        law=lambda mean, sd: scipy.stats.lognorm(sd, scale=np.exp(mean)),
        log_density=densities.lognormal,
        log_tail=densities.normal_tail,
        from_moments=_lognormal_from_moments,
        features=lambda y: [np.log(y)],
        support=(0, math.inf),
    ),
    "beta": Family(
        links={"mean": "logit", "concentration": "log"},
        law=lambda mean, concentration: scipy.stats.beta(mean * concentration, (1 - mean) * concentration),
        log_density=densities.beta,
        log_tail=densities.beta_tail,
        tail_needs_double=True,
        edge_tail=densities.beta_edge_tail,
        from_moments=lambda mean, sd: [mean, np.maximum(mean * (1 - mean) / sd**2 - 1, 0.5)],
        features=lambda y: [np.log(y), np.log1p(-y), np.minimum(y, 1 - y)],
        support=(0, 1),
    ),
    "gamma": Family(
        links={"mean": "log", "shape": "log"},
        law=lambda mean, shape: scipy.stats.gamma(shape, scale=mean / shape),
        log_density=densities.gamma,
        log_tail=densities.gamma_tail,
        tail_needs_double=True,
        from_moments=lambda mean, sd: [mean, (mean / sd) ** 2],
        features=lambda y: [np.log(y)],
        support=(0, math.inf),
    ),
    "poisson": Family(
        links={"rate": "log"},
        law=lambda rate: scipy.stats.poisson(rate),
        log_density=densities.poisson,
        log_tail=densities.poisson_tail,
        tail_needs_double=True,
        from_moments=lambda mean, _: [mean],
        features=_count_features,
        support=(0, math.inf),
        closed=True,
        discrete=True,
    ),
    "negative_binomial": Family(
        links={"mean": "log", "size": "log"},
        law=lambda mean, size: scipy.stats.nbinom(size, size / (size + mean)),
        log_density=densities.negative_binomial,
        density_needs_double=True,
        log_tail=densities.negative_binomial_tail,
        tail_needs_double=True,
        from_moments=lambda mean, sd: [mean, mean / np.maximum(sd**2 / mean - 1, 0.2)],
        # Without this prior, counts that are not overdispersed would send the size to infinity.
        priors={"size": {"mean": 2.0, "mean_sd": 2.0, "sd": 0.4}},
        features=_count_features,
        support=(0, math.inf),
        closed=True,
        discrete=True,
    ),
    "bernoulli": Family(
        links={"probability": "logit"},
        law=lambda probability: scipy.stats.bernoulli(probability),
        log_density=densities.bernoulli,
        log_tail=densities.bernoulli_tail,
        from_moments=lambda mean, _: [mean],
        support=(0, 1),
        closed=True,
        discrete=True,
    ),
    "gev": Family(
        links={"location": "identity", "scale": "log", "shape": "identity"},
        law=lambda location, scale, shape: scipy.stats.genextreme(-shape, location, scale),
        log_density=densities.gev,
        log_tail=densities.gev_tail,
        from_moments=_gumbel_from_moments,
    ),
    "gpd": Family(
        links={"scale": "log", "shape": "identity"},
        law=lambda scale, shape: scipy.stats.genpareto(shape, scale=scale),
        log_density=densities.gpd,
        log_tail=densities.gpd_tail,
        from_moments=lambda mean, _: [mean, np.zeros_like(mean)],
        support=(0, math.inf),
        closed=True,
    ),
}
