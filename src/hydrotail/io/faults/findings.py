"""What the screening finds, and how it is reported."""

from dataclasses import dataclass
from enum import Enum
from types import EllipsisType


class Fault(Enum):
    """The kinds of fault, each with the words that report it."""

    TOTAL = "totals of several days or steps"
    ZEROS = "false zeros"
    STUCK = "a stuck gauge"
    ISOLATED = "maxima that no neighbour supports"


@dataclass(frozen=True)
class Finding:
    """A fault at a station, from the time step ``start`` to the one before ``stop``.

    ``durations`` are those that it spoils in a table of maxima by duration. ``voided`` counts the values that
    were set missing for it.
    """

    fault: Fault
    station: int
    start: int
    stop: int
    certain: bool
    evidence: str
    durations: slice | EllipsisType = ...
    voided: int = 0
