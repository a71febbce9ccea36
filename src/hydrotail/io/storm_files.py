"""A design storm as a CSV table, or as a time series for EPA's Storm Water Management Model (SWMM)."""

import pandas as pd
import xarray as xr

from hydrotail.core.notes import printable
from hydrotail.io.tables import csv_text


def storm_csv(storm: xr.DataArray) -> str:
    """A row for each block of one site's storm (minute)."""
    step = storm.attrs["step_minutes"]
    depths = storm.values.astype(float)
    columns = {
        "start_minutes": storm.minute.values,
        "end_minutes": storm.minute.values + step,
        "depth_mm": depths,
        "intensity_mm_per_hour": depths * 60 / step,
        "cumulative_depth_mm": depths.cumsum(),
    }
    return csv_text(pd.DataFrame(columns), float_format="%.6g")


def storm_swmm(storm: xr.DataArray, title: str) -> str:
    """Intensities in mm an hour, each against the time at which its block starts."""
    step = storm.attrs["step_minutes"]
    lines = [
        f";{printable(title)}",
        f";Intensity in mm/h. Give the rain gage the format INTENSITY and the interval {_clock(step)}.",
        ";The project needs SI flow units, such as CMS or LPS: with US units, SWMM reads inches.",
    ]
    for minute, depth in zip(storm.minute.values, storm.values, strict=True):
        lines.append(f"{_clock(minute)} {depth * 60 / step:.6g}")
    return "\n".join(lines) + "\n"


def _clock(minutes: float) -> str:
    hours, rest = divmod(round(60 * minutes), 3600)
    whole_minutes, seconds = divmod(rest, 60)
    text = f"{hours}:{whole_minutes:02d}"
    return f"{text}:{seconds:02d}" if seconds else text
