"""The last lines of a run: its results, or the cause of its failure."""

import shutil
import sys
import textwrap
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import typer

from hydrotail.config.study import Study
from hydrotail.core.notes import printable
from hydrotail.jobs.failures import Failure
from hydrotail.jobs.summary import Summary, read_summaries

_CAUTIONS_SHOWN = 2
_CAUSES_SHOWN = 3
_LINES_OF_A_CAUSE = 12
_WIDEST_TEXT = 110


def print_results(study: Study) -> None:
    """Each analysis's headline and serious cautions, and the report's path. Fails if nothing was fitted."""
    summaries = read_summaries(study)
    is_empty = not any(summary.has_result for summary in summaries)
    if is_empty:
        typer.secho("Error: Nothing in this study could be fitted.", fg="red", bold=True, err=True)
    for summary in summaries:
        _print_summary(summary, err=is_empty)
    typer.echo(f"\nReport: {printable(study.output / 'report.html')}", err=is_empty)
    if is_empty:
        sys.exit(1)


def _print_summary(summary: Summary, *, err: bool) -> None:
    typer.secho(printable(summary.title), bold=True, err=err)
    typer.echo(_indented(summary.headline), err=err)
    cautions = [f"Caution: {caution}" for caution in summary.serious[:_CAUTIONS_SHOWN]]
    if len(summary.serious) > len(cautions):
        cautions[-1] += " (The report has further cautions.)"
    for caution in cautions:
        typer.secho(_indented(caution), fg="yellow", err=err)


def _indented(text: str) -> str:
    """In a terminal, lines break between words. Elsewhere each stays whole, so that it can be searched."""
    if not sys.stdout.isatty():
        return f"  {printable(text)}"
    width = min(shutil.get_terminal_size().columns, _WIDEST_TEXT)
    return textwrap.fill(printable(text), max(width, 20), initial_indent="  ", subsequent_indent="    ")


def print_failures(failures: Sequence[Failure]) -> None:
    """Each distinct cause with its log, and few enough to fit one screen."""
    by_cause = defaultdict(list)
    for failure in failures:
        by_cause[failure.cause].append(failure)
    groups = list(by_cause.values())
    for first, *others in groups[:_CAUSES_SHOWN]:
        _print_cause(first.cause)
        _print_log(first.log, first.rule, len(others))
    if hidden := sum(len(group) for group in groups[_CAUSES_SHOWN:]):
        typer.echo(f"Other failures: {hidden:,}. See logs/snakemake.log in the folder of results.", err=True)


def _print_cause(cause: str) -> None:
    lines = [printable(line) for line in cause.splitlines()]
    if len(lines) > _LINES_OF_A_CAUSE:
        half = _LINES_OF_A_CAUSE // 2
        lines = [*lines[:half], "...", *lines[-half:]]
    typer.echo(typer.style("Error: ", fg="red", bold=True) + "\n".join(lines), err=True)


def _print_log(log: Path, rule: str, others: int) -> None:
    label = f"Log of {rule}" if rule else "Log"
    if others:
        label += f" (the first of {others + 1:,} jobs that failed in this way)"
    typer.echo(f"{label}: {printable(log)}", err=True)
