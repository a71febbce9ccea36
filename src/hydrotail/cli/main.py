"""The ``hydrotail`` command. Each command imports what it needs when it runs, so that ``--help`` is quick."""

import sys
from typing import Annotated

import typer

from hydrotail import __version__
from hydrotail.cli import cluster, floods, inspect, interpolate, levels, storm, study
from hydrotail.core.notes import printable
from hydrotail.errors import InputError

app = typer.Typer(
    no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None
)
_PASS_ON = {"allow_extra_args": True, "ignore_unknown_options": True}

app.command(context_settings=_PASS_ON)(study.demo)
app.command()(study.init)
app.command()(study.check)
app.command(context_settings=_PASS_ON)(study.run)
app.command(context_settings=_PASS_ON)(cluster.job_script)
app.command()(cluster.clean)
app.command()(inspect.inspect)
app.command()(levels.levels)
app.command()(interpolate.interpolate)
app.command()(storm.storm)
app.command()(floods.floods)
app.command()(levels.export)


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"hydrotail {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Hydrological extremes from rain gauges, river gauges and grids."""


def main() -> None:
    try:
        app()
    except InputError as error:
        sys.exit("\n".join(map(printable, f"Error: {error}".split("\n"))))
