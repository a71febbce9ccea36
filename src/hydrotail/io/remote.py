"""A Zarr store at a URL, read through fsspec.

Zarr reads an absent chunk as fill values. So a key counts as absent only if the server says that it has no
such key, and still has the store. Any other failure is tried again, and at last raised.

The libraries' errors quote whole URLs and headers, so only their type and status are passed on.
"""

import asyncio
import base64
import logging
import time
import warnings
from collections.abc import AsyncIterator, Iterable
from functools import cached_property
from typing import Any, NoReturn

import xarray as xr
from zarr.abc.store import ByteRequest, OffsetByteRequest, RangeByteRequest, Store, SuffixByteRequest
from zarr.core.buffer import Buffer, BufferPrototype

from hydrotail.core.urls import FetchError, Url
from hydrotail.errors import InputError
from hydrotail.io.extras import require_extra
from hydrotail.io.netcdf import LIBRARY_ERRORS, UNDECODED

log = logging.getLogger(__name__)

WAITS = (0.5, 1, 2, 4, 8, 16)
"""The seconds before each further attempt."""

_CONNECT_SECONDS, _SILENCE_SECONDS = 30, 120
_MODULES = {"http": "aiohttp", "https": "aiohttp", "s3": "s3fs", "gs": "gcsfs", "gcs": "gcsfs"}
_ROOT_KEYS = {3: "zarr.json", 2: ".zgroup"}
_PASSING_STATUSES = (408, 425, 429)
_DENIED = "Check the credentials. A public bucket may need FSSPEC_S3_ANON=true or FSSPEC_GS_TOKEN=anon."


class _Absent(Exception):
    """The server says that it has no such key."""


class _Failure(Exception):
    """A reason that holds no secret. With a ``cure``, another attempt would not help."""

    def __init__(self, reason: str, cure: str = "") -> None:
        self.reason, self.cure = reason, cure


def open_remote(url: Url) -> xr.Dataset:
    """The store as `open_raw` gives a file. Reading it may raise a ``FetchError``."""
    require_extra(_MODULES[url.scheme], "remote", f"Reading {url}")
    store: Any = RemoteStore(url)
    version = store.find_root()
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            return xr.open_dataset(store, engine="zarr", consolidated=True, zarr_format=version, **UNDECODED)
    except LIBRARY_ERRORS as error:
        raise InputError(
            f"{url} cannot be opened as a Zarr store with consolidated metadata ({error}). A store at a "
            "URL needs that, since it cannot be listed: see `zarr.consolidate_metadata`."
        ) from None


class RemoteStore(Store):
    """The keys below a URL, to be read only."""

    supports_writes = supports_deletes = supports_listing = False

    def __init__(self, url: Url) -> None:
        super().__init__(read_only=True)
        self._url, self._root = url, ""

    def __repr__(self) -> str:
        return str(self._url)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, RemoteStore) and other._url == self._url

    def __getstate__(self) -> dict[str, Any]:
        """The connection stays behind, and with it what was looked up in the environment."""
        return {name: value for name, value in vars(self).items() if name != "_files"}

    def find_root(self) -> int:
        """The store's version of Zarr. A bucket that may not be listed denies access to absent keys."""
        denial = None
        for version, key in _ROOT_KEYS.items():
            try:
                if self._fetch(key, None, None) is not None:
                    self._root = key
                    return version
            except FetchError as error:
                if not str(error).endswith(_DENIED):
                    raise
                denial = error
        raise denial or FetchError(f"There is no Zarr store at {self._url}. Check the URL.")

    async def get(
        self, key: str, prototype: BufferPrototype, byte_range: ByteRequest | None = None
    ) -> Buffer | None:
        """The bytes of a key, or None if the store has no such key."""
        data = await asyncio.to_thread(self._fetch, key, *_ends(byte_range))
        return None if data is None else prototype.buffer.from_bytes(data)

    async def get_partial_values(
        self, prototype: BufferPrototype, key_ranges: Iterable[tuple[str, ByteRequest | None]]
    ) -> list[Buffer | None]:
        """As `get`, for several keys."""
        return await asyncio.gather(*(self.get(key, prototype, part) for key, part in key_ranges))

    async def exists(self, key: str) -> bool:
        """Whether the store has a key."""
        return await asyncio.to_thread(self._fetch, key, 0, 1) is not None

    async def set(self, key: str, value: Buffer) -> None:
        """Refused."""
        self._check_writable()

    async def delete(self, key: str) -> None:
        """Refused."""
        self._check_writable()

    def list(self) -> AsyncIterator[str]:
        """Refused, as are its kin."""
        self._refuse_listing()

    def list_prefix(self, prefix: str) -> AsyncIterator[str]:
        self._refuse_listing()

    def list_dir(self, prefix: str) -> AsyncIterator[str]:
        self._refuse_listing()

    def _refuse_listing(self) -> NoReturn:
        raise NotImplementedError(f"{self._url} cannot be listed")

    def _fetch(self, key: str, start: int | None, stop: int | None) -> bytes | None:
        for attempt, wait in enumerate((*WAITS, None), 1):
            try:
                return self._attempt(key, start, stop)
            except _Failure as failure:
                reason, cure = failure.reason, failure.cure
            if cure or wait is None:
                cure = cure or f"It failed {attempt} times. Try again later: finished work is kept."
                break
            log.info("Reading %s/%s failed (%s), and is tried again.", self._url, key, reason)
            time.sleep(wait)
        raise FetchError(f"{self._url}/{key} cannot be read: {reason}. {cure}")

    def _attempt(self, key: str, start: int | None, stop: int | None) -> bytes | None:
        try:
            return _within(self._request(key, start, stop), start, stop)
        except _Absent:
            if start and start > 0:  # Only a shard's index can have said where to look.
                raise _Failure("it was there a moment ago") from None
        if self._root:
            try:
                self._request(self._root, 0, 1)
            except _Absent:
                raise _Failure("the whole store has gone") from None
        return None

    def _request(self, key: str, start: int | None, stop: int | None) -> bytes:
        is_http = self._url.scheme.startswith("http")
        try:
            return bytes(self._files.cat_file(f"{self._url}/{key}", start=start, end=stop))
        except (InputError, _Absent, _Failure):
            raise
        except Exception as error:
            kind = type(error).__name__
            if isinstance(error, FileNotFoundError) and not is_http:
                raise _Absent from None
            is_denied = not is_http and (isinstance(error, PermissionError) or "Credential" in kind)
            raise _Failure(kind, _DENIED if is_denied else "") from None

    @cached_property
    def _files(self) -> Any:
        """The file system, with the user's configuration of fsspec."""
        import fsspec

        scheme = self._url.scheme
        options = _http_options(self._url, fsspec.config.conf) if scheme.startswith("http") else {}
        return fsspec.filesystem(scheme, skip_instance_cache=True, **options)


def _http_options(url: Url, configured: dict[str, Any]) -> dict[str, Any]:
    """Credentials go beside the URL and not in it, since fsspec logs that."""
    import aiohttp

    own = {**configured.get("http", {}), **configured.get("https", {})}
    headers = dict(own.get("headers", {}))
    if login := url.login():
        headers["Authorization"] = f"Basic {base64.b64encode(':'.join(login).encode()).decode()}"
    timeout = aiohttp.ClientTimeout(sock_connect=_CONNECT_SECONDS, sock_read=_SILENCE_SECONDS)
    return {
        "client_kwargs": {"timeout": timeout, **own.get("client_kwargs", {})},
        "headers": headers,
        "params": [*dict(own.get("params", {})).items(), *url.parameters()],
        "raise_for_status": _judge,
    }


async def _judge(response: Any) -> None:
    """Let only those answers pass whose end can be told from a dropped connection."""
    status, headers = response.status, response.headers
    has_length = "Content-Length" in headers or "chunked" in headers.get("Transfer-Encoding", "").lower()
    if status in (200, 206) and has_length:
        return
    response.release()
    if status == 404:
        raise _Absent
    if status in (200, 206):
        cure = "An answer that was cut short would look whole, so download the store."
        raise _Failure("the server does not say how long its answers are", cure)
    is_passing = status >= 500 or status in _PASSING_STATUSES
    raise _Failure(
        f"HTTP {status}", "" if is_passing else _DENIED if status in (401, 403) else "Check the URL."
    )


def _ends(request: ByteRequest | None) -> tuple[int | None, int | None]:
    """As the ends of a slice."""
    if isinstance(request, RangeByteRequest):
        return request.start, request.end
    if isinstance(request, OffsetByteRequest):
        return request.offset, None
    return (-request.suffix if isinstance(request, SuffixByteRequest) else None), None


def _within(data: bytes, start: int | None, stop: int | None) -> bytes:
    """The bytes that were asked for. Some servers ignore a range, and send the whole."""
    length = None if start is None else -start if start < 0 else None if stop is None else stop - start
    if length is not None and len(data) > length:
        data = data[start:stop]
    if not data or length not in (None, len(data)):
        raise _Failure("the answer was cut short")
    return data
