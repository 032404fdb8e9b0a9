"""A force decoder, updated for a new day."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..controller import Controller
from ..errors import MyoloopError, warn
from ..recording import Recording, Trial
from ..training.front_end import FrontEnd
from ..training.guard import guard_for_new_day
from ..training.input_checks import warn_of_bad_channels
from ..training.monitor import monitor_section
from ._moments import least_squares
from ._online import online_section
from ._rematching import correct_output, match_channels
from ._rest import aims, reading_at_rest, rest_band, usual_peak, without_passed_signs
from .data import covers, force_data
from .network import Network
from .scoring import rmse

_LEAST_RANGE = 0.05
_PASSES = 3  # Which ticks are cut off at zero depends on the gains, and those on it.
# These describe the first fit, and are no longer true of the updated map.
_OUTDATED = ("held_out", "on_bound", "synergies", "decoder_bias")


def recalibrate_force(controller: Controller, trials: list[Trial]) -> Controller:
    """Rest trials without a force count as zero force. With rest alone, only the zero moves."""
    model, front, signals = controller.model, FrontEnd.of(controller), controller._force_signals
    section, info = model["force"], model["info"]
    if "training" not in info:
        raise MyoloopError("this model was not made by fit_force, so it cannot be recalibrated")
    trials = [_with_zero_force(t, controller) for t in trials if t.kind != "mvc"]
    tasks = [trial.emg for trial in trials if trial.kind == "task"]
    if tasks:
        warn_of_bad_channels(
            Recording(np.empty((0, len(front.channels))), front.rate, front.channels),
            [front.conform(emg) for emg in tasks],
        )
    data = force_data(trials, front, signals)

    before, seen = Network.of(section), info["training"]
    features = np.concatenate([before.features(run) for run in data.runs])[data.kept]
    report: dict[str, Any] = {"trials": len(trials), "ticks": len(features)}
    peak = usual_peak(np.array(seen["forces"]))
    after = free = without_passed_signs(before, data.force, peak)
    if tasks:
        if np.ptp(data.force, axis=0).max() <= _LEAST_RANGE * np.ptp(seen["forces"], axis=0).max():
            raise MyoloopError(
                f"the force in these trials spans under {_LEAST_RANGE:.0%} of its range in the "
                "first training: is the sensor connected, and in the same units?"
            )
        peaks = np.abs(
            before.features(np.array([seen["envelope_peaks"]]))[0, : len(front.channels)]
        )
        for _ in range(_PASSES if any((free.shaping or {}).get("signs", ())) else 1):
            wanted = aims(after, features, data.force, peak)
            after, gains = match_channels(free, features, wanted, peaks, front.output_rate)
        corrected, monitor = False, model["monitor"] | monitor_section(front, trials)
        # One repetition need not reach the efforts that the first training did.
        monitor["ceiling"] = np.maximum(monitor["ceiling"], model["monitor"]["ceiling"])
        if covers(data.force, np.array(seen["forces"])):
            wanted = aims(after, features, data.force, peak)
            after, corrected = correct_output(after, features, wanted, peaks, data.groups)
            if info.get("adapt"):
                rate = front.output_rate
                section["online"] = online_section(data.envelopes, data.force, rate, info["adapt"])
        else:
            monitor["familiarity"] = model["monitor"].get("familiarity")
            warn(
                "these trials cover only part of the forces that the model was fitted to, so only "
                "each channel's gain and baseline were updated"
            )
        model["monitor"] = monitor
        gains = gains**2 if before.memory and before.memory.root else gains
        report |= {"gains": gains, "weights_corrected": corrected}
        section["pulling_vectors"] = info["pulling_vectors"] = (
            least_squares(data.envelopes, after.force(features), True)[0]
            if after.hidden or after.memory
            else after.weights
        )
    else:
        offset = np.mean(data.force + reading_at_rest(free) - free.force(features), axis=0)
        after = replace(free, intercept=free.intercept + offset)

    if guard := model["monitor"].get("guard"):
        gains = 1 / report.get("gains", np.ones(len(front.channels)))  # Those undo the change.
        model["monitor"]["guard"] = guard_for_new_day(guard, front, trials, gains)
    for name, network in (("rmse_before", before), ("rmse_after", after)):
        decoded = [network.shaped(network.force(network.features(run))) for run in data.runs]
        report[name] = rmse(data.force, np.concatenate(decoded)[data.kept])
    info = {name: value for name, value in info.items() if name not in _OUTDATED}
    if (rest := rest_band(after, data, peak)) is not None:
        section["rest"] = rest
    info["recalibration"] = report
    return controller._with(monitor=model["monitor"], force=section | after.section(), info=info)


def _with_zero_force(trial: Trial, controller: Controller) -> Trial:
    if trial.kind != "rest" or trial.force is not None:
        return trial
    emg, signals = trial.emg, controller._force_signals
    zeros = np.zeros((len(emg.data), len(signals.channels)))
    names = signals.channels if signals.named else None
    return replace(
        trial, force=Recording(zeros, emg.rate, names, units=signals.units, start=emg.start)
    )
