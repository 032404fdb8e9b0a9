"""The "continuous" decoder: a linear discriminant at every tick, with rest as one more class."""

import json
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ... import _core
from ...errors import warn
from ...recording import Array
from ...training.folds import label_folds
from ...training.front_end import FrontEnd
from .._covariance import covariance_features, covariance_section
from .._features import (
    amplitude_count,
    feature_order,
    feature_sections,
    features_of,
    stored_projection,
)
from .._movements import Movement
from ..holds import REST
from ._confidence import Calibration, Evidence

PRESET = "default"

_WINDOW = 0.1  # s
_STEP = 0.05  # s between the rows that are learnt; the evidence of one is a unit of the race.
_MOST_ROWS = 12_000
_SHRINKAGE = 0.2  # Of the features' mean variance, which is added to each.
_SLIP = 0.17  # Of the way to its neighbour, by which each electrode is expected to move.
_RACE = {"limit": 15.0, "lead": 45.0, "margin": 5.0}
_EVIDENCE_UNIT = 5.0  # Of the race's standings, for the calibration's prior.
_LEAST_LAPSE = 0.02
_POINTS = 6  # Of each hold, at which the held-out evidence is judged.
_STANDING = 0.8  # s that a decision outlasts a bad channel.
_FULL_EFFORT = 90  # The percentile of a label's level.
_WITHOUT_REST = 0.4  # Of the weakest label's usual level, under which rest is assumed.
_NEVER = -1e50


def fit(
    front: FrontEnd, movements: Sequence[Movement], ticks: int, seed: int
) -> tuple[dict[str, Any], dict[str, Any]]:
    """`movements` are holds, and those of rest have the label REST."""
    efforts = [hold for hold in movements if hold.label != REST]
    labels = 1 + max(hold.label for hold in efforts)
    if front.input == "raw" and not front.preprocessing.zero_phase:
        trials = list({id(hold.trial): hold.trial for hold in movements}.values())
        decoder = {"covariance": covariance_section(front, trials, _WINDOW)}
    else:
        decoder = {"log_envelope": feature_sections(front, efforts)["log_envelope"]}
    rows = Rows(front, movements, decoder, labels)
    weights, offsets = rows.discriminant()
    calibration, validation = _calibrate(rows, efforts)

    levels = levels_of(movements, labels)
    if levels["least_level"] > 0:
        warn(
            f"the trials hold no rest, so anything under {_WITHOUT_REST:.0%} of the weakest "
            "movement is taken for it: add trials of the kind rest"
        )
    rate = front.output_rate
    section = decoder | {
        "projection": stored_projection(decoder, weights),
        "offsets": offsets.tolist(),
        "race": _RACE | {"share": 1 / (_STEP * rate)},
        "sharpness": calibration.sharpness / _EVIDENCE_UNIT,
        "lapse": calibration.lapse,
        **levels,
        "filling_ticks": round(_WINDOW * rate),
        "standing_ticks": round(_STANDING * rate),
    }
    info = {"settings": {"features": next(iter(decoder))}, "validation": validation}
    return {"continuous": section}, info


def levels_of(holds: Sequence[Movement], labels: int) -> dict[str, Any]:
    """Of rest, of each label's full effort, and the least that is a movement whatever its look."""
    levels = [np.concatenate([h.level for h in holds if h.label == k]) for k in range(labels)]
    rests = [hold.level for hold in holds if hold.label == REST]
    least = _NEVER if rests else _WITHOUT_REST * min(float(np.median(each)) for each in levels)
    return {
        "rest_level": float(np.median(np.concatenate(rests))) if rests else least,
        "least_level": least,
        "full_levels": [float(np.percentile(each, _FULL_EFFORT)) for each in levels],
    }


def update(
    section: dict[str, Any],
    front: FrontEnd,
    holds: Sequence[Movement],
    share: Callable[[NDArray[np.bool_]], float],
) -> float:
    """Blend in a discriminant of new holds of every label, since its scores are linear.

    `share` says how far, given which of the new movements the old one names wrongly.
    """
    labels = len(section["full_levels"])
    rows, levels = Rows(front, holds, section, labels), levels_of(holds, labels)
    weights = np.array(section["projection"])[:, feature_order(section)]
    old, new = np.column_stack([weights, section["offsets"]]), np.column_stack(rows.discriminant())
    scores = [each.mean(axis=0) @ weights.T + section["offsets"] for each in rows.features]
    part = share((np.argmax(scores, axis=1) != rows.classes)[rows.classes < labels])
    if labels not in rows.classes:
        # Rest keeps its place among the labels, on average; the less that is worth, the more the
        # level alone has to tell it.
        warn("the new trials hold no rest, so weak efforts may be taken for it: add some")
        new[-1] = old[-1] + np.mean(new[:-1] - old[:-1], axis=0)
        section["least_level"] = max(section["least_level"], part * levels["least_level"])
        levels["rest_level"] = section["rest_level"]
    else:
        if section["offsets"][-1] < _NEVER / 2:  # Rest was never seen before.
            old[-1] = new[-1] + np.mean(old[:-1] - new[:-1], axis=0)
        section["least_level"] = _NEVER
    blend = old + part * (new - old)
    section["projection"] = stored_projection(section, blend[:, :-1])
    section["offsets"] = blend[:, -1].tolist()
    for name in ("rest_level", "full_levels"):
        section[name] = (section[name] + part * np.subtract(levels[name], section[name])).tolist()
    return part


class Rows:
    """The features of each hold. Its class is its label, or the last one for rest."""

    def __init__(
        self, front: FrontEnd, holds: Sequence[Movement], decoder: dict[str, Any], labels: int
    ) -> None:
        self.holds, self.count = holds, labels + 1
        self.classes = np.array([hold.label % self.count for hold in holds])
        self._channels, self._amplitudes = len(front.channels), amplitude_count(front, decoder)
        step = max(round(_STEP * front.output_rate), 1)
        step = max(step, math.ceil(sum(len(hold.level) for hold in holds) / _MOST_ROWS))
        self.features = [_features(front, hold, decoder, step) for hold in holds]

    def discriminant(self, chosen: NDArray[np.bool_] | None = None) -> tuple[Array, Array]:
        """Weights (classes, features) and offsets that give each class's log likelihood."""
        classes = self.classes if chosen is None else np.where(chosen, self.classes, -1)
        present = np.unique(classes[classes >= 0])
        by_class = [
            np.vstack([self.features[i] for i in np.flatnonzero(classes == k)]) for k in present
        ]
        means = np.array([rows.mean(axis=0) for rows in by_class])
        residuals = np.vstack([(x - x.mean(axis=0)) / math.sqrt(len(x)) for x in by_class])
        within = residuals.T @ residuals / len(present)
        within += max(_SHRINKAGE * np.diag(within).mean(), 1e-4) * np.eye(len(within))
        amplitudes = means[:, : self._amplitudes].reshape(len(means), -1, self._channels)
        slips = np.vstack(
            [
                (np.roll(amplitudes, way, axis=2) - amplitudes).reshape(len(means), -1)
                for way in (1, -1)
            ]
        )
        within[: self._amplitudes, : self._amplitudes] += _SLIP**2 * slips.T @ slips / len(slips)

        weights, offsets = np.zeros((self.count, len(within))), np.full(self.count, _NEVER)
        centre = means.mean(axis=0)
        weights[present] = np.linalg.solve(within, (means - centre).T).T
        offsets[present] = -0.5 * np.sum(weights[present] * (means + centre), axis=1)
        return weights, offsets


def _features(front: FrontEnd, hold: Movement, decoder: dict[str, Any], step: int) -> Array:
    if "covariance" not in decoder:
        return features_of(front, hold, decoder, len(hold.level))[::step]
    wanted = np.arange(hold.ticks.start, hold.ticks.stop, step)
    return covariance_features(front, hold.trial, decoder["covariance"], wanted)


def _calibrate(
    rows: Rows, efforts: Sequence[Movement]
) -> tuple[Calibration, dict[str, Any] | None]:
    tasks = {id(hold.trial): hold.trial for hold in efforts}
    if (folds := label_folds(list(tasks.values()))) is None:
        warn("with one trial a label, the confidence is uncalibrated")
        return Calibration(), None
    places = {key: place for place, key in enumerate(tasks)}
    numbers = np.array(
        [folds.numbers[places[id(h.trial)]] if id(h.trial) in places else -1 for h in rows.holds]
    )
    testable = np.array(
        [h.label != REST and folds.testable[places[id(h.trial)]] for h in rows.holds]
    )
    race, values, truth = json.dumps(_RACE | {"share": 1}), [], []
    for fold in folds.tested:
        weights, offsets = rows.discriminant(numbers != fold)
        for index in np.flatnonzero((numbers == fold) & testable):
            standings = _core.intent.race(race, rows.features[index] @ weights.T + offsets)
            values.append(
                standings[np.linspace(0, len(standings) - 1, _POINTS + 1).astype(int)[1:]]
            )
            truth.append(rows.classes[index])
    evidence = Evidence(np.array(values) / _EVIDENCE_UNIT, np.ones(_POINTS), np.array(truth))
    calibration, losses = evidence.calibrate((0.0,), (_LEAST_LAPSE, 0.04, 0.08, 0.16))
    return calibration, {
        "by": folds.by,
        "folds": len(folds.tested),
        "accuracy": evidence.accuracy(),
        "log_loss": float(losses.mean()),
    }
