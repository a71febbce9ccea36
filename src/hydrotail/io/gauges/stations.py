"""Read gauge records, whatever their format, into one network."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Literal

import xarray as xr

from hydrotail.core.files import PathLike, find_files, is_companion
from hydrotail.core.notes import Notes, printable
from hydrotail.core.quantities import QUANTITIES
from hydrotail.core.settings.reading import StationFiles, StationOptions
from hydrotail.errors import InputError, suggest
from hydrotail.io.document import Document, open_documents
from hydrotail.io.faults.screen import screen_rain
from hydrotail.io.formats import usgs_api
from hydrotail.io.formats.registry import format_of, read_station_list
from hydrotail.io.gauges.network import assemble
from hydrotail.io.gauges.series import NoDataError, Reading, Series, Site
from hydrotail.io.gauges.sites import check_list_fits, join_sites, site_coordinates
from hydrotail.io.tabular.headings import ROLES

Paths = PathLike | Iterable[PathLike]

_MOST_EXCESS_FAULTS = 50
"""How far bad files may outnumber sound ones before the rest of a large folder is not worth reading."""


def read_stations(
    path: Paths,
    variable: str | None = None,
    *,
    units: str | Mapping[str, str] | None = None,
    station_list: PathLike | None = None,
    columns: Mapping[str, str | int] | None = None,
    stamps: Literal["start", "end"] | None = None,
    maxima: bool | None = None,
    date_order: Literal["dmy", "mdy", "ymd"] | None = None,
    decimal: Literal[".", ","] | None = None,
    missing: Sequence[float | str] | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    where: Mapping[str, Any] | None = None,
    dry: Sequence[float | str] | None = None,
    absent: Literal["dry"] | None = None,
    step: str | None = None,
    accumulation: Literal["step", "hour", "since_midnight", "since_start"] | None = None,
    time_zone: str | None = None,
    first_year: int | None = None,
    screen: bool = True,
    merge: Sequence[Mapping[str, Any]] = (),
) -> xr.Dataset:
    """Read gauge records of rain, river flow or temperature into one network.

    The format of each file is recognised from its content.

    Args:
        path: A file, folder, glob or zip, or a list of them.
        variable: The one quantity to read; also what a table of unnamed values holds.
        units: The units of the stored values, such as "cfs" or `{"pr": "in", "area": "mi2"}`.
        station_list: A table of the stations' positions, areas, elevations and names.
        columns: The column or variable that holds each thing, such as `{"time": "Tag", "pr": "RS"}`.
        stamps: The end of its step that a time stamp marks.
        maxima: Whether the values are monthly, seasonal or annual maxima.
        date_order: Whether 01/02/2003 has its day or its month first.
        decimal: The decimal mark, where no number shows it.
        missing: Further numbers and words that stand for a missing value.
        encoding: The encoding of text that is neither Unicode nor western European.
        sheet: The sheet of a workbook.
        where: Keep only the rows that have these values, such as `{"PARAM": 1}`.
        dry: Further marks that mean no rain, or a trace.
        absent: "dry" if the steps that are not listed had no rain.
        step: Sum tips or uneven readings into steps of this length, such as "5min".
        accumulation: The period of a stored depth: its own step, the hour before its stamp, all since a
            daily reset, or all since the record began.
        time_zone: The time zone of stamps that state none, such as "Europe/Berlin".
        first_year: The earliest year that two digits can mean.
        screen: Screen rain for multi-day totals, false zeros, stuck values and unsupported maxima: set
            the certain ones missing, and flag the rest.
        merge: Further sources, each a dict of `path` and its own options.

    Returns:
        A Dataset (station, time) on a regular axis of step starts, with NaN where a value is missing. `pr` is
        in mm per step, `discharge` in m3 s-1, `tas` in degC and `area` in km². Ready-made maxima have the
        attribute `block_months`, and the coordinate `peak_date` where their dates are known. Rain maxima that
        state their durations are (station, duration, time), with `duration` in hours. The attributes
        `assumed`, `masked` and `cautions` say what the reader did.

    Example:
        >>> gauges = ht.read_stations("data/gauges_river.nc")
        >>> gauges.discharge.dims, gauges.discharge.units
        (('station', 'time'), 'm3 s-1')
    """
    options = StationOptions.checked(
        variable=variable,
        units=units,
        station_list=station_list,
        columns=columns or {},
        stamps=stamps,
        maxima=maxima,
        date_order=date_order,
        decimal=decimal,
        missing=missing,
        encoding=encoding,
        sheet=sheet,
        where=dict(where) if isinstance(where, Mapping) else where or {},
        dry=dry,
        absent=absent,
        step=step,
        accumulation=accumulation,
        time_zone=time_zone,
        first_year=first_year,
        screen=screen,
    )
    others = [part if isinstance(part, Mapping) else {"path": part} for part in merge]
    others = [{key: value for key, value in part.items() if value is not None} for part in others]
    return read_network(path, options, [StationFiles.checked(**part) for part in others])


def read_network(path: Paths, options: StationOptions, merge: Sequence[StationFiles] = ()) -> xr.Dataset:
    """As `read_stations`, with the options already checked."""
    found = Found()
    found.add_source(path, options)
    for part in merge:
        found.add_source(part.paths, part.model_copy(update={"variable": part.variable or options.variable}))
    if any(one.seconds.size for series, _ in found.parts for one in series):
        network = assemble(found.parts, join_sites(found.stations, found.sites, found.notes), found.notes)
        if options.screen:
            screen_rain(network, found.notes)
    elif found.sites and not found.stations and not found.empty:
        sites = join_sites((site.station for site in found.sites), found.sites, found.notes)
        network = xr.Dataset(coords=site_coordinates(sites))
    else:
        raise found.empty or NoDataError(f"{path} holds no data. Check the path.")
    return network.assign_attrs(format=", ".join(found.formats), **found.notes.publish())


def source_files(path: Paths, options: StationOptions) -> tuple[list[Path], list[Path]]:
    """The files of a source's records, and those of its station list."""
    for role in options.columns:
        if role not in ROLES:
            raise InputError(
                f"`columns` has the unknown key {role!r}. {suggest(role, ROLES)}", setting="columns"
            )
    lists = find_files(options.station_list) if options.station_list else []
    files = find_files(path)
    if lists and len(files) > 1:
        files = [file for file in files if file.resolve() not in lists]
    return files, lists


def _is_companion(document: Document) -> bool:
    """JSON usually describes data, but one format holds them."""
    return is_companion(document.path.name) and not (
        "json" in document.path.suffix.lower() and usgs_api.recognises(document)
    )


@dataclass
class Found:
    """What the files read so far hold. `empty` is the complaint about the first that held nothing."""

    parts: list[tuple[list[Series], Reading]] = field(default_factory=list)
    sites: list[Site] = field(default_factory=list)
    stations: dict[str, None] = field(default_factory=dict)
    formats: dict[str, None] = field(default_factory=dict)
    notes: Notes = field(default_factory=Notes)
    empty: NoDataError | None = None

    def add_source(self, path: Paths, options: StationOptions) -> None:
        """Read the files and the station list of one source."""
        reading = Reading(options, self.notes)
        files, lists = source_files(path, options)
        series, sound, faults = self.read_files(files, reading, len(files) > 1)
        self.pass_over(faults, sound)
        self.parts.append((series, reading))
        self.add_lists(lists, [one.station for one in series], reading)

    def read_files(
        self, files: list[Path], reading: Reading, among_others: bool
    ) -> tuple[list[Series], int, dict[str, InputError]]:
        """The series in some files of a source, the number of sound files, and the faults of the rest."""
        series = list[Series]()
        sound = 0
        faults = dict[str, InputError]()
        for document in open_documents(files, reading.options.encoding, self.notes):
            if (among_others or document.unpack) and _is_companion(document):
                self.notes.assume(f"{document.path.suffix or document.path.name} files hold no data")
                continue
            try:
                series += self._read(document, reading)
                sound += 1
            except NoDataError as error:
                self.empty = self.empty or error
                self.notes.caution("Files with nothing to read", str(document))
            except InputError as error:
                faults[str(document)] = error
                if len(faults) > sound + _MOST_EXCESS_FAULTS:
                    break
        return series, sound, faults

    def add_lists(self, lists: list[Path], stations: list[str], reading: Reading) -> None:
        """Read the station lists of a source that has these stations."""
        options = reading.options
        listed = [
            replace(site, listed=True)
            for document in open_documents(lists, options.encoding, self.notes)
            for site in read_station_list(document, reading)
        ]
        if lists:
            stations = list(dict.fromkeys(stations))
            check_list_fits(stations, [site.station for site in listed], options.station_list)
        self.sites += listed

    def pass_over(self, faults: dict[str, InputError], sound: int) -> None:
        """A few bad files do not stop the rest. A fault in half of them is a setting to put right."""
        if not faults:
            return
        first = next(iter(faults.values()))
        if len(faults) >= sound:
            raise first
        for file in faults:
            text = f"{printable(first)} Files left out because they cannot be read"
            self.notes.caution(text, file, setting=first.setting, serious=True)

    def _read(self, document: Document, reading: Reading) -> list[Series]:
        format = format_of(document)
        asked = reading.options.variable
        if asked and reading.quantity is None and not format.has_own_names:
            raise InputError(
                f"`variable` {asked!r} is not a known quantity. {suggest(asked, QUANTITIES)}",
                setting="variable",
            )
        reading.filtered = False
        items = list(format.read(document, reading))
        self.formats[format.name] = None
        sites = [item for item in items if isinstance(item, Site)]
        series = [item for item in items if isinstance(item, Series) and reading.wants(item.quantity)]
        if series and reading.options.where and not reading.filtered:
            raise InputError(
                f"{document} is {format.name}, whose rows `where` cannot choose. Unset it.", setting="where"
            )
        self.sites += sites
        if not series and not any(site.listed for site in sites):
            wanted = asked or "data"
            held = ", ".join(dict.fromkeys(item.quantity for item in items if isinstance(item, Series)))
            raise NoDataError(
                f"{document} holds no {wanted}{held and ', only '}{held}. Check `variable`.",
                setting="variable",
            )
        unlisted = [site.station for site in sites if not site.listed]
        self.stations |= dict.fromkeys([one.station for one in series] + unlisted)
        return series
