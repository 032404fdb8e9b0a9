"""The stretches of a recording that are not muscle, by the judgement that a Controller uses."""

from dataclasses import dataclass

import numpy as np

from ..recording import Array, Recording
from .envelope import LARGEST_SAMPLE
from .guard import ChannelFault, Judge, Stream
from .mending import mended, plan_for, with_heartbeats
from .preprocessing import LOWEST_RAW_RATE, Preprocessing
from .units import conversion

_PROBLEMS = {
    ChannelFault.FLAT: "no signal",
    ChannelFault.OUT_OF_RANGE: "saturated",
    ChannelFault.SPIKES: "spikes",
    ChannelFault.SLOW_WAVES: "slow waves",
    ChannelFault.HUM: "hum",
    ChannelFault.NOISE: "noise",
}
_LOWEST = 5.0  # Hz; slow waves are shown even where the usual band would keep them out.
_MOST_ROWS = 200_000
_ROUGH = 2 * np.pi * 8  # rad/s: the mean frequency of a force or an envelope is lower.
_UNDERSHOOT = 0.05  # Of its peak: an envelope or a force dips below zero by less.


@dataclass(frozen=True)
class Stretch:
    problem: str
    start: float  # s from the first sample.
    end: float


def find_artefacts(recording: Recording) -> tuple[list[list[Stretch]], list[bool]]:
    """For each channel, its bad stretches and whether it has heartbeats. The recording is its own
    calibration. Channels that are plainly not raw EMG have neither."""
    stretches: list[list[Stretch]] = [[] for _ in recording.channels]
    heartbeats, rate = [False] * len(stretches), recording.rate
    chosen = [index for index in range(len(stretches)) if _may_be_raw_emg(recording, index)]
    if not chosen:
        return stretches, heartbeats
    samples = recording.data if len(chosen) == len(stretches) else recording.data[:, chosen]
    settings, plan = plan_for([samples], Preprocessing(), rate)
    judge, stream = (
        Judge(plan, rate, settings.notch, _LOWEST),
        Stream(samples, mended(plan, samples, rate)),
    )
    if (bounds := judge.calibrate([stream], [recording.units[index] for index in chosen])) is None:
        return stretches, heartbeats
    # A fault is raised when its doubt ends, and stands for a while after its cause has gone.
    lead, trail = bounds.critical["doubt_ticks"] + 1, bounds.critical["clear_ticks"] - 1
    period = 1 / plan["output_rate"]
    for place, faults in enumerate(judge.faults(bounds.critical, stream).T):
        heartbeats[chosen[place]] = place in with_heartbeats(plan)
        edges = np.flatnonzero(np.diff(faults >= ChannelFault.FLAT, prepend=False, append=False))
        for first, end in edges.reshape(-1, 2).tolist():
            problem = _PROBLEMS[ChannelFault(int(np.bincount(faults[first:end]).argmax()))]
            last = end if end == len(faults) else max(end - trail, first)
            stretch = Stretch(problem, max(first + 1 - lead, 0) * period, last * period)
            stretches[chosen[place]].append(stretch)
    return stretches, heartbeats


def is_one_sided(values: Array) -> bool:
    """Whether this is a rectified signal or an envelope, not counts about a mid-scale offset."""
    return bool(np.median(values) < 0.35 * values.max())


def _may_be_raw_emg(recording: Recording, index: int) -> bool:
    unit, values = recording.units[index], recording.data[:_MOST_ROWS, index]
    values = values[np.abs(values) <= LARGEST_SAMPLE]
    if recording.rate < LOWEST_RAW_RATE or len(values) < 2 or values.min() == values.max():
        return False
    if conversion(unit, "V") is None and unit not in ("", "counts"):
        return False
    values = np.clip(values, *np.quantile(values, [0.001, 0.999]))
    values = values / max(np.abs(values).max(), 1e-300)
    if values.min() >= -_UNDERSHOOT and is_one_sided(values):
        return False
    named = "emg" in recording.channels[index].casefold() and values.min() < 0
    return named or bool(np.diff(values).std() > _ROUGH / recording.rate * values.std())
