"""The model file, and the wrapper of the C++ Controller."""

from .._core.controller import Output
from ..signal.guard import ChannelFault
from .controller import Controller, load
from .replay import Log
from .status import Status

__all__ = ["ChannelFault", "Controller", "Log", "Output", "Status", "load"]
