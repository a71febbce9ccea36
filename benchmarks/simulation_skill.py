"""What each model of series keeps of the US catchments.

python benchmarks/simulation_skill.py mopex_us_daily.nc
"""

import sys
import time

import pandas as pd

import hydrotail as ht
from hydrotail.compound.simulation.api import MODELS

MEMBERS = 3


def score_series(flow, model):
    start = time.process_time()
    members = ht.compound.simulate(flow, members=MEMBERS, model=model)
    seconds = time.process_time() - start
    found = ht.compound.compare_simulated(flow, members)
    seen, drawn = found.sel(member=0), found.drop_sel(member=0)
    pairs = seen.station != seen.other
    close = pairs & (seen.rank_correlation > 0.7)
    ratio = drawn.flow / seen.flow
    return {
        "error of rank correlation": abs(drawn.rank_correlation - seen.rank_correlation).where(pairs).mean(),
        "the same, pairs above 0.7": abs(drawn.rank_correlation - seen.rank_correlation).where(close).mean(),
        "error of autocorrelation": abs(drawn.autocorrelation - seen.autocorrelation).mean(),
        "shared high days, pairs above 0.7": drawn.joint_high.where(close).mean(),
        "the same in the record": seen.joint_high.where(close).mean(),
        "lowest 1% / record": ratio.sel(probability=0.01).median(),
        "highest 1% / record": ratio.sel(probability=0.99).median(),
        "maximum / record": ratio.sel(probability=1).median(),
        "largest maximum / record": ratio.sel(probability=1).max(),
        "members above the record": (ratio.sel(probability=1) > 1.0001).mean(),
        "fallback share": members.fallback_share.mean(),
        "CPU seconds": seconds,
    }


flow = ht.read_stations(sys.argv[1]).discharge
print(pd.DataFrame({model: score_series(flow, model) for model in MODELS}).map(float).round(3).to_string())
