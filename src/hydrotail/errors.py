"""The one error that bad input raises."""

from collections.abc import Iterable
from difflib import get_close_matches


class InputError(ValueError):
    """A file, a setting or an argument cannot be used. The message says why, and what to do.

    Attributes:
        setting: The setting or argument that the user should change, if there is one.
    """

    def __init__(self, *message: object, setting: str | None = None) -> None:
        super().__init__(*message)
        self.setting = setting


def suggest(word: str, choices: Iterable[object]) -> str:
    """A sentence that offers the choice nearest to a mistyped word, or else lists them all."""
    names = [str(choice) for choice in choices]
    nearest = get_close_matches(word.lower(), names, n=1)
    return f"Did you mean {nearest[0]!r}?" if nearest else f"Choose from: {', '.join(names)}."
