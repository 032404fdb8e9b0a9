"""The EMG of a dry run: efforts cut from recordings, or those of a simulated stand-in."""

from collections.abc import Sequence
from dataclasses import replace
from warnings import catch_warnings

import numpy as np

from ..controller import Controller
from ..errors import MyoloopError
from ..force.fit import fit_force
from ..intent.fit import fit_intent
from ..recording import Array, Recording, Trial
from ..training.trials import as_trials
from .subject import Subject

# s with which each effort begins, and of which it lasts a multiple. That is whole cycles of either
# mains, so repeats and joins do not break the hum, which would ring in the notch like a twitch.
REST = 0.2

_MOST_EFFORTS = 12
_BEFORE, _AFTER, _LONGEST = 1.0, 0.3, 6.0  # s
_SHORTEST = 0.2  # s of assistance that make an effort
_PAUSE = 0.5  # s without assistance that end one
_STAND_IN_FORCE = 20.0  # N


def to_play(controller: Controller, given: Sequence[Recording | Trial]) -> list[Recording]:
    """Rest trials are no efforts, but one leads into each steady hold, which has no rest itself."""
    trials = as_trials([each for each in given if isinstance(each, Trial)], need_task=False)
    rests = [trial.emg for trial in trials if trial.kind == "rest"]
    efforts = [each for each in given if not isinstance(each, Trial)]
    efforts += [trial.emg for trial in trials if trial.kind != "rest"]
    if not (rests and controller._is_continuous):
        return efforts
    conform = controller._signals.conform
    rest = np.tile(conform(rests[0])[-round(REST * controller.rate) :], (round(_BEFORE / REST), 1))
    return [
        Recording(
            np.vstack([rest, conform(each)]),
            controller.rate,
            units=controller.units,
            source=each.source,
        )
        for each in efforts
    ]


def efforts_in(
    controller: Controller, recordings: Sequence[Recording], posture: Array
) -> list[Array]:
    """The stretches in which a robot held still would assist, each with the rest before it."""
    robot = controller.model["robot"]
    robot["drive"].pop("dead_band", None)  # One that is too narrow would hide the rest.
    controller, efforts = controller._with(robot=robot), []
    for recording in recordings:
        log = controller.run(recording, joints=posture)
        times = log.time[log.assistance.any(axis=1)]
        samples = controller._signals.conform(recording)
        for own in np.split(times, np.flatnonzero(np.diff(times) > _PAUSE) + 1):
            if len(own) >= _SHORTEST * controller.output_rate and own[0] >= REST:
                first = max(own[0] - _BEFORE, 0)
                # A decision is made some time after its movement has begun.
                opening = (log.time >= first) & (log.time < first + 2 * REST)
                if controller._is_continuous and (log.decision[opening] >= 0).any():
                    continue
                length = (min(own[-1] + _AFTER, own[0] + _LONGEST, log.time[-1]) - first) // REST
                effort = samples[round(first * controller.rate) :]
                efforts.append(effort[: round(length * REST * controller.rate)])
    if not efforts:
        raise MyoloopError(
            f"{recordings[0].source}: the controller assists nothing here that follows {REST:g} s "
            "of rest, so there is nothing to try"
        )
    return [efforts[index] for index in _spread(len(efforts))]


def _spread(count: int) -> list[int]:
    return np.unique(np.linspace(0, count - 1, _MOST_EFFORTS).round()).astype(int).tolist()


def stand_in(controller: Controller) -> tuple[Controller, list[Recording]]:
    """The same robot behind a decoder of the simulated subject, and that subject's efforts.

    The simulated subject has other muscles than the person whom the model was fitted to.
    """
    model, subject = controller.model, Subject()
    robot, drive = model["robot"], model["robot"]["drive"]
    if drive["kind"] == "reach":
        if not (targets := [target for target in drive["targets"] if target["position"]]):
            raise MyoloopError("no label has a target, so there is nothing to try")
        drive["targets"] = [targets[index] for index in _spread(len(targets))]
        drive["targets"] *= 2 if len(targets) == 1 else 1  # A decoder needs two labels.
        trials = subject.trials(directions=len(drive["targets"]), repetitions=4, hold=0.6)
        with catch_warnings(action="ignore"):
            method = "continuous" if controller._is_continuous else "auto"
            decoder = fit_intent(trials[len(drive["targets"]) :], method)
        played = trials[: len(drive["targets"])]
    else:
        # The subject pushes in the plane in which the training force varied most, and as hard.
        forces = np.array(model.get("info", {}).get("training", {}).get("forces", []), ndmin=2)
        if not forces.size:
            raise MyoloopError(
                "this model does not tell how strong its forces are: give a recording"
            )
        axes = np.linalg.svd(forces * np.any(drive["map"], axis=0), full_matrices=False)[2][:2]
        axes *= np.abs(forces @ axes.T).max(axis=0)[:, None] / _STAND_IN_FORCE
        trials = [
            replace(t, force=Recording(t.force.data[:, : len(axes)] @ axes, t.force.rate))
            for t in subject.trials(force=_STAND_IN_FORCE, repetitions=3, hold=2.0)
            if t.force
        ]
        with catch_warnings(action="ignore"):
            decoder = fit_force(trials[8:], "linear")
        played = trials[:8]
    return decoder._with(
        robot=robot, input=decoder.model["input"] | {"stale_after": model["input"]["stale_after"]}
    ), [trial.emg for trial in played]
