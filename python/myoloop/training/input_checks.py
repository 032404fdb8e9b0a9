"""Checks of the training EMG that come before any fit."""

from collections.abc import Sequence

import numpy as np

from ..errors import MyoloopError, warn
from ..recording import Array, Recording, Trial
from ..signal.envelope import LARGEST_SAMPLE
from ..signal.preprocessing import LOWEST_RAW_RATE
from ..signal.quality import assess

_SAMPLES_TO_JUDGE = 20_000
_SMOOTH = 2 * np.pi * 10  # rad/s: the mean frequency of an envelope lies below 10 Hz.


def likely_input(trials: Sequence[Trial]) -> str:
    """The kind of input to assume: raw, unless the rate is too low for raw EMG."""
    if not trials or trials[0].emg.rate >= LOWEST_RAW_RATE:
        return "raw"
    warn(
        f"{trials[0].emg.rate:g} Hz is too slow for raw EMG, so the files are taken to hold "
        "envelopes (--input envelope)"
    )
    return "envelope"


def check_input_kind(kind: str, recording: Recording) -> None:
    """Raw EMG taken for envelopes, or the reverse, would give a fit that means nothing."""
    if kind == "raw" and recording.rate < LOWEST_RAW_RATE:
        raise MyoloopError(
            f"{recording.source}: {recording.rate:g} Hz is too slow for raw EMG. If these are "
            'envelopes, pass input="envelope" (--input envelope)'
        )
    samples = recording.data[:_SAMPLES_TO_JUDGE]
    samples = samples[(np.abs(samples) < LARGEST_SAMPLE).all(axis=1)]
    if len(samples) < 50:
        return
    spread = samples.std(axis=0)
    varying = spread > 0
    if not varying.any():
        return
    level = np.median(samples.mean(axis=0)[varying] / spread[varying])
    roughness = np.median(np.diff(samples, axis=0).std(axis=0)[varying] / spread[varying])
    if kind == "envelope" and abs(level) < 0.2 and roughness > 0.2:
        warn(
            f"{recording.source}: it swings about zero like raw EMG, but is taken for envelopes. "
            'If it is raw, pass input="raw" (--input raw)'
        )
    if kind == "raw" and 0.2 < level < 10 and roughness < _SMOOTH / recording.rate:
        warn(
            f"{recording.source}: it is smooth and positive like an envelope, but is taken for "
            'raw EMG. If it is enveloped, pass input="envelope" (--input envelope)'
        )


def warn_of_bad_channels(first: Recording, recordings: list[Array]) -> None:
    """Judged on an even share of each trial, so that the cost does not grow with the data."""
    stride = max(sum(map(len, recordings)) // (4 * _SAMPLES_TO_JUDGE), 1)
    block = max(round(first.rate / 2), 1)  # Unbroken stretches keep the spectrum.
    samples = np.concatenate(recordings)
    samples = samples[np.arange(len(samples)) // block % stride == 0]
    for channel in assess(Recording(samples, first.rate, first.channels), unbroken=False):
        if set(channel.problems) - {"gaps"}:
            warn(f"channel {channel.name}: {channel.verdict}")
