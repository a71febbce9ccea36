"""Hydrological extremes: return levels, hidden climate indices, flood timing and compound events.

The names in ``__init__.pyi`` are the public interface; every other module is private to the package.
They load on first use, so that a job or a command imports only what it needs.
"""

import lazy_loader

__version__ = "0.2.0"

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
