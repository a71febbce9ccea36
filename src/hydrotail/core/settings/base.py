"""What every model of settings shares, and the check of a function's arguments by such a model."""

import re
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    TypeAdapter,
    ValidationError,
    ValidationInfo,
    model_validator,
)

from hydrotail.core.urls import ONLY_GRIDS, URL_START, is_url
from hydrotail.errors import InputError, suggest

_TYPE_NAME = re.compile(r".*\[.*|str|int|float|bool|constrained-.*|[A-Z][a-z]+[A-Z]\w+")
_SHOWN_FAULTS = 20


def _beside_config(path: Path, info: ValidationInfo) -> Path:
    if is_url(path):
        raise ValueError(ONLY_GRIDS)
    folder = (info.context or {}).get("folder", Path.cwd())
    try:
        return (folder / path.expanduser()).resolve()
    except (OSError, RuntimeError) as error:
        raise ValueError(f"The path {path} cannot be used: {error}") from None


ConfigPath = Annotated[Path, AfterValidator(_beside_config)]
"""A path as written in a config: relative to that file, and absolute once loaded."""

Month = Annotated[int, Field(ge=1, le=12)]
Count = Annotated[int, Field(ge=1)]
Seed = Annotated[int, Field(ge=0)]
Share = Annotated[float, Field(gt=0, lt=1)]


class Section(BaseModel):
    """A frozen group of settings that refuses keys it does not know."""

    model_config = ConfigDict(extra="forbid", frozen=True, use_attribute_docstrings=True, allow_inf_nan=False)

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, values: Any) -> Any:
        if isinstance(values, dict):
            for key in values:
                if key not in cls.model_fields:
                    raise ValueError(f"The key {key!r} is unknown. {suggest(str(key), cls.model_fields)}")
        return values

    @classmethod
    def checked(cls, **given: Any) -> Self:
        """The settings from a function's arguments, or an InputError that names the one at fault."""
        try:
            return cls(**{name: _plain(value) for name, value in given.items()})
        except ValidationError as error:
            raise _refusal(error) from None

    def arguments(self, model: type["Section"]) -> dict[str, Any]:
        """The settings that this section inherits from ``model``, as plain JSON values."""
        return self.settings(*model.model_fields)

    def settings(self, *names: str, exclude: set[str] | None = None) -> dict[str, Any]:
        """The named settings (all, by default) as plain JSON values: a rule's ``params``."""
        return self.model_dump(mode="json", include=set(names) or None, exclude=exclude)


def checked(name: str, value: Any, kind: Any) -> Any:
    """An argument that is not a setting of a study, validated as the type ``kind``, such as `Share`."""
    try:
        return _adapter(kind).validate_python(_plain(value))
    except ValidationError as error:
        raise _refusal(error, name) from None


def describe_faults(error: ValidationError) -> list[str]:
    """A line for each setting of a config that is at fault."""
    faults = _faults(error).items()
    return [f"{'.'.join(place) or 'top level'}: {_sentence(text)}" for place, (_, text) in faults]


def _sentence(fault: str) -> str:
    """Validators and pydantic give a fault without its subject, its capital or its full stop."""
    if fault.startswith(("is ", "has ", "must ")):
        fault = f"It {fault}"
    if not fault.endswith((".", "?")):
        fault += "."
    return fault[:1].upper() + fault[1:]


def _refusal(error: ValidationError, *within: str) -> InputError:
    faults = {(*within, *place): fault for place, fault in _faults(error).items()}
    lines = []
    for place, (value, text) in faults.items():
        shown = "a URL" if re.search(URL_START, repr(value)) else f"{value!r:.60}"  # It may hold a secret.
        given = f"`{place[0]}` {'has' if place[1:] else 'is'} {shown}. " if place else ""
        lines.append(given + _sentence(text))
    return InputError("\n".join(lines), setting=next((place[0] for place in faults if place), None))


def _faults(error: ValidationError) -> dict[tuple[str, ...], tuple[Any, str]]:
    """The value and the fault at each place. Where several types are allowed, the deepest fault is kept."""
    values: dict[tuple[str, ...], Any] = {}
    messages: dict[tuple[str, ...], list[str]] = {}
    for fault in error.errors():
        place = tuple(str(part) for part in fault["loc"] if not _TYPE_NAME.fullmatch(str(part)))
        values[place] = fault["input"]
        messages.setdefault(place, []).append(_message(fault))
    outer = {place[:length] for place in messages for length in range(1, len(place))}
    shown = [place for place in messages if place not in outer][:_SHOWN_FAULTS]
    return {place: (values[place], "; or: ".join(dict.fromkeys(messages[place]))) for place in shown}


def _message(fault: Any) -> str:
    if fault["input"] is None:
        return "has no value. Give one, or delete the key."
    if fault["type"] == "string_type" and type(fault["input"]) in (int, float):
        return "is a number, but must be text. Give a duration its unit (24h), and put a name in quotes."
    limits = fault.get("ctx", {})
    if fault["type"] == "literal_error" and (words := re.findall(r"'(.*?)'", limits["expected"])):
        return f"is not known. {suggest(str(fault['input']), words)}"
    if fault["type"] == "less_than" and limits["lt"] == 1:
        return "must be a fraction between 0 and 1, such as 0.9 for 90%."
    return str(fault["msg"]).removeprefix("Value error, ").replace(" for <class 'pathlib.Path'>", "")


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind, config=ConfigDict(allow_inf_nan=False))


def _plain(value: Any) -> Any:
    """The value with NumPy's numbers and arrays converted to Python's numbers and lists."""
    if isinstance(value, list | tuple | range):
        return [_plain(item) for item in value]
    from_numpy = type(value).__module__ == "numpy" and value.dtype.kind in "biufU"
    return value.tolist() if from_numpy else value
