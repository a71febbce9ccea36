"""Saving an analysis's figures and tables, with the summary from which the report is built."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from hydrotail.core.notes import as_note
from hydrotail.io.stores import replacing
from hydrotail.io.tables import file_stem, write_csv
from hydrotail.plots.style import save_figure
from hydrotail.report.packing import pack_explorer
from hydrotail.report.section import Figure, Section, Table

SHOWN_ROWS = 40


def write_section(section: Section, path: str | Path) -> None:
    """Write the summary to ``path``, in a folder of its own that also gets the figures and tables."""
    path = Path(path)
    with replacing(path.parent) as folder:
        folder.mkdir()
        summary = {
            "title": section.title,
            "findings": list(section.findings),
            "cautions": sorted(section.cautions, key=lambda caution: -as_note(caution).severity),
            "references": list(section.references),
            "figures": [_save_figure(figure, folder) for figure in section.figures],
            "tables": [_save_table(table, folder) for table in (*section.tables, *_caution_list(section))],
            "explorers": [sizes for explorer in section.explorers if (sizes := pack_explorer(explorer))],
        }
        (folder / path.name).write_text(json.dumps(summary), encoding="utf-8")


def _caution_list(section: Section) -> Iterator[Table]:
    """Every station and date of the cautions that name only the first few."""
    notes = map(as_note, section.cautions)
    if rows := [(note.heading, subject) for note in notes for subject in note.subjects]:
        frame = pd.DataFrame(rows, columns=["Caution", "Concerns"])
        yield Table("cautions", "All that the longer cautions concern.", frame)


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
    return {"name": name, "caption": figure.caption, "inches": figure.figure.get_figwidth()}


def _save_table(table: Table, folder: Path) -> dict[str, Any]:
    name = _free_name(table.name, folder, ".csv")
    write_csv(table.frame.reset_index(drop=True), folder / f"{name}.csv", float_format="%.7g")
    shown = table.frame.head(SHOWN_ROWS)
    return {
        "name": name,
        "caption": table.caption,
        "columns": [str(column) for column in shown.columns],
        "rows": [[_cell(value) for value in row] for row in shown.itertuples(index=False)],
        "length": len(table.frame),
    }


def _cell(value: Any) -> str:
    if pd.isna(value):
        return ""
    if pd.api.types.is_float(value):
        return f"{value:.0f}" if 1000 <= abs(value) < 1e9 else f"{value:.4g}"
    return str(value)
