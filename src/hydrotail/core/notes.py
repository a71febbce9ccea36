"""The assumptions, masked values and cautions that are kept with a result, so that none goes unreported."""

import json
import logging
import re
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from functools import lru_cache
from typing import Any, Self, SupportsInt

from hydrotail.core.privacy import without_folders

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")
_LOG = logging.getLogger("hydrotail")
_NAMED = 5
_DETAILS = "note_details"


class Severity(IntEnum):
    """How much a note matters. A serious caution can change a decision."""

    ASSUMED = 0
    MASKED = 1
    CAUTION = 2
    SERIOUS = 3


_ATTRIBUTES = {"assumed": Severity.ASSUMED, "masked": Severity.MASKED, "cautions": Severity.CAUTION}


class Note(str):
    """A line of text that knows its severity, and the setting that would change it.

    Where the text ends in the first few of its stations or files, ``subjects`` has them all.
    """

    severity: Severity
    setting: str | None
    subjects: tuple[str, ...]

    def __new__(
        cls,
        text: str,
        severity: Severity = Severity.CAUTION,
        setting: str | None = None,
        subjects: Iterable[str] = (),
    ) -> Self:
        note = super().__new__(cls, printable(text))
        note.severity = severity
        note.setting = setting
        note.subjects = tuple(map(printable, subjects))
        return note

    @property
    def label(self) -> str:
        """The word that goes before it."""
        return min(self.severity, Severity.CAUTION).name.capitalize()

    def about(self, subject: str) -> "Note":
        """The same note, after the name of the variable or file that it concerns."""
        return Note(f"{subject}: {self}", self.severity, self.setting, self.subjects)

    def naming(self, subjects: list[str]) -> "Note":
        """The same note, followed by the first few of the stations or files that it concerns."""
        return Note(f"{self}: {some(subjects)}", self.severity, self.setting, subjects)

    def shareable(self) -> "Note":
        """The same note, without the folders of any file that it names."""
        subjects = without_folders(self.subjects)
        heading = Note(without_folders(self.heading), self.severity, self.setting, subjects)
        return heading if self.heading == self else heading.naming(subjects)

    @property
    def is_abridged(self) -> bool:
        """Whether it has more subjects than its text names."""
        return len(self.subjects) > _NAMED

    @property
    def heading(self) -> str:
        """The text without its subjects."""
        return self.removesuffix(f": {some(list(self.subjects))}")


_recurring_note = lru_cache(maxsize=64)(Note)
"""One caution may be given for thousands of subjects."""


@dataclass
class Notes:
    """Notes gathered over many files or stations; identical ones are counted together."""

    assumptions: dict[Note, None] = field(default_factory=dict)
    masked: Counter[Note] = field(default_factory=Counter)
    cautions: dict[Note, dict[str, None]] = field(default_factory=dict)

    def assume(self, text: str, *, setting: str | None = None) -> None:
        """Record an assumption about something that the file does not state."""
        self.assumptions[Note(text, Severity.ASSUMED, setting)] = None

    def mask(self, reason: str, count: SupportsInt, *, setting: str | None = None) -> None:
        """Record that `count` values were set missing."""
        if int(count):
            self.masked[Note(reason, Severity.MASKED, setting)] += int(count)

    def caution(
        self, text: str, subject: str = "", *, setting: str | None = None, serious: bool = False
    ) -> None:
        """Record something that the user should look at, and the station or file it concerns."""
        note = _recurring_note(text, Severity.SERIOUS if serious else Severity.CAUTION, setting)
        self.cautions.setdefault(note, {})[subject] = None

    def add(self, other: "Notes") -> None:
        """Merge the notes on other files or stations into these."""
        self.assumptions |= other.assumptions
        self.masked += other.masked
        for note, subjects in other.cautions.items():
            self.cautions.setdefault(note, {}).update(subjects)

    def publish(self, *, always: bool = False) -> dict[str, str]:
        """Log the cautions, and return all notes as attributes."""
        masked = [
            Note(f"{count:,} {note}", note.severity, note.setting)
            for note, count in sorted(self.masked.items())
        ]
        cautions = [
            note.naming(list(subjects)) if any(subjects) else note for note, subjects in self.cautions.items()
        ]
        for caution in cautions:
            _LOG.warning("%s", caution)
        return note_attrs([*self.assumptions, *masked, *cautions], always=always)


def note_attrs(notes: Iterable[str], *, always: bool = False) -> dict[str, str]:
    """Notes as the attributes `assumed`, `masked` and `cautions`, one to a line. Plain text is a caution.

    Files are named without their folders.
    The severity, the setting and the full list of subjects are kept as JSON in `note_details`.
    An empty attribute is left out, unless it is `cautions` and a store must have that ``always``.
    """
    distinct = dict.fromkeys(as_note(note).shareable() for note in notes)
    attrs = {
        key: "\n".join(note for note in distinct if min(note.severity, Severity.CAUTION) == severity)
        for key, severity in _ATTRIBUTES.items()
    }
    details = {
        str(note): {
            "severity": note.severity.name.lower(),
            "setting": note.setting,
            "subjects": note.subjects,
        }
        for note in distinct
        if note.setting or note.subjects or note.severity == Severity.SERIOUS
    }
    attrs[_DETAILS] = json.dumps(details, ensure_ascii=False) if details else ""
    return {key: text for key, text in attrs.items() if text or (always and key == "cautions")}


def notes_in(attrs: Mapping[Any, Any], least: Severity = Severity.ASSUMED) -> list[Note]:
    """The notes in a result's attributes that have at least this severity."""
    details = json.loads(attrs.get(_DETAILS) or "{}")
    notes = []
    for key, usual in _ATTRIBUTES.items():
        lines = attrs.get(key) or ""
        for line in lines.splitlines() if isinstance(lines, str) else lines:  # Observations keep a list.
            known = details.get(line, {})
            severity = Severity[known.get("severity", usual.name).upper()]
            notes.append(Note(line, severity, known.get("setting"), known.get("subjects", ())))
    return [note for note in notes if note.severity >= least]


def cautions_in(attrs: Mapping[Any, Any]) -> list[Note]:
    """The cautions in a result's attributes, serious or not."""
    return notes_in(attrs, Severity.CAUTION)


def as_note(text: str) -> Note:
    """A note as it is, and plain text as a caution."""
    return text if isinstance(text, Note) else Note(text)


def some(names: list[str], most: int = _NAMED) -> str:
    """The first few names, and how many more there are."""
    shown = ", ".join(printable(name[-200:]) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def printable(text: object) -> str:
    """Text with each control character as a space, so that it cannot send commands to a terminal."""
    return _CONTROL.sub(" ", str(text))
