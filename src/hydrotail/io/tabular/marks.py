"""Apply a table's flags and periods of measurement to its values."""

import numpy as np

from hydrotail.io.gauges.series import Floats, Reading
from hydrotail.io.tabular.layout import Flag
from hydrotail.io.tabular.records import Records
from hydrotail.io.tabular.table import Column, Flags
from hydrotail.stats.calendars import commonest_spacing

_TOTALS = "totals of several steps"


def apply_flag(
    values: Floats, column: Column, flag: Flag, reading: Reading, rows: Flags | None = None
) -> None:
    """Change the values of these `rows` in place, as their flags say."""
    encoded = column.cells.dictionary_encode()
    distinct = Column("", encoded.dictionary)
    which = encoded.indices.to_numpy()

    def marked(pattern: str | None) -> Flags:
        found = np.zeros(values.size, bool) if pattern is None else distinct.matching(pattern)[which]
        return found if rows is None else found & rows

    values[marked(flag.dry)] = 0
    for pattern, reason in ((flag.accumulated, _TOTALS), (flag.void, "values with a quality flag")):
        void = marked(pattern) & ~np.isnan(values)
        reading.notes.mask(reason, np.count_nonzero(void))
        values[void] = np.nan
    if (doubtful := marked(flag.doubtful) & ~np.isnan(values)).any():
        for position in np.unique(which[doubtful]):
            text = "Values that are flagged as estimated or unchecked are kept. Their flags"
            reading.notes.caution(text, repr(distinct.cells[position].as_py()))


def void_long_totals(values: Floats, steps: Floats, records: Records, reading: Reading) -> None:
    """Set missing, in place, each value that was measured over several `steps`, and the zeros before it."""
    totals = (steps > 1) & (values > 0)
    reading.notes.mask(_TOTALS, np.count_nonzero(totals))
    for group in (group for group in records.groups if totals[group].any()):
        group = group[np.argsort(records.stamps.seconds[group], kind="stable")]
        seconds = records.stamps.seconds[group]
        lasts = np.flatnonzero(totals[group])
        lengths = (steps[group[lasts]] - 1) * commonest_spacing(np.unique(seconds))
        firsts = np.searchsorted(seconds, seconds[lasts] - lengths)
        covers = np.bincount(firsts, minlength=group.size) - np.bincount(lasts, minlength=group.size)
        values[group[(np.cumsum(covers) > 0) & (values[group] == 0)]] = np.nan
    values[totals] = np.nan
