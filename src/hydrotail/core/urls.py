"""URLs of Zarr stores. Their credentials go to the server, and nowhere else."""

import os
import re
from dataclasses import dataclass, field
from urllib.parse import SplitResult, parse_qsl, unquote, urlsplit

from hydrotail.errors import InputError

URL_START = r"[A-Za-z][A-Za-z0-9+.:-]+:/"
"""With one slash, since a `Path` drops the second."""
ONLY_GRIDS = "Only a grid can be read from a URL, as one Zarr store. Download other files."

_SCHEMES = ("http", "https", "s3", "gs", "gcs")
_VARIABLE = re.compile(r"\$(HYDROTAIL_\w+)", re.ASCII)


class FetchError(Exception):
    """A store at a URL cannot be read.

    It is neither an ``InputError`` nor an ``OSError`` until it has passed through the readers, some of which
    would take one of those for something that the store lacks.
    """


def is_url(path: object) -> bool:
    """Whether a text or a path is written as a URL."""
    return isinstance(path, str | os.PathLike) and bool(re.match(URL_START, str(path).lstrip()))


@dataclass(frozen=True)
class Url:
    """An ``address`` that can be shown, and the parts of the URL that cannot.

    Those may name environment variables, as ``$HYDROTAIL_TOKEN``, which are looked up only to make a request.
    """

    address: str
    user: str | None = field(default=None, repr=False)
    password: str | None = field(default=None, repr=False)
    query: str = field(default="", repr=False)

    def __str__(self) -> str:
        return self.address

    @classmethod
    def of(cls, text: str | os.PathLike[str]) -> "Url":
        """Take a URL apart. No message repeats it, since a faulty one may have its secret anywhere."""
        parts = _split(re.sub(r":/+", "://", str(text).strip(), count=1))
        if parts is None or not parts.hostname or "@" in parts.path + parts.query or parts.fragment:
            raise InputError(
                "The URL is not valid. Within a password, a path or a query, write / as %2F, ? as %3F, # as "
                "%23 and @ as %40."
            )
        if parts.scheme not in _SCHEMES:
            raise InputError("The URL must start with https://, http://, s3:// or gs://.")
        if not parts.scheme.startswith("http") and (parts.username is not None or parts.query):
            raise InputError(
                f"A URL that starts with {parts.scheme}:// takes no user or query. Give credentials as the "
                "provider's own tools take them, or in fsspec's configuration."
            )
        address = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path.rstrip('/')}"
        return cls(address, parts.username, parts.password, parts.query)

    @property
    def scheme(self) -> str:
        """The protocol, such as "https"."""
        return self.address.partition(":")[0]

    @property
    def holds_secrets(self) -> bool:
        """Whether the user, the password or a value in the query is written out."""
        items = self.query.split("&")
        values = [item.partition("=")[2] if "=" in item else item for item in items]
        names = [item.partition("=")[0] for item in items if item.endswith("=")]
        parts = [part for part in (self.user, self.password, *values, *names) if part]
        return not all(map(_VARIABLE.fullmatch, parts))

    def login(self) -> tuple[str, str] | None:
        """The user and the password, if there are any."""
        if self.user is None:
            return None
        user, password = (_looked_up(part) or unquote(part) for part in (self.user, self.password or ""))
        return user, password

    def parameters(self) -> list[tuple[str, str]]:
        """The names and values of the query. A variable may stand for a value, or for a whole query."""
        pairs = []
        for item in filter(None, self.query.split("&")):
            name, _, value = item.partition("=")
            if secret := _looked_up(value):
                pairs.append((unquote(name), secret))
            else:
                pairs += parse_qsl((_looked_up(item) or item).lstrip("?"), keep_blank_values=True)
        return pairs


def _split(text: str) -> SplitResult | None:
    try:
        parts = urlsplit(text)
        return parts if parts.port != 0 else None
    except ValueError:
        return None


def _looked_up(part: str) -> str | None:
    """The value of the variable that this part of a URL names; None if it names none."""
    if not (match := _VARIABLE.fullmatch(part)):
        return None
    if not os.environ.get(match[1]):
        raise InputError(f"The URL needs the environment variable {match[1]}. Set it, and export it.")
    return os.environ[match[1]]
