"""Compound floods and droughts, after Brunner (2023): regional, consecutive and multivariate extremes.

`flood_events` and `drought_events` make the table of events from which the descriptors work.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
