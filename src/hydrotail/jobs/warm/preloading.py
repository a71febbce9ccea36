"""What the parent does once, so that no job has to. None of it may start a thread or keep a file open."""

import gc
import sys
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module

# What each library imports only when it is first used.
_LATE_IMPORTS = {
    "snakemake": ("snakemake.io",),
    "xarray": ("dask.array", "zarr", "pyarrow.pandas_compat"),
    "matplotlib.figure": (
        "matplotlib.backends.backend_agg",
        "matplotlib.backends.backend_pdf",
        "fontTools.subset",
    ),
}
_done: set[str] = set()


def preload(modules: Iterable[str]) -> None:
    """Import ``modules``, and what they would import later. The job meets any failure, and reports it."""
    if not (new := [name for name in modules if name not in _done]):
        return
    _done.update(new)
    _import(new)
    for library, late in _LATE_IMPORTS.items():
        if library in sys.modules:
            _import(late)
    with suppress(Exception):
        if xarray := sys.modules.get("xarray"):
            xarray.backends.list_engines()
        if kernels := sys.modules.get("hydrotail.stats.compile"):
            kernels.prepare_loading()
    sys.stdout.flush()
    gc.freeze()  # Or each job's collector would visit these objects, and so copy their memory.


def _import(modules: Iterable[str]) -> None:
    for name in modules:
        with suppress(Exception):
            import_module(name)
