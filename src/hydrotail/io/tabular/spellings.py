"""The parsing of one written date, in any usual spelling."""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from hydrotail.core.quantities import name_key
from hydrotail.stats.calendars import DAY, HOUR

_MONTH_NAMES = (
    "january januar janvier enero janeiro gennaio januari",
    "february februar fevrier febrero fevereiro febbraio februari",
    "march marz mars marzo marco maart mrz mrt",
    "april avril abril aprile",
    "may mai mayo maio maggio mei",
    "june juni juin junio junho giugno",
    "july juli juillet julio julho luglio",
    "august aout agosto augustus",
    "september septembre septiembre setembro settembre",
    "october oktober octobre octubre outubro ottobre",
    "november novembre noviembre novembro",
    "december dezember decembre diciembre dezembro dicembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, len(name))
    if name[:length] != "jui"
}
_CLOCK = (
    r"(\d{1,2})[:h](\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?(?:([ap])\.?m\.?)? ?"
    r"(?:(z|utc|gmt)?(?:([+-])(\d\d):?(\d\d)?)?)"
)
_DATE_AND_CLOCK = re.compile(rf"(?:(.*?)(?:[ ,_]+|t|(?<=\d{{4}}):))??{_CLOCK}")
_COMPACT = re.compile(r"(\d{4})(?:(\d\d)(?:(\d\d)(?:[t /_]?(\d\d)(\d\d)?(\d\d)?z?)?)?)?")
_FILLERS = re.compile(
    r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th)\b|\b(de|of)\b|[年月日년월일]"
)
_FIELD = re.compile(r"\d+|[^\W\d_]+")


class Spelled(NamedTuple):
    """A date. If `either`, the month and day were written first and may be the other way round.

    `clock` is in seconds since midnight, and `zone` in seconds east of UTC.
    """

    year: int
    month: int = 1
    day: int = 1
    either: bool = False
    clock: int = 0
    zone: int = 0


def month_named(text: str) -> int | None:
    """The number of a month that is named in English or in a western European language."""
    return _MONTHS.get(name_key(text))


def parse_stamp(text: str) -> Spelled | None:
    """A year, a month, a date, or a date and time; None if the text is none of them."""
    if len(text) > 60:
        return None
    text = (text if text.isascii() else unicodedata.normalize("NFKC", text)).lower()
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second = compact.groups()
        clock = _seconds(int(hour or 0), int(minute or 0), int(second or 0))
        return None if clock is None else Spelled(int(year), int(month or 1), int(day or 1), clock=clock)
    if (match := _DATE_AND_CLOCK.fullmatch(text)) is None:
        return _parse_date(text)
    date = _parse_date(match[1] or "")
    time = _parse_clock(match.groups()[1:])
    return Spelled(*date[:4], *time) if date and time else None


def parse_time_of_day(text: str) -> int | None:
    """Seconds since midnight, from 9, 0930, 0930 UTC, 09:30 or 9:30 am."""
    text = text.removesuffix(" UTC")
    if re.fullmatch(r"[0-9]{1,4}", text):
        return _seconds(*(divmod(int(text), 100) if len(text) > 2 else (int(text), 0)), 0)
    match = re.fullmatch(_CLOCK, text.lower())
    time = _parse_clock(match.groups()) if match else None
    return time[0] - time[1] if time else None


@lru_cache(maxsize=4096)
def looks_like_date(text: str) -> bool:
    """Whether the text is a date and could hardly be a number or an identifier."""
    if re.fullmatch(r"\d{1,2}([-/.])\w{1,3}\1\d\d( .*)?", text):
        return True
    if len(text) < 7 or re.fullmatch(r"[+-]?\d*[.,]\d*", text):
        return False
    date = parse_stamp(text)
    return date is not None and 1700 <= date.year <= 2300 and min(date[1:3]) <= 12 and max(date[1:3]) <= 31


@lru_cache(maxsize=100_000)
def _parse_date(text: str) -> Spelled | None:
    if re.fullmatch(r"\d{8}", text):
        return Spelled(int(text[:4]), int(text[4:6]), int(text[6:]))
    text = _FILLERS.sub(" ", text)
    if re.search(r"[^\w\s,./-]", text):
        return None
    fields = _FIELD.findall(text)
    months = [month_named(field) for field in fields if not field.isdecimal()]
    years = [field for field in fields if field.isdecimal() and len(field) == 4]
    small = [int(field) for field in fields if field.isdecimal() and len(field) <= 2]
    if len(years) != 1 or not 2 <= len(months) + len(small) + 1 == len(fields) <= 3:
        return None
    if months:
        return (
            Spelled(int(years[0]), months[0], small[0] if small else 1)
            if len(months) == 1 and months[0]
            else None
        )
    if len(small) == 1:
        # 2001.5 is a fraction of a year, and not May.
        return None if re.fullmatch(r"\d{4}[.,]\d+", text) else Spelled(int(years[0]), small[0])
    if fields[1] == years[0]:
        return None
    return Spelled(int(years[0]), small[0], small[1], either=fields[2] == years[0])


@lru_cache(maxsize=4096)
def _parse_clock(groups: tuple[str | None, ...]) -> tuple[int, int] | None:
    hour, minute, second, fraction, half, _, sign, zone_hours, zone_minutes = groups
    hours = int(hour or 0)
    if half and hours > 12:
        return None
    if half:
        hours = hours % 12 + (12 if half == "p" else 0)
    clock = _seconds(hours, int(minute or 0), int(second or 0))
    zone = (int(zone_hours or 0) * HOUR + int(zone_minutes or 0) * 60) * (-1 if sign == "-" else 1)
    return None if clock is None else (clock + round(float(f"0.{fraction or 0}")), zone)


def _seconds(hour: int, minute: int, second: int) -> int | None:
    clock = hour * HOUR + minute * 60 + second
    return clock if minute < 60 and second < 60 and clock <= DAY else None
