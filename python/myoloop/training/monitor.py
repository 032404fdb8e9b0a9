"""The limits within which the Controller trusts its EMG, from the training trials."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..recording import Array, Trial
from ..signal.envelope import LARGEST_SAMPLE
from ._familiarity import familiarity_section
from .front_end import FrontEnd

STALE_AFTER = 0.1  # s
_DEAD_AFTER = 0.3  # s
CEILING_FACTOR = 20  # Training may be at a tenth of maximal effort.
_MOST_FLAT_SHARE = 0.2


def monitor_section(front: FrontEnd, trials: Sequence[Trial]) -> dict[str, Any]:
    raw = front.input == "raw"
    watched = _normally_varies(front, trials) if raw else [False] * len(front.channels)
    return {
        "frozen_after": STALE_AFTER if raw else 0,
        "dead_after": [_DEAD_AFTER if varies else 0 for varies in watched],
        "ceiling": _ceilings(front, trials),
        "recovery_time": front.plan["recovery_time"],
        "familiarity": familiarity_section(_settled_envelopes(front, trials), front.output_rate),
    }


def _settled_envelopes(front: FrontEnd, trials: Sequence[Trial]) -> Array:
    every = [front.ticks(trial.emg) for trial in trials]
    settled_at = front.plan["recovery_time"]
    return np.concatenate(
        [ticks.values[ticks.valid & (ticks.time > settled_at)] for ticks in every]
    )


def _normally_varies(front: FrontEnd, trials: Sequence[Trial]) -> list[bool]:
    """A channel that is often flat in training, such as an unused input, cannot be called dead."""
    length = max(round(_DEAD_AFTER * front.rate), 2)
    flat = []
    for trial in trials:
        samples = front.conform(trial.emg)
        windows = samples[: len(samples) // length * length].reshape(-1, length, samples.shape[1])
        probes = windows[:, :: max(length // 30, 1)]
        flat.append((probes == probes[:, :1]).all(axis=1))
    windows_flat = np.concatenate(flat)
    return (windows_flat.sum(axis=0) <= _MOST_FLAT_SHARE * len(windows_flat)).tolist()


def _ceilings(front: FrontEnd, trials: Sequence[Trial]) -> list[float]:
    """From the strongest channel of each unit, since a muscle may be idle in training."""
    scale, units = np.array(front.plan["scale"]), np.array(front.units)
    values = np.concatenate([front.ticks(trial.emg).values for trial in trials])
    peaks = np.abs(values).max(axis=0) * scale
    strongest = np.array([peaks[units == unit].max() for unit in units])
    return np.minimum(CEILING_FACTOR * strongest / scale, LARGEST_SAMPLE).tolist()
