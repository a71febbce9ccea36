# Gives the other rule files `study`, the checked config; `OUT`, the folder of its results; and helpers.

import sys
from pathlib import Path

from hydrotail import __version__
from hydrotail.config.loading import parse_study
from hydrotail.core.yaml_files import read_yaml
from hydrotail.errors import InputError


def or_exit(function, *arguments):
    """Bad input ends the run with its message alone, and no traceback."""
    try:
        return function(*arguments)
    except InputError as error:
        sys.exit(f"Error: {error}")


def figures_of(section):
    """A section's folder, whose pictures `snakemake --report` shows."""
    folder = directory(OUT / "figures" / section)
    return report(folder, patterns=["{figure}.png"], category=section, labels={"figure": "{figure}"})


# No `configfile:` directive, since Snakemake would merge the demo into the user's own study.
if workflow.configfiles:
    CONFIG = Path(workflow.configfiles[-1]).absolute()
    or_exit(read_yaml, CONFIG)  # Snakemake lets a repeated key pass.
else:
    CONFIG = Path(workflow.snakefile).parents[2] / "config" / "demo.yaml"
    config = {**read_yaml(CONFIG), **config}

study = or_exit(parse_study, config, CONFIG)

# A param of each rule that reads the user's files, so that no study mixes the results of two versions.
VERSION = __version__

# Jobs run in the output folder, so that Snakemake's lock and records are the same however it is started.
OUT = Path()
