"""When movements begin and end: in a stream, and with hindsight."""

from .offline import detect_onsets
from .streaming import OnsetDetector, OnsetSettings, TeagerKaiser, settling_time
from .table import bursts

__all__ = [
    "OnsetDetector",
    "OnsetSettings",
    "TeagerKaiser",
    "bursts",
    "detect_onsets",
    "settling_time",
]
