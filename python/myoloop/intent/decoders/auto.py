"""The "auto" intent decoder: chosen and calibrated by cross-validation on the training trials."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import warn
from ...recording import Array
from ...training.folds import Folds, label_folds
from ...training.front_end import FrontEnd
from ...training.threads import stop_if_abandoned
from .._features import (
    amplitude_count,
    feature_sections,
    features_of,
    stored_projection,
    training_ticks,
)
from .._movements import Movement
from ._confidence import Calibration, Evidence
from ._discriminant import Scatter
from ._gaussian import gaussian

PRESET = "default"

# The first of each is the default, which another must beat clearly.
_SHRINKAGES = (0.25, 0.06, 1.0)
_OWN_SHARES = (0.5, 0.0)
_MEMORIES = (0.5, None, 0.15)  # s over which evidence fades; None for never.
_EVIDENCE_LIMIT = 15.0  # So that no single tick, as of an artefact, rules a label out.
_MOST_ROWS = 80  # Of each movement; neighbouring ticks say the same.
_POINTS = 6  # Of the accumulation time, at which held-out evidence is judged.


@dataclass(frozen=True)
class _Choice:
    features: str
    shrinkage: float = _SHRINKAGES[0]
    own_share: float = _OWN_SHARES[0]
    memory: float | None = _MEMORIES[0]


def fit(
    front: FrontEnd, movements: Sequence[Movement], ticks: int, seed: int
) -> tuple[dict[str, Any], dict[str, Any]]:
    sections = feature_sections(front, movements)
    search = _Search(front, movements, ticks, sections)
    choice, calibration, validation = _Choice(next(iter(sections))), Calibration(), None
    if (folds := label_folds([movement.trial for movement in movements])) is None:
        warn("with one movement a label, nothing can be tuned and the confidence is uncalibrated")
    else:
        candidates = dict(search.held_out_evidence(folds))
        choice = _choose(candidates)
        calibration, losses = candidates[choice].calibrate()
        # The final model learns from more trials than a fold's, and its evidence is worth more.
        taught = np.mean([np.mean(folds.numbers != fold) for fold in folds.tested])
        calibration = replace(calibration, sharpness=calibration.sharpness / math.sqrt(taught))
        validation = {
            "by": folds.by,
            "folds": len(folds.tested),
            "candidates": len(candidates),
            "accuracy": candidates[choice].accuracy(),
            "log_loss": float(losses.mean()),
        }
    scatter = search.scatter(choice.features, np.ones(len(movements), dtype=bool))
    model = scatter.discriminant(choice.shrinkage, choice.own_share)
    decoder = {
        choice.features: sections[choice.features],
        "projection": stored_projection(
            {choice.features: sections[choice.features]}, model.projection
        ),
        "mixtures": [
            [gaussian(1, *pair)] for pair in zip(model.means, model.covariances, strict=True)
        ],
        "retention": search.retention(choice.memory),
        "limit": _EVIDENCE_LIMIT,
        "sharpness": calibration.sharpness_at(np.arange(1, ticks + 1) / ticks).tolist(),
        "lapse": calibration.lapse,
    }
    return {"discriminant": decoder}, {"settings": dict(vars(choice)), "validation": validation}


def _choose(candidates: dict[_Choice, Evidence]) -> _Choice:
    """The least held-out log loss, after a handicap of two standard errors of its gain over the
    first candidate: among many, some win by chance. The errors of one label go together, as when
    an electrode has moved, so each label counts once."""
    growth, truth = Calibration().growth, next(iter(candidates.values())).truth
    losses = np.array([each.calibrate((growth,), (0.02,))[1] for each in candidates.values()])
    gains = np.array([(losses[0] - losses)[:, truth == k].mean(axis=1) for k in np.unique(truth)])
    sure_gains = gains.mean(axis=0) - 2 * gains.std(axis=0) / math.sqrt(max(len(gains) - 1, 1))
    return list(candidates)[int(np.argmax(sure_gains.round(9)))]


class _Search:
    def __init__(
        self, front: FrontEnd, movements: Sequence[Movement], ticks: int, sections: dict[str, Any]
    ) -> None:
        self._front, self._movements, self._ticks = front, movements, ticks
        self._sections = sections
        self._labels = np.array([movement.label for movement in movements])
        self._features = {
            name: [features_of(front, m, {name: section}, training_ticks(ticks)) for m in movements]
            for name, section in sections.items()
        }

    def retention(self, memory: float | None) -> float:
        return 1.0 if memory is None else math.exp(-1 / (memory * self._front.output_rate))

    def scatter(self, features: str, chosen: NDArray[np.bool_]) -> Scatter:
        stride = max(training_ticks(self._ticks) // _MOST_ROWS, 1)
        rows = [self._features[features][index][::stride] for index in np.flatnonzero(chosen)]
        return Scatter(
            rows,
            self._labels[chosen].tolist(),
            amplitude_count(self._front, {features: self._sections[features]}),
        )

    def held_out_evidence(self, folds: Folds) -> Iterator[tuple[_Choice, Evidence]]:
        """Of every candidate, the default first."""
        tested = np.flatnonzero(folds.testable).tolist()
        counts = np.unique(np.ceil(np.arange(1, _POINTS + 1) * self._ticks / _POINTS)).astype(int)
        averages = {
            memory: [self._averaging(self._movements[i], counts, memory) for i in tested]
            for memory in _MEMORIES
        }
        for features in self._features:
            scatters = {
                fold: self.scatter(features, folds.numbers != fold) for fold in folds.tested
            }
            for shrinkage, own_share in product(_SHRINKAGES, _OWN_SHARES):
                stop_if_abandoned()
                models = {
                    fold: s.discriminant(shrinkage, own_share) for fold, s in scatters.items()
                }
                by_tick = []
                for index in tested:
                    model, rows = models[folds.numbers[index]], self._features[features][index]
                    found = model.log_likelihoods(rows[: self._ticks])
                    evidence = np.full((len(found), self._labels.max() + 1), -np.inf)
                    evidence[:, model.labels] = found - found.max(axis=1, keepdims=True)
                    by_tick.append(np.maximum(evidence, -_EVIDENCE_LIMIT))
                for memory, weights in averages.items():
                    values = np.array(list(map(np.matmul, weights, by_tick)))
                    yield (
                        _Choice(features, shrinkage, own_share, memory),
                        Evidence(values, counts / self._ticks, self._labels[tested]),
                    )

    def _averaging(
        self, movement: Movement, counts: NDArray[np.int_], memory: float | None
    ) -> Array:
        """(counts, ticks): each tick's share in the mean that the stage holds after `counts`."""
        level = np.maximum(movement.level[: self._ticks], 1e-30)
        ages = np.minimum(counts, len(level))[:, None] - 1 - np.arange(len(level))
        weights = level * self.retention(memory) ** np.abs(ages) * (ages >= 0)
        return weights / weights.sum(axis=1, keepdims=True)
