"""Decoding text, however an editor or a spreadsheet saved it."""

import codecs
import re
import unicodedata

from hydrotail.errors import InputError

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_PLAINER = {"\r\n": "\n", "\r": "\n", "\xa0": " ", "\0": "", "\x1a": "", "\u200b": "", "\ufeff": ""}
_UNDECODED = re.compile("[\udc80-\udcff]+")
_WESTERN = re.compile("[À-ÿŒœŠšŽž°ºª²³µ±·§©®«»€–—‘’“”…\xa0]{1,3}")


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, if the bytes have a byte-order mark, or if every second byte is zero."""
    marked = next((encoding for mark, encoding in _MARKS.items() if data.startswith(mark)), None)
    if marked or len(data) < 8:
        return marked
    even, odd = data[0:8:2], data[1:8:2]
    if all(even) and not any(odd):
        return "utf-16-le"
    if all(odd) and not any(even):
        return "utf-16-be"
    return None


def decode(data: bytes, origin: object, encoding: str | None = None, cure: str = "Save it as UTF-8.") -> str:
    """The bytes decoded as Unicode or, failing that, as `encoding`, and passed through `tidy`."""
    try:
        text = data.decode(wide_encoding(data) or "utf-8-sig")
    except UnicodeDecodeError as error:
        try:
            text = data.decode(encoding or error.encoding)
        except UnicodeError:
            line = data.count(b"\n", 0, error.start) + 1
            expected = encoding or error.encoding.upper()
            raise InputError(
                f"{origin}, line {line}: the text's encoding is not {expected}. {cure}"
            ) from None
    return tidy(text)


def decode_western(data: bytes) -> str | None:
    """The bytes decoded as Windows-1252, if that gives plausible accents and signs of a western language."""
    text = data.decode("utf-8-sig", "surrogateescape")
    letters = {
        run: run.encode(errors="surrogateescape").decode("cp1252", "replace")
        for run in {match[0] for match in _UNDECODED.finditer(text)}
    }
    # Other scripts give long runs of such bytes, or runs with no Latin letter beside them.
    foreign = re.search("(?<![A-Za-z\udc80-\udcff])[\udcc0-\udcff]{2,}(?![A-Za-z\udc80-\udcff])", text)
    if wide_encoding(data) or foreign or not all(map(_WESTERN.fullmatch, letters.values())):
        return None
    return tidy(_UNDECODED.sub(lambda match: letters[match[0]], text))


def tidy(text: str) -> str:
    """The text with composed accents, ordinary spaces and line feeds, and no invisible characters."""
    for old, new in _PLAINER.items():
        text = text.replace(old, new)
    return unicodedata.normalize("NFC", text)
