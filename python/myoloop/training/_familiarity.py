"""Prototypes of the training envelopes, against which the Controller finds unfamiliar input."""

import warnings
from typing import Any

import numpy as np
from scipy.cluster.vq import kmeans2
from scipy.spatial.distance import cdist

from ..recording import Array

# Both are fixed by the model format.
_PROTOTYPES = 16
_WHITENING_GROUP = 8

_MEMORY = 1.0  # s
_FEWEST_TICKS = 100
_TICKS_TO_CLUSTER = 800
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

    distances = cdist(logs, centres, "sqeuclidean").min(axis=1)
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
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "One of the clusters is empty")
        centres, nearest = kmeans2(logs / spread, logs[seeds] / spread, iter=10, minit="matrix")
    return centres * spread, logs - centres[nearest] * spread


def _whitening(residuals: Array) -> Array:
    covariance = residuals.T @ residuals / len(residuals)
    diagonal = _SHRINKAGE * np.diag(covariance) + _LEAST_SPREAD**2
    return np.linalg.inv(np.linalg.cholesky((1 - _SHRINKAGE) * covariance + np.diag(diagonal))).T
