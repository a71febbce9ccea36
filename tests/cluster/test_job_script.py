from pathlib import Path

import pytest
from snakemake_interface_common.exceptions import WorkflowError

from snakemake_executor_plugin_hydrotail import ExecutorSettings
from snakemake_executor_plugin_hydrotail.cluster import job_script
from tests.workflow.running import succeeds, write_config


def test_a_profile_and_flags_make_the_job_script(tmp_path):
    config = write_config(tmp_path / "study.yaml", {"output": "my results", "levels": {"grid": "rain.nc"}})
    (tmp_path / "ours").mkdir()
    settings = {"account": "water", "walltime": "12:00:00", "skip": ["mem"], "interface": "ib0", "cores": 2}
    settings |= {"directives": ["qos=long"], "prologue": ["module load hdf5", "export TMPDIR=$SCRATCH"]}
    write_config(
        tmp_path / "ours" / "config.yaml", {f"hydrotail-{key}": value for key, value in settings.items()}
    )
    profiles = ["--profile", "slurm", "--profile=ours"]
    script = succeeds(
        "hydrotail", "job-script", config, *profiles, "--hydrotail-partition", "big", cwd=tmp_path
    )
    directives = ["account=water", "partition=big", "time=12:00:00", "cpus-per-task=2", "qos=long"]
    lines = ["module load hdf5", "export TMPDIR=$SCRATCH", f"cd '{tmp_path}/my results'"]
    assert {*(f"#SBATCH --{directive}" for directive in directives), *lines} <= set(script.splitlines())
    assert "#SBATCH --mem" not in script
    assert "--interface ib0" in script


def test_a_worker_listens_on_one_address_and_only_with_tls():
    command = job_script(ExecutorSettings(), Path("results")).splitlines()[-1]
    assert '--host "$address"' in command
    assert "--protocol tls://" in command


@pytest.mark.parametrize(
    ("settings", "cause"),
    [({"walltime": "4h"}, "minutes"), ({"workers": 0}, "at least 1"), ({"skip": ["memory"]}, "only output")],
)
def test_settings_that_cannot_work_are_refused(settings, cause):
    with pytest.raises(WorkflowError, match=cause):
        job_script(ExecutorSettings(**settings), Path("results"))
