"""The commands that start, check and run a study."""

import logging
import shlex
from pathlib import Path
from typing import Annotated

import typer

from hydrotail.cli.costs import print_costs
from hydrotail.cli.launch import bundled, run_workflow
from hydrotail.errors import InputError

Config = Annotated[Path, typer.Argument(metavar="CONFIG", help="The study's YAML file.")]
Folder = Annotated[Path, typer.Argument(metavar="DIR", help="A folder. It is created if it is missing.")]
Verbosity = Annotated[
    int,
    typer.Option(
        "--verbose",
        count=True,
        show_default=False,
        metavar="",
        help="Show Snakemake's log in place of the progress. Give it twice for debugging messages.",
    ),
]

_DEMO_FOLDER = Path("hydrotail-demo")


def demo(context: typer.Context, folder: Folder = _DEMO_FOLDER, verbosity: Verbosity = 0) -> None:
    """Run every analysis on generated data. Further options go to Snakemake."""
    options = context.args
    if _is_option(folder):
        folder, options = _DEMO_FOLDER, [str(folder), *options]
    text = bundled("config/demo.yaml").read_text(encoding="utf-8")
    text = text.replace("../results/demo/data", "data").replace("../results/demo", "results")
    run_workflow(_write_config(folder / "demo.yaml", text), options, verbosity)


def init(folder: Folder) -> None:
    """Write a commented config to start from, and create a folder for its data."""
    path = _write_config(folder / "config.yaml", bundled("config/template.yaml").read_text(encoding="utf-8"))
    (folder / "data").mkdir(exist_ok=True)
    typer.echo(f"Wrote {path}. Put your files in {folder / 'data'}, or name them in the config.")
    typer.echo(f"Then: hydrotail check {shlex.quote(str(path))}")


def check(config: Config) -> None:
    """Check a config and its inputs, and estimate the time, memory and disk that it needs."""
    from hydrotail.config.loading import load_study
    from hydrotail.jobs.checks import awaits_inputs, check_study

    logging.basicConfig(format="Caution: %(message)s")
    study = load_study(config)
    for name, lines in check_study(study).items():
        typer.secho(name, bold=True)
        for line in lines:
            typer.echo(f"  {line}")
    if not awaits_inputs(study):
        print_costs(study)
    typer.echo(f"Ready. Results will go to {study.output}")


def run(context: typer.Context, config: Config, verbosity: Verbosity = 0) -> None:
    """Run a study. Further options, such as -n or --cores 4, go to Snakemake."""
    if _is_option(config):
        raise InputError(f"Name the config before any option: hydrotail run CONFIG {config} ...")
    run_workflow(config, context.args, verbosity)


def _is_option(argument: Path) -> bool:
    """An option for Snakemake that comes first is parsed as the command's argument."""
    return str(argument).startswith("-")


def _write_config(path: Path, text: str) -> Path:
    try:
        if path.exists() and path.read_bytes() != text.encode():
            raise InputError(
                f"{path} exists with other settings. Use `hydrotail run {path}`, or another folder."
            )
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(text.encode())
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another folder.") from None
    return path
