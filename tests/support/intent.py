"""Noise whose amplitude pattern names a label, for tests that need exact onsets."""

import functools

import numpy as np
from scipy import signal

import myoloop as ml

RATE = 1000
PATTERNS = {
    "pinch": [8, 2, 1, 1, 3],
    "grasp": [1, 8, 3, 1, 1],
    "open": [2, 1, 1, 8, 2],
}


def session(movements, duration, *, seed=0, gains=1.0, rate=RATE, patterns=PATTERNS):
    """`movements` are (label, start, end) in s."""
    time = np.arange(round(duration * rate)) / rate
    amplitude = np.ones((len(time), len(next(iter(patterns.values())))))
    for label, start, end in movements:
        amplitude[(time >= start) & (time < end)] = patterns[label]
    noise = np.random.default_rng(seed).normal(size=amplitude.shape)
    return ml.Recording(noise * amplitude * gains, rate)


def trials(repetitions=2, *, seed=0, patterns=PATTERNS, **options):
    return [
        ml.Trial(
            session([(label, 0.6, 1.6)], 1.6, seed=(seed, n, k), patterns=patterns, **options),
            label=label,
            repetition=n,
        )
        for n in range(repetitions)
        for k, label in enumerate(patterns)
    ]


@functools.cache
def recorded(data_dir, name):
    """A real trials table, read once for all tests."""
    return ml.read_trials(data_dir / name / "trials.csv")


def naive_covariance(samples, *, sections, taps, block, decay):
    """At 1 kHz and 100 ticks a second."""
    x, taps, features = signal.sosfilt(sections, samples - samples[0], axis=0), np.array(taps), []
    for first in range(0, x.shape[1], block):
        channels = range(first, min(first + block, x.shape[1]))
        bands = np.transpose(
            [signal.lfilter(band[:, c], 1, x[:, c]) for band in taps for c in channels]
        )
        ticks = bands.reshape(-1, 10, bands.shape[1])
        sums = signal.lfilter([1], [1, -decay], ticks.swapaxes(1, 2) @ ticks / 10, axis=0)
        unit = np.eye(bands.shape[1])
        covariance = (
            sums / signal.lfilter([1], [1, -decay], np.ones(len(sums)))[:, None, None] + 1e-3 * unit
        )
        sizes = np.sqrt(np.einsum("tii->ti", covariance))
        inverse = -1.28 * np.linalg.inv(
            covariance / sizes[:, None] / sizes[:, :, None] + 0.6 * unit
        )
        below = inverse[:, *np.tril_indices(len(unit), -1)]
        features += [np.log(sizes) + np.einsum("tii->ti", inverse), np.sqrt(2) * below]
    return np.hstack(features)
