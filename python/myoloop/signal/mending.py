"""What the data asks of the front end: its mains, its heartbeats, and bridges over its losses."""

import json
import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from .. import _core
from ..recording import Array
from .envelope import EnvelopePlan, plan_envelope
from .heartbeats import heartbeat_section
from .mains import find_mains, whole_periods
from .preprocessing import AUTO_NOTCH, LOWEST_RAW_RATE, USUAL_MAINS, Preprocessing

_BRIDGE_LAGS = (0.065, 0.1)  # s; further back than the guard looks for echoes.


def plan_for(
    recordings: Sequence[Array], settings: Preprocessing, rate: float, *, raw: bool = True
) -> tuple[Preprocessing, EnvelopePlan]:
    """The settings with the mains that was found, and a plan that removes any heartbeats."""
    searched = raw and rate >= LOWEST_RAW_RATE
    if isinstance(settings.notch, type(AUTO_NOTCH)):
        mains = find_mains(recordings, rate) if searched else USUAL_MAINS
        settings = replace(settings, notch=mains)
    plan = plan_envelope(settings, rate, recordings[0].shape[1], raw=raw)
    if searched and settings.remove_heartbeats:
        plan["heartbeats"] = heartbeat_section(recordings, rate, settings.notch)
    return settings, plan


def with_heartbeats(plan: EnvelopePlan) -> list[int]:
    """The channels that heartbeats are removed from."""
    return np.flatnonzero((plan.get("heartbeats") or {}).get("thresholds", [])).tolist()


def bridge_section(settings: Preprocessing, rate: float, *, raw: bool) -> dict[str, int] | None:
    """Raw EMG is filled from whole periods of the mains ago, and an envelope is held."""
    if not (longest := math.floor(settings.bridge * rate + 1e-6)):
        return None
    lag = whole_periods(rate, settings.notch, *_BRIDGE_LAGS) if raw else 1
    return {"longest": longest, "lag": lag}


def mended(plan: EnvelopePlan, samples: Array, rate: float) -> Array:
    """The samples as the envelope of this plan is given them."""
    if not plan.get("heartbeats") and not (plan.get("bridge") and np.isnan(samples).any()):
        return samples
    return _core.signal.mend(json.dumps(plan, default=list), rate, samples)
