"""The `floods` section: design floods and low flows of river gauges."""

from pydantic import Field

from hydrotail.config.sources import Source, StationSource
from hydrotail.core.settings.floods import FloodSettings


class FloodHistory(Source):
    """Tables of historical floods, and of the periods in which floods would have been recorded."""

    units: str | None = None
    """The units of the flows, where the headings omit them: `m3/s`, `cfs`."""


class Floods(FloodSettings):
    """The T-year floods and low flows of river gauges."""

    gauges: StationSource
    """River gauges: daily or finer flow, or annual peaks."""
    history: FloodHistory | None = None
    """Historical floods and perception thresholds, for `regional` and `lp3`."""
    plots: list[str] = Field(default_factory=list, max_length=48)
    """The stations whose probability plots are saved as figures. By default, the six longest records."""
