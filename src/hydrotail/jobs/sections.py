"""Saving an analysis's figures and tables, with the summary from which the report is built."""

import json
from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from hydrotail.core.notes import Note, as_note
from hydrotail.io.stores import replacing
from hydrotail.io.tables import file_stem, write_csv
from hydrotail.plots.style import save_figure
from hydrotail.report.columns import shown_table
from hydrotail.report.packing import pack_explorer
from hydrotail.report.saved import FORMAT, saved_cautions
from hydrotail.report.section import Figure, Section, Table
from hydrotail.report.sheets import pack_sheets

SHOWN_ROWS = 40


def write_section(section: Section, path: str | Path) -> None:
    """Write the summary to ``path``, in a folder of its own that also gets the figures and tables."""
    path = Path(path)
    notes = [as_note(caution) for caution in dict.fromkeys(section.cautions)]
    with replacing(path.parent) as folder:
        folder.mkdir()
        summary = {
            "format": FORMAT,
            "title": section.title,
            "headline": section.headline and asdict(section.headline),
            "findings": list(section.findings),
            **saved_cautions(notes),
            "references": list(section.references),
            "figures": [_save_figure(figure, folder) for figure in section.figures],
            "tables": [_save_table(table, folder) for table in (*section.tables, *_caution_list(notes))],
            "explorers": [sizes for explorer in section.explorers if (sizes := pack_explorer(explorer))],
            "sheets": section.sheets and pack_sheets(section.sheets),
        }
        (folder / path.name).write_text(json.dumps(summary), encoding="utf-8")


def _caution_list(notes: list[Note]) -> Iterator[Table]:
    """Every station and date of the cautions that name only the first few."""
    abridged = [note.shareable() for note in notes if note.is_abridged]
    if rows := [(note.heading, subject) for note in abridged for subject in note.subjects]:
        frame = pd.DataFrame(rows, columns=["Caution", "Concerns"])
        yield Table(
            "cautions", "Every station and date that the longer cautions concern.", frame, diagnostic=True
        )


def _free_name(name: str, folder: Path, suffix: str) -> str:
    """Names can hold a user's station or variable, which must neither leave the folder nor collide."""
    stem = candidate = file_stem(name)
    taken = {file.stem.lower() for file in folder.glob(f"*{suffix}")}
    count = 1
    while candidate.lower() in taken:
        count += 1
        candidate = f"{stem}_{count}"
    return candidate


def _save_figure(figure: Figure, folder: Path) -> dict[str, Any]:
    name = _free_name(figure.name, folder, ".png")
    save_figure(figure.figure, folder / name)
    return {
        "name": name,
        "caption": figure.caption,
        "inches": figure.figure.get_figwidth(),
        "diagnostic": figure.diagnostic,
    }


def _save_table(table: Table, folder: Path) -> dict[str, Any]:
    name = _free_name(table.name, folder, ".csv")
    write_csv(table.frame.reset_index(drop=True), folder / f"{name}.csv", float_format="%.7g")
    return {
        "name": name,
        "caption": table.caption,
        **shown_table(table.frame.head(SHOWN_ROWS), table.columns),
        "length": len(table.frame),
        "diagnostic": table.diagnostic,
    }
