"""The checks of a study's inputs, which are made before any job starts."""

from importlib import import_module

from hydrotail.config.demo import DEMO_FILES
from hydrotail.config.study import Study
from hydrotail.core.files import find_files
from hydrotail.errors import InputError


def check_paths(study: Study) -> None:
    """Raise an ``InputError`` for an input that does not exist, unless the demo will generate it."""
    generated = [study.demo.folder / name for name in DEMO_FILES] if study.demo else []
    for path in study.inputs:
        if path not in generated and not path.is_file():
            try:
                find_files(path)
            except InputError as error:
                raise InputError(f"{error} A relative path starts from the config's folder.") from None


def awaits_inputs(study: Study) -> bool:
    """Whether the demo has yet to generate its files."""
    return study.demo is not None and not all((study.demo.folder / name).exists() for name in DEMO_FILES)


def check_study(study: Study) -> dict[str, list[str]]:
    """What each analysis will do. Raises one ``InputError`` with the first fault of each."""
    if study.demo and awaits_inputs(study):
        return {"demo": [f"The inputs will be generated in {study.demo.folder}."]}
    plans, faults = {}, []
    for name in study.analyses:
        try:
            plans[name] = import_module(f"hydrotail.jobs.{name}").check(study)
        except InputError as error:
            faults.append(f"{name}: {error}")
    if faults:
        raise InputError("\n".join(faults))
    return plans
