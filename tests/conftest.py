import os
import shutil
from pathlib import Path

import pytest
from hypothesis import settings

ROOT = Path(__file__).parent.parent

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of real data and reference results, which is not part of the project."""
    folder = Path(os.environ.get("HYDROTAIL_SHARED", ROOT.parent / "shared")).resolve()
    if not (folder / "data").is_dir():
        pytest.skip(f"no real data in {folder}; set HYDROTAIL_SHARED")
    return folder


@pytest.fixture(scope="module")
def browser():
    """Headless Chromium, which can resolve no host name. Its event loop must not outlive the module."""
    executable = shutil.which("chromium") or shutil.which("google-chrome")
    if not executable:
        pytest.skip("chromium is not installed")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=executable, args=["--host-resolver-rules=MAP * ~NOTFOUND"]
        )


@pytest.fixture
def visit(browser):
    """Opens a report. The test fails if the page logs an error or asks for anything beyond itself."""
    faults, pages = [], []

    def visit(path, width=1200):
        page = browser.new_page(viewport={"width": width, "height": 900}, offline=True)
        pages.append(page)
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        own = (path.as_uri(), "data:", "blob:")
        page.on("request", lambda request: request.url.startswith(own) or faults.append(request.url))
        page.goto(path.as_uri(), timeout=120_000)
        page.evaluate("window.viewReady")
        return page

    yield visit
    for page in pages:
        page.close()
    assert faults == []


@pytest.fixture(scope="session")
def demo_data(tmp_path_factory):
    """The tiny demo's input files."""
    from hydrotail.demo.write import write_demo

    folder = tmp_path_factory.mktemp("demo") / "data"
    write_demo(folder, "tiny")
    return folder
