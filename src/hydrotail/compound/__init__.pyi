# The public names. Type checkers read this file, and `__init__.py` loads each name from it on first use.

from .association import dependence as dependence
from .consecutive import clustering as clustering
from .copulas import Copula as Copula
from .copulas import fit_copula as fit_copula
from .coverage import areal_coverage as areal_coverage
from .coverage import regional_probability as regional_probability
from .cox import cox_regression as cox_regression
from .design import design_events as design_events
from .distributions import Distribution as Distribution
from .distributions import fit_distribution as fit_distribution
from .event_sets.api import EventModel as EventModel
from .event_sets.api import fit_event_model as fit_event_model
from .event_sets.peaks import regional_peaks as regional_peaks
from .events import drought_events as drought_events
from .events import flood_events as flood_events
from .regional import connectedness as connectedness
from .regional import length_scale as length_scale
from .regional import spatial_dependence as spatial_dependence
from .regional import synchrony_scale as synchrony_scale
from .severity import severity_area_duration as severity_area_duration
from .severity import severity_area_frequency as severity_area_frequency
from .simulation.api import simulate as simulate
from .simulation.comparison import compare_simulated as compare_simulated
from .table import Events as Events
from .whiplash import transition_statistics as transition_statistics
from .whiplash import transitions as transitions
