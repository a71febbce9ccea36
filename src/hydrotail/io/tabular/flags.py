"""The columns of flags and of periods in a table of no known layout, and the values that they concern."""

import re
from collections import defaultdict
from collections.abc import Collection

import numpy as np

from hydrotail.core.notes import some
from hydrotail.core.quantities import QUANTITIES, name_key
from hydrotail.errors import InputError
from hydrotail.io.gauges.series import Floats, Reading
from hydrotail.io.tabular.headings import COMMENTS, REMARKS, heading_words, parse_heading
from hydrotail.io.tabular.layout import Flag, Rank
from hydrotail.io.tabular.marks import apply_flag, void_long_totals
from hydrotail.io.tabular.numbers import parse_number
from hydrotail.io.tabular.records import Records
from hydrotail.io.tabular.selection import is_selected
from hydrotail.io.tabular.table import Column, Flags, Table
from hydrotail.stats.calendars import DAY, HOUR, commonest_spacing

_CHECKED = "approved|checked|validated|verified|final|quality.controlled|consistido|geprüft|validée?"
_UNCHECKED = "provisional|preliminary|unchecked|unverified|unvalidated|raw|working|bruto|ungeprüft|provisoire"
_GOOD = rf"(?i:|-|good|very good|excellent|ok|valid|complete|measured|observed|trace|{_CHECKED})"
_WORDS = Flag(
    "",
    void="(?i:bad|missing|invalid|error|erroneous|wrong|faulty?|fail|failed|rejected|suspect|suspicious|void|gap"
    "|no.?data|not (available|observed|measured|valid)|falsch|fehlt|manquante?|invalide|ausente|malo)",
    accumulated=r"(?i:accum\w*|aggregated|multi.?day)(?i: total| value)?",
    doubtful=rf"(?i:estimated?|interpolated|(in)?filled|poor|fair|doubtful|uncertain|{_UNCHECKED})",
)
_NOAA = Flag("", void=r"[^,]*,[A-Z],.*")
"""NOAA's exports give each value's flags as "measurement,quality,source"."""

VERSIONS = Rank("", (f"(?i:{_CHECKED})", f"(?i:{_UNCHECKED})"))

_DAYS = re.compile(r".*period.*|(n|no|num|number)?(of)?days(of)?(accum\w*|measured)?|accum\w*days")
_LENGTH = re.compile(r".*(period|duration|interval).*")
_CONCLUSIVE_VALUES = 8


def flags_by_owner(table: Table, measured: Collection[Column], *, shared: bool) -> dict[Column, list[Column]]:
    """The flags of each measured column: those that name it, or that name none and follow it.

    If they may be `shared`, flags that name no column and stand together are those of all.
    """
    measured = set(measured)
    flags = {
        column for column in table.columns if column not in measured and parse_heading(column.heading).remark
    }
    owners = defaultdict[Column, list[Column]](list)
    if not flags:
        return owners
    names: dict[str | None, Column] = {}
    for column in table.columns:
        if column not in flags:
            heading = parse_heading(column.heading)
            names[name_key(heading.name)] = column
            if heading.role in QUANTITIES:
                names[heading.role] = column
    following = defaultdict[Column, list[Column]](list)
    last = table.columns[0]
    for column in table.columns:
        if column not in flags:
            last = column
            continue
        stem = " ".join(
            word for word in heading_words(column.heading) if word not in REMARKS | {"code", "of"}
        )
        role = parse_heading(stem).role
        owner = (stem and names.get(name_key(stem))) or (role and names.get(role))
        if owner:
            owners[owner].append(column)
        else:
            following[last].append(column)
    for last, unnamed in following.items():
        for owner in measured if shared and len(following) == 1 else [last]:
            owners[owner] += unnamed
    return owners


def heed_flags(table: Table, values: Floats, flags: list[Column], reading: Reading, *, depths: bool) -> None:
    """Set missing, in place, what is flagged in plain words. Other codes are reported."""
    for column in flags:
        if column.heading.endswith("_ATTRIBUTES"):
            apply_flag(values, column, _NOAA, reading)
        elif not is_selected(table, column, reading):
            apply_flag(values, column, _WORDS, reading)
            if not COMMENTS & set(heading_words(column.heading)):
                _report_codes(table, values, column, reading, depths)


def heed_periods(values: Floats, columns: list[Column], records: Records, reading: Reading) -> list[Column]:
    """Set missing, in place, rain that was measured over several steps. Returns the columns that say so."""
    used = []
    for column in columns:
        key = name_key(parse_heading(column.heading).name)
        if not (_DAYS.fullmatch(key) or _LENGTH.fullmatch(key)):
            continue
        texts, which = column.distinct()
        lengths = np.array([parse_number(text) or 0 for text in texts])[which]
        spacing = commonest_spacing(np.unique(records.stamps.seconds))
        stated = lengths[lengths > 0]
        if not 0 < spacing <= DAY or not stated.size:
            continue
        steps = [spacing / unit for unit in (DAY, HOUR, 60, 1) if np.mean(stated == spacing / unit) >= 0.6]
        rare = 2 * stated.size < lengths.size and spacing == DAY and not (stated % 1).any()
        if steps or (rare and _DAYS.fullmatch(key)):
            void_long_totals(values, lengths / (steps or [1])[0], records, reading)
            used.append(column)
    return used


def _report_codes(table: Table, values: Floats, column: Column, reading: Reading, depths: bool) -> None:
    """Rain far above the rest under a rare code may be a total of many days, and stops the reading."""
    texts, which = column.distinct()
    present: Flags = ~np.isnan(values)
    counts = np.bincount(which[present], minlength=len(texts))
    largest = np.zeros(len(texts))
    np.maximum.at(largest, which[present], values[present])
    usual = int(counts.argmax())
    known = re.compile(f"{_GOOD}|{_WORDS.doubtful}")
    unknown = [at for at in np.flatnonzero(counts) if at != usual and not known.fullmatch(texts[at])]
    if not unknown:
        return
    unknown.sort(key=lambda at: -largest[at])
    described = [f"{texts[at]!r} on {counts[at]:,} values up to {largest[at]:g}" for at in unknown]
    rare = counts[usual] >= max(_CONCLUSIVE_VALUES, 4 * counts[unknown[0]])
    if depths and rare and 0 < 2 * largest[usual] < largest[unknown[0]]:
        raise InputError(
            f"{table.origin}, column {column.heading!r}, has flags of unknown meaning: {some(described)}. "
            f"Values with {texts[usual]!r} reach only {largest[usual]:g}. List the flags to keep, as in "
            f"`where: {{{column.heading}: [{texts[usual]!r}]}}`.",
            setting="where",
        )
    text = f"Values with unknown flags in {column.heading!r} are kept. `where` can list the flags to keep"
    for code in described:
        reading.notes.caution(text, code, setting="where", serious=True)
