"""The mains in a recording: its frequency, and its share of the power."""

import math
from collections.abc import Sequence

import numpy as np

from ..recording import Array
from .preprocessing import USUAL_MAINS

_MAINS = (50, 60)  # Hz
_HALF_WIDTH = 2.0  # Hz
_HARMONICS = 5
_LOWEST_EMG = 20.0  # Hz
_MOST_WINDOWS = 64
_MOST_CHANNELS = 32


def find_mains(recordings: Sequence[Array], rate: float) -> float:
    """Hz: the one of 50 and 60 whose lines stand out more, or 50 if neither's do."""
    length = min(max(map(len, recordings)), round(rate))
    evidence = np.zeros(len(_MAINS))
    width = recordings[0].shape[1]
    for column in range(0, width, math.ceil(width / _MOST_CHANNELS)):
        windows = _windows([samples[:, column] for samples in recordings], length, rate)
        if not len(windows):
            continue
        # Each window counts alike, so that the hum at rest is not drowned by the efforts.
        spectra = _spectra(windows)
        power = (spectra / np.maximum(spectra.sum(axis=1, keepdims=True), 1e-300)).mean(axis=0)
        chance = (
            1.5 + 40 / len(windows) ** 0.85
        )  # A bin over its neighbours that noise stays under.
        for index, mains in enumerate(_MAINS):
            for line, beside in _lines(power, length, rate, mains):
                # The higher side, since the spectrum of muscle slopes.
                floor = max(np.median(side) for side in np.array_split(beside, 2))
                evidence[index] += max(line.max() - chance * floor, 0.0)
    return float(_MAINS[evidence.argmax()])


def mains_share(column: Array, rate: float) -> tuple[float, int]:
    """The share of the EMG band's power that stands in mains lines, and their base in Hz."""
    length = min(len(column), round(rate))
    if not len(windows := _windows([column], length, rate)):
        return 0.0, 0
    power = _spectra(windows).sum(axis=0)
    total = power[np.fft.rfftfreq(length, 1 / rate) >= _LOWEST_EMG].sum()
    if total <= 1e-9 * power.sum():
        return 0.0, 0
    shares = []
    for mains in _MAINS:
        lines = _lines(power, length, rate, mains)
        excess = sum(max(0.0, (line - np.median(beside)).sum()) for line, beside in lines)
        shares.append((float(excess / total), mains))
    return max(shares)


def whole_periods(rate: float, mains: float | None, least: float, most: float) -> int:
    """The number of samples, from `least` to `most` s, over which the hum repeats best."""
    lags = np.arange(max(round(least * rate), 1), max(round(most * rate), 1) + 1)[::-1]
    periods = lags * (mains or USUAL_MAINS) / rate
    return int(lags[np.abs(periods - np.rint(periods)).round(6).argmin()])


def _windows(columns: Sequence[Array], length: int, rate: float) -> Array:
    """Evenly spread stretches with no bad sample, scaled to at most 1."""
    if length < 0.25 * rate or rate <= 2 * (min(_MAINS) + _HALF_WIDTH):
        return np.empty((0, length))
    starts = [(c, s) for c in columns for s in range(0, len(c) - length + 1, length)]
    chosen = starts[:: math.ceil(len(starts) / _MOST_WINDOWS)]
    windows = np.array([column[start : start + length] for column, start in chosen])
    windows = windows[np.isfinite(windows).all(axis=1)]
    return windows / np.abs(windows).max() if windows.any() else windows[:0]


def _spectra(windows: Array) -> Array:
    centred = windows - windows.mean(axis=1, keepdims=True)
    return np.abs(np.fft.rfft(centred * np.hanning(windows.shape[1]))) ** 2


def _lines(power: Array, length: int, rate: float, mains: int) -> list[tuple[Array, Array]]:
    """For each harmonic, the bins of its line and those beside it."""
    half_width = max(_HALF_WIDTH, 2 * rate / length)  # Hz: the window's main lobe.
    frequencies, found = np.fft.rfftfreq(length, 1 / rate), []
    for harmonic in range(1, _HARMONICS + 1):
        offset = np.abs(frequencies - harmonic * mains)
        line, beside = offset <= half_width, (offset > half_width) & (offset <= 3 * half_width)
        if line.any() and beside.sum() > 1:
            found.append((power[line], power[beside]))
    return found
