"""The two kinds of feature that the "auto" intent decoder chooses between."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from ..recording import Array, Trial
from ..signal.filter import notch
from ..training.front_end import FrontEnd
from ._movements import Movement, amplitudes

_TRAINING_SPAN = 4 / 3  # Of the accumulation time, since live onsets may come later.
_ENVELOPE_FLOOR = 0.03  # Of a channel's mean in the movements; bounds the logarithm.
_EMPHASIS = 80.0  # Hz; a first-order high-pass here flattens the spectrum of surface EMG.
_WINDOW = 0.05  # s
_RECENT_PAST = 0.3  # s
_NEIGHBOURS = 4  # That covers every pair of up to 9 channels.
_MOST_CHANNELS_WITH_PAIRS = 16  # More would double the cost of a tick.


def training_ticks(ticks: int) -> int:
    return round(_TRAINING_SPAN * ticks)


def feature_sections(front: FrontEnd, movements: Sequence[Movement]) -> dict[str, dict[str, Any]]:
    """By name in the model file, the more informative first."""
    means = np.mean(
        [np.abs(amplitudes(front, m.trial)[m.ticks]).mean(axis=0) for m in movements], 0
    )
    # A flat channel's envelope is round-off, which must not be scaled up into a signal.
    gains = 1 / np.where(means > 1e-9 * means.max(), means, means.max())
    log_envelope = {
        "gains": (gains * front.plan["scale"]).tolist(),
        "offsets": (gains * front.plan["baseline"]).tolist(),
        "floor": _ENVELOPE_FLOOR,
    }
    if front.input != "raw" or front.preprocessing.zero_phase:
        return {"log_envelope": log_envelope}
    return {"texture": _texture_section(front, gains), "log_envelope": log_envelope}


def _texture_section(front: FrontEnd, gains: Array) -> dict[str, Any]:
    sections = [[1.0, -1.0, 0.0, 1.0, -math.exp(-math.tau * _EMPHASIS / front.rate), 0.0]]
    if front.preprocessing.notch is not None:
        sections += notch(front.rate, front.preprocessing.notch).tolist()
    if front.preprocessing.band not in ("auto", None):
        # A band that was asked for may keep out something, such as a stimulator or the heart.
        sections[1:] = front.plan["conditioning"]
    decay = math.exp(-1 / (_WINDOW * front.output_rate))
    samples_in_window = front.rate / front.output_rate / (1 - decay)
    paired = len(gains) <= _MOST_CHANNELS_WITH_PAIRS
    return {
        "sections": sections,
        "gains": (gains / math.sqrt(samples_in_window)).tolist(),
        "neighbours": min(_NEIGHBOURS, len(gains) // 2) if paired else 0,
        "decay": decay,
        "past_decay": math.exp(-1 / (_RECENT_PAST * front.output_rate)),
    }


def features_of(front: FrontEnd, movement: Movement, decoder: dict[str, Any], count: int) -> Array:
    """(ticks, features) at a movement's first `count` ticks; the log amplitudes come first."""
    if "texture" in decoder:
        end = min(movement.ticks.start + count, movement.ticks.stop)
        return movement.head(_texture(front, movement.trial, decoder["texture"], end), count)
    section = decoder["log_envelope"]
    values = movement.head(front.ticks(movement.trial.emg).values, count)
    return np.log(np.maximum(values * section["gains"] + section["offsets"], 0) + section["floor"])


def _texture(front: FrontEnd, trial: Trial, section: dict[str, Any], end: int) -> Array:
    ticks = front.ticks(trial.emg)
    last_samples = np.rint(ticks.time[:end] * trial.emg.rate).astype(int).tolist()
    valid = ticks.valid[:end].tolist()
    return _core.intent.texture(front.mended(trial.emg), last_samples, valid, **section)
