"""The blend's depths over those of the German atlas, KOSTRA-DWD-2010R.

    python benchmarks/levels_atlas.py ATLAS GAUGES [--lone]

ATLAS is a table of `station`, `duration_minutes`, `return_period` and `depth_mm`. GAUGES holds hourly rain.
The atlas has the periods of a partial series and windows that slide, and the fit is asked for the same.
"""

import argparse

import pandas as pd

import hydrotail as ht

HOURS, PERIODS = [1, 3, 6, 24], [2, 10, 100]


def main(options):
    atlas = pd.read_csv(options.atlas, dtype={"station": str})
    atlas["duration"] = atlas.duration_minutes / 60
    depths = atlas.groupby(["station", "duration", "return_period"]).depth_mm.first().to_xarray()
    rain = ht.read_stations(options.gauges, "pr", screen=False).pr
    levels = ht.return_levels(
        rain.drop_vars(["lat", "lon"]) if options.lone else rain,
        estimators="blend",
        durations=[f"{hours}h" for hours in HOURS],
        return_periods=PERIODS,
        parent_periods=True,
        fixed_interval_correction=True,
    )
    ratio = (levels.return_level.squeeze("estimator") / depths).rename("ratio")
    print(f"The median ratio at {ratio.station.size} gauges, by hours and years")
    print(ratio.median("station").to_pandas().round(2))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("atlas")
    parser.add_argument("gauges")
    parser.add_argument("--lone", action="store_true", help="fit each gauge without neighbours")
    main(parser.parse_args())
