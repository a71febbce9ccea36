"""The report: one HTML file that needs nothing beside it, and is small enough to mail."""

import base64
import io
import json
import re
from collections.abc import Mapping, Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Any

import yaml
from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape
from PIL import Image

from hydrotail.core.notes import Severity
from hydrotail.core.privacy import without_folders
from hydrotail.report.saved import Saved, cautions_of
from hydrotail.report.words import capitalised

PAGE_BYTES = 18_000_000
"""Mail adds a third to an attachment, and most servers refuse a message over 25 MB."""

_IMAGE_SHARE = 0.35
_LEAST_EXPLORER_SHARE = 0.1
_IMAGE_WIDTHS = (1600, 1200, 900, 600, 400)
_DIAGNOSTIC_WIDTH = 1100
_SAMPLE_STEP = 5
_SCRIPTS = ("common", "chart", "map", "explorer", "sheet", "stations", "views")
_STYLES = ("page", "explorer", "sheet")


def render_page(
    sections: Sequence[Saved],
    settings: Mapping[str, Any],
    inputs: Sequence[Mapping[str, Any]],
    versions: Mapping[str, str],
    most_bytes: int = PAGE_BYTES,
) -> str:
    """The page. Pictures shrink and explorers show fewer places until it fits in ``most_bytes``.

    No gauge loses its design sheet, so the page of a very large network is larger.
    """
    environment = Environment(
        loader=PackageLoader("hydrotail.report", "assets"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"prose": _prose, "sentence": _sentence, "first_sentence": _first_sentence}
    environment.globals |= {"cautions_of": cautions_of, "Severity": Severity}
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    template = environment.get_template("page.html")
    shared = _without_blanks(without_folders({**settings, "output": None}))
    context = {
        "title": settings["title"],
        "settings": yaml.safe_dump(shared, sort_keys=False, allow_unicode=True, default_flow_style=None),
        "inputs": inputs,
        "versions": versions,
        "references": list(dict.fromkeys(text for section in sections for text in section["references"])),
        "script": _assets(_SCRIPTS, "js"),
        "style": _assets(_STYLES, "css"),
    }
    sections = _with_images(sections, _IMAGE_SHARE * most_bytes)
    bare = template.render(context, sections=[{**section, "explorers": []} for section in sections])
    room = max(most_bytes - len(bare.encode()), _LEAST_EXPLORER_SHARE * most_bytes)
    return template.render(context, sections=_with_explorers(sections, room))


def _prose(text: str) -> Markup:
    """Escaped text, in which a setting's name in backticks is set as code."""
    return Markup(re.sub(r"`([a-z-][^`]{0,60})`", r"<code>\1</code>", str(escape(text))))


def _sentence(text: str) -> str:
    """A note with a capital letter and a full stop, which those of the readers may lack."""
    return capitalised(text) + ("" if text.endswith((".", "?")) else ".")


def _first_sentence(text: str) -> str:
    return re.split(r"(?<=\.)(?<! al\.) (?=[A-Z])", text, maxsplit=1)[0]


def _assets(names: Sequence[str], suffix: str) -> Markup:
    folder = files("hydrotail.report") / "assets"
    return Markup("\n".join((folder / f"{name}.{suffix}").read_text(encoding="utf-8") for name in names))


def _with_images(sections: Sequence[Saved], room: float) -> list[Saved]:
    is_diagnostic = {one["path"]: one["diagnostic"] for section in sections for one in section["figures"]}
    paths, data_url = list(is_diagnostic), cache(_data_url)
    sample = paths[::_SAMPLE_STEP]

    def packed(path: Path, width: int) -> str:
        return data_url(path, min(width, _DIAGNOSTIC_WIDTH) if is_diagnostic[path] else width)

    for width in _IMAGE_WIDTHS:
        # A few pictures show whether a width is worth packing them all for.
        expected = sum(len(packed(path, width)) for path in sample) * len(paths) / max(len(sample), 1)
        if expected > room and width != _IMAGE_WIDTHS[-1]:
            continue
        images = {path: packed(path, width) for path in paths}
        if sum(map(len, images.values())) <= room:
            break
    return [
        {**section, "figures": [{**figure, "image": images[figure["path"]]} for figure in section["figures"]]}
        for section in sections
    ]


def _data_url(path: Path, width: int) -> str:
    """A copy for the screen, several times smaller than the PNG for print."""
    packed = io.BytesIO()
    with Image.open(path) as full:
        image = full.convert("RGB")
    image.thumbnail((width, 2 * width))
    image.save(packed, "webp", quality=80, method=2)
    return f"data:image/webp;base64,{base64.b64encode(packed.getvalue()).decode()}"


def _with_explorers(sections: Sequence[Saved], room: float) -> list[Saved]:
    """Each explorer comes in falling sizes. The largest one steps down, until together they fit."""
    markup = 1000
    options = [
        [[(len(json.dumps(size)) + markup, size) for size in sizes] for sizes in section["explorers"]]
        for section in sections
    ]
    every = [sizes for section in options for sizes in section]
    while sum(sizes[0][0] for sizes in every) > room and (shrinkable := [s for s in every if len(s) > 1]):
        max(shrinkable, key=lambda sizes: sizes[0][0]).pop(0)
    return [
        {**section, "explorers": [sizes[0][1] for sizes in explorers]}
        for section, explorers in zip(sections, options, strict=True)
    ]


def _without_blanks(value: Any) -> Any:
    if isinstance(value, Mapping):
        return {key: _without_blanks(item) for key, item in value.items() if item not in (None, {})}
    return [_without_blanks(item) for item in value] if isinstance(value, list) else value
