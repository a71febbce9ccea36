"""What each model of series, and of events, keeps of the US catchments.

python benchmarks/simulation_skill.py mopex_us_daily.nc [series] [events]
"""

import sys
import time

import numpy as np
import pandas as pd

import hydrotail as ht
from hydrotail.compound.simulation.api import MODELS
from hydrotail.core.settings.joint_events import EVENT_MODELS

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


def score_events(flow):
    """The 20 gauges nearest to central West Virginia."""
    flow = flow.isel(station=np.argsort(np.hypot(0.78 * (flow.lon + 80), flow.lat - 39).values)[:20])
    peaks = ht.compound.regional_peaks(flow, ht.compound.flood_events(flow))
    print(f"{len(peaks)} events, {peaks.events_per_year:.1f} a year")
    table = {}
    for name in EVENT_MODELS:
        chances = ht.compound.fit_event_model(peaks, name).regional_probability(
            [0.25, 0.5, 0.75], [2, 10], events=20_000
        )
        table |= {"record": chances.observed.to_series(), name: chances.probability.to_series()}
    return pd.DataFrame(table)


flow = ht.read_stations(sys.argv[1]).discharge
parts = sys.argv[2:] or ["series", "events"]
if "series" in parts:
    print(
        pd.DataFrame({model: score_series(flow, model) for model in MODELS}).map(float).round(3).to_string()
    )
if "events" in parts:
    print(score_events(flow).round(3).to_string())
