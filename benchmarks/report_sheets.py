"""The report of a large network: its size, and the CPU time to build it, to open it and to open a sheet.

    python benchmarks/report_sheets.py FOLDER --gauges 30000

Fifty generated rain gauges are fitted: 50 years, five durations, four estimators and intervals. Their
results, each scaled at random, then stand in for every gauge. Figures are left out, since their size does not
grow with a network. It needs Chromium.
"""

import argparse
import shutil
import time
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from playwright.sync_api import sync_playwright

import hydrotail as ht
from hydrotail.jobs.report import write_report
from hydrotail.jobs.sections import write_section
from hydrotail.report.levels import Results, levels_section

FITTED, YEARS, HOURS = 50, 50, [24, 48, 72, 120, 240]
ESTIMATORS = ["gev", "gumbel", "gumbel_moments", "gev_ml"]
DEPTHS = ("return_level", "lower", "upper", "observed_level", "annual_maximum")
OPEN_SHEET = """async (address) => {
  await new Promise((resolve) => { onhashchange = resolve; location.hash = address; });
  await window.viewReady;
}"""


def network(count):
    generator = np.random.default_rng(1)
    coords = {
        "station": [str(number) for number in range(FITTED)],
        "duration": HOURS,
        "time": pd.date_range("1971", periods=YEARS, freq="YS"),
    }
    maxima = generator.gumbel(50, 15, (FITTED, 1, YEARS)) + generator.gamma(2, 6, (FITTED, 5, YEARS)).cumsum(
        1
    )
    rain = xr.DataArray(maxima, coords, attrs={"units": "mm", "block_months": 12})
    levels = ht.return_levels(rain, estimators=ESTIMATORS, interval=0.9)
    levels = levels.isel(station=np.arange(count) % FITTED).assign_coords(
        station=[f"G{number:05}" for number in range(count)],
        name=("station", [generator.bytes(6).hex() for _ in range(count)]),
        lon=("station", generator.uniform(-120, -75, count)),
        lat=("station", generator.uniform(30, 48, count)),
    )
    factor = xr.DataArray(generator.lognormal(0, 0.4, count).astype(np.float32), dims="station")
    return levels.assign({name: (levels[name] * factor).assign_attrs(units="mm") for name in DEPTHS})


def browser_seconds(report, station):
    """The CPU time of the page's process to open the report, and then a sheet."""
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page(offline=True)
        session = page.context.new_cdp_session(page)
        session.send("Performance.enable")

        def used():
            metrics = session.send("Performance.getMetrics")["metrics"]
            return next(metric["value"] for metric in metrics if metric["name"] == "ProcessTime")

        page.goto(report.as_uri(), timeout=600_000)
        page.evaluate("window.viewReady")
        opened = used()
        page.evaluate(OPEN_SHEET, f"#sheet/levels/{station}")
        page.get_by_role("heading", name=station).wait_for()
        return opened, used() - opened


def main(folder, count):
    levels, summary = network(count), folder / "figures" / "levels" / "section.json"
    start = time.process_time()
    section = levels_section([Results("gauges", levels, None)], None, {})
    write_section(replace(section, figures=[], tables=section.tables[:1]), summary)
    write_report([summary], {"title": "A large network"}, [], folder / "report.html")
    print(f"building: {time.process_time() - start:.0f} CPU-s")
    print(f"report.html: {(folder / 'report.html').stat().st_size / 1e6:.1f} MB")
    opening, sheet = browser_seconds(folder / "report.html", levels.station.values[-1])
    print(f"opening: {opening:.1f} CPU-s; a sheet: {sheet:.1f} CPU-s")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--gauges", type=int, default=30_000)
    arguments = parser.parse_args()
    main(arguments.folder.absolute(), arguments.gauges)
