"""What a column's heading says: the role of the column, and its units."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache

from hydrotail.core import limits
from hydrotail.core.notes import some
from hydrotail.core.quantities import QUANTITIES, name_key, quantity_named
from hydrotail.core.units import is_unit
from hydrotail.errors import InputError, suggest
from hydrotail.io.tabular.table import Column, Table

# Within a role, an earlier group of names wins over a later one.
_NAMES = {
    "station": "stationid siteid gaugeid gageid stationsid staid stnid siteno gsimno grdcno stationno "
    "stationnumber sitenumber stationcode sitecode basinid catchmentid awrcstationnumber "
    "bureauofmeteorologystationnumber codestation | station site gauge gage stn estacion estacao stazione "
    "pegel messstelle | id | code codigo location basin catchment",
    "name": "stationname sitename gaugename stationnm staname stationsname | name nom nombre nome",
    "time": "datetime timestamp validtime | date datum fecha data dates peakdate obsdate messdatum "
    "yyyymmdd yearmonth aaaammjj",
    "hour": "time zeit uhrzeit heure hora hhmm | hour hr hh stunde",
    "minute": "minute minutes minuto",
    "year": "year yr yyyy jahr annee ano anos anno jaar | wateryear wy hydrologicalyear hydroyear",
    "month": "month mon mo mnth monat mois mes meses mese maand",
    "day": "day dy dd tag jour dia giorno dag",
    "day_of_year": "doy dayofyear yday jday julianday",
    "duration": "duration dur dauer dauerstufe duree duracion duracao durata duur",
    "variable": "variable element parameter",
    "units": "units unit unitofmeasure unitofmeasurement uom einheit",
    "value": "value values datavalue wert valeur valor valore waarde",
    "lat": "lat latitude gaugelat stationlat declatva latdd breite geobreite latitud latitudine",
    "lon": "lon long lng longitude gaugelon stationlon declongva londd longdd lange geolange longitud "
    "longitudine",
    "area": "area catchmentarea drainagearea basinarea drainarea areagages2 einzugsgebiet superficie",
    "elevation": "elevation elev altitude alt hght hohe stationshohe altitud gaugeelev | height",
}
_ROLES = {
    name: (role, rank)
    for role, groups in _NAMES.items()
    for rank, group in enumerate(groups.split("|"))
    for name in group.split()
}
ROLES = (*_NAMES, *QUANTITIES)
TIME_ROLES = ("time", "hour", "minute", "year", "month", "day", "day_of_year")
SITE_ROLES = ("name", "lat", "lon", "area", "elevation")

_BRACKETED = re.compile(r"[(\[]([^()\[\]]*)[)\]]")
_WORD = re.compile(r"[^\W_]+")
_MAXIMUM = {"max", "maximum", "maxima", "peak", "peaks", "amax", "qmax", "rx1day"}
_PLAIN_WORDS = {"daily", "hourly", "monthly", "annual", "total", "sum", "mean", "observed", "obs"}
_WEAK = ("p", "q")
_NO_WATER = re.compile(
    r"(0\.1 ?)?([hk]?pa|mb|mbar|bar|mmhg|%|(m?j|w|g|kg|mg) ?/ ?(c?m.?.?|kg|l))", re.IGNORECASE
)
COMMENTS = {"remarks", "remark", "comment", "comments", "notes"}
_FLAG_WORDS = (
    "flag flags qflag quality qc qa qcode cd attributes status symbol sym "
    "qualifier qualifiers suspect validity completeness prüfstatus kvalitet qualität qualité "
    "calidad qualidade"
)
REMARKS = COMMENTS | set(_FLAG_WORDS.split())


@dataclass(frozen=True)
class Heading:
    """A heading without its units; the role, if it names one; and its rank among that role's names.

    `maxima` says that it speaks of peaks, and `remark` that it heads flags or comments.
    """

    name: str
    units: str | None = None
    role: str | None = None
    rank: int = 0
    maxima: bool = False
    remark: bool = False


@lru_cache(maxsize=limits.COLUMNS.most)
def parse_heading(text: str) -> Heading:
    """Read a heading such as "Date", "Rain (mm)", "flow_cfs" or "Annual peak flow [m³/s]"."""
    text = text[:600].translate({0xFF08: "(", 0xFF09: ")", 0xFF3B: "[", 0xFF3D: "]"})
    name, units = _split_units(text)
    words = _words(name)
    role, rank = _role_of(name)
    if is_weak(name) and _NO_WATER.fullmatch(units or ""):
        role = None  # Pressure, humidity or radiation.
    return Heading(
        name, units, role, rank, bool(_MAXIMUM & set(words)), bool(REMARKS & set(heading_words(name)))
    )


def is_weak(name: str) -> bool:
    """Whether a name is a letter that stands for many things besides rain or flow."""
    return name_key(name) in _WEAK


def heading_words(text: str) -> list[str]:
    """The words of a heading in lower case, also where they are run together as in RainFlag."""
    return _words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))


def find_roles(table: Table, chosen: Mapping[str, str], optional: tuple[str, ...] = ()) -> dict[str, Column]:
    """The column for each role: the user's choice, or else the best-named one.

    A chosen column may be absent if its role is `optional`. A quantity with rival columns has none.
    """
    roles = {}
    for role, heading in chosen.items():
        if role not in optional or _headed(table, heading):
            roles[role] = chosen_column(table, heading)
    named: dict[str, list[tuple[int, Column]]] = {}
    for column in table.columns:
        parsed = parse_heading(column.heading)
        if parsed.role and parsed.role not in roles and column not in roles.values():
            named.setdefault(parsed.role, []).append((parsed.rank, column))
    for role, ranked in named.items():
        least = min(rank for rank, _ in ranked)
        best = [column for rank, column in ranked if rank == least]
        if len(best) > 1 and role not in (*optional, *QUANTITIES, "value", "duration"):
            raise InputError(
                f"{table.origin}: {some([repr(column.heading) for column in best])} could each be {role}. "
                f"Choose one, as in `columns: {{{role}: {best[0].heading}}}`.",
                setting="columns",
            )
        if len(best) == 1:
            roles[role] = best[0]
    return roles


def chosen_column(table: Table, heading: str) -> Column:
    """The column that the user means by a heading, or by a position counted from 1."""
    if column := _headed(table, heading):
        return column
    raise InputError(
        f"{table.origin} has no column {heading!r}. {suggest(heading, table.headings[:50])}",
        setting="columns",
    )


def is_position(heading: str) -> bool:
    """Whether a choice of the user's could be a column's position."""
    return bool(re.fullmatch(r"[1-9][0-9]?", heading))


def heads_station_list(headings: list[str]) -> bool:
    """Whether headings speak of positions or areas, and not of time."""
    roles = {parse_heading(text).role for text in headings}
    return bool(roles & {"lat", "area"}) and not roles & set(TIME_ROLES)


def _headed(table: Table, heading: str) -> Column | None:
    """The column with this heading; failing that, the only one with it in another case or with units."""
    exact = [column for column in table.columns if column.heading == heading]
    alike = exact or [
        column
        for column in table.columns
        if name_key(heading) in (name_key(column.heading), name_key(parse_heading(column.heading).name))
    ]
    if len(exact) > 1:
        positions = " or ".join(str(table.columns.index(column) + 1) for column in exact[:10])
        raise InputError(
            f"{table.origin} has {len(exact)} columns headed {heading!r}. In `columns`, give the position "
            f"of one: {positions}.",
            setting="columns",
        )
    if not alike and is_position(heading) and int(heading) <= len(table.columns):
        return table.columns[int(heading) - 1]
    return alike[0] if len(alike) == 1 else None


def _split_units(text: str) -> tuple[str, str | None]:
    for match in reversed(list(_BRACKETED.finditer(text))):
        rest, inside = f"{text[: match.start()]}{text[match.end() :]}".strip(), match[1].strip()
        inside = inside.removeprefix("in ")
        if is_unit(inside) or _role_of(rest)[0]:
            return rest, inside
    if not _role_of(text)[0]:
        for gap in re.finditer(r"[\s_,/.]+(in\s+(?=\w))?", text[:80]):
            name, units = text[: gap.start()], text[gap.end() :]
            role = _role_of(name)[0]
            if role in ("lat", "lon") and name_key(units) in ("deg", "degrees", "n", "e", "s", "w", "wgs84"):
                return name, units
            if role == "duration" or (role in (*QUANTITIES, "value", "area", "elevation") and is_unit(units)):
                return name, units
    return text, None


def _role_of(name: str) -> tuple[str | None, int]:
    if (key := name_key(name)) in _ROLES:
        return _ROLES[key]
    if (quantity := quantity_named(name)) and quantity != "index":
        return quantity, 0
    first, stroke, second = name.partition("/")
    if stroke and not re.search("[A-Za-z]", first) and name_key(second) in _ROLES:  # In two scripts.
        return _ROLES[name_key(second)]
    words = _words(name)
    core = "".join(word for word in words if word not in _PLAIN_WORDS | _MAXIMUM)
    quantity = quantity_named(core) or ("discharge" if key == "qmax" else None)
    if quantity in ("pr", "discharge"):
        return quantity, 0
    return ("value", 1) if not core and _MAXIMUM & set(words) else (None, 0)


def _words(name: str) -> list[str]:
    return _WORD.findall(unicodedata.normalize("NFKC", name).casefold())
