"""A file on its way to a reader, from the disk or from an archive."""

import gzip
import io
import lzma
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path, PurePosixPath

from hydrotail.core import limits
from hydrotail.core.notes import Notes
from hydrotail.core.text import decode, decode_western, wide_encoding
from hydrotail.errors import InputError

ZIP_SIGNATURE = b"PK"
ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, OSError, RuntimeError, ValueError)

_GZIP_SIGNATURE = b"\x1f\x8b"
_HEAD_BYTES = 16_384


@dataclass
class Document:
    """A file, read at most once however many formats look at it.

    For a file in an archive, `unpack` gives the content and `path` only names it.
    """

    path: Path
    encoding: str | None = None
    notes: Notes = field(default_factory=Notes)
    unpack: Callable[[], bytes] | None = None

    def __str__(self) -> str:
        return str(self.path)

    @cached_property
    def signature(self) -> bytes:
        """The first bytes; none for a folder."""
        if self.unpack:
            return self.data[:_HEAD_BYTES]
        return b"" if self.path.is_dir() else self._read(_HEAD_BYTES)

    @cached_property
    def head(self) -> str:
        """The first lines, right in all that is ASCII: enough to tell the format."""
        text = self.signature.decode(wide_encoding(self.signature) or "utf-8-sig", "replace")
        return text.replace("\r\n", "\n").replace("\r", "\n")

    @cached_property
    def data(self) -> bytes:
        """The whole content."""
        if self.unpack is None:
            if len(self.signature) < _HEAD_BYTES:
                return self.signature
            limits.FILE_BYTES.check(self.path.stat().st_size, self)
            return self._read()
        with _unpacking(self):
            return self.unpack()

    @cached_property
    def text(self) -> str:
        """The content, with every line ending in a line feed."""
        cure = "Save it as UTF-8, or set `encoding`, as in cp1251 or gbk."
        try:
            return decode(self.data, self, self.encoding, cure)
        except InputError as error:
            if self.encoding or (text := decode_western(self.data)) is None:
                error.setting = "encoding"
                raise
        self.notes.assume(
            "text that is not Unicode is western European, Windows-1252 (`encoding`)", setting="encoding"
        )
        return text

    @contextmanager
    def on_disk(self) -> Iterator[Path]:
        """A path at which a library can open the file."""
        if self.unpack is None:
            yield self.path
            return
        with tempfile.TemporaryDirectory() as folder:
            copy = Path(folder, self.path.name)
            copy.write_bytes(self.data)
            yield copy

    def _read(self, size: int = -1) -> bytes:
        if not self.path.is_file():
            raise InputError(f"{self} is not an ordinary file. Save its content to one.")
        try:
            with self.path.open("rb") as file:
                return file.read(size)
        except OSError as error:
            raise InputError(f"Cannot read {self}: {error.strerror}. Check its permissions.") from None


def open_documents(files: Iterable[Path], encoding: str | None, notes: Notes) -> Iterator[Document]:
    """The files, with each zip or gzip archive replaced by what it holds."""
    for file in files:
        document = Document(file, encoding, notes)
        if document.signature.startswith(_GZIP_SIGNATURE):
            yield Document(file.with_suffix(""), encoding, notes, partial(_gunzip, file))
        elif document.signature.startswith(ZIP_SIGNATURE + b"\3\4"):
            yield from _members(document)
        else:
            yield document


def check_expansion(archive: zipfile.ZipFile, packed_bytes: int, where: object) -> None:
    """Refuse an archive by the sizes that it declares; no member is ever unpacked beyond its own."""
    sizes = [member.file_size for member in archive.infolist()]
    limits.FILES.check(len(sizes), where)
    limits.FILE_BYTES.check(max(sizes, default=0), f"A file in {where}")
    limits.ARCHIVE_BYTES.check(sum(sizes), where)
    if sum(sizes) > limits.FREELY_UNPACKED_BYTES:
        limits.EXPANSION.check(sum(sizes) / packed_bytes, where)


def _members(document: Document) -> Iterator[Document]:
    with _unpacking(document):
        archive = zipfile.ZipFile(document.path)
    with archive:
        if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
            yield document
            return
        check_expansion(archive, document.path.stat().st_size, document)
        for member in sorted(archive.infolist(), key=lambda member: member.filename):
            parts = PurePosixPath(member.filename.replace("\\", "/").lstrip("/")).parts
            hidden = not parts or parts[0] == "__MACOSX" or parts[-1][0] in ".~"
            if not hidden and not member.is_dir():
                unpack = partial(_unzip, archive, member)
                yield Document(document.path.joinpath(*parts), document.encoding, document.notes, unpack)


def _unzip(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("its compression is not the usual one, deflate")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)


def _gunzip(path: Path) -> bytes:
    content = io.BytesIO()
    packed_bytes = path.stat().st_size
    with gzip.open(path) as file:
        while content.write(file.read(2**22)):
            limits.FILE_BYTES.check(content.tell(), path)
            if content.tell() > limits.FREELY_UNPACKED_BYTES:
                limits.EXPANSION.check(content.tell() / packed_bytes, path)
    return content.getvalue()


@contextmanager
def _unpacking(document: Document) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except ARCHIVE_ERRORS as error:
        raise InputError(f"Cannot unpack {document} ({error}). Download it again, or unpack it.") from None
