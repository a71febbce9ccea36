"""Event sets in random regions of 12 neighbouring gauges: the fit's optimum, and counts in held-out years.

python benchmarks/event_set_skill.py FILE optimum|counts [REGIONS]
"""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

import hydrotail as ht
from hydrotail.compound.event_sets.max_stable import PairwiseLikelihood
from hydrotail.compound.event_sets.ranks import plotting_positions
from hydrotail.compound.event_sets.scores import alternate_years
from hydrotail.stats.sphere import EARTH_RADIUS_KM, unit_vectors

GAUGES = 12
DRAWS = 4000
CASES = {"6 of 12, 2-year": (0.5, 2), "9 of 12, 2-year": (0.75, 2), "6 of 12, 5-year": (0.5, 5)}


def distances(data):
    points = EARTH_RADIUS_KM * unit_vectors(data.lon.values, data.lat.values).T
    return cdist(points, points)


def regions(flow, count):
    """The peaks of the gauges nearest to each of some random ones."""
    floods = ht.compound.flood_events(flow)
    centres = np.random.default_rng(0).permutation(flow.sizes["station"])[:count]
    for apart in distances(flow)[centres]:
        yield ht.compound.regional_peaks(flow[apart.argsort()[:GAUGES]], floods)


def shortfall(peaks):
    """How far Brown-Resnick's log-likelihood is below that of a polished grid of 20 x 10 points."""
    model = ht.compound.fit_event_model(peaks, "brown_resnick")
    likelihood = PairwiseLikelihood(plotting_positions(model.peaks.values), distances(model.peaks))

    def loss(guess):
        return -likelihood((likelihood.distances / np.exp(guess[0])) ** guess[1])

    grid = [(scale, power) for scale in np.linspace(-2, 9, 20) for power in np.linspace(0.1, 2, 10)]
    best = minimize(loss, min(grid, key=loss), method="Nelder-Mead", bounds=[(-80, 80), (0.05, 2)])
    fitted = loss([np.log(model.parameters["range_km"]), model.parameters["smoothness"]])
    return {"shortfall": fitted - best.fun, "at a bound": float(bool(model.cautions))}


def held_out_counts(peaks):
    """Each half of the years is counted by the model that ranks best within the other half."""
    first = alternate_years(peaks)
    for chosen_on, tested in ((peaks[first], peaks[~first]), (peaks[~first], peaks[first])):
        try:
            ranking = ht.compound.score_event_models(chosen_on, events=DRAWS).model.values
        except ht.InputError:
            continue
        models = {name: ht.compound.fit_event_model(chosen_on, name) for name in ranking}
        tested = tested.sel(station=models[ranking[0]].peaks.station).dropna("event", how="all")
        positions, rate = plotting_positions(tested.values), peaks.events_per_year
        chances = {
            name: model.regional_probability([0.5, 0.75], [2, 5], events=DRAWS).probability
            for name, model in models.items()
        }
        for case, (share, period) in CASES.items():
            flooded = (positions > 1 + np.log1p(-1 / period) / rate).mean(axis=1)
            expected = {
                name: -np.log1p(-chance.sel(share=share, return_period=period).item()) * len(tested) / rate
                for name, chance in chances.items()
            }
            best = {"best-ranked": expected[ranking[0]], "chosen": ranking[0]}
            yield {"case": case, "record": (flooded >= share).sum(), **expected, **best}


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    flow = ht.read_stations(sys.argv[1], "discharge").discharge
    found = regions(flow, int(sys.argv[3]) if sys.argv[3:] else 80)
    if sys.argv[2] == "optimum":
        print(pd.DataFrame(map(shortfall, found)).agg(["count", "mean", "max"]))
    else:
        table = pd.DataFrame([row for peaks in found for row in held_out_counts(peaks)])
        print(table.drop(columns="chosen").groupby("case").sum().round().to_string())
        print(table.chosen.value_counts() // len(CASES))
