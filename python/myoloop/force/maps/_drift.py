"""Fits that are prepared for the electrodes to drift.

A channel's gain and baseline change between recordings, and it may go quiet. A fit that has only
seen steady channels leans on small differences between them, and fails when they move. These fits
minimise the error expected under such changes.

Features here are (rows, lags x channels), with each channel's usual peak at 1. `drift` is the
standard deviation of a channel's gain; its baseline varies by a share of that, and with a chance of
another share the channel sticks at its mean.
"""

import numpy as np
from numpy.typing import NDArray

from ...recording import Array
from .._moments import Moments
from ..network import Hidden, Network

_Singles = NDArray[np.float32]  # Twice as fast, and far finer than the noise.

_BASELINE_SHARE = 1 / 3
_STUCK_SHARE = 1 / 3
_RIDGE = 1e-3  # On standardised features.

_UNITS = 32
_BATCH = 128
_BATCHES_A_DRAW = 32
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


def fit_layer(
    features: Array,
    force: Array,
    channels: int,
    drift: float,
    *,
    steps: int,
    seed: int,
    decay: float,
    signs: Array,
) -> Network:
    """An affine map and a hidden layer, by Adam on minibatches that drift at random.

    A component whose entry in `signs` is not 0 will be cut off at zero, so where it is zero any
    output well past that is right.
    """
    rng = np.random.default_rng(seed)
    mean, size = features.mean(axis=0), np.sqrt(features.var(axis=0).mean()) or 1.0
    force_mean, force_size = force.mean(axis=0), np.sqrt(force.var(axis=0).mean()) or 1.0
    inputs = (features / size).astype(np.float32)
    targets = ((force - force_mean) / force_size).astype(np.float32)
    peaks = np.abs(force).max(axis=0)
    at_zero = np.where(np.abs(force) < _AT_ZERO * peaks, signs, 0).astype(np.float32)
    targets -= at_zero * (_PAST_ZERO * peaks / force_size).astype(np.float32)
    rows = _BATCH * _BATCHES_A_DRAW
    gain, offset = _drifts(rng, rows, mean / size, channels, drift, _BASELINE_SHARE * drift / size)

    trainer = _Adam(len(mean) + 1, force.shape[1], decay, rng)
    drawn = np.ones((rows, len(mean) + 1), dtype=np.float32)  # The last column carries the biases.
    for step in range(steps):
        first = step % _BATCHES_A_DRAW * _BATCH
        if first == 0:
            chosen = rng.integers(len(inputs), size=rows)
            drawn[:, :-1] = inputs.take(chosen, axis=0) * gain + offset
            wanted, sides = targets.take(chosen, axis=0), at_zero.take(chosen, axis=0)
        batch = slice(first, first + _BATCH)
        trainer.step(drawn[batch], wanted[batch], sides[batch], _LEARNING_RATE * (1 - step / steps))

    layer, head, direct = (part.astype(np.float64).T for part in trainer.weights)
    layer_weights, weights = layer[:, :-1] / size, direct[:, :-1] * force_size / size
    hidden = Hidden(layer_weights, layer[:, -1] - layer_weights @ mean, head * force_size)
    return Network(weights, direct[:, -1] * force_size + force_mean - weights @ mean, hidden)


def _drifts(
    rng: np.random.Generator, rows: int, mean: Array, channels: int, drift: float, baseline: float
) -> tuple[_Singles, _Singles]:
    """Gains and offsets (rows, features) that drift the features and then centre them."""
    shape, lags = (rows, channels), len(mean) // channels
    gain = np.tile(rng.normal(1, drift, shape), lags)
    offset = np.tile(rng.normal(0, baseline, shape), lags)
    alive = np.tile(rng.random(shape) >= _STUCK_SHARE * drift, lags)
    return (gain * alive).astype(np.float32), ((offset - mean) * alive).astype(np.float32)


class _Adam:
    """Minimises the squared error of max(0, x @ layer) @ head + x @ direct."""

    def __init__(self, inputs: int, outputs: int, decay: float, rng: np.random.Generator) -> None:
        shapes = [(inputs, _UNITS), (_UNITS, outputs), (inputs, outputs)]
        ends = np.cumsum([rows * columns for rows, columns in shapes])
        # One flat array of each kind, so that an update is a few NumPy calls.
        self._all, self._gradient, self._first, self._second = np.zeros((4, ends[-1]), np.float32)
        self.weights, self._gradients = (
            [
                part.reshape(shape)
                for part, shape in zip(np.split(flat, ends[:-1]), shapes, strict=True)
            ]
            for flat in (self._all, self._gradient)
        )
        self.weights[0][:] = rng.normal(0, _FIRST_WEIGHTS / np.sqrt(inputs), shapes[0])
        self.weights[1][:] = rng.normal(0, 0.1 / np.sqrt(_UNITS), shapes[1])
        self._steps, self._decay = 0, decay

    def step(self, x: _Singles, wanted: _Singles, sides: _Singles, rate: float) -> None:
        layer, head, direct = self.weights
        units = np.maximum(x @ layer, 0)
        error = (units @ head + x @ direct - wanted) / len(x)
        error *= error * sides >= 0
        np.dot(x.T, error @ head.T * (units > 0), out=self._gradients[0])
        np.dot(units.T, error, out=self._gradients[1])
        np.dot(x.T, error, out=self._gradients[2])

        self._steps += 1
        gradient = self._gradient + self._decay * self._all
        self._first += 0.1 * (gradient - self._first)
        self._second += 0.01 * (gradient * gradient - self._second)
        rate *= (1 - 0.99**self._steps) ** 0.5
        self._all -= rate * self._first / (np.sqrt(self._second) + 1e-8)
