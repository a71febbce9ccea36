"""Annual peaks for the tests: made up, or from the shared references."""

import json

import numpy as np
import pandas as pd
import xarray as xr
from scipy import stats

CFS = 0.3048**3


def annual(values, first_year=1961, years=None, units="m3 s-1", **coords):
    """Peaks (station, time) or (time) of calendar years."""
    values = np.asarray(values, float)
    years = first_year + np.arange(values.shape[-1]) if years is None else np.asarray(years)
    time = (years - 1970).astype("M8[Y]").astype("M8[s]")
    stations = {"station": [f"G{number}" for number in range(len(values))]} if values.ndim == 2 else {}
    attrs = {"units": units, "block_months": 12}
    flow = xr.DataArray(values, {**stations, "time": time}, name="discharge", attrs=attrs)
    return flow.assign_coords({name: ("station", values) for name, values in coords.items()})


def network(rng, gauges, years, shape=0.1, variation=0.35):
    """Gauges whose GEVs scatter about a region's, and those GEVs."""
    location = rng.lognormal(5, 1, gauges)
    scale = location * variation * rng.lognormal(0, 0.2, gauges)
    truth = stats.genextreme(-rng.normal(shape, 0.1, gauges), location, scale)
    peaks = truth.rvs((years, gauges), random_state=rng).T.clip(0)
    return annual(peaks, lat=rng.uniform(44, 48, gauges), lon=rng.uniform(0, 6, gauges)), truth


def bulletin_example(shared, number):
    """The measured peaks and the history of one of Bulletin 17C's examples, and its answers."""
    peaks, periods, answers = (
        pd.read_csv(shared / "reference" / "flood-frequency" / f"b17c_{name}.csv").query(
            f"example == {number}"
        )
        for name in ("peaks", "thresholds", "answers")
    )
    measured = peaks[peaks.lower_cfs == peaks.upper_cfs]
    history = pd.concat([peaks.drop(measured.index), periods]).rename(
        columns=lambda name: name.removesuffix("_cfs")
    )
    flow = annual(measured.lower_cfs, years=measured.year, units="cfs")
    if number == 5:  # The copy gives the crest gauge's base for the years in which the river stayed below it.
        bases = [
            periods.query(f"first_year <= {year} <= last_year").threshold_cfs.item() for year in measured.year
        ]
        flow = flow.assign_coords(peak_code=("time", np.where(flow == bases, "4", "")))
    return flow, history, answers.iloc[0]


def big_sandy(shared):
    """The gauged peaks, the history, and the whole reference."""
    reference = json.loads((shared / "reference" / "flood-frequency" / "big_sandy.json").read_text())
    gauged = reference["systematic_peaks"]
    floods = [{"year": int(year), "peak": peak} for year, peak in reference["historical_peaks"].items()]
    periods = [
        {"first_year": one["start"], "last_year": one["end"], "threshold": one["lower"]}
        for one in reference["thresholds"]
    ]
    peaks = annual(list(gauged.values()), years=list(map(int, gauged)), units="cfs")
    return peaks, pd.DataFrame(floods + periods), reference


def ardeche(shared):
    """The five gauges' peaks, and the history of Saint-Martin."""
    folder = shared / "reference" / "flood-frequency"
    peaks = pd.read_csv(folder / "ardeche_peaks.csv")
    gauged = peaks[peaks.kind == "gauged"].pivot(index="station", columns="year", values="discharge")
    periods = pd.read_csv(folder / "ardeche_saint_martin_thresholds.csv").assign(station="SaintMartin")
    history = pd.concat([peaks[peaks.kind == "historical"].rename(columns={"discharge": "peak"}), periods])
    return annual(gauged, years=gauged.columns).assign_coords(station=list(gauged.index)), history
