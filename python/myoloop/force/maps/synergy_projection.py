"""The linear map, projected onto the synergies (Buongiorno et al. 2020, section 2.6)."""

from ...recording import Array
from ...training.folds import Groups
from .._moments import least_squares
from ._synergy_base import SynergyBasedMap


class SynergyProjectionMap(SynergyBasedMap):
    """H W W+, where H and the intercept are those of `LinearMap`, and W holds the synergies.

    The options and attributes are those of `SynergyMap`.
    """

    def _fit(self, x: Array, y: Array, groups: Groups | None) -> None:
        self._factorise(x)
        coef, self.intercept_ = least_squares(x, y, self.fit_intercept)
        self.coef_ = coef @ self._projection()
