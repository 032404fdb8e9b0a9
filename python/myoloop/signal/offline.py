"""Envelopes of whole recordings, with baselines and scales learned from them."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import MyoloopError, warn
from ..recording import Array, Recording
from .envelope import LARGEST_SAMPLE, EnvelopePlan, envelope_kernel
from .filter import filter_zero_phase
from .matching import Signals
from .mending import mended, plan_for
from .preprocessing import Preprocessing, as_preprocessing

_CONDITIONING_PADDING = 0.5  # s; the notch rings for about that long.
_BASELINE_PERCENTILE = 5
# A flat channel's envelope is round-off. Scaling that up to 1 would turn it into a signal.
_SMALLEST_PEAK_FRACTION = 1e-9


@dataclass(frozen=True)
class Ticks:
    time: Array  # s from the first sample.
    values: Array  # (ticks, channels)
    valid: NDArray[np.bool_]  # False in and just after a gap.


def zero_phase_samples(plan: EnvelopePlan, samples: Array, rate: float) -> Array:
    """The unscaled zero-phase envelope at every sample; NaN wherever a sample was bad."""
    samples = mended(plan, samples, rate)
    usable = np.abs(samples) <= plan["sample_limit"]
    values = np.where(usable, samples, np.nan)
    values = filter_zero_phase(
        plan["conditioning"], values, round(_CONDITIONING_PADDING * rate), "odd"
    )
    if plan["rectify"]:
        values = np.abs(values)
    padding = round(3 * plan["recovery_time"] * rate)
    return np.where(usable, filter_zero_phase(plan["smoothing"], values, padding, "even"), np.nan)


def without_filters(plan: EnvelopePlan) -> EnvelopePlan:
    return {
        **plan,
        "conditioning": [],
        "rectify": False,
        "smoothing": [],
        "bridge": None,
        "heartbeats": None,
    }


def compute_ticks(plan: EnvelopePlan, samples: Array, rate: float, *, zero_phase: bool) -> Ticks:
    if zero_phase:
        samples, plan = zero_phase_samples(plan, samples, rate), without_filters(plan)
    kernel = envelope_kernel(plan, rate)
    values, flags = kernel.process(mended(plan, samples, rate))
    return Ticks(kernel.tick_samples(len(values)) / rate, values, flags == 0)


def with_levels(ticks: Ticks, plan: EnvelopePlan) -> Ticks:
    """Unscaled ticks less the plan's baseline and over its scale, as its own kernel gives them."""
    levels_alone = {**without_filters(plan), "sample_limit": LARGEST_SAMPLE}
    values, flags = envelope_kernel(levels_alone, plan["output_rate"]).process(ticks.values)
    return Ticks(ticks.time, values, ticks.valid & (flags == 0))


def learn_levels(
    plan: EnvelopePlan,
    settings: Preprocessing,
    *,
    task: Sequence[Ticks],
    rest: Sequence[Ticks],
    mvc: Sequence[Ticks],
) -> tuple[EnvelopePlan, str]:
    """The plan with its baseline and scale, and what the scale is ("mvc", "peak", ...)."""
    task_values, rest_values, mvc_values = (
        np.concatenate([np.empty((0, len(plan["scale"])))] + [t.values[t.valid] for t in unscaled])
        for unscaled in (task, rest, mvc)
    )
    if not len(task_values):
        raise MyoloopError(
            "the EMG gives no usable tick: it is shorter than one tick, or a channel is NaN "
            "throughout"
        )
    baseline = np.zeros(task_values.shape[1])
    if settings.baseline and len(rest_values):
        baseline = np.median(rest_values, axis=0)
    elif settings.baseline:
        baseline = np.percentile(task_values, _BASELINE_PERCENTILE, axis=0)

    method = settings.normalise
    if method == "mvc" and not len(mvc_values):
        warn("there are no MVC trials, so each channel is normalised to its peak instead")
    if method in ("auto", "mvc"):
        method = "mvc" if len(mvc_values) else "peak"
    peaks = (mvc_values if method == "mvc" else task_values).max(axis=0) - baseline
    largest = peaks.max() if peaks.max() > 1e-80 else 1.0
    scale = np.where(peaks > _SMALLEST_PEAK_FRACTION * largest, peaks, largest)
    if method in ("common", "none"):
        scale[:] = largest if method == "common" else 1.0
    return {**plan, "baseline": baseline.tolist(), "scale": scale.tolist()}, method


def envelopes(
    recording: Recording,
    preprocessing: Preprocessing | str | None = None,
    *,
    mvc: Sequence[Recording] = (),
    rest: Sequence[Recording] = (),
) -> Recording:
    """The envelopes of a whole raw recording, NaN in and just after its gaps.

    `preprocessing` is a `Preprocessing` or a preset's name. `mvc` and `rest` give the scale and the
    baseline where it asks for them; otherwise both come from the recording itself.
    """
    if not isinstance(recording, Recording):
        raise MyoloopError("envelopes() takes a Recording(data, rate); for arrays use Envelope")
    settings, rate = as_preprocessing(preprocessing), recording.rate
    signals = Signals(recording.channels, recording.units, recording.named, rate, recording.source)
    kinds = [
        [signals.conform(each) for each in ([given] if isinstance(given, Recording) else given)]
        for given in (recording, rest, mvc)
    ]
    _, plan = plan_for([samples for kind in kinds for samples in kind], settings, rate)
    task, at_rest, at_most = (
        [compute_ticks(plan, samples, rate, zero_phase=settings.zero_phase) for samples in kind]
        for kind in kinds
    )
    plan, method = learn_levels(plan, settings, task=task, rest=at_rest, mvc=at_most)
    ticks = with_levels(task[0], plan)
    return Recording(
        np.where(ticks.valid[:, None], ticks.values, np.nan),
        plan["output_rate"],
        recording.channels if recording.named else None,
        units=recording.units if method == "none" else f"of {method}",
        start=recording.start + ticks.time[0],
        source=f"{'zero-phase ' * settings.zero_phase}envelopes of {recording.source}",
    )
