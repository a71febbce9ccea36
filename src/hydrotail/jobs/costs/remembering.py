"""The sizes of a study's inputs, kept from one run to the next: measuring them means reading some."""

from contextlib import suppress
from hashlib import sha256

from pydantic import BaseModel, ValidationError

from hydrotail import __version__
from hydrotail.config.study import Study
from hydrotail.core.files import find_files
from hydrotail.errors import InputError
from hydrotail.jobs.checks import awaits_inputs
from hydrotail.jobs.costs.sizes import Sizes
from hydrotail.jobs.plans import version_of


class _Measured(BaseModel):
    """``basis`` is a hash of all that decides the ``sizes``."""

    basis: str
    sizes: Sizes


def sizes_for_run(study: Study, *, remember: bool) -> Sizes:
    """Those of an earlier run if nothing has changed since, and else measured anew.

    Inputs that are yet to be generated get the default sizes. So do faulty ones, which the check that
    starts the run will name.
    """
    if awaits_inputs(study):
        return Sizes()
    path = study.output / "work" / "sizes.json"
    try:
        files = (file for named in study.inputs for file in find_files(named))
        basis = sha256(repr((__version__, study.settings(), version_of(files))).encode()).hexdigest()
        with suppress(OSError, ValidationError):
            if (earlier := _Measured.model_validate_json(path.read_bytes())).basis == basis:
                return earlier.sizes
        from hydrotail.jobs.costs.measuring import measure

        sizes = measure(study)
    except InputError:
        return Sizes()
    if remember:
        with suppress(OSError):  # It only saves time.
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(_Measured(basis=basis, sizes=sizes).model_dump_json(), encoding="utf-8")
    return sizes
