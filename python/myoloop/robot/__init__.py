"""Serial robots, and attaching one to a decoder so that it gives safe joint torques."""

from .attachment import attach
from .chain import Chain, exoskeleton
from .limiter import TorqueLimiter
from .moments import joint_moments

__all__ = ["Chain", "TorqueLimiter", "attach", "exoskeleton", "joint_moments"]
