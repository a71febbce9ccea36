"""Starting Snakemake on the workflow that comes with the package."""

import hashlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from hydrotail.errors import InputError

if TYPE_CHECKING:
    from hydrotail.config.study import Study


def bundled(name: str) -> Path:
    """A workflow, config or profile file: inside an installed package, or at the root of a checkout."""
    package = Path(__file__).parents[1]
    return (package / "bundle" if (package / "bundle").is_dir() else package.parents[1]) / name


def with_profile(options: Sequence[str], default: str) -> list[str]:
    """Snakemake's ``options`` with a profile. One that Snakemake cannot find is sought in the package."""
    from snakemake.cli import get_profile_dir

    words = []
    for option in options:
        words += option.split("=", 1) if option.startswith("--profile=") else [option]
    if "--profile" not in words:
        words = ["--profile", str(bundled(f"profiles/{default}")), *words]
    for index in range(1, len(words)):
        own = bundled("profiles") / words[index]
        if words[index - 1] == "--profile" and own.is_dir() and get_profile_dir(words[index]) is None:
            words[index] = str(own)
    return words


def run_workflow(config: Path, options: Sequence[str], verbosity: int = 0) -> None:
    """Run a study with Snakemake's ``options``, and exit with its status.

    A ``verbosity`` of 1 shows Snakemake's log in place of the progress, and 2 adds its debugging messages.
    """
    from hydrotail.config.loading import load_study

    study = load_study(config)

    from hydrotail.cli.execution import call_snakemake

    arguments = ["--configfile", str(_snapshot(study)), "--snakefile", str(bundled("Snakefile"))]
    arguments.append("--rerun-incomplete")
    if verbosity > 1:
        arguments.append("--verbose")
    call_snakemake([*arguments, *with_profile(options, "local")], study.output, verbose=verbosity > 0)


def _snapshot(study: "Study") -> Path:
    """A copy of the settings. Jobs on a cluster read it for days, during which the config may be edited."""
    text = json.dumps(study.model_dump(mode="json", exclude_unset=True) | {"output": str(study.output)})
    path = study.output / ".snakemake" / f"config-{hashlib.sha256(text.encode()).hexdigest()[:16]}.json"
    try:
        if not path.exists() or path.read_text() != text:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text)
    except OSError as error:
        raise InputError(f"Cannot write in {study.output}: {error.strerror}.") from None
    return path
