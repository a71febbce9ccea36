"""The options of a reader, as they are typed on the command line."""

from collections.abc import Iterable
from typing import Any, TypeVar

from hydrotail.core.settings.base import Section
from hydrotail.errors import InputError

Options = TypeVar("Options", bound=Section)


def checked_options(model: type[Options], /, **given: Any) -> Options:
    """The options, with None standing for one that was not typed."""
    return model.checked(**{name: value for name, value in given.items() if value is not None})


def options_from_text(settings: Iterable[str]) -> dict[str, Any]:
    """Options typed as `date_order=dmy`, `columns.time=Tag` or `missing=999.9,broken`."""
    options: dict[str, Any] = {}
    for setting in settings:
        key, equals, value = setting.partition("=")
        name, dot, part = key.replace("-", "_").partition(".")
        if not equals or (dot and not isinstance(options.get(name, {}), dict)):
            raise InputError(f"{setting!r} is not a setting. Write it as date_order=dmy or columns.time=Tag.")
        if dot:
            options.setdefault(name, {})[part] = value
        else:
            options[name] = [code for code in value.split(",") if code] if name == "missing" else value
    return options
