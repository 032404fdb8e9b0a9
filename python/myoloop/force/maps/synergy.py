"""Regression on synergy activations (Borzelli et al. 2023, section 2.4.4)."""

from ...recording import Array
from ...training.folds import Groups
from .._moments import least_squares
from ._synergy_base import SynergyBasedMap


class SynergyMap(SynergyBasedMap):
    """Least squares from NMF activations to force, times the synergies' pseudo-inverse.

    Args:
        rank: How many synergies; by default the fewest whose R2 on the envelopes reaches
            `threshold`.
        seed, threads: Those of `myoloop.synergy.nmf`.

    Attributes:
        synergies_: (rank, channels).
        emg_r2_: Their R2 on the training envelopes. The others are those of `LinearMap`.
    """

    def _fit(self, x: Array, y: Array, groups: Groups | None) -> None:
        activations = self._factorise(x).activations
        synergy_forces, self.intercept_ = least_squares(activations, y, self.fit_intercept)
        self.coef_ = synergy_forces @ self._unmixing()
