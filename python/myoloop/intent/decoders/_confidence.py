"""From held-out evidence to probabilities that mean what they say."""

from dataclasses import dataclass
from itertools import product

import numpy as np
from numpy.typing import NDArray

from ...recording import Array

_SHARPNESSES = np.geomspace(0.05, 4, 20)
_GROWTHS = (0.0, 0.15, 0.3, 0.5, 0.75)
_LAPSES = (0.0, 0.01, 0.02, 0.04, 0.08, 0.16)
_USUAL_SHARPNESS = 0.5  # The centre of a log-normal prior, which matters where trials are few.
_SHARPNESS_SPREAD = 0.7


@dataclass(frozen=True)
class Calibration:
    """Probabilities are (1 - lapse) softmax(sharpness progress^growth evidence) + lapse / labels,
    where `progress` is the share of the accumulation time that has passed."""

    sharpness: float = _USUAL_SHARPNESS
    growth: float = 0.3
    lapse: float = 0.05

    def sharpness_at(self, progress: Array) -> Array:
        return self.sharpness * progress**self.growth


@dataclass(frozen=True)
class Evidence:
    """Of held-out movements, at a few points of their progress."""

    values: Array  # (movements, points, labels): mean log likelihoods, up to a constant.
    progress: Array  # (points,)
    truth: NDArray[np.int_]  # (movements,)

    def accuracy(self) -> float:
        """At the last point."""
        return float(np.mean(self.values[:, -1].argmax(axis=1) == self.truth))

    def calibrate(
        self, growths: tuple[float, ...] = _GROWTHS, lapses: tuple[float, ...] = _LAPSES
    ) -> tuple[Calibration, Array]:
        """The most probable calibration, and each movement's log loss under it."""
        count, _, labels = self.values.shape
        behind = self.values - self.values.max(axis=2, keepdims=True)
        best: tuple[float, Calibration, Array] = (np.inf, Calibration(), np.empty(0))
        for sharpness, growth in product(_SHARPNESSES.tolist(), growths):
            odds = np.exp(
                behind * Calibration(sharpness, growth).sharpness_at(self.progress)[:, None]
            )
            right = odds[np.arange(count), :, self.truth] / odds.sum(axis=2)
            prior = 0.5 * (np.log(sharpness / _USUAL_SHARPNESS) / _SHARPNESS_SPREAD) ** 2
            # However well these movements went, so few cannot show an error rate below this.
            for lapse in {max(lapse, 1 / (count + 2)) for lapse in lapses}:
                losses = -np.log((1 - lapse) * right + lapse / labels).mean(axis=1)
                if losses.sum() + prior < best[0]:
                    best = losses.sum() + prior, Calibration(sharpness, growth, lapse), losses
        return best[1:]
