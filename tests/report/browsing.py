"""Building a report from sections, and moving through it as a reader does."""

from hydrotail.jobs.report import write_report
from hydrotail.jobs.sections import write_section

_GO = """async (address) => {
  if (location.hash !== address) {
    await new Promise((resolve) => {
      addEventListener("hashchange", resolve, { once: true });
      location.hash = address;
    });
  }
  await window.viewReady;
}"""


def build_report(folder, sections, settings=None, sources=()):
    """The path of a report of these sections, by name."""
    paths = [folder / "figures" / name / "section.json" for name in sections]
    for section, path in zip(sections.values(), paths, strict=True):
        write_section(section, path)
    write_report(paths, settings or {"title": "A study"}, sources, folder / "report.html")
    return folder / "report.html"


def go(page, address):
    """Open the view at an address, such as "levels", and wait until it is drawn."""
    page.evaluate(_GO, f"#{address}")
    return page.locator("main > section:visible")


def rows_of(table):
    """The text of each cell, row by row."""
    cells = "rows => rows.map(row => [...row.cells].map(cell => cell.innerText.trim()))"
    return table.locator("tr").evaluate_all(cells)
