"""Features from how the channels of raw EMG, each split into bands, vary together."""

import json
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .. import _core
from ..recording import Array, Trial
from ..training.front_end import FrontEnd

_SIGNALS = 16  # Few channels are split into more bands, up to about this many in all.
_MOST_BANDS = 4
_BLOCKS = ((12, 12), (48, 8), (128, 2))  # Up to so many channels, blocks of so many; then 1.
_PIECE = 0.1  # s over which a channel's usual spectrum is taken.
_MOST_PIECES = 600
_LEAST_BAND = 1e-3  # Of a channel's strongest; what is weaker is not amplified further.


def covariance_section(front: FrontEnd, trials: Sequence[Trial], window: float) -> dict[str, Any]:
    """`window` is the s over which it fades. A channel's bands whiten its usual spectrum."""
    channels = len(front.channels)
    bands = min(max(_SIGNALS // channels, 2), _MOST_BANDS)
    most = next((size for count, size in _BLOCKS if channels <= count), 1)
    # A sample and its differences of each order, by their weights on the delayed samples.
    differences = np.array(
        [[(-1) ** k * math.comb(n, k) for k in range(bands)] for n in range(bands)]
    )
    products = differences @ _delay_products(front, trials, bands) @ differences.T
    powers = np.einsum("pcii->pci", products)
    # A flat channel's is round-off, which must not be scaled up into a signal.
    floor = max(1e-18 * powers.max(), 1e-200)
    sizes = np.exp(np.log(powers + floor).mean(axis=0) / 2)
    sizes = np.where(powers.max(axis=(0, 2))[:, None] > floor, sizes, sizes.max(axis=0))
    scaled = products / sizes[:, :, None] / sizes[:, None] + _LEAST_BAND * np.eye(bands)
    mean = _of_eigenvalues(scaled, np.log).mean(axis=0)
    taps = _of_eigenvalues(mean, lambda values: np.exp(-values / 2)) / sizes[:, None] @ differences
    return {
        "sections": front.plan["conditioning"],
        "taps": np.moveaxis(taps, 0, -1).tolist(),
        "block": math.ceil(channels / math.ceil(channels / most)),
        "decay": math.exp(-1 / (window * front.output_rate)),
    }


def covariance_features(
    front: FrontEnd, trial: Trial, section: dict[str, Any], wanted: NDArray[np.intp]
) -> Array:
    """At these ticks, in order. The log amplitudes come first, band by band."""
    ticks, end = front.ticks(trial.emg), wanted[-1] + 1
    last_samples = np.rint(ticks.time[:end] * trial.emg.rate).astype(int).tolist()
    chosen = np.isin(np.arange(end), wanted).tolist()
    features = _core.intent.covariance(
        json.dumps(section),
        front.mended(trial.emg),
        last_samples,
        ticks.valid[:end].tolist(),
        chosen,
    )
    return features[:, amplitudes_first(section)]


def amplitudes_first(section: dict[str, Any]) -> NDArray[np.intp]:
    """The kernel's features, which go block by block, in the order that fits use."""
    bands, _, channels = np.shape(section["taps"])
    amplitudes, start = np.zeros((bands, channels), dtype=np.intp), 0
    for first in range(0, channels, section["block"]):
        count = min(section["block"], channels - first)
        amplitudes[:, first : first + count] = start + np.arange(bands * count).reshape(bands, -1)
        start += bands * count * (bands * count + 1) // 2
    return np.concatenate([amplitudes.ravel(), np.setdiff1d(np.arange(start), amplitudes)])


def _delay_products(front: FrontEnd, trials: Sequence[Trial], delays: int) -> Array:
    """(pieces, channels, delays, delays)."""
    length, found = max(round(_PIECE * front.rate), 4 * delays), []
    stride = math.ceil(sum(len(trial.emg.data) for trial in trials) / length / _MOST_PIECES)
    for trial in trials:
        kernel = _core.signal.Filter(front.plan["conditioning"], len(front.channels))
        samples = front.mended(trial.emg)
        samples = kernel.process(
            np.where(np.abs(samples) <= front.plan["sample_limit"], samples, np.nan)
        )[0]
        for start in range(0, len(samples) - length + 1, stride * length):
            delayed = sliding_window_view(samples[start : start + length], delays, axis=0)[
                ..., ::-1
            ]
            by_channel = delayed.transpose(1, 0, 2)
            found.append(by_channel.transpose(0, 2, 1) @ by_channel / len(delayed))
    return np.array(found)


def _of_eigenvalues(matrices: Array, function: Any) -> Array:
    values, vectors = np.linalg.eigh(matrices)
    return vectors * function(values)[..., None, :] @ vectors.swapaxes(-1, -2)
