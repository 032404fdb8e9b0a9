"""Setting up the autoencoder's training, and its restarts."""

from typing import NamedTuple

import numpy as np

from ... import _core
from ...recording import Array

# Variance added before whitening, as a share of the largest: faint directions, which are mostly
# noise, are then learnt last.
_WHITENING_FLOOR = 1e-2
# Standard deviations by which a new unit's threshold lies below its mean input.
_FIRST_MARGIN = 0.5
_REVIVALS = 2


class Network(NamedTuple):
    encoder: Array  # (units, channels + 1), the bias last.
    decoder: Array  # (channels + components, units + 1), the bias last.
    loss: float
    iterations: int
    converged: bool


class Training:
    """The joint loss on scaled envelopes `x` and scaled force `y`."""

    def __init__(self, x: Array, y: Array, units: int, task_weight: float, solver: str) -> None:
        (samples, channels), components = x.shape, y.shape[1]
        self.units, self.with_momentum = units, solver == "momentum"
        self.outputs = channels + components
        mean = x.mean(axis=0)
        self._centred = x - mean
        covariance = self._centred.T @ self._centred / samples

        # [x 1] = [inputs 1] @ self._to_channels
        self._to_channels = np.eye(channels + 1)
        if not self.with_momentum:
            variances, directions = np.linalg.eigh(covariance)
            spread = np.sqrt(variances + (_WHITENING_FLOOR * variances[-1] or 1.0))
            self._to_channels[:-1, :-1] = (directions * spread) @ directions.T
            self._to_channels[-1, :-1] = mean
        self._from_channels = np.linalg.inv(self._to_channels)
        self._x = np.column_stack([x, np.ones(samples)])
        self._mean, self._covariance = mean, covariance

        mixing = np.zeros((self.outputs, self.outputs + 1))
        mixing[:channels, : channels + 1] = self._to_channels[:, :-1].T
        mixing[channels:, channels + 1 :] = np.eye(components)
        weights = [1 / channels] * channels + [task_weight / components] * components
        self.problem = _core.force_training.AutoencoderProblem(
            np.hstack([self._x @ self._from_channels, y]),
            channels + 1,
            units,
            mixing,
            weights,
            channels,
            float(np.mean(x**2) + task_weight * np.mean(y**2)),
        )

    def best_of(
        self, restarts: int, max_iter: int, tol: float, seed: int, threads: int
    ) -> tuple[Network, Array]:
        """The best network, and the share of the samples on which each of its units is active.

        A restart that ends with dead units has them redrawn and is trained again.
        """
        random = np.random.default_rng(seed)
        starts = [self._draw(random) for _ in range(restarts)]
        finished: list[tuple[Network, Array]] = []
        for _ in range(1 + _REVIVALS):
            trained = self._train(starts, max_iter, tol, threads)
            starts = []
            for network in trained:
                activity = np.count_nonzero(network.encoder @ self._x.T > 0, axis=1) / len(self._x)
                finished.append((network, activity))
                if (dead := activity == 0).any():
                    encoder, decoder = network.encoder.copy(), network.decoder.copy()
                    encoder[dead], decoder[:, :-1][:, dead] = self._draw(random)[0][dead], 0
                    starts.append((encoder, decoder))
        return min(finished, key=lambda fit: (np.count_nonzero(fit[1] == 0), fit[0].loss))

    def _draw(self, random: np.random.Generator) -> tuple[Array, Array]:
        """Random weights, with every unit active on most of the samples."""
        weights = random.normal(size=(self.units, len(self._mean)))
        weights /= np.linalg.norm(weights, axis=1, keepdims=True)
        deviations = np.sqrt(np.abs(np.sum(weights @ self._covariance * weights, axis=1)))
        bias = _FIRST_MARGIN * np.where(deviations > 0, deviations, 1) - weights @ self._mean
        decoder = random.uniform(-0.5, 0.5, size=(self.outputs, self.units + 1))
        decoder[:, -1] = 0
        return np.column_stack([weights, bias]), decoder

    def _train(
        self, starts: list[tuple[Array, Array]], max_iter: int, tol: float, threads: int
    ) -> list[Network]:
        starts = [(encoder @ self._to_channels.T, decoder) for encoder, decoder in starts]
        if not self.with_momentum:  # L-BFGS does best when every unit has the same scale.
            starts = [(e / np.linalg.norm(e, axis=1, keepdims=True), d) for e, d in starts]
        results = self.problem.train(starts, self.with_momentum, max_iter, tol, threads)
        networks = [Network(*result) for result in results]
        return [fit._replace(encoder=fit.encoder @ self._from_channels.T) for fit in networks]
