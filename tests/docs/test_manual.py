"""The manual is true: its examples run, its configs are valid, its links lead somewhere."""

import re
import shutil

import pytest
import yaml

from docs import generate
from hydrotail.config.loading import parse_study
from hydrotail.config.study import ANALYSES
from tests.workflow.running import succeeds

PAGES = [
    generate.ROOT / "README.md",
    generate.ROOT / "CONTRIBUTING.md",
    *sorted(generate.ROOT.glob("docs/*.md")),
]


def blocks(page, language):
    return re.findall(rf"(?ms)^```{language}\n(.*?)^```$", page.read_text(encoding="utf-8"))


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, language)], ids=lambda page: page.stem
    )


@pages_with("python")
def test_python_examples_run(page, demo_data, tmp_path, monkeypatch):
    shutil.copytree(demo_data, tmp_path / "data")
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in blocks(page, "python"):
        exec(compile(code, str(page), "exec"), names)
    assert "ht" in names


@pages_with("yaml")
def test_configs_are_valid(page):
    for text in blocks(page, "yaml"):
        settings = yaml.safe_load(text)
        assert settings
        if "reconstruction" in settings:
            settings = {"hci": {"variables": {"P": "rain.nc"}}} | settings
        if set(settings) & set(ANALYSES):
            assert parse_study(settings, page).analyses


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    prose = re.sub(r"(?ms)^```.*?^```$|`[^`\n]*`", "", page.read_text(encoding="utf-8"))
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", path.read_text(encoding="utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if page.name not in readme] == []


def test_generated_pages_are_current():
    stale = [path.name for path, text in generate.pages().items() if path.read_text(encoding="utf-8") != text]
    assert stale == [], "Run `make docs`."


def test_the_site_builds_with_a_search_index_and_typeset_equations(tmp_path):
    succeeds("mkdocs", "build", "--strict", "--site-dir", tmp_path, cwd=generate.ROOT)
    assert "declustering" in (tmp_path / "search" / "search_index.json").read_text(encoding="utf-8")
    page = (tmp_path / "return-levels.html").read_text(encoding="utf-8")
    assert "<math" in page
    assert "arithmatex" not in page
