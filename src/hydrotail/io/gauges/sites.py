"""Join what files and station lists say about where each station is."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from math import isnan
from typing import Any

import numpy as np

from hydrotail.core import limits
from hydrotail.core.notes import Notes, some
from hydrotail.errors import InputError
from hydrotail.io.gauges.series import Site

_ATTRS = {
    "lat": {"units": "degrees_north", "standard_name": "latitude"},
    "lon": {"units": "degrees_east", "standard_name": "longitude"},
    "area": {"units": "km2", "long_name": "catchment area"},
    "elevation": {"units": "m", "long_name": "elevation"},
}
_RANGES = {"lat": (-90, 90), "lon": (-360, 360), "area": (1e-9, 1e7), "elevation": (-500, 9000)}


def join_sites(stations: Iterable[str], described: Sequence[Site], notes: Notes) -> dict[str, Site]:
    """A site for each station. Later facts replace earlier ones, and those of station lists come last."""
    sites = {station: Site(station) for station in stations}
    limits.STATIONS.check(len(sites), "The network")
    for site in described:
        if not site.listed and site.station in sites:
            sites[site.station] = _updated(sites[site.station], site, notes)
    listed: dict[str, list[Site]] = {}
    for site in described:
        if site.listed:
            listed.setdefault(site.station, []).append(site)
    matches = match_identifiers(sites, listed)
    for station in sites if listed else ():
        if station not in matches and isnan(sites[station].lon):
            notes.caution("Stations that are not in the station list", station)
        elif matches.get(station, station) != station:
            notes.assume("identifiers in the station list match but for letter case or leading zeros")
        for site in listed.get(matches.get(station, ""), ()):
            sites[station] = _updated(sites[station], site, notes)
    for site in sites.values():
        limits.NAME_LENGTH.check(max(len(site.station), len(site.name)), f"Station {site.station[:40]!r}")
    return sites


def match_identifiers(stations: Iterable[str], listed: Iterable[str]) -> dict[str, str]:
    """Each station's identifier in a list: its own, or the only one like it but for case and zeros."""
    stations, listed = set(stations), set(listed)
    alike: dict[str, tuple[list[str], list[str]]] = {}
    for side, names in enumerate((stations - listed, listed - stations)):
        for name in names:
            alike.setdefault(name.casefold().lstrip("0"), ([], []))[side].append(name)
    loose = {ours[0]: theirs[0] for ours, theirs in alike.values() if len(ours) == len(theirs) == 1}
    return loose | {station: station for station in stations & listed}


def check_list_fits(stations: Sequence[str], listed: Sequence[str], origin: object) -> None:
    """Refuse a station list that has none of the stations."""
    if stations and not match_identifiers(stations, listed):
        raise InputError(
            f"The station list {origin} has none of the stations read ({some(list(stations), 3)}); it has "
            f"{some(list(listed), 3) or 'none'}. Name its identifiers with `columns: {{station: HEADING}}`.",
            setting="columns",
        )


def site_coordinates(sites: Mapping[str, Site]) -> dict[str, Any]:
    """The sites as coordinates along `station`."""
    numbers = {
        role: ("station", np.array([getattr(site, role) for site in sites.values()], dtype=float), attrs)
        for role, attrs in _ATTRS.items()
    }
    names = np.array([site.name for site in sites.values()], dtype=object)
    return {"station": np.array(list(sites), dtype=object), **numbers, "name": ("station", names)}


def _updated(old: Site, new: Site, notes: Notes) -> Site:
    known: dict[str, Any] = {}
    for role, (least, most) in _RANGES.items():
        if least <= (value := getattr(new, role)) <= most:
            known[role] = (
                round((value + 180) % 360 - 180, 10) if role == "lon" and abs(value) > 180 else value
            )
        elif not isnan(value):
            notes.caution(
                f"Stations whose {role} is impossible, and is left out", f"{old.station} ({value:g})"
            )
    return replace(old, name=new.name or old.name, **known)
