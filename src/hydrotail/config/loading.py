"""Reading and validating a study's YAML file."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hydrotail.config.study import Study
from hydrotail.core.settings.base import describe_faults
from hydrotail.core.yaml_files import read_yaml
from hydrotail.errors import InputError


def load_study(path: str | Path) -> Study:
    """Read and check a config file."""
    return parse_study(read_yaml(path, "`hydrotail init` writes a config."), path)


def parse_study(values: Any, path: str | Path) -> Study:
    """Check the settings that were read from ``path``, against which relative paths resolve."""
    if not isinstance(values, Mapping):
        raise InputError(f"{path} holds no settings. `hydrotail init` writes a config to start from.")
    try:
        return Study.model_validate(dict(values), context={"folder": Path(path).absolute().parent})
    except ValidationError as error:
        faults = [f"  {fault}" for fault in describe_faults(error)]
        raise InputError("\n".join([f"{path} has settings that cannot be used:", *faults])) from None
