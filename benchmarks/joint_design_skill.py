"""How often the isolines of `design_events` are crossed in held-out years, over their stated rate.

Each gauge is fitted on its odd years and tested on its even ones, and then the reverse.

python benchmarks/joint_design_skill.py FILE [EVERY_NTH_GAUGE]
"""

import sys
import warnings
from collections import Counter
from dataclasses import replace

import numpy as np
import pandas as pd

import hydrotail as ht
from hydrotail.compound import isolines
from hydrotail.compound.design import JointModels

PERIODS = (20, 100)
OFFSETS = np.array([[-0.5], [0], [0.5]])  # The middle of an isoline, and a point to each side.


def crossings(copula, tested, probability):
    """The events beyond each kind of isoline, as the mean over three of its points."""
    joint = copula._joint
    events = np.column_stack(
        [margin.cdf(tested[name]) for margin, name in zip(copula.margins, copula.names, strict=True)]
    )
    points = {kind: isolines.layer(joint, probability, kind)(OFFSETS) for kind in isolines.KINDS}
    alone = (events > 1 - probability).sum(axis=0)
    return {
        "or": (events[:, None] > points["or"]).any(axis=2).sum() / len(OFFSETS),
        "and": (events[:, None] > points["and"]).all(axis=2).sum() / len(OFFSETS),
        "kendall": (joint.cdf(events) > joint.cdf(points["kendall"]).mean()).sum(),
        **dict(zip(copula.names, alone, strict=True)),
    }


def alternate_years(events, parity):
    """The events of every other year from October, with the other years' annual maxima hidden too."""
    half, record = events[(events.date.dt.year - (events.date.dt.month < 10)) % 2 == parity], events._record
    if record.annual_maxima is not None:
        hidden = np.where(record.days.years % 2 == parity, record.annual_maxima, np.nan)
        half._record = replace(record, annual_maxima=hidden)
    return half


def score(events, step):
    half_record = events.stations.years.values / 2
    even, odd = (alternate_years(events, parity) for parity in (0, 1))
    rows, families = [], Counter()
    for fitted, tested in ((even, odd), (odd, even)):
        models, rates = JointModels(fitted), fitted.stations.events.values / half_record
        for place, station in list(enumerate(events.stations.station.values))[::step]:
            try:
                copula = models.copula(place, seed=1)
            except ht.InputError:
                continue
            families.update([copula.family, *["all rejected"] * (copula.p_value <= 0.05)])
            for period in PERIODS:
                counts = crossings(copula, tested[tested.station == station], 1 / (period * rates[place]))
                rows.append({"period": period, "stated": half_record[place] / period, **counts})
    totals = pd.DataFrame(rows).groupby("period").sum()
    stated = totals.pop("stated")
    print(totals.div(stated, axis=0).assign(stated=stated).round(2).to_string())
    print(len(rows) // len(PERIODS), "fits:", dict(families.most_common()), flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    flow = ht.read_stations(sys.argv[1], "discharge").discharge
    for events in (ht.compound.flood_events(flow, base=0.5), ht.compound.drought_events(flow)):
        score(events, int(sys.argv[2]) if sys.argv[2:] else 1)
