"""What the parent does once, so that no job has to. None of it may start a thread or keep a file open."""

import gc
import pickle
import sys
from collections.abc import Collection, Iterable, Sequence
from contextlib import suppress
from importlib import import_module

from hydrotail.jobs.warm.messages import Loaded

_KERNELS = "hydrotail.stats.compile"
# What each library imports only when it is first used, and most jobs then need.
_LATE_IMPORTS = {
    "snakemake": ("snakemake.io",),
    "xarray": ("dask.array", "zarr", "pyarrow.pandas_compat"),
    "matplotlib.figure": ("matplotlib.backends.backend_pdf", "fontTools.subset"),
}


class Preloader:
    """Loads what a job asks for, and what the last job like it went on to load by itself."""

    def __init__(self) -> None:
        self._asked: set[str] = set()
        self._reported: dict[tuple[str, ...], Loaded] = {}

    def note(self, loaded: Loaded) -> None:
        """Keep a job's report until another like it comes. Most rules have one job."""
        self._reported[tuple(loaded.imports)] = loaded

    def prepare(self, imports: Sequence[str]) -> None:
        """Get ready for a job. Whatever fails here is left for the job to meet, and to report."""
        loaded = self._reported.pop(tuple(imports), None)
        if self._asked.issuperset(imports) and not loaded:
            return
        self._asked.update(imports)
        _import(imports)
        if loaded:
            _import(loaded.modules)
        for library, late in _LATE_IMPORTS.items():
            if library in sys.modules:
                _import(late)
        with suppress(Exception):
            _start_libraries()
            if loaded and loaded.kernels:
                sys.modules[_KERNELS].load_kernels(pickle.loads(loaded.kernels))
        sys.stdout.flush()
        gc.freeze()  # Or each job's collector would visit these objects, and so copy their memory.


def loaded_since(modules: Collection[str], imports: list[str]) -> Loaded | None:
    """In a job that began with ``modules``: what it has loaded by itself, if anything."""
    new = [name for name in list(sys.modules) if name not in modules]
    kernels = sys.modules[_KERNELS].loaded_kernels() if _KERNELS in sys.modules else []
    if not new and not kernels:
        return None
    return Loaded(imports, new, pickle.dumps(kernels) if kernels else b"")


def _import(modules: Iterable[str]) -> None:
    for name in modules:
        with suppress(Exception):
            import_module(name)


def _start_libraries() -> None:
    """These libraries search for their plugins when they are first used."""
    if xarray := sys.modules.get("xarray"):
        xarray.backends.list_engines()
    if kernels := sys.modules.get(_KERNELS):
        kernels.prepare_loading()
    if command_line := sys.modules.get("snakemake.cli"):
        command_line.get_argument_parser()
