"""The options of a reader, as they are typed on the command line."""

import re
from collections.abc import Iterable
from typing import Any, TypeVar

import yaml

from hydrotail.core.settings.base import Section
from hydrotail.errors import InputError

Options = TypeVar("Options", bound=Section)

_LISTS = ("missing", "dry", "years", "bounds")
_ITEM = re.compile(r""""([^"]*)"|'([^']*)'|([^,\s](?:[^,]*[^,\s])?)""")


def checked_options(model: type[Options], /, **given: Any) -> Options:
    """The options, with None standing for one that was not typed."""
    return model.checked(**{name: value for name, value in given.items() if value is not None})


def options_from_text(settings: Iterable[str]) -> dict[str, Any]:
    """Options typed as `date_order=dmy`, `columns.time=Tag` or `missing=999.9,broken`, or as in a config."""
    options: dict[str, Any] = {}
    for setting in settings:
        key, equals, text = setting.partition("=")
        name, dot, part = key.strip().partition(".")
        name = name.replace("-", "_")
        if not equals or (dot and not isinstance(options.get(name, {}), dict)):
            raise InputError(f"{setting!r} is not a setting. Write it as date_order=dmy or columns.time=Tag.")
        if dot and name == "where":
            options.setdefault(name, {})[part] = _items(text) or [""]
        elif dot:
            options.setdefault(name, {})[part.replace("-", "_")] = text
        elif name in _LISTS:
            options[name] = _items(text)
        else:
            options[name] = _mapping(setting, text) if text.lstrip().startswith("{") else text
    return options


def _items(text: str) -> list[str]:
    """From `888,-`, `[888, -]` or `[888, "a, b"]`. Only quotation marks give an empty item."""
    text = text.strip()
    text = text[1:-1] if text.startswith("[") and text.endswith("]") else text
    return ["".join(item) for item in _ITEM.findall(text)]


def _mapping(setting: str, text: str) -> Any:
    """Every value stays text, so that 00060 keeps its zeros."""
    try:
        return yaml.load(text, yaml.BaseLoader)
    except (yaml.YAMLError, RecursionError):
        raise InputError(
            f"{setting!r} is not a setting. Write it as 'columns={{time: Tag, pr: RS}}'."
        ) from None
