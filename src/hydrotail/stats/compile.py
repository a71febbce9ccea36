"""The decorator behind every compiled kernel."""

import hashlib
import pickle
import sys
import uuid
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any

import numba
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.serialize import dumps
from numba.extending import is_jitted

from hydrotail import __version__

_cached: dict[tuple[str, str], Any] = {}  # By module and name.


def kernel(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """Compile with Numba on first use, and cache the result on disk. ``options`` go to ``numba.njit``.

    Kernels are serial and release the GIL: a parallel one called from Dask's threads can abort the
    process. Division by zero gives infinity or NaN, as in NumPy, which also lets loops vectorise.
    """
    if function is None:
        return lambda function: kernel(function, **options)
    compiled: Any = numba.njit(**{"nogil": True, "error_model": "numpy", **options})(function)
    if hasattr(compiled, "enable_caching") and options.get("cache", True):
        try:
            compiled.enable_caching()
        except RuntimeError:  # Nowhere to write: compile in each process instead.
            return compiled
        compiled._cache._cache_file = _CacheFiles(Path(compiled._cache.cache_path), function)
        if "<locals>" not in function.__qualname__:
            _cached[function.__module__, function.__qualname__] = compiled
    return compiled


def prepare_loading() -> None:
    """Do now what Numba does before it loads its first kernel, in a process that will fork many jobs.

    The sources are hashed too, so that an edit during the run cannot give the old code a new name.
    """
    for module, _ in _cached:
        _source_stamp(module)
    cpu_target.target_context.refresh()
    rtsys.initialize(cpu_target.target_context)


def loaded_kernels() -> list[tuple[tuple[str, str], Any]]:
    """The name and the argument types of each kernel that has been read from the cache."""
    return [(name, types) for name, compiled in _cached.items() for types in compiled.stats.cache_hits]


def load_kernels(kernels: Iterable[tuple[tuple[str, str], Any]]) -> None:
    """Load what `loaded_kernels` listed in another process. They do not count as read here."""
    for name, types in kernels:
        _cached[name].compile(types)
        _cached[name].stats.cache_hits.clear()


class _CacheFiles:
    """One file for each compiled form of a kernel, named for everything that decides its code.

    Numba's own cache numbers its files through an index, so two workers that compile at once, for different
    processors or argument types, can each be handed the other's code. It also watches only the kernel's own
    source file, and would keep running an outdated copy of a kernel inlined from another one.
    """

    def __init__(self, folder: Path, function: Callable[..., Any]) -> None:
        self._folder = folder
        self._function = function

    def load(self, key: Any) -> Any:
        try:
            return pickle.loads(zlib.decompress(self._path(key).read_bytes()))
        except (OSError, zlib.error):  # Absent or damaged: compile again.
            return None

    def save(self, key: Any, code: Any) -> None:
        path = self._path(key)
        partial = path.with_suffix(f".{uuid.uuid4().hex}")
        with suppress(OSError):  # A full disk costs only time.
            partial.write_bytes(zlib.compress(dumps(code), 1))
            partial.replace(path)
        partial.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        """Numba's ``key`` holds the argument types, the processor and its features, and the bytecode."""
        module, name = self._function.__module__, self._function.__qualname__
        versions = (__version__, numba.__version__, sys.implementation.cache_tag)
        digest = hashlib.sha256(repr((key, module, name, versions, _source_stamp(module))).encode())
        return self._folder / f"{self._function.__name__}.{digest.hexdigest()[:24]}.nbc"


@cache
def _source_stamp(module_name: str) -> str:
    """A hash of a module's source and of every kernel module that it draws on."""
    digest = hashlib.sha256()
    for name in sorted(_kernel_modules(module_name, set())):
        source = Path(getattr(sys.modules[name], "__file__", None) or "")
        if source.is_file():
            digest.update(source.read_bytes())
    return digest.hexdigest()


def _kernel_modules(module_name: str, found: set[str]) -> set[str]:
    found.add(module_name)
    package = module_name.partition(".")[0]
    for value in list(vars(sys.modules[module_name]).values()):
        if is_jitted(value):
            home = value.py_func.__module__
        elif isinstance(value, ModuleType) and not hasattr(value, "__path__"):
            home = value.__name__
        else:
            continue
        if home.partition(".")[0] == package and home not in found:
            _kernel_modules(home, found)
    return found
