"""What the maps that are built on muscle synergies share."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from ..._checks import real_number
from ...errors import MyoloopError, warn
from ...recording import Array
from ...synergy import Factorisation, nmf, nnls
from ...synergy.rank import DEFAULT_MAX_RANK
from .base import AffineMap, Export


class SynergyBasedMap(AffineMap):
    def __init__(
        self,
        *,
        rank: int | None = None,
        threshold: float = 0.9,
        fit_intercept: bool = True,
        seed: int = 0,
        threads: int | None = None,
    ) -> None:
        self.rank = rank
        self.threshold = threshold
        self.fit_intercept = fit_intercept
        self.seed = seed
        self.threads = threads

    def reconstruct(self, X: ArrayLike) -> Array:
        """The nearest envelopes that non-negative activations of the synergies can make."""
        check_is_fitted(self)
        return nnls(self.synergies_, self._envelopes(X)) @ self.synergies_

    def _export(self, channels: Sequence[str]) -> Export:
        rank, info = {"rank": len(self.synergies_)}, {"synergies": self.synergies_}
        return replace(super()._export(channels), chosen=rank, info=info)

    def _factorise(self, x: Array) -> Factorisation:
        """Sets `synergies_` and `emg_r2_`."""
        active = np.maximum(x, 0)  # Filtering and baseline subtraction dip below zero.
        if not active.any():
            raise MyoloopError("the envelopes are nowhere above zero, so they hold no synergy")
        threshold = real_number("threshold", self.threshold, 0, 1)
        every_rank = range(1, min(x.shape[1], DEFAULT_MAX_RANK) + 1)
        for rank in every_rank if self.rank is None else [self.rank]:
            fit = nmf(active, rank, seed=self.seed, threads=self.threads)
            if fit.r2 >= threshold:
                break
        if self.rank is None and fit.r2 < threshold:
            warn(f"{fit.rank} synergies reach an R2 of {fit.r2:.3f} only, not {threshold:g}")
        self.synergies_, self.emg_r2_ = fit.synergies, fit.r2
        return fit

    def _unmixing(self) -> Array:
        """W+, (rank, channels). Synergies that nearly coincide count as one."""
        return np.linalg.pinv(self.synergies_.T, rcond=1e-6).astype(np.float64)

    def _projection(self) -> Array:
        """W W+, (channels, channels)."""
        return self.synergies_.T @ self._unmixing()
