"""What a run shows. Most cases use a workflow of a few trivial jobs, which starts in a second or two."""

import logging
import os
import pty
import re
import signal
import subprocess
import sys
from contextlib import suppress
from types import SimpleNamespace

import psutil
import pytest
import xarray as xr
from snakemake_interface_logger_plugins.common import LogEvent

from hydrotail.cli.display import progress_line
from hydrotail.jobs import progress
from hydrotail.jobs.costs import Cost
from hydrotail.jobs.progress import Status, Tracker
from tests.cluster.runs import started, until
from tests.workflow.running import command, write_config

LAUNCH = """
import sys
from pathlib import Path
from hydrotail.cli.execution import call_snakemake
call_snakemake(["--cores", "2", "--keep-going", *sys.argv[1:]], Path("results").absolute(), verbose=False)
"""
SNAKEFILE = """
from types import SimpleNamespace
from hydrotail.jobs.warm.scripts import fork_scripts
fork_scripts()
study = SimpleNamespace(output="results")
workdir: "results"
rule all:
    input: expand("{name}.txt", name=NAMES)
include: "levels_toy.smk"
"""
RULES = """
rule fit:
    output: touch("{name}.txt")
    log: "logs/{name}.log"
    benchmark: "{name}.tsv"
    script: "fit.py"
"""
SCRIPT = """
import os, time
from hydrotail.errors import InputError
from hydrotail.jobs.logs import job_log
name = snakemake.wildcards.name
print("Chatter from a library.")
if name == "early":
    import no_such_library
with job_log(snakemake):
    if name.startswith("bad"):
        raise InputError("rain.csv has no dates.\\nName their \\x1b[2Jcolumn.")
    if name == "bug":
        1 / 0
    if name == "killed":
        os.kill(os.getpid(), 9)
    if name == "held":
        while not os.path.exists("go"):
            open("begun", "w").close()
            time.sleep(0.05)
"""


def toy(folder, *names):
    """The arguments of Python that run one job for each name."""
    (folder / "Snakefile").write_text(f"NAMES = {names}{SNAKEFILE}")
    (folder / "levels_toy.smk").write_text(RULES)
    (folder / "fit.py").write_text(SCRIPT)
    return "-c", LAUNCH


def shown(output):
    """The lines of the output, without those that a slow machine adds."""
    return [line for line in output.splitlines() if not re.match(r"\d+ of \d+ jobs|Checking the", line)]


def test_a_failure_shows_each_cause_and_its_log_and_nothing_else(tmp_path):
    done = command("python", *toy(tmp_path, "good", "bad1", "bad2", "bug", "killed"), cwd=tmp_path)
    logs = tmp_path / "results" / "logs"
    lines = shown(re.sub(r"bad\d", "bad", done.stdout))
    assert done.returncode == 1
    assert sorted(lines) == [
        "Error: The job failed unexpectedly, with ZeroDivisionError: division by zero",
        "Error: The job was killed, probably because memory ran out. Use --cores to run fewer jobs at once.",
        "Error: rain.csv has no dates.",
        f"Log of fit (the first of 2 jobs that failed in this way): {logs / 'bad.log'}",
        f"Log of fit: {logs / 'bug.log'}",
        f"Log of fit: {logs / 'snakemake.log'}",
        "Name their  [2Jcolumn.",
    ]
    assert "Traceback" in (logs / "bug.log").read_text()
    assert (logs / "snakemake.log").read_text().count("Chatter from a library.") >= 4
    assert (tmp_path / "results" / "good.txt").exists()
    assert not (tmp_path / ".snakemake").exists()


def test_a_job_that_fails_before_it_has_a_log_still_gives_its_cause(tmp_path):
    done = command("python", *toy(tmp_path, "early"), cwd=tmp_path)
    assert shown(done.stdout) == [
        "Error: ModuleNotFoundError: No module named 'no_such_library'",
        f"Log of fit: {tmp_path / 'results' / 'logs' / 'snakemake.log'}",
    ]


def test_snakemakes_own_error_is_shown_and_so_is_the_output_of_unlock(tmp_path):
    done = command("python", *toy(tmp_path, "good"), "no-such-target", cwd=tmp_path)
    assert done.returncode == 1
    assert shown(done.stdout)[0].startswith("Error: No rule to produce no-such-target")
    assert "Unlocked" in command("python", *toy(tmp_path, "good"), "--unlock", cwd=tmp_path).stdout


def test_ctrl_c_ends_in_a_plain_line_and_leaves_no_process(tmp_path):
    with started("python", *toy(tmp_path, "held"), cwd=tmp_path) as run:
        until((tmp_path / "results" / "begun").exists, 120)
        processes = psutil.Process(run.process.pid).children(recursive=True)
        os.killpg(run.process.pid, signal.SIGINT)
        output = run.ends(succeeded=False)
    assert run.process.returncode == 130
    assert shown(output) == [
        "Waiting for the running jobs to stop.",
        "Stopped. Finished work is kept, and the same command continues from here.",
    ]
    assert not psutil.wait_procs(processes, timeout=20)[1]


def test_a_terminal_gets_a_bar_for_the_analysis_and_then_its_cursor_back(tmp_path):
    ours, theirs = pty.openpty()
    line = [sys.executable, *toy(tmp_path, "good", "held")]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "80", "NO_COLOR": "1", "PYTHONUTF8": "1"}
    seen = b""
    with subprocess.Popen(line, cwd=tmp_path, env=environment, stdout=theirs, stderr=theirs) as process:
        os.close(theirs)
        with suppress(OSError):  # Linux's way to say that the other end has closed.
            while chunk := os.read(ours, 4096):
                seen += chunk
                if b"1/2" in seen:
                    (tmp_path / "results" / "go").touch()
    os.close(ours)
    assert process.returncode == 0
    assert re.search(r"Design rainfall +━+ +1/2 about \d+ s left", seen.decode())
    assert seen.rindex(b"\x1b[?25h") > seen.rindex(b"\x1b[?25l")
    assert seen.endswith(b"Results: results\r\n")


def test_a_study_in_which_nothing_could_be_fitted_fails_every_time(tmp_path, demo_data):
    rain = xr.load_dataset(demo_data / "gauges_rain.nc").isel(station=[0, 1])
    rain["pr"].values[:] = 0
    rain.to_netcdf(tmp_path / "dry.nc")
    levels = {"gauges": "dry.nc", "estimators": ["gev"], "sensitivity_sites": 0}
    config = write_config(tmp_path / "study.yaml", {"levels": levels})
    first = command("hydrotail", "run", config, cwd=tmp_path)
    second = command("hydrotail", "run", config, "--verbose", cwd=tmp_path)
    for done in (first, second):
        assert done.returncode == 1
        assert "Error: Nothing in this study could be fitted." in done.stdout
    assert "Building DAG" in second.stdout
    assert "Building DAG" not in first.stdout
    assert not (tmp_path / ".snakemake").exists()


def test_jobs_are_counted_by_analysis_as_checkpoints_add_them(tmp_path, monkeypatch):
    def job(number, name, rules, seconds, grid=""):
        (tmp_path / f"{number}.tsv").write_text(f"s\th:m:s\n{seconds}\t0:00:00\n")
        return SimpleNamespace(
            number=number,
            name=name,
            rule=SimpleNamespace(snakefile=f"rules/{rules}.smk"),
            wildcards=SimpleNamespace(grid=grid),
            benchmark=tmp_path / f"{number}.tsv",
            is_checkpoint=name == "plan",
        )

    def log(event, **details):
        tracker.handle(logging.makeLogRecord({"event": event, **details}))

    clock = SimpleNamespace(now=0)
    monkeypatch.setattr(progress, "time", SimpleNamespace(monotonic=lambda: clock.now))
    jobs = [job(1, "plan", "ingest", 10, "timing_rain"), job(2, "events", "event_sets", 10)]
    costs = {"plan": Cost("plan", 1.8), "events": Cost("events", 3.8), "tile": Cost("tile", 5.4, jobs=3)}
    workflow = SimpleNamespace(globals={"COSTS": costs})
    dag = SimpleNamespace(needrun_jobs=lambda: jobs, jobid=lambda job: job.number, workflow=workflow)
    tracker = Tracker(lambda: dag)
    log(LogEvent.JOB_STARTED, jobs=[1])
    assert tracker.progress().analyses == {
        "timing": Status(total=1, running=1, will_grow=True),
        "simulation": Status(total=1),
    }

    clock.now = 10
    log(LogEvent.JOB_FINISHED, job_id=1)
    jobs[:1] = [job(number, "tile", "timing_grid", 10) for number in (3, 4, 5)]
    log(LogEvent.JOB_STARTED, jobs=[3])
    # With its start, each tile is expected to take as long as the plan did, and the events twice as long.
    assert tracker.progress().analyses["timing"] == Status(1, 4, running=1, seconds=pytest.approx(30))
    clock.now = 15
    assert progress_line(tracker.progress().whole) == "1 of 5 jobs done, about 45 s left."
    clock.now = 1210
    assert tracker.progress().whole.seconds == pytest.approx(600)
    log(LogEvent.JOB_ERROR, jobid=3)
    assert progress_line(tracker.progress().whole) == "1 of 5 jobs done, 1 failed."
