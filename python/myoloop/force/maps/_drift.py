"""Fits that are prepared for the electrodes to drift.

A channel's gain and baseline change between recordings, and it may go quiet. A fit that has only
seen steady channels leans on small differences between them, and fails when they move. These fits
minimise the error expected under such changes.

Features here are (rows, lags x channels), with each channel's usual peak at 1. `drift` is the
standard deviation of a channel's gain; its baseline varies by a share of that, and with a chance of
another share the channel sticks at its mean.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import cython_blas

from ... import _core
from ...recording import Array
from ...training.threads import stop_if_abandoned
from .._moments import Moments
from ..network import Hidden, Network

_Singles = NDArray[np.float32]  # Twice as fast, and far finer than the noise.
_BLAS: tuple[object, object] = cython_blas.__pyx_capi__["sgemm"], cython_blas.__pyx_capi__["sgemv"]

_BASELINE_SHARE = 1 / 3
_STUCK_SHARE = 1 / 3
_RIDGE = 1e-3  # On standardised features.

_UNITS = 32
_BATCH = 128
_DRIFT_ROWS = 32 * _BATCH
_STEPS_A_CALL = 640  # Whole passes over those rows; Ctrl-C is heard between two calls.
_LEARNING_RATE = 0.02
_AT_ZERO, _PAST_ZERO = 0.02, 0.1  # Of the peak of a force that keeps one sign.
_FIRST_WEIGHTS = 0.3


def drift_penalty(moments: Moments, channels: int, drift: float) -> Array:
    """What drift adds to the Gram matrix of the features, on average."""
    channel = np.arange(moments.width) % channels
    added = (
        drift**2 * moments.normal_equations(False)[0]
        + (_BASELINE_SHARE * drift) ** 2
        + _STUCK_SHARE * drift * moments.normal_equations(True)[0]
    )
    return np.where(channel[:, None] == channel, added, 0.0)


def fit_affine(moments: Moments, channels: int, drift: float) -> Network:
    gram, cross = moments.normal_equations(True)
    gram = gram + drift_penalty(moments, channels, drift) + _RIDGE * np.diag(gram.diagonal())
    # The tiny diagonal is for flat channels, whose lags nothing else tells apart.
    weights = np.linalg.solve(gram + 1e-12 * np.eye(len(gram)), cross).T.astype(np.float64)
    return Network(weights, moments.intercept_for(weights, True))


class LayerData:
    """Standardised rows to fit an affine map and a hidden layer to.

    A component whose entry in `signs` is not 0 will be cut off at zero, so where it is zero any
    output well past that is right.
    """

    def __init__(self, features: Array, force: Array, channels: int, signs: Array) -> None:
        self._channels = channels
        self._mean, self._size = _mean_and_size(features)
        self._force_mean, self._force_size = _mean_and_size(force)
        self._inputs = np.divide(features, self._size, out=np.empty(features.shape, np.float32))
        self._targets = ((force - self._force_mean) / self._force_size).astype(np.float32)
        peaks = np.abs(force).max(axis=0)
        self._sides = np.where(np.abs(force) < _AT_ZERO * peaks, signs, 0).astype(np.float32)
        self._targets -= self._sides * (_PAST_ZERO * peaks / self._force_size).astype(np.float32)

    def fit(self, drift: float, *, steps: int, seed: int, decay: float) -> Network:
        """By Adam, on minibatches that drift at random."""
        rng, mean, size = np.random.default_rng(seed), self._mean, self._size
        drifts = _drifts(rng, _DRIFT_ROWS, self._channels, drift, _BASELINE_SHARE * drift / size)
        rows = self._inputs, mean / size, self._targets, self._sides
        problem = *_BLAS, *rows, *drifts, _UNITS, decay
        width, outputs = len(mean) + 1, len(self._force_mean)  # A last input of 1 has the biases.
        shapes = [(width, _UNITS), (_UNITS, outputs), (width, outputs)]
        first = _first_weights(rng, shapes)
        state = np.vstack([first, np.zeros((2, len(first)), np.float32)])
        for step in range(0, steps, _STEPS_A_CALL):
            stop_if_abandoned()
            rates = _rates(steps)[step : step + _STEPS_A_CALL]
            chosen = rng.integers(len(self._inputs), size=(len(rates), _BATCH))
            state = _core.force_training.train_layer(*problem, chosen, rates, state)
        parts = np.split(state[0].astype(np.float64), np.cumsum(np.prod(shapes, axis=1))[:-1])
        return self._network(*(p.reshape(shape).T for p, shape in zip(parts, shapes, strict=True)))

    def _network(self, layer: Array, head: Array, direct: Array) -> Network:
        """In the units of the features and the force."""
        mean, size, force_size = self._mean, self._size, self._force_size
        layer_weights, weights = layer[:, :-1] / size, direct[:, :-1] * force_size / size
        hidden = Hidden(layer_weights, layer[:, -1] - layer_weights @ mean, head * force_size)
        intercept = direct[:, -1] * force_size + self._force_mean - weights @ mean
        return Network(weights, intercept, hidden)


def _mean_and_size(rows: Array) -> tuple[Array, float]:
    mean = rows.mean(axis=0)
    squares = rows - mean
    squares *= squares
    return mean, np.sqrt(squares.mean(axis=0).mean()) or 1.0


def _drifts(
    rng: np.random.Generator, rows: int, channels: int, drift: float, baseline: float
) -> tuple[_Singles, Array]:
    """Gains and baselines, (rows, channels). A gain of 0 marks a channel that is stuck."""
    shape = rows, channels
    gains, baselines = rng.normal(1, drift, shape), rng.normal(0, baseline, shape)
    alive = rng.random(shape) >= _STUCK_SHARE * drift
    return (gains * alive).astype(np.float32), baselines


def _first_weights(rng: np.random.Generator, shapes: list[tuple[int, int]]) -> _Singles:
    """Of the layer, its head and the affine map, end to end."""
    layer = rng.normal(0, _FIRST_WEIGHTS / np.sqrt(shapes[0][0]), shapes[0])
    head = rng.normal(0, 0.1 / np.sqrt(_UNITS), shapes[1])
    return np.concatenate([layer, head, np.zeros(shapes[2])], axis=None).astype(np.float32)


@cache
def _rates(steps: int) -> _Singles:
    """Falling to zero, and corrected for the start of Adam's second moment."""
    rates = [_LEARNING_RATE * (1 - n / steps) * (1 - 0.99 ** (n + 1)) ** 0.5 for n in range(steps)]
    return np.array(rates, np.float32)
