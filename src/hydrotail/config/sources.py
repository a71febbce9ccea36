"""Where an analysis finds its grid or its stations."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, field_validator

from hydrotail.core.settings.base import ConfigPath
from hydrotail.core.settings.grids import GridOptions
from hydrotail.core.settings.reading import Source, StationFiles, StationOptions
from hydrotail.core.urls import URL_START, Url, is_url

__all__ = ["GridOptions", "GridSource", "Source", "StationFiles", "StationOptions", "StationSource"]


class GridSource(GridOptions, Source):
    """A gridded record in NetCDF or Zarr."""

    path: ConfigPath | list[ConfigPath] | Annotated[str, Field(pattern=f"^{URL_START}")]  # type: ignore[assignment]
    """A file, a folder or a glob, or a list of them. Or the URL of a Zarr store, in which any user, password
    or value of a query is the name of an environment variable, such as `$HYDROTAIL_TOKEN`."""

    @field_validator("path", mode="wrap")
    @classmethod
    def _url_without_secrets(cls, path: Any, as_paths: Callable[[Any], Any]) -> Any:
        if not is_url(path):
            return as_paths(path)
        if Url.of(path).holds_secrets:
            raise ValueError(
                "the URL has a user, a password or a query, and settings are kept with the results. Put each "
                "in an environment variable whose name starts with HYDROTAIL_, and write that in its place: "
                "https://$HYDROTAIL_USER:$HYDROTAIL_PASSWORD@host/rain.zarr?token=$HYDROTAIL_TOKEN."
            )
        return str(path).strip()

    @property
    def paths(self) -> list[Path]:
        """`path` as a list, which is empty for a URL."""
        return [] if isinstance(self.path, str) else super().paths

    @property
    def location(self) -> Url | list[Path]:
        """Where the grid is read from."""
        return Url.of(self.path) if isinstance(self.path, str) else self.paths

    @property
    def label(self) -> str:
        """The URL or the first path, for messages."""
        return str(self.paths[0] if self.paths else self.location)


class StationSource(StationFiles):
    """A network of gauges."""

    merge: list[StationFiles] = Field(default_factory=list)
    """Further files for the same network, each with its own options. They inherit only `variable`."""

    def files(self) -> list[str]:
        """Every file that is read, for a rule's input. A plain path need not exist yet."""
        return list(dict.fromkeys(super().files() + [file for part in self.merge for file in part.files()]))
