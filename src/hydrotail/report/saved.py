"""A section as its file ``section.json`` holds it. This module loads none of the scientific libraries."""

import json
import re
from pathlib import Path
from typing import Any

from hydrotail.core.notes import Note, Severity
from hydrotail.core.privacy import without_folders
from hydrotail.errors import InputError

FORMAT = 2
"""The first format has no number, no headline and no severities."""

_LISTED_SUBJECTS = 50
_LEADING_FIGURES = 2
_EXPONENT = re.compile(r"-?\d(\.\d+)?e-\d\d")

Saved = dict[str, Any]


def read_section(path: Path) -> Saved:
    """A section in the current format, with the ``name`` of its folder and the ``path`` of each figure."""
    section = json.loads(path.read_text(encoding="utf-8"))
    found = section.get("format", 1)
    if found > FORMAT:
        raise InputError(f"{path} was written by a newer hydrotail. Upgrade hydrotail to read it.")
    if found == 1:
        section = _from_first_format(section)
    for figure in section["figures"]:
        figure["path"] = path.with_name(f"{figure['name']}.png")
    return {"name": path.parent.name, **section}


def saved_cautions(notes: list[Note]) -> Saved:
    """The text of some cautions by falling severity, and beside it what else the page shows of each."""
    ranked = sorted((note.shareable() for note in notes), key=lambda note: -note.severity)
    return {
        "cautions": [str(note) for note in ranked],
        "caution_details": [
            {
                "severity": note.severity.name.lower(),
                "heading": note.heading,
                "subjects": note.subjects[:_LISTED_SUBJECTS],
                "count": len(note.subjects),
            }
            for note in ranked
        ],
    }


def cautions_of(section: Saved, *severities: Severity) -> list[Saved]:
    """The details of the cautions that have one of these severities, each with its whole ``text``."""
    names = [severity.name.lower() for severity in severities]
    pairs = zip(section["cautions"], section["caution_details"], strict=True)
    return [{"text": text, **details} for text, details in pairs if details["severity"] in names]


def _from_first_format(section: Saved) -> Saved:
    return {
        **section,
        **saved_cautions([Note(text) for text in section["cautions"]]),
        "headline": None,
        "sheets": None,
        "figures": [
            {**figure, "diagnostic": number >= _LEADING_FIGURES}
            for number, figure in enumerate(section["figures"])
        ],
        "explorers": [
            [{**size, "title": "", "ids": size["names"], "names": []} for size in sizes]
            for sizes in section["explorers"]
        ],
        "tables": [_table_from_first_format(table) for table in section["tables"]],
    }


def _table_from_first_format(table: Saved) -> Saved:
    """Its cells are already text, so only the plainest faults can be mended."""
    from hydrotail.report.columns import usual_column
    from hydrotail.report.words import number

    def cell(text: str) -> str:
        if _EXPONENT.fullmatch(text):
            return number(float(text))
        return {"True": "Yes", "False": "No"}.get(text) or without_folders(text)

    return {
        **table,
        "columns": [usual_column(name).heading for name in table["columns"]],
        "rows": [[cell(text) for text in row] for row in table["rows"]],
        "numeric": [False] * len(table["columns"]),
        "diagnostic": False,
    }
