"""Choosing stations from raw networks (Renard et al. 2023, sections 2.1 and 2.2)."""

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from hydrotail.core.settings.hci import ObservationSettings, ScreeningSettings
from hydrotail.errors import InputError
from hydrotail.hci.models.spatial import distances_km
from hydrotail.hci.records.observations import checked_records
from hydrotail.hci.records.seasons import CALENDAR_YEAR, block_maxima, season_maxima

SAME_SITE_KM = 1.0
"""Stations of two sources that lie this close are the same station."""

_AT_ONCE = 500
_DEFAULTS = ObservationSettings()


def screen_stations(
    records: xr.DataArray | Sequence[xr.DataArray],
    *,
    min_years: int = _DEFAULTS.min_years,
    outlier_ratio: float | None = None,
    max_shared: float | None = None,
    reference: Collection[str] | None = None,
    reference_km: float | None = None,
    box_degrees: float | None = None,
    max_missing: float = 0.1,
) -> pd.DataFrame:
    """Choose stations from a raw network, by the rules of Renard et al. 2023.

    The rules apply in the order of the arguments, each to the stations that the earlier ones left. A rule
    whose setting is None is skipped. A station without a position is always dropped. Before the rule on
    ``reference``, a station is dropped if a preferred source has one of the same name or within 1 km.
    Units and sub-daily steps are treated as in `seasonal_observations`.

    Args:
        records: An array (station, time), or a list of such sources with the preferred one first.
        min_years: A station with fewer annual maxima is dropped.
        outlier_ratio: A station is dropped if its largest annual maximum is more than this many times its
            second largest.
        max_shared: A station is dropped if more than this share of its non-zero monthly maxima equal those of
            another station in its source.
        reference: The names of the stations of a reference network. Other stations near them are dropped.
        reference_km: How near that is. By default, all other stations are dropped.
        box_degrees: Only the longest record is kept in each box of this size.
        max_missing: The share of a year that may be missing for its maximum to count.

    Returns:
        A table with a row for each station: its ``source``, position and usable ``years``, whether it is
        ``kept``, and otherwise the ``reason`` and a ``detail``.

    Example:
        >>> rain = ht.read_stations("data/gauges_rain.nc").pr
        >>> table = ht.screen_stations(rain, outlier_ratio=5, box_degrees=2)
        >>> list(table.columns)
        ['source', 'station', 'lon', 'lat', 'years', 'kept', 'reason', 'detail']
    """
    ObservationSettings.checked(min_years=min_years, max_missing=max_missing)
    rules = ScreeningSettings.checked(
        outlier_ratio=outlier_ratio, max_shared=max_shared, reference_km=reference_km, box_degrees=box_degrees
    )
    listed = records if isinstance(records, Sequence) else [records]
    sources = [checked_records(one, "records") for one in listed]
    tables = [
        _screen_source(one, min_years, rules.outlier_ratio, rules.max_shared, max_missing) for one in sources
    ]
    table = pd.concat(dict(enumerate(tables)), names=["source"]).reset_index("source").reset_index(drop=True)
    _prefer_sources(table)
    if reference is not None:
        _prefer_reference(table, set(map(str, reference)), rules.reference_km)
    if rules.box_degrees is not None:
        _thin(table, rules.box_degrees)
    table.insert(table.shape[1] - 2, "kept", table["reason"] == "")
    return table


def _screen_source(
    records: xr.DataArray, min_years: int, ratio: float | None, max_shared: float | None, max_missing: float
) -> pd.DataFrame:
    annual = season_maxima(records, CALENDAR_YEAR, max_missing)
    table = pd.DataFrame({name: records[name].values for name in ("station", "lon", "lat")})
    table = table.assign(years=annual.count("year").values, reason="", detail="")
    _drop(table, table.index[table[["lon", "lat"]].isna().any(axis=1)], "no position", "")
    short = _left(table).query("years < @min_years")
    _drop(table, short.index, f"fewer than {min_years} usable years", [f"{n} years" for n in short["years"]])
    if ratio is not None and annual.sizes["year"] > 1:
        second, largest = np.sort(annual.fillna(-np.inf).values, axis=1)[:, -2:].T
        rows = [row for row in _left(table).index if largest[row] > ratio * second[row]]
        details = [f"{largest[row]:.4g} against {second[row]:.4g}" for row in rows]
        _drop(table, rows, "a suspicious outlier", details)
    if max_shared is not None and len(left := _left(table)):
        share, other = _most_shared(block_maxima(records.isel(station=left.index)))
        details = [f"{a:.0%} with {b}" for a, b in zip(share, left["station"].iloc[other], strict=True)]
        shared = share > max_shared
        _drop(table, left.index[shared], "values shared with another", np.array(details)[shared])
    return table


def _most_shared(maxima: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each station's greatest share of non-zero values in common with another, and that other.

    The share is of the shorter of the two records.
    """
    station, month = np.nonzero(np.nan_to_num(maxima))
    level = np.unique(maxima[station, month].astype(np.float32), return_inverse=True)[1]
    labels, label = np.unique(level * maxima.shape[1] + month, return_inverse=True)
    holds = sparse.csr_array((np.ones(label.size, np.float32), (station, label)), (len(maxima), labels.size))
    counts = np.maximum(holds.sum(axis=1), 1)
    greatest = np.zeros(len(maxima))
    other = np.zeros(len(maxima), int)
    for start in range(0, len(maxima), _AT_ONCE):
        rows = slice(start, start + _AT_ONCE)
        share = (holds[rows] @ holds.T).toarray() / np.minimum.outer(counts[rows], counts)
        np.fill_diagonal(share[:, rows], 0)
        greatest[rows] = share.max(axis=1)
        other[rows] = share.argmax(axis=1)
    return greatest, other


def _prefer_sources(table: pd.DataFrame) -> None:
    for source in table["source"].unique()[1:]:
        left = _left(table)
        later, preferred = left[left["source"] == source], left[left["source"] < source]
        nearest = _nearest(later, preferred)
        twin = later["station"].where(later["station"].isin(preferred["station"]))
        twin = twin.fillna(nearest["station"].where(nearest["km"] <= SAME_SITE_KM)).dropna()
        _drop(table, twin.index, "a twin in a preferred source", twin)


def _prefer_reference(table: pd.DataFrame, reference: set[str], reach: float | None) -> None:
    if not table["station"].astype(str).isin(reference).any():
        raise InputError("No station of the reference network is in the records. Check their names.")
    left = _left(table)
    member = left["station"].astype(str).isin(reference)
    nearest = _nearest(left[~member], left[member])
    rows = nearest.index if reach is None else nearest.index[nearest["km"] <= reach]
    _drop(table, rows, "no place in the reference network", "")


def _thin(table: pd.DataFrame, size: float) -> None:
    ranked = _left(table).sort_values(["years", "source", "station"], ascending=[False, True, True])
    boxes = [np.floor(np.round(degrees / size, 9)) for degrees in (ranked["lon"] % 360, ranked["lat"])]
    longest = ranked["station"].groupby(boxes).transform("first")
    longest = longest[longest != ranked["station"]]
    _drop(table, longest.index, f"a record as long or longer in its {size:g}° box", longest)


def _nearest(stations: pd.DataFrame, others: pd.DataFrame) -> pd.DataFrame:
    """For each station, the nearest of the others and the distance to it."""
    nearest = pd.DataFrame({"station": None, "km": np.inf}, stations.index)
    if others.empty:
        return nearest
    for start in range(0, len(stations), _AT_ONCE):
        part = stations.iloc[start : start + _AT_ONCE]
        km = distances_km(part["lon"], part["lat"], others["lon"], others["lat"])
        nearest.loc[part.index, "station"] = others["station"].to_numpy()[km.argmin(axis=1)]
        nearest.loc[part.index, "km"] = km.min(axis=1)
    return nearest


def _left(table: pd.DataFrame) -> pd.DataFrame:
    return table[table["reason"] == ""]


def _drop(table: pd.DataFrame, rows: Collection[int], reason: str, details: str | Collection[str]) -> None:
    if len(rows):
        table.loc[rows, "reason"] = reason
        table.loc[rows, "detail"] = details if isinstance(details, str) else list(map(str, details))
