"""Ordinary least squares (Borzelli et al. 2023, section 2.4.1)."""

from ...recording import Array
from ...training.folds import Groups
from .._moments import least_squares
from .base import AffineMap


class LinearMap(AffineMap):
    """Least squares from envelopes to force. Duplicate channels share their weight equally.

    Attributes:
        coef_, pulling_vectors_: (components, channels).
        intercept_: (components,); zeros without `fit_intercept`.
    """

    def __init__(self, *, fit_intercept: bool = True) -> None:
        self.fit_intercept = fit_intercept

    def _fit(self, x: Array, y: Array, groups: Groups | None) -> None:
        self.coef_, self.intercept_ = least_squares(x, y, self.fit_intercept)
