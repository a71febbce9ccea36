"""The commands for long runs."""

from pathlib import Path
from typing import Annotated

import typer

from hydrotail.cli.launch import with_profile
from hydrotail.cli.study import Config
from hydrotail.errors import InputError


def job_script(context: typer.Context, config: Config) -> None:
    """Print the SLURM script of a study's workers. Further options are those of run, such as --profile."""
    from snakemake.cli import parse_args
    from snakemake_interface_common.exceptions import WorkflowError
    from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

    from hydrotail.config.loading import load_study
    from snakemake_executor_plugin_hydrotail import cluster

    output = load_study(config).output
    _, arguments = parse_args(with_profile(context.args, "slurm"))
    try:
        settings = ExecutorPluginRegistry().get_plugin("hydrotail").get_settings(arguments)
        typer.echo(cluster.job_script(settings, output), nl=False)
    except WorkflowError as error:
        raise InputError(str(error)) from None


def clean(
    config: Config,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", "-n", help="List the stale work, and keep it.")
    ] = False,
) -> None:
    """Remove the work files of earlier inputs and settings. Results and current work files are kept."""
    from rich.filesize import decimal

    from hydrotail.config.loading import load_study
    from hydrotail.jobs import stale
    from hydrotail.jobs.claims import claim_folder

    study = load_study(config)
    if study.output.is_dir() and not dry_run:
        claim_folder(study.output)
    sizes: dict[Path, int] = {path: stale.size_of(path) for path in stale.stale_work(study)}
    for path, size in sizes.items():
        typer.echo(f"{decimal(size):>10}  {path}")
        if not dry_run:
            stale.remove(path)
    verb = "Would remove" if dry_run else "Removed"
    typer.echo(f"{verb} {decimal(sum(sizes.values()))}." if sizes else "Nothing is stale.")
