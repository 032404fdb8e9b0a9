"""A Gaussian per label, in a subspace of the features that tells the labels apart."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...recording import Array
from ..mixtures import Mixtures

_MOST_DIRECTIONS = 8  # Of each kind, which bounds the cost of a tick.
_OTHER_SHRINKAGE = 1.0  # Of the features that are not amplitudes.
_EFFORT_VARIANCE = 0.1  # Of the log amplitude of all channels together, from day to day.
_LEAST_VARIANCE = 1e-4  # For constant features, as of a dead or copied channel.


@dataclass(frozen=True)
class Discriminant:
    labels: list[int]
    projection: Array  # (dimensions, features)
    means: Array  # (labels, dimensions)
    covariances: Array  # (labels, dimensions, dimensions)

    def log_likelihoods(self, features: Array) -> Array:
        """(rows, labels)."""
        weights = np.ones((len(self.labels), 1))
        mixtures = Mixtures(weights, self.means[:, None], self.covariances[:, None])
        return mixtures.log_likelihoods(features @ self.projection.T)


class Scatter:
    """The means and spreads of features whose first `channels` are log amplitudes."""

    def __init__(self, features: Sequence[Array], labels: Sequence[int], channels: int) -> None:
        self._labels, self._channels = sorted(set(labels)), channels
        by_label = [
            np.concatenate([rows for rows, own in zip(features, labels, strict=True) if own == k])
            for k in self._labels
        ]
        self._means = np.array([rows.mean(axis=0) for rows in by_label])
        self._residuals = [(rows - rows.mean(axis=0)) / np.sqrt(len(rows)) for rows in by_label]
        stacked = np.concatenate(self._residuals)
        self._pooled = stacked.T @ stacked / len(by_label)

    def discriminant(self, shrinkage: float, own_share: float) -> Discriminant:
        """`shrinkage` adds that share of each amplitude's variance, as a change of electrode gain
        would. `own_share` of each label's covariance is its own, and the rest is pooled."""
        channels = self._channels
        shares = np.where(np.arange(len(self._pooled)) < channels, shrinkage, _OTHER_SHRINKAGE)
        allowance = np.diag(shares * np.diag(self._pooled) + _LEAST_VARIANCE)
        allowance[:channels, :channels] += _EFFORT_VARIANCE
        projection = self._subspace(self._pooled + allowance)
        shared = projection @ ((1 - own_share) * self._pooled + allowance) @ projection.T
        projected = [rows @ projection.T for rows in self._residuals]
        covariances = np.array([shared + own_share * rows.T @ rows for rows in projected])
        symmetric = (covariances + covariances.transpose(0, 2, 1)) / 2
        return Discriminant(self._labels, projection, self._means @ projection.T, symmetric)

    def _subspace(self, within: Array) -> Array:
        """Fisher's directions, and those in which the amplitudes vary, since the labels differ in
        their spread there. The rows whiten `within`."""
        lower, channels = np.linalg.cholesky(within), self._channels
        centred = self._means - self._means.mean(axis=0)
        fisher = np.linalg.svd(np.linalg.solve(lower, centred.T), full_matrices=False)[0]
        fisher = fisher[:, : min(len(centred) - 1, _MOST_DIRECTIONS)]
        total = (within + centred.T @ centred / len(centred))[:channels, :channels]
        amplitude = lower[:channels].T @ np.linalg.eigh(total)[1][:, -_MOST_DIRECTIONS:]
        amplitude /= np.linalg.norm(amplitude, axis=0)
        basis, sizes, _ = np.linalg.svd(np.hstack([fisher, amplitude]), full_matrices=False)
        return np.linalg.solve(lower.T, basis[:, sizes > 1e-6]).T
