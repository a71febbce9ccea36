"""Météo-France's basic climate data, from meteo.data.gouv.fr and from its API."""

from dataclasses import replace

from hydrotail.io.formats.agency_tables import AgencyTables
from hydrotail.io.tabular.layout import Flag, Layout, Measure
from hydrotail.io.timeline import DAILY, MONTHLY

_FLAGS = (Flag("Q{}", doubtful=r"2(\.0)?"),)
_ROLES = {
    "station": "NUM_POSTE|POSTE",
    "name": "NOM_USUEL",
    "lat": "LAT",
    "lon": "LON",
    "elevation": "ALTI",
    "time": "AAAAMM(JJ(HH(MN)?)?)?|DATE",
}
_RAIN = Measure("pr", "RR[16]?", "mm", flags=_FLAGS)
_DAYS = Layout(
    _ROLES,
    (
        _RAIN,
        Measure("tas", "TM", "degC", flags=_FLAGS),
        Measure("tasmax", "TX", "degC", flags=_FLAGS),
        Measure("tasmin", "TN", "degC", flags=_FLAGS),
    ),
    step=DAILY,
)
_PARTS_OF_DAYS = Layout(_ROLES, (_RAIN, Measure("tas", "T", "degC", flags=_FLAGS)), ends=True)
_MONTHS = Layout(_ROLES, (replace(_RAIN, column="RRAB", maxima=True), _RAIN), step=MONTHLY, ends=False)

TABLES = AgencyTables(
    {
        ("NUM_POSTE", "AAAAMMJJHH"): _PARTS_OF_DAYS,
        ("NUM_POSTE", "AAAAMMJJ"): _DAYS,
        ("NUM_POSTE", "AAAAMM", "RRAB"): _MONTHS,
        ("POSTE;DATE;RR;", "RRAB"): _MONTHS,
        ("POSTE;DATE;RR1;",): _PARTS_OF_DAYS,
        ("POSTE;DATE;RR6",): _PARTS_OF_DAYS,
        ("POSTE;DATE;RR;", ";DRR;"): _DAYS,
    }
)
