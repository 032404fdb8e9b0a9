"""A linear regressor of scikit-learn's, as a map that the Controller can run."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, clone, is_regressor
from sklearn.utils import get_tags

from ...errors import MyoloopError
from ...recording import Array
from ...training.folds import Groups
from .base import AffineMap

_TOLERANCE = 1e-5  # Of the predictions' range; it allows for arithmetic in float32.
_PROBES = 200


class AdoptedMap(AffineMap):
    """Fits a copy of `regressor` and reads the affine map off its predictions, so that pipelines
    and searches work as well as plain models."""

    def __init__(self, regressor: Any, *, seed: int = 0) -> None:
        self.regressor = regressor
        self.seed = seed

    def _check_choices(self) -> None:
        """On a few made-up rows, so that a forest is refused before it is grown on real ones."""
        if isinstance(self.regressor, type):
            raise MyoloopError(f"give a regressor, {self.regressor.__name__}(), not its class")
        if not isinstance(self.regressor, BaseEstimator) or not is_regressor(self.regressor):
            raise MyoloopError(
                f"{self.regressor!r:.80} is neither a method's name nor a scikit-learn regressor"
            )
        x = np.random.default_rng(0).random((_PROBES, 4))
        with warnings.catch_warnings(action="ignore"):
            try:
                predict = self._fitted(x, 1 + x @ np.arange(4.0)[:, None])
            except MyoloopError:
                return  # It may need the real data's shape.
            self._read_off(predict, x)

    def _fit(self, x: Array, y: Array, groups: Groups | None) -> None:
        self.coef_, self.intercept_ = self._read_off(self._fitted(x, y), x)

    def _fitted(self, x: Array, y: Array) -> Callable[[Array], Array]:
        model = clone(self.regressor)
        settings = model.get_params().items()
        unseeded = [
            key for key, value in settings if key.endswith("random_state") and value is None
        ]
        model.set_params(**dict.fromkeys(unseeded, self.seed % 2**32))
        tags = get_tags(model).target_tags
        together = not tags.single_output or (tags.multi_output and y.shape[1] > 1)
        try:
            fits = [clone(model).fit(x, target) for target in ([y] if together else y.T)]
        except (ValueError, TypeError, IndexError, KeyError) as error:
            raise MyoloopError(f"{self._name} could not be fitted: {error}") from error
        return lambda rows: np.column_stack([fit.predict(rows) for fit in fits])

    def _read_off(self, predict: Callable[[Array], Array], x: Array) -> tuple[Array, Array]:
        centre, spans = x.mean(axis=0), np.where(np.ptp(x, axis=0) > 0, np.ptp(x, axis=0), 1.0)
        # A loop will meet envelopes that training did not, so those are tried too.
        far = centre + spans * np.random.default_rng(0).uniform(-3, 3, (_PROBES, x.shape[1]))
        rows = np.vstack([x[:: max(len(x) // _PROBES, 1)], far])
        try:
            with np.errstate(all="ignore"):
                middle, wanted = predict(centre[None])[0], predict(rows)
                coef = (predict(centre + np.diag(spans)) - middle).T / spans
                errors = np.abs((rows - centre) @ coef.T + middle - wanted).max(axis=0)
                allowed = _TOLERANCE * np.ptp(wanted, axis=0) + 1e-12 * np.abs(middle)
            is_affine = np.isfinite(wanted).all() and (errors <= allowed).all()
        except ValueError:
            is_affine = False
        if not is_affine:
            raise MyoloopError(
                f"{self._name} cannot be exported to the Controller: its predictions are not a "
                'linear function of the envelopes. For a nonlinear map, use the method "auto"'
            )
        return coef, middle - coef @ centre

    @property
    def _name(self) -> str:
        return type(self.regressor).__name__
