"""The default force map, as a scikit-learn regressor."""

import numpy as np

from ...recording import Array
from ...training.folds import Groups
from ._auto_fit import AutoFit
from .base import ForceMap


class AutoMap(AutoFit, ForceMap):
    """Chooses compression, drift tolerance and a hidden layer by cross-validation.

    Its output depends on the last half second to two of its input: rows must be consecutive ticks.
    In `fit` a change of group starts a new recording; in `predict` the first row does.

    Args:
        rate: Hz, of the rows.

    Attributes:
        choice_: What was chosen, and its cross-validated R2.
        pulling_vectors_: (components, channels), of the nearest linear map on the training data.
    """

    get_params = ForceMap.get_params

    def _fit(self, x: Array, y: Array, groups: Groups | None) -> None:
        runs = [x] if groups is None else np.split(x, np.flatnonzero(np.diff(groups)) + 1)
        self._fit_runs(runs, np.ones(len(x), dtype=bool), y, groups)

    def _predict(self, x: Array) -> Array:
        return self.network_.shaped(self.network_.force(self.network_.features(x)))
