"""Hooks of `make site`: the README is the home page, and equations are typeset as MathML."""

import html
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
FROM_ROOT = {"README.md": "index.md", "CONTRIBUTING.md": "contributing.md"}
LINKED_FILES = ("LICENSE", "CITATION.cff", *(f"config/{path.name}" for path in (ROOT / "config").glob("*.*")))
EQUATION = re.compile(r'(?s)<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>')


def on_files(files, config):
    for source, name in FROM_ROOT.items():
        text = (ROOT / source).read_text(encoding="utf-8").replace("](docs/", "](")
        files.append(File.generated(config, name, content=text))
    for name in LINKED_FILES:
        files.append(File.generated(config, name, abs_src_path=str(ROOT / name)))
    return files


def on_page_markdown(markdown, **_):
    """What lies beside `docs` in the checkout lies among its pages in the site."""
    markdown = markdown.replace("](../", "](")
    for source, name in FROM_ROOT.items():
        markdown = markdown.replace(f"]({source}", f"]({name}")
    return markdown


def on_page_content(content, **_):
    def typeset(match):
        return convert(html.unescape(match[2]), display="block" if match[1] == "div" else "inline")

    return EQUATION.sub(typeset, content)
