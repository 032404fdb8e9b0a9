"""Envelopes and force on one clock: the rows that a force map is fitted to and scored on."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ..errors import MyoloopError, warn
from ..recording import Array, Recording, Trial
from ..signal.envelope import LARGEST_SAMPLE
from ..signal.filter import Filter, butterworth, filter_zero_phase
from ..signal.matching import Signals
from ..signal.quality import glitches
from ..training.folds import row_folds, trial_groups
from ..training.front_end import FrontEnd

# Samples by which two clocks may differ and still mean the same instant.
_SAME_INSTANT = 1e-4
_LEAST_REACH = 0.4  # Three evenly spread directions reach half way to any other.
_ROWS_TO_COMPARE = 1000
_LEAST_COSINE = 0.6  # Directions up to 53 degrees apart can stand in for each other.
_MOST_LONE_FOLDS = 0.25
_BLOCK = 0.3  # s of the stretches that are held out in place of whole trials.


@dataclass(frozen=True)
class Aligned:
    """The ticks of a trial at which both EMG and force are known."""

    time: Array  # s from the first EMG sample.
    envelopes: Array
    force: Array
    kept: NDArray[np.bool_]  # For each tick of the EMG, whether it is among these.
    in_gaps: int  # Ticks lost to missing or bad samples, within the span of the force.


def force_signals(force: Recording, owner: str = "the first trial") -> Signals:
    return Signals(force.channels, force.units, force.named, None, owner)


def align(trial: Trial, front: FrontEnd, signals: Signals | None = None) -> Aligned:
    """Interpolate the force, in the order and units of `signals`, at the times of the ticks."""
    emg, force = trial.emg, trial.force
    if force is None:
        raise MyoloopError(f"{emg.source}: this trial has no force")
    _refuse_shared_columns(emg, force)
    ticks = front.ticks(emg)
    samples = _smoothed((signals or force_signals(force)).conform(force), force.rate, front)

    position = (emg.start - force.start + ticks.time) * force.rate
    inside = (position >= -0.5) & (position <= len(samples) - 0.5)
    if not len(samples) or (len(position) and not inside.any()):
        raise MyoloopError(
            f"{emg.source} ({_span(emg)}) and {force.source} ({_span(force)}) do not overlap in "
            "time. EMG and force are aligned by their clocks"
        )
    position = np.clip(position, 0, len(samples) - 1)
    before = np.floor(position + _SAME_INSTANT).astype(np.intp)
    after = np.ceil(position - _SAME_INSTANT).astype(np.intp)
    values = samples[before] + (samples[after] - samples[before]) * (position - before)[:, None]
    kept = inside & ticks.valid & np.isfinite(values).all(axis=1)
    in_gaps = int(inside.sum() - kept.sum())
    return Aligned(ticks.time[kept], ticks.values[kept], values[kept], kept, in_gaps)


def _span(recording: Recording) -> str:
    return f"{recording.start:.10g} to {recording.start + recording.duration:.10g} s"


def _refuse_shared_columns(emg: Recording, force: Recording) -> None:
    """A file that holds both, read whole for each, would let the force predict itself."""
    if len(emg.data) != len(force.data) or not len(emg.data):
        return
    for name in force.channels:
        column = force.data[:, force.channels.index(name)]
        if name not in emg.channels or (column == column[0]).all():
            continue
        if np.array_equal(emg.data[:, emg.channels.index(name)], column, equal_nan=True):
            raise MyoloopError(
                f"{emg.source}: channel {name} is both EMG and force. Choose each with "
                "emg_channels and force_channels (--emg-channels, --force-channels)"
            )


def _smoothed(samples: Array, rate: float, front: FrontEnd) -> Array:
    """NaN wherever a sample is unusable; filtered if the preprocessing asks for it."""
    usable = np.abs(samples) <= LARGEST_SAMPLE
    samples, cutoff = np.where(usable, samples, np.nan), front.preprocessing.force_lowpass
    if cutoff is None or not usable.any(axis=0).all():
        return samples
    rows = np.arange(len(samples))
    bridged = np.column_stack(
        [
            np.interp(rows, rows[ok], column[ok])
            for column, ok in zip(samples.T, usable.T, strict=True)
        ]
    )
    sections = butterworth(rate, lowpass=cutoff, order=front.preprocessing.lowpass_order)
    if front.preprocessing.zero_phase:
        filtered = filter_zero_phase(sections, bridged, round(3 * rate / cutoff), "even")
    else:
        filtered = Filter(sections, samples.shape[1]).process(bridged)
    return np.where(usable, filtered, np.nan)


@dataclass(frozen=True)
class ForceData:
    """The aligned ticks of several trials, end to end."""

    front: FrontEnd
    trials: Sequence[Trial]  # Of every kind.
    signals: Signals
    envelopes: Array
    force: Array
    groups: NDArray[np.intp]  # What cross-validation holds out together.
    held_out_by: str
    runs: list[Array]  # Every tick of each trial, for maps that remember.
    kept: NDArray[np.bool_]  # Which ticks of the joined runs are the rows above.
    in_gaps: int


def force_data(
    trials: Sequence[Trial], front: FrontEnd, signals: Signals | None = None
) -> ForceData:
    """From the task trials, and the rest trials that have a force."""
    measured = [trial for trial in trials if trial.kind != "mvc" and trial.force is not None]
    tasks = [trial for trial in trials if trial.kind == "task"]
    forces = [trial.force for trial in tasks or measured if trial.force]
    if not forces:
        raise MyoloopError(
            "no task trial has a force to fit to: add a 'force' column to the trials table"
        )
    if unmeasured := [trial.emg.source for trial in tasks if trial.force is None]:
        warn(f"left out {len(unmeasured)} task trial(s) without force, first {unmeasured[0]}")
    signals = signals or force_signals(forces[0])
    parts = [align(trial, front, signals) for trial in measured]
    _report_losses(measured, parts)
    _report_glitches(forces, signals)

    used = [(trial, part) for trial, part in zip(measured, parts, strict=True) if len(part.time)]
    held_out_by, groups = _held_out_groups(
        [t for t, _ in used], [p for _, p in used], front.output_rate
    )
    return ForceData(
        front,
        trials,
        signals,
        np.concatenate([part.envelopes for part in parts]),
        np.concatenate([part.force for part in parts]),
        groups,
        held_out_by,
        [front.ticks(trial.emg).values for trial in measured],
        np.concatenate([part.kept for part in parts]),
        sum(part.in_gaps for part in parts),
    )


def covers(force: Array, earlier: Array) -> bool:
    """Whether `force` goes a fair way towards nearly all the larger forces in `earlier`.

    Weights that are learnt on one side of the force space go wrong on the other.
    """
    centre = earlier.mean(axis=0)
    aims = earlier - centre
    squares = np.sum(aims**2, axis=1)
    reached = ((force - centre) @ aims.T).max(axis=0) >= _LEAST_REACH * squares
    return bool(reached[squares >= np.median(squares)].mean() >= 0.95)


def _held_out_groups(
    trials: Sequence[Trial], parts: Sequence[Aligned], rate: float
) -> tuple[str, NDArray[np.intp]]:
    """Whole repetitions or trials, unless holding one out would hold out a direction. Then a fit
    would be tuned for forces that it has not seen, and shrink to nothing."""
    kind, numbers = trial_groups(trials)
    groups = np.repeat(numbers, [len(part.time) for part in parts])
    force, folds = np.concatenate([part.force for part in parts]), row_folds(groups, len(groups))
    stride = len(force) // _ROWS_TO_COMPARE + 1
    force, folds = force[::stride], folds[::stride]
    lone = sum(
        not _reaches(force[folds != k], force[folds == k]) for k in np.unique(folds) if folds.any()
    )
    if not np.ptp(groups) or lone <= _MOST_LONE_FOLDS * len(np.unique(folds)):
        return kind, groups
    return "time", np.arange(len(groups)) // max(round(_BLOCK * rate), 1)


def _reaches(seen: Array, held_out: Array) -> bool:
    """Whether forces like the strongest that are held out were seen, at any strength."""
    sizes = [np.linalg.norm(each, axis=1) for each in (seen, held_out)]
    strong = [
        (each / np.maximum(size, 1e-300)[:, None])[size >= 0.5 * size.max()]
        for each, size in zip((seen, held_out), sizes, strict=True)
    ]
    return bool(np.median((strong[1] @ strong[0].T).max(axis=1)) >= _LEAST_COSINE)


def _report_glitches(forces: Sequence[Recording], signals: Signals) -> None:
    joined = np.concatenate([signals.conform(force) for force in forces])
    for name, column in zip(signals.channels, joined.T, strict=True):
        if (wild := glitches(column)).any():
            first = np.searchsorted(
                np.cumsum([len(f.data) for f in forces]), wild.argmax(), "right"
            )
            warn(
                f"{forces[int(first)].source}: {100 * wild.mean():.2g}% of {name} is far out of "
                f"range, up to {np.abs(column[wild]).max():.3g}, "
                "and will spoil the fit: make those NaN"
            )


def _report_losses(trials: Sequence[Trial], parts: Sequence[Aligned]) -> None:
    used, in_gaps = sum(len(part.time) for part in parts), sum(part.in_gaps for part in parts)
    if used < 2:
        raise MyoloopError(
            f"only {used} tick(s) have both EMG and force; {in_gaps} fell in gaps. "
            "Is a force channel NaN throughout?"
        )
    if in_gaps:
        worst = max(zip(trials, parts, strict=True), key=lambda pair: pair[1].in_gaps)[0]
        warn(
            f"{in_gaps} of {used + in_gaps} ticks fell in gaps of the EMG or force and were left "
            f"out, most of them in {worst.emg.source}"
        )
    for trial, part in zip(trials, parts, strict=True):
        if trial.force and len(part.time) + part.in_gaps < len(part.kept) / 2:
            warn(
                f"{trial.force.source} ({_span(trial.force)}) covers less than half of "
                f"{trial.emg.source} ({_span(trial.emg)}); do their clocks agree?"
            )
            break
