"""The kinds of feature that the intent decoders choose between."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _core
from ..recording import Array, Trial
from ..signal.filter import notch
from ..training.front_end import FrontEnd
from ._covariance import amplitudes_first, covariance_features, covariance_section
from ._movements import Movement, amplitudes

_TRAINING_SPAN = 4 / 3  # Of the accumulation time, since live onsets may come later.
_ENVELOPE_FLOOR = 0.03  # Of a channel's mean in the movements; bounds the logarithm.
_EMPHASIS = 80.0  # Hz; a first-order high-pass here flattens the spectrum of surface EMG.
_WINDOW = 0.05  # s
_RECENT_PAST = 0.3  # s
_FEW_CHANNELS, _HIGH_RATE = 6, 500.0  # Hz; there the spectrum has more to tell than the pattern.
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
    sections = {"texture": _texture_section(front, gains), "log_envelope": log_envelope}
    if len(front.channels) > _FEW_CHANNELS or front.rate < _HIGH_RATE:
        return sections
    trials = [movement.trial for movement in movements]
    return {"covariance": covariance_section(front, trials, _WINDOW), **sections}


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
    if "covariance" in decoder:
        wanted = np.arange(movement.ticks.start, movement.ticks.stop)[:count]
        return covariance_features(front, movement.trial, decoder["covariance"], wanted)
    if "texture" in decoder:
        end = min(movement.ticks.start + count, movement.ticks.stop)
        return movement.head(_texture(front, movement.trial, decoder["texture"], end), count)
    section = decoder["log_envelope"]
    values = movement.head(front.ticks(movement.trial.emg).values, count)
    return np.log(np.maximum(values * section["gains"] + section["offsets"], 0) + section["floor"])


def amplitude_count(front: FrontEnd, decoder: dict[str, Any]) -> int:
    """How many of the features are log amplitudes: one a channel, for each band."""
    bands = len(decoder["covariance"]["taps"]) if "covariance" in decoder else 1
    return bands * len(front.channels)


def feature_order(decoder: dict[str, Any]) -> Any:
    """Indexes the columns of a model's projection in the order of `features_of`."""
    return amplitudes_first(decoder["covariance"]) if "covariance" in decoder else slice(None)


def stored_projection(decoder: dict[str, Any], projection: Array) -> list[list[float]]:
    stored = np.empty_like(projection)
    stored[:, feature_order(decoder)] = projection
    return stored.tolist()


def undo_gains(decoder: dict[str, Any], gains: Array) -> None:
    """Make the features of channels that are `gains` times as strong what they were."""
    for name, key in (("texture", "gains"), ("covariance", "taps")):
        if section := decoder.get(name):
            section[key] = (section[key] / gains).tolist()


def _texture(front: FrontEnd, trial: Trial, section: dict[str, Any], end: int) -> Array:
    ticks = front.ticks(trial.emg)
    last_samples = np.rint(ticks.time[:end] * trial.emg.rate).astype(int).tolist()
    valid = ticks.valid[:end].tolist()
    return _core.intent.texture(front.mended(trial.emg), last_samples, valid, **section)
