# The public names. Type checkers read this file, and `__init__.py` loads each name from it on first use.

from . import compound as compound
from .errors import InputError as InputError
from .floods.api import flood_frequency as flood_frequency
from .hci.api import fit_hci as fit_hci
from .hci.api import validate_hci as validate_hci
from .hci.checking.checks import check_hci as check_hci
from .hci.predicting.prediction import predict_hci as predict_hci
from .hci.records.observations import seasonal_observations as seasonal_observations
from .hci.records.screening import screen_stations as screen_stations
from .io.gauges.stations import read_stations as read_stations
from .io.gridded.grids import open_grid as open_grid
from .io.level_exports import export_levels as export_levels
from .levels.api import return_levels as return_levels
from .levels.design_storm import design_storm as design_storm
from .levels.interpolation import interpolate_levels as interpolate_levels
from .levels.stored import levels_at as levels_at
from .levels.stored import return_period_of as return_period_of
from .reconstruction.api import reconstruct_indices as reconstruct_indices
from .reconstruction.season import reconstruct_extremes as reconstruct_extremes
from .timing.api import flood_timing as flood_timing

__version__: str
