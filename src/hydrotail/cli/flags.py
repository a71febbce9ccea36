"""Notes and errors name a setting as a config does. The command line adds how to give it there."""

import logging
from collections.abc import Callable, Collection, Iterable
from functools import wraps
from inspect import signature
from typing import Any, ParamSpec

from hydrotail.core.notes import Note
from hydrotail.errors import InputError

Options = ParamSpec("Options")


def option_hint(setting: str | None, command: Callable[..., Any]) -> str:
    """The words that say which of a command's options gives the setting."""
    if setting is None:
        return ""
    if setting in signature(command).parameters:
        return f" (option --{setting.replace('_', '-')})"
    return f" (option --set {setting}=...)"


def note_text(note: Note, command: Callable[..., Any]) -> str:
    """A note, with the option that would change it."""
    return f"{note}{option_hint(note.setting, command)}"


def split_settings(typed: Iterable[str], names: Collection[str]) -> tuple[dict[str, Any], list[str]]:
    """Split the texts given with ``--set`` into the values of the named settings, and the other texts."""
    values: dict[str, Any] = {}
    others = []
    for text in typed:
        key, _, value = text.partition("=")
        if (name := key.replace("-", "_")) in names:
            words = [None if word in ("null", "none") else word for word in value.strip("[]").split(",")]
            values[name] = words if len(words) > 1 else words[0]
        else:
            others.append(text)
    return values, others


def naming_options(command: Callable[Options, None]) -> Callable[Options, None]:
    """Make a command's errors name the option to change. Cautions are not logged, since it prints them."""

    @wraps(command)
    def run(*arguments: Options.args, **options: Options.kwargs) -> None:
        log = logging.getLogger("hydrotail")
        level = log.level
        log.setLevel(logging.ERROR)
        try:
            command(*arguments, **options)
        except InputError as error:
            raise InputError(f"{error}{option_hint(error.setting, command)}") from None
        finally:
            log.setLevel(level)

    return run
