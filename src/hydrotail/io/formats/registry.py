"""The station formats, in the order in which they are tried. A new one is added here."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from hydrotail.io.document import Document
from hydrotail.io.formats import (
    bom,
    bom_daily,
    canada_climate,
    catchments,
    climpact,
    climpact_indices,
    dwd,
    ecad,
    ghcn,
    ghcn_csv,
    grdc,
    gsdr,
    gsim,
    hidroweb,
    hydat,
    imgw,
    knmi,
    meteo_france,
    netcdf,
    noaa_hourly,
    nrfa,
    psl,
    station_list,
    table,
    usgs,
    usgs_api,
    watstore,
)
from hydrotail.io.gauges.series import Reading, Series, Site
from hydrotail.io.tabular.loading import load_table


@dataclass(frozen=True)
class Format:
    """How to tell a format from a file's content, and how to read it.

    In one that `has_own_names`, `variable` may be a name from the file.
    """

    name: str
    recognises: Callable[[Document], bool]
    read: Callable[[Document, Reading], Iterable[Series | Site]]
    has_own_names: bool = False


FORMATS = (
    Format("NetCDF", netcdf.recognises, netcdf.read, has_own_names=True),
    Format("GSIM", gsim.recognises, gsim.read),
    Format("GRDC", grdc.recognises, grdc.read),
    Format("USGS RDB", usgs.recognises, usgs.read),
    Format("USGS Water Data API", usgs_api.recognises, usgs_api.read),
    Format("WATSTORE", watstore.recognises, watstore.read),
    Format("NOAA hourly rain", noaa_hourly.TABLES.recognises, noaa_hourly.read),
    Format("GHCN-Daily CSV", ghcn_csv.recognises, ghcn_csv.read),
    Format("GHCN-Daily", ghcn.recognises, ghcn.read),
    Format("GHCN-Daily station list", ghcn.recognises_list, ghcn.read_list),
    Format("CAMELS flow", catchments.recognises_camels_flow, catchments.read_camels_flow),
    Format("CAMELS forcing", catchments.recognises_camels_forcing, catchments.read_camels_forcing),
    Format("MOPEX", catchments.recognises_mopex, catchments.read_mopex),
    Format("BoM reference station", bom.recognises, bom.read),
    Format("BoM daily", bom_daily.recognises, bom_daily.read),
    Format("KNMI", knmi.recognises, knmi.read),
    Format("DWD", dwd.recognises, dwd.read),
    Format("Météo-France", meteo_france.TABLES.recognises, meteo_france.TABLES.read),
    Format("NRFA", nrfa.recognises, nrfa.read),
    Format("NRFA WINFAP", nrfa.recognises_winfap, nrfa.read_winfap),
    Format("ECCC climate", canada_climate.TABLES.recognises, canada_climate.read),
    Format("ECCC IDF", canada_climate.recognises_idf, canada_climate.read_idf),
    Format("HYDAT", hydat.TABLES.recognises, hydat.read),
    Format("ANA Hidroweb", hidroweb.TABLES.recognises, hidroweb.read),
    Format("IMGW", imgw.recognises, imgw.read),
    Format("ECA&D", ecad.recognises, ecad.read),
    Format("GSDR", gsdr.recognises, gsdr.read),
    Format("NOAA PSL index", psl.recognises, psl.read),
    Format("Climpact index", climpact_indices.recognises, climpact_indices.read),
    Format("Climpact", climpact.recognises, climpact.read),
    Format("HadEX index", climpact.recognises_index, climpact.read_index),
    Format("table", table.recognises, table.read, has_own_names=True),
)


def format_of(document: Document) -> Format:
    """The first format that recognises the file; the last takes any table."""
    return next(format for format in FORMATS if format.recognises(document))


def read_station_list(document: Document, reading: Reading) -> Iterable[Site]:
    """The sites in a file of any format. A table is taken as a list, even if it has dates."""
    format = format_of(document)
    if format is FORMATS[-1]:
        options = reading.options.model_copy(update={"sheet": None})
        return station_list.listed_sites(load_table(document, options, listing=True), reading)
    return [item for item in format.read(document, reading) if isinstance(item, Site)]
