import numpy as np
import pytest
from scipy import signal

from myoloop.signal import Envelope

RATE = 1000


@pytest.fixture(scope="module")
def ten_minutes():
    samples = np.random.default_rng(0).normal(size=(600 * RATE, 16))
    samples[0] = 0  # SciPy then starts at steady state too, at no cost.
    return samples


def envelope_of(samples):
    return Envelope(RATE, samples.shape[1]).process(samples)


@pytest.mark.parametrize(
    ("channels", "dtype", "order", "target"),
    [
        (16, "float64", "C", 10),
        (1, "float64", "C", 3),
        (2, "float64", "C", 5),
        (16, "int16", "C", 10),
        (16, "float32", "C", 10),
        (16, "float64", "F", 9),
        (16, "int16", "F", 9),
    ],
)
def test_against_scipy(versus, ten_minutes, short, channels, dtype, order, target):
    band = signal.butter(2, [20, 400], "bandpass", fs=RATE, output="sos")
    conditioning = np.vstack([band, np.concatenate(signal.iirnotch(50, 30, fs=RATE))])
    smoothing = signal.butter(2, 4, fs=RATE, output="sos")
    minutes, gain = 1 if short else 10, 1000 if dtype == "int16" else 1
    samples = (gain * ten_minutes[: minutes * 60 * RATE, :channels]).astype(dtype, order)
    by_channel = np.ascontiguousarray(samples.T, float)

    def scipy_envelope():
        """A contiguous channel of doubles at a time, which stays in the cache: SciPy's fastest."""
        ticks = np.empty((channels, len(samples) // 10))
        for channel, row in zip(by_channel, ticks, strict=True):
            conditioned = signal.sosfilt(conditioning, channel)
            row[:] = signal.sosfilt(smoothing, np.abs(conditioned, out=conditioned))[9::10]
        return ticks

    ours, theirs = versus(
        f"Envelope, {minutes} min x {channels} channel"
        + "s" * (channels > 1)
        + f" of {dtype}" * (dtype != "float64")
        + ", column-major" * (order == "F"),
        lambda: envelope_of(samples),
        "SciPy sosfilt",
        scipy_envelope,
        target=target,
    )
    np.testing.assert_allclose(ours, theirs.T, rtol=0, atol=1e-10 * gain)


def test_against_the_latency_of_the_recursion(versus, ten_minutes):
    """A section's output waits for a product and three sums, and so does this peer, whose sums
    each wait for the last. That holds where a product takes as long as a sum, as on Skylake."""
    samples = ten_minutes[:, :1].copy()
    terms = np.broadcast_to(1.0, 4 * len(samples))
    ours, total = versus(
        "Envelope, 10 min x 1 channel",
        lambda: envelope_of(samples),
        "its latency chain: 4 dependent operations a sample",
        lambda: np.subtract.reduce(terms),
    )
    assert (len(ours), total) == (60_000, 2 - len(terms))


def test_against_a_memory_copy(versus, ten_minutes):
    target = np.ones_like(ten_minutes)
    ours, _ = versus(
        "Envelope, 10 min x 16 channels",
        lambda: envelope_of(ten_minutes),
        "copy of the input, into mapped memory",
        lambda: np.copyto(target, ten_minutes),
        target=1 / 1.5,
    )
    assert ours.shape == (60_000, 16)
    np.testing.assert_array_equal(target, ten_minutes)
