"""What each model of series keeps of a network's record.

python benchmarks/simulation_skill.py FILE [models] [whole] [tail]

models: every model, on every fifth gauge. whole: the default model, on all gauges.
tail: the default model's largest floods, against those of the half of the record that it did not see.
"""

import sys
import time

import numpy as np
import pandas as pd

import hydrotail as ht
from hydrotail.compound.simulation.api import MODELS
from hydrotail.compound.simulation.event_comparison import network_summary

MEMBERS = 10


def score_series(flow, model):
    start = time.process_time()
    members = ht.compound.simulate(flow, members=MEMBERS, model=model)
    seconds = time.process_time() - start
    found = ht.compound.compare_simulated(flow, members)
    seen, drawn = found.sel(member=0), found.drop_sel(member=0)
    pairs, ratio = seen.station != seen.other, drawn.flow / seen.flow
    events = network_summary(found).to_pandas()
    error = (drawn.rank_correlation - seen.rank_correlation).where(pairs)
    return {
        **{f"{name} / record": events[name][1:].mean() / events[name][0] for name in events},
        "long droughts in the record": events["long_droughts"][0],
        "error of rank correlation": abs(error).mean(),
        "the same, of the members' mean": abs(error.mean("member")).mean(),
        "error of autocorrelation": abs(drawn.autocorrelation - seen.autocorrelation).mean(),
        "lowest 1% / record": ratio.sel(probability=0.01).median(),
        "highest 1% / record": ratio.sel(probability=0.99).median(),
        "largest maximum / record": ratio.sel(probability=1).max(),
        "members above the record": (ratio.sel(probability=1) > 1.0001).mean(),
        "members with a longer drought": (drawn.longest_drought > seen.longest_drought).mean(),
        "CPU seconds": seconds,
    }


def score_tail(flow):
    """With a true tail, the other half's maximum exceeds k of 19 members with probability 1 - k / 20."""
    flow = flow.isel(station=flow.notnull().mean("time").values > 0.95)[::2]
    middle = flow.sizes["time"] // 2
    halves, exceeded = (flow[:, :middle], flow[:, middle:]), []
    for fitted, held_out in (halves, halves[::-1]):
        maxima = ht.compound.simulate(fitted, members=19).max("time")
        exceeded.extend((held_out.max("time") > maxima).sum("member").values)
    shares = {f"{1 - k / 20:.0%}": np.mean(np.array(exceeded) >= k) for k in (10, 16, 19)}
    return pd.Series(shares, name=f"{flow.sizes['station']} gauges")


flow = ht.read_stations(sys.argv[1], "discharge").discharge
parts = sys.argv[2:] or ["models", "whole", "tail"]
scores = {model: score_series(flow[::5], model) for model in MODELS if "models" in parts}
if "whole" in parts:
    scores["all gauges"] = score_series(flow, MODELS[0])
print(pd.DataFrame(scores).map(float).round(3).to_string())
if "tail" in parts:
    print(score_tail(flow).round(3))
