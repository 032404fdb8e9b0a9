"""The default force map: lagged envelopes into a small network that is prepared for drift."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ..._checks import real_number, seed_number
from ...errors import MyoloopError
from ...recording import Array
from ...training.folds import Groups, row_folds
from ...training.threads import one_blas_thread
from .._moments import Moments, fold_moments, least_squares, pooled
from .._rest import kept_signs, shaping_of, usual_peak, with_start
from ..data import ForceData
from ..network import Export, Hidden, Memory, Network
from ._drift import LayerData, fit_affine

MOST_CHANNELS = 256
_LAG_TIMES = np.array([0.03, 0.06, 0.12, 0.24])  # s, time constants along the chain
# A longer memory follows creep and hysteresis, but learns a few trials by heart.
_LONG_LAG_TIMES, _FEWEST_RUNS_FOR_LONG, _LONG_GAIN = np.array([0.5, 1.0]), 3, 0.97
_FOLDS = 3
_TRIAL_STEPS, _FINAL_STEPS = 640, 2560
# Each drift, and the factor on its held-out error. Training trials show less drift than later use
# will, so the smaller one has to win clearly.
_DRIFTS = {0.15: 1.0, 0.05: 1.1}
_LAYER_SHARES = (0.0, 0.5, 0.75, 1.0)
# R2 that a nonlinear map has to gain: a linear one holds better at untrained force levels.
_NONLINEAR_MARGIN = 0.01
_LINEAR_ENOUGH = 0.025  # Unexplained variance, beyond which a linear map has no such claim.
# Held-out errors are noisy, so any other choice has to beat the usual one by this factor.
_USUAL_SHARE, _UNUSUAL = 0.75, 1.12
# Rows are many, but what generalises is learnt from separate efforts. With few of those, the
# layer is held back, and cross-validation is too noisy to choose among layers.
_WEIGHT_DECAYS, _DECAY_OF_ONE_EFFORT = (5e-4, 1e-2), 0.12
_FEW_EFFORTS = 4
_CEILING = 30  # Times a channel's usual peak; it bounds how long an artefact is remembered.
_LEAST_LEVEL = 0.01  # Of a channel's range; nearer zero the square root would amplify noise.


@dataclass(frozen=True)
class _Choice:
    error: float
    root: bool
    drift: float
    layer_share: float
    long: bool = False

    def is_linear(self, spread: float) -> bool:
        """And good enough to stay so."""
        return not self.root and not self.layer_share and self.error < _LINEAR_ENOUGH * spread

    def is_safe(self, spread: float) -> bool:
        usual = self.root and self.layer_share >= _USUAL_SHARE and self.drift == max(_DRIFTS)
        return usual or self.is_linear(spread)

    def cost(self, spread: float) -> float:
        cost = self.error * _DRIFTS[self.drift] / (_LONG_GAIN if self.long else 1)
        if self.is_linear(spread):
            return cost - _NONLINEAR_MARGIN * spread
        if not self.layer_share:
            return cost * _UNUSUAL**3
        return cost * (1 if self.root and self.layer_share >= _USUAL_SHARE else _UNUSUAL)


class AutoFit:
    """All that `fit_force` needs of `AutoMap`. It stands apart from scikit-learn, whose import
    takes longer than a fit."""

    pulling_vectors_: Array

    def __init__(self, *, rate: float = 100.0, seed: int = 0) -> None:
        self.rate = rate
        self.seed = seed

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        return {"rate": self.rate, "seed": self.seed}

    def _check_choices(self) -> None:
        """It has none."""

    def _fit_runs(
        self,
        runs: Sequence[Array],
        kept: np.ndarray,
        y: Array,
        groups: Groups | None,
        *,
        layered: bool = True,
    ) -> None:
        """`kept` marks the rows of the joined `runs` that `y` and `groups` belong to."""
        x = np.concatenate(runs)[kept]
        if x.shape[1] > MOST_CHANNELS:
            raise MyoloopError(
                f"auto takes up to {MOST_CHANNELS} channels, not {x.shape[1]}: choose ridge"
            )
        times = real_number("rate", self.rate, 1e-3, 1e6) * np.append(_LAG_TIMES, _LONG_LAG_TIMES)
        rates = -np.expm1(-1 / times)
        self._seed, self._channels = seed_number(self.seed), x.shape[1]
        folds, spread = row_folds(groups, len(y), _FOLDS), np.sum((y - y.mean(axis=0)) ** 2)
        efforts, self._signs = _count_efforts(y), kept_signs(y, self.rate)
        self._decay = float(np.clip(_DECAY_OF_ONE_EFFORT / efforts**3, *_WEIGHT_DECAYS))
        with one_blas_thread():  # The products are small, and must round alike everywhere.
            inputs = {
                root: _Inputs(runs, kept, x, root, rates[: len(_LAG_TIMES)])
                for root in (True, False)
            }
            choices = [
                choice
                for root in inputs
                for choice in self._try(inputs[root].features, y, folds, root, _DRIFTS)
                if layered or not choice.layer_share
            ]
            if efforts <= _FEW_EFFORTS and layered:
                choices = [choice for choice in choices if choice.is_safe(spread)] or choices
            best = min(choices, key=lambda choice: choice.cost(spread))
            if best.layer_share > 0 and len(runs) >= _FEWEST_RUNS_FOR_LONG:
                longer = _Inputs(runs, kept, x, best.root, rates)
                tried = self._try(longer.features, y, folds, best.root, [best.drift])
                rivals = [
                    replace(choice, long=True)
                    for choice in tried
                    if choice.layer_share >= _USUAL_SHARE
                ]
                if (best := min([best, *rivals], key=lambda choice: choice.cost(spread))).long:
                    inputs[best.root] = longer
            features = inputs[best.root].features
            network = fit_affine(Moments.of(features, y), self._channels, best.drift)
            if best.layer_share > 0:
                rows = LayerData(features, y, self._channels, self._signs)
                layer = self._layer(rows, best.drift, _FINAL_STEPS)
                network = _blend(network, layer, best.layer_share)
            fitted = network.force(features)
            self.pulling_vectors_ = least_squares(x, fitted, True)[0]
        self.network_ = replace(
            inputs[best.root].attach(network), shaping=shaping_of(y, fitted, self.rate)
        )
        self.choice_ = {
            "square_root": best.root,
            "drift": best.drift,
            "layer_share": best.layer_share,
            "long_memory": best.long,
            "cross_validated_r2": float(1 - best.error / spread) if spread > 0 else None,
        }

    def _fit_trials(self, data: ForceData, given: Collection[str]) -> None:
        self.rate = data.front.output_rate
        # With few directions, each made once, nothing can show how a layer fares between them.
        self._fit_runs(
            data.runs, data.kept, data.force, data.groups, layered=data.held_out_by != "time"
        )
        if data.front.input == "raw" and not data.front.preprocessing.zero_phase:
            self.network_ = with_start(self.network_, data)

    def _export(self, channels: Sequence[str]) -> Export:
        return Export(self.network_, tuned=self.choice_)

    def _layer(self, rows: LayerData, drift: float, steps: int) -> Network:
        return rows.fit(drift, steps=steps, seed=self._seed, decay=self._decay)

    def _try(
        self, features: Array, y: Array, folds: Groups, root: bool, drifts: Collection[float]
    ) -> list[_Choice]:
        moments = fold_moments(features, y, folds)
        estimates = {drift: (np.zeros_like(y), np.zeros_like(y)) for drift in drifts}
        for fold in range(len(moments) if len(moments) > 1 else 0):
            held = folds == fold
            others, unseen = pooled(moments[:fold] + moments[fold + 1 :]), features[held]
            rows = LayerData(features[~held], y[~held], self._channels, self._signs)
            for drift, (affine, layered) in estimates.items():
                affine[held] = fit_affine(others, self._channels, drift).force(unseen)
                layered[held] = self._layer(rows, drift, _TRIAL_STEPS).force(unseen)
        return [
            _Choice(np.sum((affine + share * (layered - affine) - y) ** 2), root, drift, share)
            for drift, (affine, layered) in estimates.items()
            for share in _LAYER_SHARES
        ]


class _Inputs:
    """A memory fitted to the training envelopes, and its features with each usual peak at 1."""

    def __init__(
        self, runs: Sequence[Array], kept: np.ndarray, x: Array, root: bool, rates: Array
    ) -> None:
        low, high = np.percentile(x, [1, 99], axis=0)
        high = np.where(high > low, high, x.max(axis=0))
        shift = np.maximum(_LEAST_LEVEL * (high - low) - low, 0)
        lagged = (len(rates), x.shape[1])
        steady = Memory(
            root, shift, _CEILING * (high + shift), rates, np.ones(lagged), np.zeros(lagged)
        )

        def features_of(memory: Memory) -> Array:
            return np.concatenate([memory.features(run) for run in runs])[kept]

        self.memory = _with_likely_start(steady, features_of(steady))
        varies = np.isfinite(Moments.of(x, x[:, :0]).spread(True))
        peak = np.where(varies, high + shift, np.inf) ** (0.5 if root else 1.0)
        self._gain = np.tile(1 / np.where(peak > 0, peak, np.inf), len(rates) + 1)
        self.features = features_of(self.memory) * self._gain

    def attach(self, network: Network) -> Network:
        """The network on `features`, as one on envelopes."""
        hidden = network.hidden
        if hidden is not None:
            hidden = replace(hidden, weights=hidden.weights * self._gain)
        return Network(network.weights * self._gain, network.intercept, hidden, self.memory)


def _count_efforts(force: Array) -> int:
    """How often the force leaves its lowest quarter for its upper half, at least 1."""
    offsets = force - force[np.linalg.norm(force, axis=1).argmin()]
    sizes = np.linalg.norm(offsets, axis=1) / (usual_peak(offsets) or 1.0)
    states = sizes[(sizes < 0.25) | (sizes > 0.5)] > 0.5
    return max(int(np.count_nonzero(states[1:] > states[:-1])), 1)


def _with_likely_start(memory: Memory, features: Array) -> Memory:
    """A loop may start in mid-movement, so each lag starts at its regression on the present."""
    lags = features.reshape(len(features), -1, len(memory.shift))
    mean = lags.mean(axis=0)
    covariance = np.einsum("tc,tlc->lc", lags[:, 0] - mean[0], lags - mean)
    slope = covariance[1:] / np.where(covariance[0] > 0, covariance[0], np.inf)
    return replace(memory, start_slope=slope, start_offset=mean[1:] - slope * mean[0])


def _blend(affine: Network, layered: Network, share: float) -> Network:
    assert layered.hidden is not None
    return Network(
        affine.weights + share * (layered.weights - affine.weights),
        affine.intercept + share * (layered.intercept - affine.intercept),
        Hidden(layered.hidden.weights, layered.hidden.bias, share * layered.hidden.head),
    )
