"""Finding heartbeats in raw EMG, and the filters that take them out."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .. import _core
from ..recording import Array
from .envelope import LARGEST_SAMPLE
from .filter import butterworth, notch

_BEAT_BAND = (5.0, 32.0)  # Hz; most of a QRS complex, and little of muscle.
_SHAPE_BAND = (5.0, 45.0)  # Hz
_HIGHPASS = (15.0, 50.0)  # Hz, of the fourth order: the higher costs more of the muscle,
_CONTRAST = (30.0, 150.0)  # and is for beats that stand this far above it.
_THRESHOLD = 0.2  # Of a usual beat's peak in its band.
_SEARCH_RATE = 250.0  # Hz, at least.
_SEARCH_NOTCH_QUALITY = 5.0
_PIECE = 10.0  # s
_MOST_TIME = 120.0  # s that are searched.
_INTERVALS = (0.33, 1.6)  # s: 180 to 38 beats a minute.
_STEADY = 0.15  # The most that one interval differs from the last.
_PROMINENCE = 5.0  # Of a peak over the median size around it.
_AROUND, _CORE = 0.25, 0.07  # s either side of a peak.
_LEAST_CORE_SHARE = 0.7  # Of the energy around a beat.
_LEAST_LIKENESS = 0.75  # The correlation of a beat with the usual one.
_CLEAR = 0.1  # s after a peak, when the filters have let go of it.
_MOST_MODULATION = 2.0  # Of the muscle's amplitude over the cycle,
_LEAKAGE = 0.01  # once this share of the beat's peak has been added to it.
_LEAST_STEADY_BEATS = 2
_LEAST_STEADY_SHARE = 0.25  # Of the like beats; chance gives under a tenth.
_LEAST_SHARE_OF_TIME = 0.05


def heartbeat_section(
    recordings: Sequence[Array], rate: float, mains: float | None
) -> dict[str, Any] | None:
    """That of a model file; None if no channel has heartbeats."""
    peaks, contrasts = _find_beats(recordings, rate, mains).T
    if not peaks.any():
        return None
    cutoff = float(np.interp(np.log(contrasts.max()), np.log(_CONTRAST), _HIGHPASS))
    hum = [] if mains is None else notch(rate, mains).tolist()
    return {
        "thresholds": (_THRESHOLD * peaks).tolist(),
        "beat_band": _band(rate, _BEAT_BAND) + hum,
        "muscle_band": _highpass(rate, _HIGHPASS[1]) + hum,
        "highpass": _highpass(rate, round(cutoff)),
        "notch": hum,
    }


def _find_beats(recordings: Sequence[Array], rate: float, mains: float | None) -> Array:
    """For each channel: a usual beat's peak in its band, and that over the muscle's amplitude.
    Both are 0 where there are none.

    Beats are brief, alike and evenly spaced, and unlike footfalls they do not keep time with the
    muscle. They need only show while it is quiet.
    """
    stride = max(int(rate // _SEARCH_RATE), 1)
    rate, width = rate / stride, recordings[0].shape[1]
    length = round(_PIECE * rate) * stride
    pieces = [x[start : start + length] for x in recordings for start in range(0, len(x), length)]
    pieces = [piece for piece in pieces if len(piece) >= 2 * _INTERVALS[0] * rate * stride]
    if not pieces:
        return np.zeros((width, 2))
    pieces = pieces[:: math.ceil(sum(map(len, pieces)) / (_MOST_TIME * rate * stride))]
    gap = np.zeros((round(2 * _INTERVALS[1] * rate), width))  # No interval spans two pieces.
    filters = [_band(rate, _BEAT_BAND), _band(rate, _SHAPE_BAND), _highpass(rate, _HIGHPASS[1])]
    if mains is not None and mains < rate / 2:  # A wide notch, which does not ring.
        filters = [
            each + notch(rate, mains, quality=_SEARCH_NOTCH_QUALITY).tolist() for each in filters
        ]
    bands = [[gap] for _ in filters]
    for piece in pieces:
        usable = np.where(np.abs(piece) <= LARGEST_SAMPLE, piece, np.nan)
        means = usable[: len(piece) // stride * stride].reshape(-1, stride, width).mean(axis=1)
        for sections, parts in zip(filters, bands, strict=True):
            parts += [_core.signal.Filter(sections, width).process(means)[0], gap]
    duration = sum(map(len, pieces)) / (rate * stride)
    channels = zip(*(np.vstack(parts).T.copy() for parts in bands), strict=True)
    return np.array(
        [
            _usual_beat(np.abs(beat), shape, muscle, rate, duration)
            for beat, shape, muscle in channels
        ]
    )


def _band(rate: float, band: tuple[float, float]) -> list[list[float]]:
    return butterworth(rate, highpass=band[0], lowpass=band[1]).tolist()


def _highpass(rate: float, cutoff: float) -> list[list[float]]:
    return butterworth(rate, highpass=cutoff, order=4).tolist()


def _usual_beat(
    size: Array, shape: Array, muscle: Array, rate: float, duration: float
) -> tuple[float, float]:
    around, core = round(_AROUND * rate), round(_CORE * rate)
    peaks = np.flatnonzero((size[1:-1] > size[:-2]) & (size[1:-1] >= size[2:])) + 1
    windows = sliding_window_view(size, 2 * around + 1)[peaks - around]
    highest = windows.argmax(axis=1) == around
    peaks, windows = peaks[highest], windows[highest]
    peaks = peaks[size[peaks] > _PROMINENCE * np.median(windows, axis=1)]
    if len(peaks) < _LEAST_STEADY_BEATS + 2:
        return 0.0, 0.0

    # A beat's two lobes may be about as high, so each is aligned on its positive one.
    lobes = sliding_window_view(shape, 2 * core + 1)[peaks - core]
    centres = peaks - core + lobes.argmax(axis=1)
    waves = sliding_window_view(shape, 2 * around + 1)[centres - around]
    waves = waves / np.maximum(np.abs(waves).max(axis=1, keepdims=True), 1e-300)
    usual, middle = np.median(waves, axis=0), slice(around - core, around + core + 1)
    if np.sum(usual[middle] ** 2) <= _LEAST_CORE_SHARE * np.sum(usual**2):
        return 0.0, 0.0
    norms = np.linalg.norm(waves[:, middle], axis=1) * np.linalg.norm(usual[middle])
    peaks = peaks[waves[:, middle] @ usual[middle] > _LEAST_LIKENESS * norms]

    intervals = np.diff(peaks) / rate
    before, after = intervals[:-1], intervals[1:]
    steady = (np.abs(after - before) < _STEADY * before) & (before > _INTERVALS[0])
    steady &= before < _INTERVALS[1]
    if (
        steady.sum() < max(_LEAST_STEADY_BEATS, _LEAST_STEADY_SHARE * len(peaks))
        or before[steady].sum() < _LEAST_SHARE_OF_TIME * duration
    ):
        return 0.0, 0.0
    peak = float(np.median(size[peaks[1:-1][steady]]))
    half = round(np.median(before[steady]) * rate / 2)
    cycles = np.abs(sliding_window_view(muscle, 2 * half + 1)[peaks - half])
    clear = round(_CLEAR * rate)
    sides = cycles[:, : half - core], cycles[:, half + clear :]
    parts = [
        part for side in sides for part in np.array_split(side, side.shape[1] // core or 1, axis=1)
    ]
    levels = np.array([np.median(part.mean(axis=1)) for part in parts])
    if levels.max() + _LEAKAGE * peak > _MOST_MODULATION * (levels.min() + _LEAKAGE * peak):
        return 0.0, 0.0
    return peak, peak / max(levels.min(), 1e-6 * peak)
