"""Updating an intent decoder after the electrodes have moved."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any

import numpy as np

from ..controller import Controller
from ..errors import MyoloopError, warn
from ..recording import Array, Trial
from ..signal.onsets import OnsetSettings
from ..synergy import nnls
from ..training.front_end import FrontEnd
from ..training.guard import guard_for_new_day
from ._features import features_of, training_ticks
from ._movements import Movement, find_efforts, find_movements, label_patterns, no_onset_error
from ._onset_calibration import adjust
from ._patterns import move_patterns
from .scoring import label_index

_OLD_REPETITIONS = 1.0  # What the old model is worth against new repetitions of a label.
_MOST_GAIN_CHANGE = 10.0  # Of one channel against the others; beyond it an electrode is lost.


def recalibrate_intent(controller: Controller, trials: Sequence[Trial]) -> Controller:
    """Correct each channel's gain, then the onset threshold, then each label's centre.

    Rest alone can only raise the threshold. The model's other sections are kept.
    """
    model, trials = controller.model, list(trials)
    if "intent" not in model or "patterns" not in model.get("info", {}):
        raise MyoloopError("this model was not made by fit_intent, so it cannot be recalibrated")
    section, front = model["intent"], FrontEnd.of(controller)
    onset, ticks = OnsetSettings(**section["onset"]), section["ticks"]
    tasks = [trial for trial in trials if trial.kind == "task"]
    for trial in tasks:
        label_index(trial, section["labels"])

    efforts, _ = find_efforts(front, trials, section["level"], onset.settling)
    gains = _gains(front, model["info"]["patterns"], label_patterns(front, trials, efforts, ticks))
    front = _with_gains(model, front, gains)
    efforts, rests = find_efforts(front, trials, section["level"], onset.settling)
    onset = adjust(onset, efforts, rests, front.output_rate)
    section["onset"] = asdict(onset)
    movements, missed = find_movements(trials, efforts, section["labels"], onset, ticks)
    if tasks and not movements:
        raise no_onset_error("any trial", onset)
    updated = _shares(movements, len(section["labels"]))
    _move_centres(section, front, movements, updated)
    if movements and section.get("patterns"):
        move_patterns(section["patterns"], front, movements, ticks, updated)
    if guard := model["monitor"].get("guard"):
        model["monitor"]["guard"] = guard_for_new_day(guard, front, trials, gains)
    if not tasks:
        warn("there is nothing but rest, so only the onset threshold was checked")
    elif absent := [name for k, name in enumerate(section["labels"]) if k not in updated]:
        warn(f"there is no new movement for {', '.join(absent)}, so the model was changed less")

    patterns = model["info"]["patterns"]
    for label, new in label_patterns(front, trials, efforts, ticks).items():
        patterns[label] = ((new + patterns.get(label, new)) / 2).tolist()
    model["info"]["recalibration"] = {
        "gains": gains.tolist(),
        "labels": [section["labels"][label] for label in updated],
        "no_onset": missed,
    }
    return Controller(model)


def _gains(front: FrontEnd, old: dict[str, list[float]], new: dict[str, Array]) -> Array:
    """How many times stronger each channel has become."""
    changes = [new[label] - old[label] for label in new if label in old]
    if not changes:
        return np.ones(len(front.channels))
    change = np.mean(changes, axis=0)
    common = np.median(change)
    relative = change - common
    # A channel that was flat in training holds round-off, and the decoder makes no use of it.
    strengths = np.max(list(old.values()), axis=0)
    relative[strengths < strengths.max() + np.log(1e-6)] = 0
    if (lost := np.abs(relative) > np.log(_MOST_GAIN_CHANGE)).any():
        raise MyoloopError(
            f"the amplitude of {', '.join(np.array(front.channels)[lost])} has changed more than "
            f"{_MOST_GAIN_CHANGE:g}-fold against the other channels: check the electrodes, or fit "
            "a new model"
        )
    # The fewer the labels, the less a change of gain can be told from a change of movement.
    return np.exp(common + relative * (len(changes) / len(old)) ** 2)


def _with_gains(model: dict[str, Any], front: FrontEnd, gains: Array) -> FrontEnd:
    """Undo the gains where the signal enters, so that the monitor's limits hold as well."""
    plan = model["envelope"]
    for name in ("baseline", "scale"):
        plan[name] = (plan[name] * gains).tolist()
    if texture := model["intent"].get("discriminant", {}).get("texture"):
        texture["gains"] = (texture["gains"] / gains).tolist()
    return replace(front, plan=plan)


def _shares(movements: Sequence[Movement], labels: int) -> dict[int, float]:
    """By label: how much of the way to its new movements it is moved."""
    counts = Counter(sorted(movement.label for movement in movements))
    # Moving only some labels would draw the other labels' new movements to them.
    coverage = len(counts) / labels
    return {k: coverage**2 * count / (count + _OLD_REPETITIONS) for k, count in counts.items()}


def _move_centres(
    section: dict[str, Any],
    front: FrontEnd,
    movements: Sequence[Movement],
    shares: dict[int, float],
) -> None:
    mixtures = (section.get("discriminant") or section["syn_id"])["mixtures"]
    for label, share in shares.items():
        points = [_points(section, front, m).mean(axis=0) for m in movements if m.label == label]
        means = np.array([component["mean"] for component in mixtures[label]])
        centre = np.average(means, axis=0, weights=[each["weight"] for each in mixtures[label]])
        means += share * (np.mean(points, axis=0) - centre)
        for component, mean in zip(mixtures[label], means, strict=True):
            component["mean"] = mean.tolist()


def _points(section: dict[str, Any], front: FrontEnd, movement: Movement) -> Array:
    """What the Gaussians were fitted to, at each tick."""
    if decoder := section.get("discriminant"):
        features = features_of(front, movement, decoder, training_ticks(section["ticks"]))
        return features @ np.transpose(decoder["projection"])
    envelopes = movement.head(front.ticks(movement.trial.emg).values, section["ticks"])
    return nnls(section["syn_id"]["synergies"], envelopes)
