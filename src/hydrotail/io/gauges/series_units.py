"""Decide the units of each series, from what its file states and what the user gave."""

from dataclasses import replace

from hydrotail.core.quantities import QUANTITIES, quantity_named
from hydrotail.core.units import Conversion, conversion_to, require_conversion
from hydrotail.errors import InputError, suggest
from hydrotail.io.gauges.readings import totals_by_units
from hydrotail.io.gauges.series import Reading, Series


def settle_units(series: list[Series], reading: Reading) -> list[Series]:
    """The series, each in units that convert.

    The user's units fill in where files state none, and replace stated units only where no file
    lacks them. A side quantity without units is left out, so that it does not hold up the rest.
    """
    quantities = list(dict.fromkeys(one.quantity for one in series))
    lacking = {one.quantity for one in series if not _fits(one.quantity, one.units)}
    wholly_lacking = lacking - {one.quantity for one in series if _fits(one.quantity, one.units)}
    given = _given_units(quantities, lacking, reading)
    dropped = {
        quantity for quantity in wholly_lacking - set(given) if given or QUANTITIES[quantity].units == "degC"
    }
    if len(dropped) == len(quantities):
        dropped = set()
    for quantity in sorted(dropped):
        reading.notes.caution(
            "These quantities are left out, since they have no units. `units` can give them",
            quantity,
            setting="units",
        )
    settled = []
    for one in (one for one in series if one.quantity not in dropped):
        target = QUANTITIES[one.quantity].units
        units = given.get(one.quantity)
        if units and not (one.quantity in lacking and _fits(one.quantity, one.units)):
            if _fits(one.quantity, one.units) and conversion_to(target, units) != conversion_to(
                target, one.units
            ):
                reading.notes.caution(
                    f"{one.quantity} is read as {units!r}, though the file says {one.units!r}", serious=True
                )
            one = replace(one, units=units)
        elif one.quantity == "index":
            one = replace(one, units="1")
        try:
            require_conversion(target, one.units, one.origin)
        except InputError as error:
            raise InputError(f"{error}{totals_by_units(one)}", setting="units") from None
        settled.append(one)
    return settled


def conversion_of(one: Series) -> Conversion:
    """How the series gets to the units of its quantity."""
    return require_conversion(QUANTITIES[one.quantity].units, one.units, one.origin)


def _fits(quantity: str, units: str | None) -> bool:
    return conversion_to(QUANTITIES[quantity].units, units or "") is not None


def _given_units(quantities: list[str], lacking: set[str], reading: Reading) -> dict[str, str]:
    """The `units` option, by quantity."""
    given = reading.options.units
    if isinstance(given, dict):
        for key in given:
            if quantity_named(key) is None and key not in ("area", "elevation", "duration"):
                raise InputError(
                    f"`units` has the unknown key {key!r}. {suggest(key, QUANTITIES)}", setting="units"
                )
        return {quantity: units for key, units in given.items() if (quantity := quantity_named(key))}
    if given is None:
        return {}
    fitting = [quantity for quantity in quantities if _fits(quantity, given)]
    meant = [quantity for quantity in fitting if quantity in lacking] or fitting or quantities[:1]
    if len({QUANTITIES[quantity].units for quantity in meant}) > 1:
        raise InputError(
            f"`units` {given!r} could be meant for {' or '.join(meant)}. Set `variable`, or give "
            f"`units` for each, as in {{{meant[0]}: {given}}}.",
            setting="units",
        )
    return dict.fromkeys(meant, given)
