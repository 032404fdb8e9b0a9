"""Moving a fitted network to a new day's electrodes, from little data."""

from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from ..recording import Array
from ..training.folds import Groups, row_folds
from ._moments import Moments, fold_moments, held_out_errors, pooled, ridge_path
from .network import Network

# What is expected before seeing the new data, as standard deviations.
_LOG_GAIN_SPREAD = 0.3
_BASELINE_SPREAD = 0.1  # Of a channel's peak.
_INDEPENDENT_AFTER = 0.5  # s; errors closer in time than this tell much the same.
# On inputs whose peak is 1. The first leaves the weights as they are.
_PENALTIES = np.array([np.inf, 1.0, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001])


def match_channels(
    network: Network, features: Array, force: Array, peaks: Array, rate: float
) -> tuple[Network, Array]:
    """The network behind the most probable gain and baseline of each channel, and those gains.

    `peaks` holds each channel's feature at its strongest in the first training.
    """
    channels, lags = len(peaks), features.shape[1] // len(peaks)
    evidence = force.size / max(rate * _INDEPENDENT_AFTER, 1)
    least_error = 1e-12 * np.sum(force**2) + 1e-300

    def levels(scores: Array) -> tuple[Array, Array]:
        gain = np.exp(_LOG_GAIN_SPREAD * scores[:channels])
        return np.tile(gain, lags), np.tile(_BASELINE_SPREAD * peaks * scores[channels:], lags)

    def surprise(scores: Array) -> tuple[float, Array]:
        """The negative log posterior, with the noise's size integrated out, and its gradient."""
        gain, offset = levels(scores)
        moved = features * gain + offset
        error = network.force(moved) - force
        slope = error @ network.weights
        if (hidden := network.hidden) is not None:
            slope += error @ hidden.head * (hidden.units(moved) > 0) @ hidden.weights
        total = np.sum(error**2) + least_error
        by_gain, by_offset = (
            evidence / total * sums.reshape(lags, channels).sum(axis=0)
            for sums in (np.einsum("tf,tf->f", slope, features) * gain, slope.sum(axis=0))
        )
        gradient = np.concatenate(
            [by_gain * _LOG_GAIN_SPREAD, by_offset * _BASELINE_SPREAD * peaks]
        )
        return (evidence * np.log(total) + scores @ scores) / 2, gradient + scores

    start, bounds = np.zeros(2 * channels), [(-20, 20)] * (2 * channels)
    scores = minimize(surprise, start, jac=True, bounds=bounds, options={"maxiter": 200}).x
    gain, offset = levels(scores)
    hidden = network.hidden
    if hidden is not None:
        hidden = replace(
            hidden, weights=hidden.weights * gain, bias=hidden.bias + hidden.weights @ offset
        )
    intercept = network.intercept + network.weights @ offset
    return replace(
        network, weights=network.weights * gain, intercept=intercept, hidden=hidden
    ), gain[:channels]


def correct_output(
    network: Network, features: Array, force: Array, peaks: Array, groups: Groups
) -> tuple[Network, bool]:
    """Ridge regression of what is still wrong on the features and hidden units, as far as
    cross-validation supports it. Also says whether it did."""
    width, hidden = features.shape[1], network.hidden
    inputs, sizes = features, np.tile(peaks, width // len(peaks))
    if hidden is not None:
        inputs = np.hstack([features, hidden.units(features)])
        sizes = np.concatenate([sizes, np.linalg.norm(hidden.weights * sizes, axis=1)])
    sizes = np.where(sizes > 1e-9 * sizes.max(), sizes, np.inf)

    def solve(moments: Moments) -> Array:
        return ridge_path(*moments.normal_equations(True), sizes, _PENALTIES)

    folds = fold_moments(inputs, force - network.force(features), row_folds(groups, len(force)))
    best = held_out_errors(folds, solve, True).sum(axis=1).argmin()
    if best == 0:
        return network, False
    moments = pooled(folds)
    change = solve(moments)[best]
    if hidden is not None:
        hidden = replace(hidden, head=hidden.head + change[:, width:])
    intercept = network.intercept + moments.intercept_for(change, True)
    return replace(
        network, weights=network.weights + change[:, :width], intercept=intercept, hidden=hidden
    ), True
