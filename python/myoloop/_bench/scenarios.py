"""Seeded input for any model: ordinary efforts, and the worst cases."""

from dataclasses import dataclass

import numpy as np

from ..controller import Controller
from ..recording import Array, Recording
from ..signal.envelope import LARGEST_SAMPLE, envelope_kernel
from ..signal.filter import Filter, butterworth
from ..training.monitor import CEILING_FACTOR

_REST, _EFFORT = 1.5, 1.0  # s
_EFFORTS = 8
_MUSCLE_BAND = (40.0, 150.0)  # Hz
_REST_LEVEL = 0.03  # Of the training peak.
_CLEAR_RANGE = 0.8  # Of a joint's range, about its middle.


@dataclass(frozen=True)
class Scenario:
    name: str
    controller: Controller
    samples: Array  # Repeated as needed.
    joints: Array
    law_alone: bool = False  # Measure only the steps between ticks in which the robot assists.


def reference_controller() -> Controller:
    """Syn-ID on 6 simulated channels at 1 kHz: 4 synergies, 8 x 3 Gaussians, 4 joints."""
    from ..intent.fit import fit_intent
    from ..robot import attach, exoskeleton
    from ..simulate import Subject

    decoder = fit_intent(Subject(n_channels=6).trials(), "syn-id")
    return attach(decoder, exoskeleton(), confidence=0.0)


def scenarios(controller: Controller, recording: Recording | None = None) -> list[Scenario]:
    rng = np.random.default_rng(0)
    joints = _home_posture(controller)
    efforts = _efforts(controller, rng, hold=_EFFORT)
    lenient = _refusing_nothing(controller)
    usual = efforts if recording is None else controller._signals.conform(recording)
    jumps = _efforts(controller, rng, hold=1 / controller.output_rate)
    silence = np.vstack([efforts[: len(efforts) // _EFFORTS], np.zeros_like(efforts)])
    faults = np.where(rng.random(efforts.shape) < 0.01, np.nan, efforts)
    faults[::97], faults[::101] = np.inf, 1e300
    ticks = [
        Scenario("efforts" if recording is None else "recording", lenient, usual, joints),
        Scenario("jumps", _barely_smoothed(lenient), jumps, joints),
        Scenario("silence", controller, silence, joints),
        Scenario("faults", controller, faults, joints * np.nan),
    ]
    return [*ticks, law_scenario(controller)] if controller.joints else ticks


def law_scenario(controller: Controller) -> Scenario:
    """Steps with a time and no samples, at about 1 kHz, while the joints sway by 0.02 rad."""
    model = _refusing_nothing(controller).model
    drive = model["robot"]["drive"]
    if drive["kind"] == "reach":  # These gates act in ticks, and only make assistance rarer.
        drive["confidence"] = 0.0
        drive.pop("start", None)
    efforts = _efforts(controller, np.random.default_rng(0), hold=_EFFORT)
    posture = _clear_of_limits(controller, _home_posture(controller))
    return Scenario("robot law", Controller(model), efforts, posture, law_alone=True)


def _home_posture(controller: Controller) -> Array:
    if not controller.joints:
        return np.empty(0)
    joints = controller.model["robot"]["chain"]["joints"]
    return np.array([joint.get("home") or 0.3 for joint in joints])


def _clear_of_limits(controller: Controller, posture: Array) -> Array:
    """A joint that is near an end of its range, where a wall would act, goes to the middle."""
    posture = posture.copy()
    for index, joint in enumerate(controller.model["robot"]["chain"]["joints"]):
        if joint.get("range"):
            lower, upper = joint["range"]
            middle = (lower + upper) / 2
            if abs(posture[index] - middle) > _CLEAR_RANGE * (upper - lower) / 2:
                posture[index] = middle
    return posture


def _efforts(controller: Controller, rng: np.random.Generator, *, hold: float) -> Array:
    """Rest and effort in turn. In effort, the pattern over channels changes every `hold` s."""
    rate, channels, plan = controller.rate, len(controller.channels), controller.model["envelope"]
    time = np.arange(round(_EFFORTS * (_REST + _EFFORT) * rate)) / rate
    cycle, phase = np.divmod(time, _REST + _EFFORT)
    segment = (cycle * np.ceil(_EFFORT / hold) + np.maximum(phase - _REST, 0) // hold).astype(int)
    patterns = rng.random((segment[-1] + 1, channels)) ** 2
    levels = _REST_LEVEL + patterns[segment] * (phase >= _REST)[:, None]
    levels = plan["baseline"] + levels * _training_peaks(controller)
    if not plan["rectify"]:
        return levels * rng.uniform(0.95, 1.05, levels.shape)
    noise = rng.normal(size=levels.shape)
    if rate > 2.5 * _MUSCLE_BAND[1]:  # White noise would be stopped by the guard.
        band = butterworth(rate, highpass=_MUSCLE_BAND[0], lowpass=_MUSCLE_BAND[1], order=1)
        noise = Filter(band, channels).process(noise)
    unscaled = {
        "baseline": [0.0] * channels,
        "scale": [1.0] * channels,
        "sample_limit": LARGEST_SAMPLE,
    }
    envelopes, _ = envelope_kernel(plan | unscaled, rate).process(noise)
    return noise * levels / envelopes.mean()


def _training_peaks(controller: Controller) -> Array:
    """In the units of the input, as far as the model file tells."""
    model = controller.model
    peaks = np.array(model["monitor"]["ceiling"]) / CEILING_FACTOR
    if model.get("info", {}).get("normalised_to") != "none":
        peaks = np.minimum(peaks, 1)
    return peaks * model["envelope"]["scale"]


def _refusing_nothing(controller: Controller) -> Controller:
    """The same arithmetic, but a random pattern is assisted, which is the costlier case."""
    model = controller.model
    if (patterns := model.get("intent", {}).get("patterns")) and patterns["accept_within"]:
        patterns["accept_within"] = patterns["keep_within"] = LARGEST_SAMPLE
    return Controller(model)


def _barely_smoothed(controller: Controller) -> Controller:
    """The same arithmetic, but each tick's envelope is new, which defeats NNLS's warm start."""
    model = controller.model
    plan = model["envelope"]
    if order := min(2 * len(plan["smoothing"]), 16):
        cutoff = 0.4 * controller.output_rate
        plan["smoothing"] = butterworth(controller.rate, lowpass=cutoff, order=order)
    return Controller(model)
