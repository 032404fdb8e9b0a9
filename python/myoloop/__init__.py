"""Fit a myoelectric decoder in Python, then run that very decoder in a hard real-time loop."""

import lazy_loader as _lazy

from . import _moved  # noqa: F401
from ._core import __version__  # noqa: F401

# The names are in __init__.pyi. They load on first use, so stepping a model needs only NumPy.
__getattr__, __dir__, __all__ = _lazy.attach_stub(__name__, __file__)
