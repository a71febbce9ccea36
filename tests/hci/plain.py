"""The posterior density written out plainly, with SciPy and dense linear algebra."""

import numpy as np
import scipy.stats as stats
from scipy.special import expit

LAWS = {
    "normal": lambda mean, sd: stats.norm(mean, sd),
    "lognormal": lambda mean, sd: stats.lognorm(sd, scale=np.exp(mean)),
    "beta": lambda mean, total: stats.beta(mean * total, (1 - mean) * total),
    "gamma": lambda mean, shape: stats.gamma(shape, scale=mean / shape),
    "poisson": lambda rate: stats.poisson(rate),
    "negative_binomial": lambda mean, size: stats.nbinom(size, size / (size + mean)),
    "bernoulli": lambda chance: stats.bernoulli(chance),
    "gev": lambda location, scale, shape: stats.genextreme(-shape, location, scale),
    "gpd": lambda scale, shape: stats.genpareto(shape, scale=scale),
}
INVERSE_LINKS = {"identity": lambda x: x, "log": np.exp, "logit": expit}


def log_density(law, value):
    return law.logpmf(value) if hasattr(law.dist, "pmf") else law.logpdf(value)


def log_chance(law, lower, upper):
    """Of an exact value, or of an interval with its ends."""
    start = lower - hasattr(law.dist, "pmf")
    with np.errstate(divide="ignore", invalid="ignore"):
        between = np.where(
            law.cdf(start) < 0.5, law.cdf(upper) - law.cdf(start), law.sf(start) - law.sf(upper)
        )
        return np.where(lower == upper, log_density(law, upper), np.log(between))


def log_likelihood(stage, values):
    """``values`` maps each index's label and each field to its values, in the data's order."""
    total = 0.0
    for name, variable in stage.model.variables.items():
        network, natural = stage.data.networks[name], []
        for key, parameter in variable.parameters.items():
            predictor = 0.0
            for field in stage.fields:
                if (field.variable, field.parameter) == (name, key):
                    index = values[field.hci][network.year] if field.hci else 1
                    predictor += values[field][network.station] * index
            if parameter.varies and stage.earlier is not None and not stage.joint:
                effects = stage.earlier[f"{name}_{key}_effect"]
                for hci, effect in zip(effects[f"{name}_hci"].values, effects.values, strict=True):
                    predictor += (
                        effect[network.station] * stage.earlier["index"].sel(hci=hci).values[network.year]
                    )
            natural.append(INVERSE_LINKS[parameter.link](predictor))
        total += log_chance(LAWS[variable.family](*natural), network.lower, network.upper).sum()
    return total


def great_circle_km(lon, lat):
    lon, lat = np.radians(lon), np.radians(lat)
    cosine = np.outer(np.sin(lat), np.sin(lat)) + np.outer(np.cos(lat), np.cos(lat)) * np.cos(
        lon[:, None] - lon
    )
    return (6371 * np.arccos(cosine.clip(-1, 1)) + 0.01) * (1 - np.eye(len(lon)))


def nearest_neighbour_precision(distances, range_, order):
    """Each point is regressed on the five nearest that come before it in ``order``."""
    correlation, rows = np.exp(-distances / range_), np.eye(len(order))
    for place, point in enumerate(order[1:], 1):
        near = order[:place][np.argsort(distances[point, order[:place]])[:5]]
        weights = np.linalg.solve(correlation[np.ix_(near, near)], correlation[near, point])
        rows[point, near] = -weights
        rows[point] /= np.sqrt(1 - weights @ correlation[near, point])
    return rows.T @ rows


def precisions(layout, state):
    """The inverse covariance of each process. That of an index is exact."""
    data, matrices = layout.stage.data, {}
    for series in layout.stage.series:
        lags = abs(data.years[:, None] - data.years)
        range_ = state.range[layout.numbers[series.label]] if series.settings.autocorrelated else 1e-9
        matrices[series.label] = np.linalg.inv(np.exp(-lags / range_))
    for field in layout.stage.fields:
        distances = great_circle_km(*data.networks[field.variable].stations[["lon", "lat"]].to_numpy().T)
        order = np.argsort(layout.places(field))
        matrices[field] = nearest_neighbour_precision(distances, state.range[layout.numbers[field]], order)
    return {key: matrix / state.sd[layout.numbers[key]] ** 2 for key, matrix in matrices.items()}


def basis_of(layout, key):
    """(term, point): the shapes that a process's mean is made of, in the data's order."""
    process = layout.processes[layout.numbers[key]]
    return process.basis[:, process.places - process.places.min()]


def expanded_log_density(layout, state, matrices, freedom, coordinates):
    """The model's posterior, times the Jacobian and the law of the indices' free scales."""
    stage = layout.stage
    coefficients = coordinates[layout.size :].reshape(state.coefficients.shape)
    free = {key: coordinates[layout.places(key)] for key in layout.numbers}
    own, scales, total = dict(free), {}, 0.0
    for label, size in zip(stage.hidden, freedom, strict=True):
        sd = free[label].std()
        own[label] = free[label] / sd
        total += stats.chi.logpdf(sd, size, scale=size**-0.5) - (len(stage.data.years) - 2) * np.log(sd)
        for field in (field for field in stage.fields if field.hci == label):
            own[field], scales[field] = sd * free[field], sd
    for key, number in layout.numbers.items():
        scale, process = scales.get(key, 1), layout.processes[number]
        mean = coefficients[number, : len(process.basis)] @ basis_of(layout, key)
        departure = own[key] / scale - mean
        total += (len(process.basis) + 1) * np.log(scale) - departure @ matrices[key] @ departure / 2
        if (prior := process.prior).mean_sd:
            total += stats.norm.logpdf(scale * coefficients[number, 0], prior.mean, prior.mean_sd)
        if prior.sd:
            sd, half = scale * state.sd[number], prior.sd_weight / 2
            total += stats.invgamma.logpdf(sd**2, half, scale=half * prior.sd**2) + np.log(sd)
    return total + log_likelihood(stage, own)
