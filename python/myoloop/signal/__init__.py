"""Filters, envelopes, onsets and features."""

from .envelope import Envelope
from .filter import Filter, butterworth, notch
from .offline import envelopes
from .onsets import OnsetDetector, TeagerKaiser, bursts, detect_onsets
from .preprocessing import Preprocessing
from .windows import features

__all__ = [
    "Envelope",
    "Filter",
    "OnsetDetector",
    "Preprocessing",
    "TeagerKaiser",
    "bursts",
    "butterworth",
    "detect_onsets",
    "envelopes",
    "features",
    "notch",
]
