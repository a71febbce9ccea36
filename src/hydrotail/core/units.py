"""Units as hydrologists spell them, and their conversion to the units that analyses use.

Water has a density of 1000 kg m-3, so a mass is a volume and `kg m-2` is a millimetre.
"""

import re
import unicodedata
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydrotail.errors import InputError

Dimension = tuple[int, int]
"""The powers of length and of time."""

NUMBER, DEPTH, AREA, VOLUME = (0, 0), (1, 0), (2, 0), (3, 0)
RATE, FLOW, DURATION = (1, -1), (3, -1), (0, 1)


@dataclass(frozen=True)
class Unit:
    """A multiple of a power of metres and seconds."""

    size: Fraction
    dimension: Dimension


_FOOT = Fraction("0.3048")
_SPELLINGS = {
    "mm millimetre millimeter": Unit(Fraction(1, 1000), DEPTH),
    "cm centimetre centimeter": Unit(Fraction(1, 100), DEPTH),
    "m metre meter": Unit(Fraction(1), DEPTH),
    "hm": Unit(Fraction(100), DEPTH),
    "km kilometre kilometer": Unit(Fraction(1000), DEPTH),
    "in inch inche": Unit(_FOOT / 12, DEPTH),
    "ft foot feet": Unit(_FOOT, DEPTH),
    "mi mile": Unit(_FOOT * 5280, DEPTH),
    "ha hectare": Unit(Fraction(10_000), AREA),
    "acre": Unit(_FOOT**2 * 43_560, AREA),
    "l litre liter kg": Unit(Fraction(1, 1000), VOLUME),
    "ml megalitre megaliter": Unit(Fraction(1000), VOLUME),
    "gl gigalitre gigaliter mcm": Unit(Fraction(1_000_000), VOLUME),
    "cms cumec": Unit(Fraction(1), FLOW),
    "cfs cusec": Unit(_FOOT**3, FLOW),
    "kcfs": Unit(1000 * _FOOT**3, FLOW),
    "s sec second": Unit(Fraction(1), DURATION),
    "min minute": Unit(Fraction(60), DURATION),
    "h hr hour": Unit(Fraction(3600), DURATION),
    "d day tag jour dia": Unit(Fraction(86_400), DURATION),
    "step timestep": Unit(Fraction(1), NUMBER),
}
_UNITS = {name: unit for names, unit in _SPELLINGS.items() for name in names.split()}
_REWRITES = [
    (r"\btenths?( of)?( an?)?\b|^1/10(?!\d)", "0.1 "),
    (r"\bhundredths?( of)?( an?)?\b|^1/100(?!\d)", "0.01 "),
    (r"\bof water( equivalent)?", ""),
    (r"\bcubic ([a-z]+)", r"\g<1>3"),
    (r"\b(?:square |sq\.? ?)([a-z]+)", r"\g<1>2"),
    (r"\b(per|an?)\b", "/"),
    (r"\*\*|[\^{}()\[\]]", ""),
    (r"(?<=[a-z])-(?=[a-z])|[*·_]|(?<=[a-z\d])\.(?=[a-z]|$)", " "),
    (r"(?<=\d),(?=\d)", "."),
    # Column headings omit the slash: q_m3s, rain_mm_day.
    (r"^(mm|ml|m3|ft3) ?(s|h|hr|d|day)$", r"\1/\2"),
]
_TERM = re.compile(r"\s*(/)?\s*(\d{1,9}(?:\.\d{1,9})?(?:e-?\d{1,2})?)?\s*([a-z]+)(-?[1-3](?!\d))?\s*")
_TEMPERATURE = re.compile(
    r"(\d{1,3}(?:\.\d{1,3})?)?\s*(?:degrees?|deg|°|o)?\s*(c|celsius|k|kelvins?|f|fahrenheit)"
)
# By the scale's initial: its freezing point, and the size of its degree in kelvins.
_TEMPERATURE_SCALES = {"c": (0.0, Fraction(1)), "k": (273.15, Fraction(1)), "f": (32.0, Fraction(5, 9))}


@dataclass(frozen=True)
class Conversion:
    """`(values + offset) * factor`; a rate is also multiplied by the time step in seconds."""

    factor: Fraction = Fraction(1)
    offset: float = 0.0
    step_power: int = 0
    per_area: bool = False

    def apply(self, values: NDArray[Any], step: Any = 1, area: float = 1.0) -> NDArray[Any]:
        """Convert values whose steps last `step` seconds, from a catchment of `area` km²."""
        factor = self.factor
        lengths = 1.0
        if self.step_power and np.ndim(step) == 0:
            factor *= Fraction(int(step)) ** self.step_power
        elif self.step_power:
            lengths = np.asarray(step, dtype=float) ** self.step_power
        multiplier = float(factor.numerator) * lengths * (area if self.per_area else 1.0)
        if factor == 1 and self.offset == 0 and np.all(multiplier == 1):
            return values
        # Dividing last keeps 3 tenths of a millimetre at exactly the number written 0.3.
        converted = (values.astype(float) + self.offset) * multiplier / float(factor.denominator)
        return converted.astype(values.dtype, copy=False)


@lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit | None:
    """The unit that `text` spells, such as "mm/3h" or "kg m-2 s-1"; None if it spells none."""
    if "mL" in text:
        return None  # A millilitre, which must not be read as a megalitre.
    if "Mm3" in unicodedata.normalize("NFKC", text).replace("^", ""):
        text = re.sub(r"Mm\^?[3³]", "hm3", text)
    rest = _tidy(text)
    if not rest:
        return None
    size = Fraction(1)
    length = time = 0
    while rest:
        term = _TERM.match(rest)
        if term is None:
            return None
        divides, count, name, exponent = term.groups()
        unit = _UNITS.get(name) or _UNITS.get(name.removesuffix("s") if len(name) > 2 else "")
        if unit is None or not Fraction(count or 1):
            return None
        power = int(exponent or 1) * (-1 if divides else 1)
        # "3h-1" is per three hours, whereas "1000 m3" is a thousand cubic metres.
        multiple = Fraction(count or 1)
        size *= multiple if power > 0 else 1 / multiple
        size *= unit.size**power
        length += unit.dimension[0] * power
        time += unit.dimension[1] * power
        rest = rest[term.end() :]
    return Unit(size, (length, time))


@lru_cache(maxsize=1024)
def conversion_to(target: str, units: str) -> Conversion | None:
    """The conversion from `units` to `target` ("mm", "m3 s-1", "degC", "km2", "m", "1"), or None."""
    if target == "1":
        return Conversion()
    if target == "degC":
        return _temperature_conversion(units)
    unit = parse_unit(units)
    if unit is None:
        return None
    return {
        ("mm", DEPTH): Conversion(unit.size * 1000),
        ("mm", RATE): Conversion(unit.size * 1000, step_power=1),
        ("m3 s-1", FLOW): Conversion(unit.size),
        ("m3 s-1", VOLUME): Conversion(unit.size, step_power=-1),
        ("m3 s-1", RATE): Conversion(unit.size * 10**6, per_area=True),
        ("m3 s-1", DEPTH): Conversion(unit.size * 10**6, step_power=-1, per_area=True),
        ("km2", AREA): Conversion(unit.size / 10**6),
        ("m", DEPTH): Conversion(unit.size),
    }.get((target, unit.dimension))


def require_conversion(target: str, units: str | None, what: str) -> Conversion:
    """As `conversion_to`, but missing or unsuitable units raise an InputError about `what`."""
    examples = {
        "mm": "'mm' (per step), 'mm/day', 'in', '0.1 mm' or 'kg m-2 s-1'",
        "m3 s-1": "'m3/s', 'cfs', 'ML/day' or 'mm/day'",
        "degC": "'degC', 'K' or 'degF'",
    }.get(target, repr(target))
    if units is None or not units.strip():
        raise InputError(
            f"{what} has no units. Set `units` to what they are, such as {examples}.", setting="units"
        )
    conversion = conversion_to(target, units)
    if conversion is None:
        raise InputError(
            f"{what} is in {units!r}, which cannot be converted to {target}. Set `units` to what "
            f"they are, such as {examples}.",
            setting="units",
        )
    return conversion


def is_unit(text: str) -> bool:
    """Whether `text` spells a unit of water or of temperature."""
    return parse_unit(text) is not None or _temperature_conversion(text) is not None


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text[:100]).replace("\N{MINUS SIGN}", "-").lower().strip()
    for pattern, replacement in _REWRITES:
        text = re.sub(pattern, replacement, text)
    return text.strip()


def _temperature_conversion(units: str) -> Conversion | None:
    match = _TEMPERATURE.fullmatch(_tidy(units))
    if match is None or not Fraction(match[1] or 1):
        return None
    size = Fraction(match[1] or 1)
    freezing_point, degree = _TEMPERATURE_SCALES[match[2][0]]
    return Conversion(size * degree, offset=-freezing_point / float(size))
