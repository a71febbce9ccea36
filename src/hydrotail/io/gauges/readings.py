"""What a record would amount to under each possible reading, so that a user can tell which is right."""

import numpy as np

from hydrotail.core.quantities import QUANTITIES
from hydrotail.core.units import require_conversion
from hydrotail.io.gauges.series import Floats, Series
from hydrotail.io.screening import coded_values
from hydrotail.io.timeline import infer_step
from hydrotail.stats.calendars import DAY, HOUR

YEAR = 365.25 * DAY

_USUAL_UNITS: dict[str, tuple[str, ...]] = {
    "pr": ("mm", "0.1 mm", "in", "0.01 in"),
    "discharge": ("m3/s", "cfs", "l/s", "ML/day"),
}
_RATES = ("mm/h", "kg m-2 s-1")


def totals_by_units(one: Series) -> str:
    """A sentence with the annual total of rain, or the mean flow, in each of the usual units."""
    choices = _USUAL_UNITS.get(one.quantity, ())
    if one.quantity == "pr" and not one.maxima:
        choices += ("m", *_RATES) if np.fmax.reduce(one.values, initial=0) < 1 else _RATES[:1]
    elif one.duration:
        choices += _RATES[:1]
    amounts = [f"{amount} with {units!r}" for units in choices if (amount := amount_of(one, units))]
    return f" Station {one.station!r} would have {'; '.join(amounts)}." if amounts else ""


def amount_of(one: Series, units: str) -> str:
    """Such as "812 mm a year", for a series that is stored in these units; empty if it is too short."""
    step = one.step or infer_step(one.seconds, one.calendar)
    values = one.values[(one.values >= 0) & ~coded_values(one.values, None, tenths=False)]
    if step is None or not values.size:
        return ""
    seconds = step.seconds or step.months * YEAR / 12
    if one.maxima:
        seconds = HOUR * (one.duration or 24)
    target = QUANTITIES[one.quantity].units
    with np.errstate(over="ignore"):
        mean = require_conversion(target, units, one.origin).apply(np.array([values.mean()]), seconds)
    if one.maxima or one.quantity != "pr":
        return f"a mean{' maximum' if one.maxima else ''} of {rounded(mean[0])} {target}"
    return annual_total(mean, seconds)


def annual_total(depths: Floats, step_seconds: float) -> str:
    """Such as "812 mm a year", from depths in mm over steps of this length."""
    known = depths[~np.isnan(depths)]
    return f"{rounded(known.mean() * YEAR / step_seconds if known.size else 0)} mm a year"


def rounded(number: float) -> str:
    """Whole if it is large, and otherwise with three digits."""
    return f"{number:,.0f}" if 100 <= number < 1e12 else f"{number:.3g}"
