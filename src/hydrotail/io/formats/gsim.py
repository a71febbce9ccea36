"""GSIM's monthly, seasonal and yearly indices (Gudmundsson et al. 2018), read as maxima of daily flow."""

import re
from collections.abc import Iterator

import numpy as np

from hydrotail.io.document import Document
from hydrotail.io.formats.preambles import Preamble, table_from
from hydrotail.io.gauges.series import UNDATED, Reading, Series, Site
from hydrotail.io.tabular.dates import read_dates
from hydrotail.io.tabular.numbers import read_numbers
from hydrotail.io.timeline import Step, to_starts
from hydrotail.stats.calendars import DAY, STANDARD

_TITLE = re.compile(r"^# *(MONTHLY|SEASONAL|YEARLY) GSIM INDICES", re.MULTILINE)
# The months in a period, and the days that Gudmundsson et al. require of a reliable index.
_PERIODS = {"MONTHLY": (1, 25), "SEASONAL": (3, 85), "YEARLY": (12, 350)}


def recognises(document: Document) -> bool:
    """By its title."""
    return bool(_TITLE.search(document.head))


def read(document: Document, reading: Reading) -> Iterator[Series | Site]:
    """`MAX` of each period that has enough days, dated by `DOYMAX` where the file has it."""
    months, least_days = _PERIODS[_TITLE.findall(document.head)[0]]
    above, table = table_from(document, document.text.replace('"', ""), r"^date *,", ",")
    facts = Preamble(above, document)
    station = facts.required("gsim.no")
    name = ", ".join(filter(None, (facts.text("river"), facts.text("station"))))
    lat, lon, area, elevation = map(facts.number, ("latitude", "longitude", "area", "altitude"))
    yield Site(station, lat, lon, area, elevation, name)
    step = Step(months=months)
    starts = to_starts(read_dates(table, table["date"], reading) + DAY, step, STANDARD, ends=True)
    values, days = read_numbers(table, [table["MAX"], table["n.available"]], reading)
    short = ~(days >= least_days) & ~np.isnan(values)
    reading.notes.mask(f"maxima of periods with fewer than {least_days} days", np.count_nonzero(short))
    values[short] = np.nan
    peaks = None
    if "DOYMAX" in table.headings:
        day = read_numbers(table, [table["DOYMAX"]], reading)[0]
        dated = (day >= 1) & (day <= step.lengths(starts, STANDARD) // DAY)
        peaks = np.where(dated, starts + (np.where(dated, day, 1).astype(np.int64) - 1) * DAY, UNDATED)
    yield Series(
        station,
        "discharge",
        starts,
        values,
        "m3/s",
        str(document),
        step=step,
        ends=False,
        maxima=True,
        peaks=peaks,
    )
