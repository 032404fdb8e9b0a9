"""The guard's calibration on training trials, and warnings of the artefacts in those."""

from collections.abc import Sequence

import numpy as np

from ..errors import warn
from ..recording import Array, Trial
from ..signal.guard import ChannelFault, GuardSection, Judge, Stream
from .front_end import FrontEnd

_SHOWN_CHANNELS = 8
_LEAST_SHARE = 0.005  # Of the ticks, for a warning.


def guard_section(front: FrontEnd, trials: Sequence[Trial]) -> GuardSection | None:
    if front.input != "raw":
        return None
    judge = Judge(front.plan, front.rate, front.preprocessing.notch)
    streams = [Stream(front.conform(trial.emg), front.mended(trial.emg)) for trial in trials]
    if (found := judge.calibrate(streams, front.units)) is None:
        return None
    return found[1]
