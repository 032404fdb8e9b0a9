"""Sliding-window features against vectorised NumPy."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view

import myoloop as ml
from myoloop.signal.windows import FEATURES


@pytest.mark.parametrize(("count", "channels", "seconds"), [(5, 8, 60), (6, 8, 60), (6, 1, 600)])
def test_features(count, channels, seconds, versus, short):
    if short and seconds > 60:
        pytest.skip("a long case")
    samples = np.random.default_rng(0).normal(size=(1000 * seconds, channels))
    recording = ml.Recording(samples, 1000)
    by_channel = recording.data.T.copy()  # NumPy's best layout.

    def numpy():
        cut = sliding_window_view(by_channel, 200, axis=1)[:, ::50]
        steps = np.diff(cut)
        found = [
            np.sqrt(np.mean(cut**2, axis=2)),
            np.abs(cut).mean(axis=2),
            np.abs(steps).sum(axis=2),
        ]
        found += [(each[..., 1:] * each[..., :-1] < 0).sum(axis=2) for each in (cut, steps)]
        if count == 6:
            spectra = np.fft.rfft(cut - cut.mean(axis=2, keepdims=True), 256)
            totals = (spectra.real**2 + spectra.imag**2).cumsum(axis=2)
            found.append((totals < totals[..., -1:] / 2).sum(axis=2) * 1000 / 256)
        return np.concatenate(found).T

    ours, theirs = versus(
        f"{count} features of 200 ms windows every 50 ms, {seconds} s x {channels} channel"
        + "s" * (channels > 1),
        lambda: ml.signal.features(recording, FEATURES[:count]),
        "NumPy",
        numpy,
        target=10,
    )
    np.testing.assert_allclose(ours.to_numpy()[:, : 5 * channels], theirs[:, : 5 * channels])
