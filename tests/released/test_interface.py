"""A program written against a release keeps working.

`interface_<version>.txt` is the output of `interface.py` under that release. It is never rewritten: a new
release adds one.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import hydrotail as ht
from tests.released.interface import interface

RELEASES = sorted(Path(__file__).parent.glob("interface_*.txt"))

PROGRAM = """\
import hydrotail as ht
from hydrotail.compound import flood_events

rain = ht.read_stations("rain.csv", "pr")
ht.return_levels(rain, interval=0.9)
ht.return_level(rain)  # attr-defined
ht.compound.flood_event(rain)  # attr-defined
ht.return_levels(rain, intervals=0.9)  # call-arg
ht.return_levels(rain, interval="wide")  # arg-type
flood_events()  # call-arg
"""


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def released(request):
    return request.param.read_text().splitlines()


def test_every_released_name_argument_flag_and_key_is_kept(released):
    promised = {fact for fact in released if " requires " not in fact}
    assert len(promised) > 500
    assert sorted(promised - set(interface())) == []


def test_nothing_released_requires_more_than_it_did(released):
    owners = {fact.split()[0] for fact in released}
    required = {fact for fact in interface() if " requires " in fact and fact.split()[0] in owners}
    assert sorted(required - set(released)) == []


def test_importing_the_package_loads_no_analysis():
    code = "import sys, hydrotail.compound; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert "hydrotail.compound" in loaded.stdout.split()
    assert {"numpy", "xarray", "numba"}.isdisjoint(loaded.stdout.split())


def test_mypy_rejects_misspelt_names_and_wrong_arguments(tmp_path):
    (tmp_path / "program.py").write_text(PROGRAM)
    # Other packages' types are left out: reading them takes most of a minute.
    options = ["--no-site-packages", "--ignore-missing-imports", "--follow-imports=silent"]
    checked = subprocess.run(
        [sys.executable, "-m", "mypy", *options, f"--cache-dir={os.devnull}", "program.py"],
        cwd=tmp_path,
        env={**os.environ, "MYPYPATH": str(Path(ht.__file__).parents[1])},
        capture_output=True,
        text=True,
    )
    found = re.findall(r"(?m)^program\.py:(\d+): error: .*\[(.+)\]$", checked.stdout)
    lines = enumerate(PROGRAM.splitlines(), start=1)
    expected = [(str(number), line.split("# ")[1]) for number, line in lines if "#" in line]
    assert found == expected, checked.stdout + checked.stderr
