"""Tables of historical floods and perception thresholds."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from hydrotail.core.files import find_files
from hydrotail.core.quantities import name_key
from hydrotail.core.units import DEPTH, RATE, conversion_to, parse_unit
from hydrotail.errors import InputError
from hydrotail.io.plain_tables import PlainTable
from hydrotail.io.tabular.headings import parse_heading
from hydrotail.stats.calendars import DAY

_YEARS = {"year": "year", "wateryear": "year", "firstyear": "first_year", "lastyear": "last_year"}
_FLOWS = {
    **dict.fromkeys(("peak", "discharge", "flow", "peakflow", "peakdischarge"), "peak"),
    **{name: name for name in ("lower", "upper", "threshold")},
}


def read_history(paths: Sequence[Path], units: str | None) -> pd.DataFrame:
    """The rows of all the files, as `flood_frequency` takes them, in m³/s."""
    files = [file for path in paths for file in find_files(path)]
    return pd.concat([_read(file, units) for file in files], ignore_index=True)


def _read(file: Path, units: str | None) -> pd.DataFrame:
    table = PlainTable.read(file)
    years = {heading: _YEARS[name_key(heading)] for heading in table.headings if name_key(heading) in _YEARS}
    parsed = {heading: parse_heading(heading) for heading in table.headings}
    flows = {
        heading: _FLOWS[name_key(one.name)] for heading, one in parsed.items() if name_key(one.name) in _FLOWS
    }
    roles = [*years.values(), *flows.values()]
    if not years or not flows or len(set(roles)) < len(roles):
        raise InputError(
            f"{file} has the columns {', '.join(table.headings)}. A history needs one each of `year` and "
            "`peak` (or `lower` and `upper`) for floods, or of `first_year`, `last_year` and `threshold` for "
            "periods."
        )
    frame = table.frame(text=["station"] if "station" in table else [], numbers=[*years, *flows])
    for heading in flows:
        frame[heading] *= _factor(units or parsed[heading].units, f"{file}: {heading!r}")
    return frame.rename(columns=years | flows)


def _factor(units: str | None, column: str) -> float:
    """Units are never taken from the gauges' file: a history often comes from another source."""
    unit = parse_unit(units or "")
    conversion = (
        conversion_to("m3 s-1", units) if units and unit and unit.dimension not in (DEPTH, RATE) else None
    )
    if conversion is None:
        raise InputError(
            f"{column} needs units of flow, but has {units or 'none'}. Give the history's `units`, such as "
            "m3/s or cfs.",
            setting="history_units",
        )
    return float(conversion.apply(np.ones(1), DAY)[0])
