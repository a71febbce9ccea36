"""A forked job behaves as a process of its own does, and none outlives its run."""

import os
import signal
import subprocess
import sys
from contextlib import suppress

import pandas as pd
import psutil
import pytest

from hydrotail.jobs.warm.client import ForkedJob, can_fork
from hydrotail.jobs.warm.messages import Request
from tests.cluster.runs import started, until

pytestmark = pytest.mark.skipif(not can_fork(), reason="jobs are forked only on Linux")


@pytest.fixture
def start(tmp_path):
    """Starts a program, whose two streams go to the file `output`."""

    def start(program, imports=(), **variables):
        script = tmp_path / f"job_{len(list(tmp_path.iterdir()))}.py"
        script.write_text(program)
        request = Request([str(script)], str(tmp_path), os.environ | variables, list(imports))
        with (tmp_path / "output").open("a") as output:
            return ForkedJob(request, output.fileno(), output.fileno())

    return start


def is_running(pid):
    with suppress(psutil.NoSuchProcess):
        return psutil.Process(pid).status() != psutil.STATUS_ZOMBIE
    return False


@pytest.mark.parametrize(
    "program",
    [
        "import os; print(os.getcwd(), os.environ['RIVER'], __name__)",
        "import sys; sys.exit(3)",
        "import sys; sys.exit('Error: no rain')",
        "import os; os.abort()",
        "import atexit; atexit.register(print, 'last')",
        "import threading; threading.Timer(0.05, print, ['late']).start()",
        "file = open(1, 'w', closefd=False); file.write('never closed')",
    ],
)
def test_a_job_prints_and_ends_as_in_a_new_python(start, tmp_path, program):
    environment = os.environ | {"RIVER": "Tay"}
    streams = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
    plain = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, env=environment, **streams)
    assert start(program, RIVER="Tay").wait().returncode == plain.returncode
    assert (tmp_path / "output").read_text() == plain.stdout


def test_a_job_finds_its_imports_made_and_nothing_of_the_last_job(start, tmp_path):
    program = "import sys; tool = sys.modules['colorsys']; print(hasattr(tool, 'mark')); tool.mark = 1"
    assert [start(program, ["colorsys"]).wait().returncode for _ in range(2)] == [0, 0]
    assert (tmp_path / "output").read_text() == "False\nFalse\n"


def test_what_one_job_loads_by_itself_is_there_for_the_next_like_it(start, tmp_path):
    program = """
import sys
from hydrotail.levels.estimators.point_process import growth_of
print("wave" in sys.modules, len(growth_of.signatures))
import wave
growth_of(0.1, 2.0)
"""
    for _ in range(3):  # The first may have to compile.
        assert start(program, ["hydrotail.levels.estimators.point_process"]).wait().returncode == 0
    first, _, third = (tmp_path / "output").read_text().splitlines()
    assert (first, third) == ("False 0", "True 1")


def test_an_import_that_fails_is_reported_by_its_job(start, tmp_path):
    assert start("import no_such_module", ["no_such_module"]).wait().returncode == 1
    assert "No module named 'no_such_module'" in (tmp_path / "output").read_text()


def test_a_killed_job_ends_alone(start, tmp_path):
    waiting = "import os, time\nwhile not os.path.exists('go'): time.sleep(0.02)"
    first, second = start(waiting), start(waiting)
    os.kill(first.pid, signal.SIGKILL)
    assert first.wait().returncode == -signal.SIGKILL
    (tmp_path / "go").touch()
    assert second.wait().returncode == 0


def test_a_killed_parent_takes_its_jobs_and_is_replaced(start):
    job = start("import time; time.sleep(600)")
    (parent := psutil.Process(job.pid).parent()).kill()
    with pytest.raises(ChildProcessError, match="was stopped"):
        job.wait()
    until(lambda: not is_running(job.pid) and not is_running(parent.pid), 20)
    assert start("").wait().returncode == 0


SNAKEFILE = """
from hydrotail.jobs.warm.scripts import fork_scripts
fork_scripts()
rule work:
    output: "done"
    benchmark: "used.tsv"
    script: "work.py"
"""


def workflow(folder, script):
    (folder / "Snakefile").write_text(SNAKEFILE)
    (folder / "work.py").write_text(
        f"import os, sys, time\nfrom hydrotail.errors import InputError\n{script}"
    )
    return started("snakemake", "--cores", 1, "--scheduler", "greedy", cwd=folder)


def test_a_rules_script_is_forked_and_its_benchmark_is_its_own(tmp_path):
    script = "ballast = b'x' * 300 * 2**20\ndel ballast\n"
    script += (
        "print(time.process_time(), 'hydrotail.jobs.warm.preloading' in sys.modules, file=open('done', 'w'))"
    )
    with workflow(tmp_path, script) as run:
        run.ends()
    seconds, is_forked = (tmp_path / "done").read_text().split()
    used = pd.read_csv(tmp_path / "used.tsv", sep="\t").iloc[0]
    assert is_forked == "True"
    assert used["cpu_time"] >= float(seconds) - 0.01
    assert 300 < used["max_rss"] < 500


def test_a_parent_with_a_second_thread_starts_python_anew(tmp_path, monkeypatch):
    (tmp_path / "ticking.py").write_text(
        "import threading, time\nthreading.Thread(target=time.sleep, args=[600], daemon=True).start()"
    )
    (tmp_path / "job.py").write_text("import sys; sys.exit(7 if 'ticking' in sys.modules else 5)")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path), prepend=os.pathsep)
    program = (
        "import os, sys; from hydrotail.jobs.warm.client import ForkedJob, Request\n"
        "sys.exit(ForkedJob(Request(['job.py'], '.', dict(os.environ), ['ticking'])).wait().returncode)"
    )
    assert subprocess.run([sys.executable, "-c", program], cwd=tmp_path).returncode == 5


@pytest.mark.parametrize(
    ("send", "number"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGKILL)], ids=["Ctrl-C", "kill -9"]
)
def test_a_stopped_run_leaves_no_process(tmp_path, send, number):
    script = "try:\n    open('begun', 'w').close()\n    time.sleep(600)\n"
    script += "finally:\n    open('cleared', 'w').close()"
    with workflow(tmp_path, script) as run:
        until((tmp_path / "begun").exists, 120)
        processes = psutil.Process(run.process.pid).children(recursive=True)
        send(run.process.pid, number)
        run.ends(succeeded=False)
    assert len(processes) == 2
    until(lambda: not any(is_running(process.pid) for process in processes), 20)
    assert (tmp_path / "cleared").exists() == (number == signal.SIGINT)
