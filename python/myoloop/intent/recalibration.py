"""Updating an intent decoder after the electrodes have moved."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import asdict, replace
from typing import Any
from warnings import catch_warnings

import numpy as np
from numpy.typing import NDArray

from ..controller import Controller
from ..errors import MyoloopError, warn
from ..recording import Array, Trial
from ..signal.onsets import OnsetSettings
from ..synergy import nnls
from ..training.front_end import FrontEnd
from ..training.guard import guard_for_new_day
from ._features import feature_order, features_of, training_ticks, undo_gains
from ._movements import (
    Movement,
    find_efforts,
    find_movements,
    label_patterns,
    labels_without,
    no_onset_error,
)
from ._onset_calibration import adjust
from ._patterns import move_patterns
from .decoders import continuous, decoder_for
from .holds import REST, SHORTEST_TRIAL, Takes, hold_patterns
from .scoring import label_index, score

_OLD_REPETITIONS = 1.0  # What the old model is worth against new repetitions of a label.
_STALE_AT = 0.25  # The share of the new movements that it names wrongly when it is worth nothing.
_MOST_GAIN_CHANGE = 10.0  # Of one channel against the others; beyond it an electrode is lost.

# The new movements, the share by which each label moved, and the trials with no onset.
_Update = tuple[list[Movement], dict[int, float], list[int]]


def recalibrate_intent(controller: Controller, trials: Sequence[Trial]) -> Controller:
    """Correct each channel's gain, and then the decoder, the further the worse it does.

    Rest alone can only raise the onset threshold. The model's other sections are kept.
    """
    model, trials = controller.model, list(trials)
    if "intent" not in model or "patterns" not in model.get("info", {}):
        raise MyoloopError("this model was not made by fit_intent, so it cannot be recalibrated")
    section, front = model["intent"], FrontEnd.of(controller)
    tasks = [trial for trial in trials if trial.kind == "task"]
    for trial in tasks:
        label_index(trial, section["labels"])

    gains = _gains(front, model["info"]["patterns"], _label_patterns(section, front, trials))
    front = _with_gains(model, front, gains)
    if guard := model["monitor"].get("guard"):
        model["monitor"]["guard"] = guard_for_new_day(guard, front, trials, gains)
    update = _update_continuous if controller._is_continuous else _update_from_rest
    movements, shares, missed = update(model, front, trials)
    if shares and section.get("patterns"):
        ticks = round(model["info"]["settings"]["accumulation_time"] * front.output_rate) + 1
        move_patterns(section["patterns"], front, movements, ticks, shares)
    if not tasks:
        checked = "guard" if controller._is_continuous else "onset threshold"
        warn(f"there is nothing but rest, so only the {checked} was checked")
    elif absent := labels_without(movements, section["labels"]):
        outcome = "the model was changed less" if shares else "only the gains were updated"
        warn(f"there is no new movement for {', '.join(absent)}, so {outcome}")

    patterns = model["info"]["patterns"]
    for label, new in _label_patterns(section, front, trials).items():
        old = np.array(patterns.get(label, new))
        patterns[label] = (
            old + shares.get(section["labels"].index(label), 0.5) * (new - old)
        ).tolist()
    model["info"]["recalibration"] = {
        "gains": gains.tolist(),
        "labels": [section["labels"][label] for label in shares],
        "shares": list(shares.values()),
        "no_onset": missed,
    }
    return Controller(model)


def _label_patterns(
    section: dict[str, Any], front: FrontEnd, trials: Sequence[Trial]
) -> dict[str, Array]:
    if "continuous" in section:
        holds = Takes(front, trials, section["level"]).holds(section["labels"])
        return {k: np.array(v) for k, v in hold_patterns(front, holds, section["labels"]).items()}
    efforts, _ = find_efforts(front, trials, section["level"], section["onset"]["settling"])
    return label_patterns(front, trials, efforts, section["ticks"])


def _update_from_rest(model: dict[str, Any], front: FrontEnd, trials: Sequence[Trial]) -> _Update:
    section = model["intent"]
    onset, ticks = OnsetSettings(**section["onset"]), section["ticks"]
    efforts, rests = find_efforts(front, trials, section["level"], onset.settling)
    if onset.rest and (rest := Takes(front, trials, section["level"]).rest_level):
        onset = replace(onset, rest=max(rest, 0))
    onset = adjust(onset, efforts, rests, front.output_rate)
    section["onset"] = asdict(onset)
    movements, missed = find_movements(trials, efforts, section["labels"], onset, ticks)
    if efforts and not movements:
        raise no_onset_error("any trial", onset)
    mixtures = (section.get("discriminant") or section["syn_id"])["mixtures"]
    points = [_points(section, front, movement).mean(axis=0) for movement in movements]
    centres = np.array(
        [np.average([g["mean"] for g in own], 0, [g["weight"] for g in own]) for own in mixtures]
    )
    scores = score(Controller(model), [movement.trial for movement in movements])
    at = np.abs(scores.times - (ticks - 1) / front.output_rate).argmin()
    staleness = _staleness(scores.decisions[:, at] != scores.truth)
    shares = _shares(movements, len(mixtures), _OLD_REPETITIONS * (1 - staleness))
    if len(shares) == len(mixtures) and staleness == 1:
        # What told the labels apart has gone too, so moving their centres is not enough.
        decoder = decoder_for("auto" if "discriminant" in section else "syn-id")
        sizes = (
            {"rank": len(section["syn_id"]["synergies"]), "components": len(mixtures[0])}
            if "syn_id" in section
            else {}
        )
        with catch_warnings(action="ignore"):
            section |= decoder.fit(front, movements, ticks, 0, **sizes)[0]
        return movements, shares, missed
    for label, share in shares.items():
        own = [point for point, m in zip(points, movements, strict=True) if m.label == label]
        for component in mixtures[label]:
            component["mean"] = (
                component["mean"] + share * (np.mean(own, 0) - centres[label])
            ).tolist()
    return movements, shares, missed


def _update_continuous(model: dict[str, Any], front: FrontEnd, trials: Sequence[Trial]) -> _Update:
    section, labels = model["intent"], len(model["intent"]["labels"])
    holds = Takes(front, trials, section["level"]).holds(section["labels"])
    movements = [hold for hold in holds if hold.label != REST]
    if not movements and any(trial.kind == "task" for trial in trials):
        raise MyoloopError(f"no task trial has {SHORTEST_TRIAL} s of usable EMG")
    if len({hold.label for hold in movements}) < labels:
        return movements, {}, []  # A discriminant of some labels cannot be blended with the old.

    def share(wrong: NDArray[np.bool_]) -> float:
        worth = model["info"]["movements"] / labels * (1 - _staleness(wrong))
        return float(np.mean(list(_shares(movements, labels, worth).values())))

    moved = continuous.update(section["continuous"], front, holds, share)
    return movements, dict.fromkeys(range(labels), moved), []


def _staleness(wrong: NDArray[np.bool_]) -> float:
    """From 0, if the old model names all the new movements rightly, to 1."""
    return min(float(wrong.sum() / (_STALE_AT * max(len(wrong), 1))), 1.0)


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
    for name in ("discriminant", "continuous"):
        undo_gains(model["intent"].get(name, {}), gains)
    return replace(front, plan=plan)


def _shares(movements: Sequence[Movement], labels: int, worth: float) -> dict[int, float]:
    """By label: how much of the way to its new movements it is moved, if the old model is `worth`
    so many repetitions."""
    counts = Counter(label for label, _ in sorted({(m.label, id(m.trial)) for m in movements}))
    # Moving only some labels would draw the other labels' new movements to them.
    coverage = len(counts) / labels
    return {label: coverage**2 * count / (count + worth) for label, count in counts.items()}


def _points(section: dict[str, Any], front: FrontEnd, movement: Movement) -> Array:
    """What the Gaussians were fitted to, at each tick."""
    if decoder := section.get("discriminant"):
        features = features_of(front, movement, decoder, training_ticks(section["ticks"]))
        return features @ np.array(decoder["projection"])[:, feature_order(decoder)].T
    envelopes = movement.head(front.ticks(movement.trial.emg).values, section["ticks"])
    return nnls(section["syn_id"]["synergies"], envelopes)
