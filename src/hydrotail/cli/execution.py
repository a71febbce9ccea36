"""Calling Snakemake's command line, and taking over what it shows while jobs run."""

import io
import sys
from argparse import ArgumentParser, Namespace
from contextlib import redirect_stderr
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

import typer
from snakemake.api import DAGApi
from snakemake.cli import args_to_api, parse_args
from snakemake.exceptions import print_exception
from snakemake.logging import LoggerManager

from hydrotail.cli.ending import print_results
from hydrotail.cli.watching import watch
from hydrotail.core.notes import printable

# Snakemake's options whose purpose is something that it prints or asks while jobs run.
_NEED_THE_SCREEN = (
    "debug",
    "debug_dag",
    "draft_notebook",
    "edit_notebook",
    "immediate_submit",
    "logger",
    "printshellcmds",
    "show_failed_logs",
    "touch",
    "verbose",
)


def call_snakemake(arguments: list[str], output: Path, *, verbose: bool) -> NoReturn:
    """Do what ``snakemake *arguments`` does for the study in ``output``, and exit with its status.

    It runs in this process, so that a signal reaches the run. Whatever starts no job, such as `--dry-run`,
    `--unlock` or `--report`, prints what Snakemake prints.
    """
    try:
        parser, options = _parse(arguments, verbose)
        _keep_own_log_in(output)
        if not options.dryrun:
            _take_over_execution(options, verbose)
        succeeded = args_to_api(options, parser)
    except Exception as error:
        print_exception(error)
        succeeded = False
    sys.exit(0 if succeeded else 1)


def _parse(arguments: list[str], verbose: bool) -> tuple[ArgumentParser, Namespace]:
    """Snakemake announces its profiles, although most users have named none."""
    printed = io.StringIO()
    try:
        with redirect_stderr(printed):
            return parse_args(arguments)
    finally:
        for line in printed.getvalue().splitlines():
            if verbose or not line.startswith("Using "):
                print(line, file=sys.stderr)


def _keep_own_log_in(output: Path) -> None:
    """Snakemake would make a `.snakemake` in the current folder, before the Snakefile names another."""
    set_up = LoggerManager.setup_logfile

    def setup_logfile(manager: LoggerManager, workdir: Any = None) -> None:
        set_up(manager, workdir or output)

    LoggerManager.setup_logfile = setup_logfile


def _take_over_execution(options: Namespace, verbose: bool) -> None:
    shows_log = verbose or any(getattr(options, name, None) for name in _NEED_THE_SCREEN)
    colour = not options.nocolor
    if not shows_log:
        options.nocolor = True  # Snakemake's log will go to a file.
    execute = DAGApi.execute_workflow

    def execute_workflow(api: DAGApi, *arguments: Any, **settings: Any) -> None:
        workflow = api.workflow_api._workflow
        run = partial(execute, api, *arguments, **settings)
        if shows_log:
            run()
        else:
            watch(workflow, run, quiet=options.quiet is not None, colour=colour)
            if not len(workflow.dag):
                typer.echo("Nothing to be done: the results are up to date.")
        if not options.touch and not options.immediate_submit:
            _conclude(workflow)

    DAGApi.execute_workflow = execute_workflow


def _conclude(workflow: Any) -> None:
    """After a run that had other targets, any report in the folder may be out of date."""
    study = workflow.globals["study"]
    if any(job.rule.name == "build_report" for job in workflow.dag.jobs):
        print_results(study)
    else:
        typer.echo(f"Results: {printable(study.output)}")
