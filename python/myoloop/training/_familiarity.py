"""Prototypes of the training envelopes, against which the Controller finds unfamiliar input."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..recording import Array

# Both are fixed by the model format.
_PROTOTYPES = 16
_WHITENING_GROUP = 8

_MEMORY = 1.0  # s
_FEWEST_TICKS = 100
_TICKS_TO_CLUSTER, _ROUNDS = 800, 10
_TICKS_TO_CALIBRATE = 4000
_SHRINKAGE = 0.1  # Towards the diagonal, which keeps duplicate channels invertible.
_LEAST_SPREAD = 0.1  # Octaves; a flat channel has none of its own.
_CAP_FACTOR = 4.0
_THRESHOLD_FACTOR = 2.0  # Over the training data's own 99th percentile.


def familiarity_section(envelopes: Array, output_rate: float) -> dict[str, Any] | None:
    """`envelopes` are the training ticks in time order. None if there are too few to judge by."""
    if len(envelopes) < _FEWEST_TICKS:
        return None
    stride = -(-len(envelopes) // _TICKS_TO_CALIBRATE)
    levels = np.maximum(envelopes[::stride], 0)
    floor = np.maximum(np.percentile(levels, 5, axis=0), 0.01 * levels.max(axis=0))
    floor = np.maximum(floor, max(1e-3 * floor.max(), 1e-90))
    logs = np.log2(levels + floor)

    centres, residuals = _cluster(logs[:: -(-len(logs) // _TICKS_TO_CLUSTER)])
    whitening = np.zeros((logs.shape[1], _WHITENING_GROUP))
    for first in range(0, logs.shape[1], _WHITENING_GROUP):
        group = slice(first, first + _WHITENING_GROUP)
        weights = _whitening(residuals[:, group])
        whitening[group, : len(weights)] = weights
        logs[:, group] = logs[:, group] @ weights
        centres[:, group] = centres[:, group] @ weights

    distances = _squared_distances(logs, centres).min(axis=0)
    cap = _CAP_FACTOR * max(np.percentile(distances, 99), logs.shape[1])
    smoothing = min(1 / (_MEMORY * output_rate), 1.0)
    per_stride = 1 - (1 - smoothing) ** stride
    weights = per_stride * (1 - per_stride) ** np.arange(min(7 / per_stride, len(distances)))
    means = np.convolve(np.minimum(distances, cap), weights)[: len(distances)]
    return {
        "floor": floor,
        "whitening": whitening,
        "prototypes": centres.T,
        "cap": cap,
        "threshold": _THRESHOLD_FACTOR * max(np.percentile(means, 99), logs.shape[1]),
        "smoothing": smoothing,
    }


def _cluster(logs: Array) -> tuple[Array, Array]:
    """The centres, and each row's offset from its own. Seeds are spread over the total level."""
    spread = np.maximum(logs.std(axis=0), _LEAST_SPREAD)
    by_level = np.argsort(logs.sum(axis=1), kind="stable")
    seeds = by_level[np.linspace(0, len(logs) - 1, _PROTOTYPES).astype(int)]
    centres, nearest = _k_means(logs / spread, logs[seeds] / spread)
    return centres * spread, logs - centres[nearest] * spread


def _k_means(rows: Array, centres: Array) -> tuple[Array, NDArray[np.intp]]:
    """SciPy's warns of an empty cluster, which a fit on a thread has no safe way to silence."""
    for _ in range(_ROUNDS):
        nearest, sums = _squared_distances(rows, centres).argmin(axis=0), np.zeros_like(centres)
        np.add.at(sums, nearest, rows)
        counts = np.bincount(nearest, minlength=len(centres))[:, None]
        centres = np.where(counts > 0, sums / np.maximum(counts, 1), centres)
    return centres, nearest


def _squared_distances(rows: Array, centres: Array) -> Array:
    """(centres, rows)."""
    distances = np.zeros((len(centres), len(rows)))
    for column, places in zip(rows.T.copy(), centres.T, strict=True):
        distances += (column - places[:, None]) ** 2
    return distances


def _whitening(residuals: Array) -> Array:
    covariance = residuals.T @ residuals / len(residuals)
    diagonal = _SHRINKAGE * np.diag(covariance) + _LEAST_SPREAD**2
    return np.linalg.inv(np.linalg.cholesky((1 - _SHRINKAGE) * covariance + np.diag(diagonal))).T
