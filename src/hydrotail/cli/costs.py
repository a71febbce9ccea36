"""The table of costs that ends ``hydrotail check``."""

from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from hydrotail.config.study import Study


def print_costs(study: "Study") -> None:
    """A row for each rule that has jobs, and one for the whole study."""
    from hydrotail.jobs.costs import overhead_seconds, study_costs
    from hydrotail.jobs.costs.measuring import measure
    from hydrotail.jobs.progress import in_words

    costs = [cost for cost in study_costs(study, measure(study)).values() if cost.jobs]
    rows = [(cost.rule, cost.jobs, cost.cpu_seconds, cost.memory, cost.disk) for cost in costs]
    _, jobs, seconds, memory, disk = zip(*rows, strict=True)
    in_all = sum(seconds) + overhead_seconds(sum(jobs))
    rows.append(("in all, with Snakemake", sum(jobs), in_all, max(memory), sum(disk)))
    line = "  {:<26}{:>6}{:>10}{:>16}{:>10}".format
    typer.secho("cost", bold=True)
    typer.echo(line("", "jobs", "CPU time", "memory per job", "disk"))
    for name, count, cpu, *sizes in rows:
        typer.echo(line(name, count, in_words(cpu), *map(_size_text, sizes)).rstrip())
    typer.echo("  These estimates assume that no work has been done yet.")
    typer.echo("  The first run after an installation also compiles for about a minute.")


def _size_text(size: float) -> str:
    """Whole megabytes, or tenths of a larger unit. Less than a megabyte is left blank."""
    from rich.filesize import decimal

    if size < 1e6:
        return ""
    return decimal(round(size), precision=1 if size >= 1e9 else 0)
