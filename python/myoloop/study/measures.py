"""What is measured of one fitted Controller on held-out trials."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations

import numpy as np

from ..controller import Controller
from ..errors import MyoloopError
from ..force.network import Network
from ..force.scoring import measured_and_decoded, r2, rmse
from ..intent.holds import Takes
from ..intent.running import score_running
from ..intent.scoring import score
from ..recording import Array, Trial
from ..synergy import nnls
from ..training.front_end import FrontEnd

DECISION_TIME = 0.6  # s after the reference onset
EARLY_TIME = 0.3  # s


@dataclass(frozen=True)
class Measured:
    """Attributes:
    values: By column of the scores.
    decisions: For intent, each trial's label and the decision at DECISION_TIME (None for none).
    time_course: For intent, the accuracy by time since the onset.
    """

    values: dict[str, float]
    decisions: list[tuple[str, str | None]] = field(default_factory=list)
    time_course: dict[float, float] = field(default_factory=dict)


def measure_force(
    controller: Controller, train: Sequence[Trial], trials: Sequence[Trial]
) -> Measured:
    measured, decoded = measured_and_decoded(controller, trials)
    if np.isnan(explained := r2(measured, decoded)):
        raise MyoloopError("the force of the held-out trials is constant, so R2 has no meaning")
    errors = zip(controller.force_channels, rmse(measured, decoded), strict=True)
    values = {"r2": explained, **{f"rmse_{name}": float(error) for name, error in errors}}
    return Measured(values | {"emg_r2": _emg_r2(controller, train, trials)})


def measure_intent(
    controller: Controller, train: Sequence[Trial], trials: Sequence[Trial]
) -> Measured:
    front = FrontEnd.of(controller)
    if not Takes(front, train, controller.model["intent"]["level"]).are_cued_from_rest():
        return _measure_running(controller, trials)
    scores = score(controller, trials)
    values = {
        "accuracy": scores.accuracy(DECISION_TIME),
        "modified_accuracy": scores.modified_accuracy(DECISION_TIME),
        "early_accuracy": scores.accuracy(EARLY_TIME),
        "missed_onsets": scores.missed_onsets / len(trials),
        "false_onsets": scores.false_onsets / len(trials),
        "emg_r2": _emg_r2(controller, train, trials),
    }
    names = [*scores.labels, None]
    made = scores.decisions[:, np.abs(scores.times - DECISION_TIME).argmin()]
    return Measured(
        values,
        [(scores.labels[a], names[b]) for a, b in zip(scores.truth, made, strict=True)],
        dict(zip(scores.times.tolist(), scores.accuracy_over_time.tolist(), strict=True)),
    )


def _measure_running(controller: Controller, trials: Sequence[Trial]) -> Measured:
    """Steady holds have no onset to count from. A trial's decision is its most usual late one."""
    scores, names = score_running(controller, trials), [None, *controller.labels]
    values = {"running_accuracy": scores.accuracy, "flicker": scores.flicker}
    values["time_to_switch"] = scores.time_to_switch if scores.time_to_switch < np.inf else np.nan
    made = [
        (controller.labels[take.truth], names[np.bincount(take.late + 1, minlength=1).argmax()])
        for take in scores.takes
    ]
    return Measured(values, made, scores.accuracy_over_time)


def valid_envelopes(front: FrontEnd, trials: Sequence[Trial]) -> Array:
    return np.concatenate([t.values[t.valid] for t in (front.ticks(each.emg) for each in trials)])


def _emg_r2(controller: Controller, train: Sequence[Trial], trials: Sequence[Trial]) -> float:
    """How well the model's synergies reconstruct held-out envelopes; NaN if it has none."""
    if (synergies := controller.synergies) is None:
        return np.nan
    front, model = FrontEnd.of(controller), controller.model
    if not len(envelopes := valid_envelopes(front, trials)):
        return np.nan
    if model["info"]["method"] == "autoencoder" and (code := Network.of(model["force"]).hidden):
        # The model file has no use for the decoder's bias, which is the mean training residual.
        seen = valid_envelopes(
            front, [trial for trial in train if trial.kind != "mvc" and trial.force]
        )
        bias = (seen - code.units(seen) @ synergies).mean(axis=0)
        return r2(envelopes, code.units(envelopes) @ synergies + bias)
    return r2(envelopes, nnls(synergies, envelopes) @ synergies)


def vector_difference(maps: Array) -> float:
    """From (fits, channels, components): the distance between a channel's pulling vectors in two
    fits over their mean length, averaged over channels and pairs (Borzelli et al. 2023)."""
    shares = []
    for a, b in combinations(maps, 2):
        length = (np.linalg.norm(a, axis=1) + np.linalg.norm(b, axis=1)) / 2
        shares += list(np.linalg.norm(a - b, axis=1)[length > 0] / length[length > 0])
    return float(np.mean(shares)) if shares else np.nan
