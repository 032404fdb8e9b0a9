"""The envelopes that `myoloop synergies` factorises, from a recording or a trials table."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from .._files import PathLike
from ..errors import MyoloopError, warn
from ..io import read, read_trials
from ..io.timing import NoRateError
from ..io.trials import is_trials_table
from ..recording import Array, Trial
from ..signal.envelope import LARGEST_SAMPLE
from ..signal.preprocessing import CONTROL_RATE, LOWEST_RAW_RATE, Preprocessing, as_preprocessing
from ..training.front_end import fit_front_end
from ..training.trials import as_trials, of_subject, warn_of_pooling

_NEGATIVE_SHARE = 0.1  # Of the energy; filtered envelopes dip below zero far less.


@dataclass(frozen=True, eq=False)
class SynergyData:
    """Attributes:
    values: (rows, channels), finite and non-negative.
    trial: Each row's trial, counted from 1 in the table; None for one recording.
    position: Each row's time in s from its trial's first sample, or its sample number.
    timed: Whether `position` is a time.
    description: What was done to the input.
    """

    values: Array
    channels: list[str]
    trial: NDArray[np.intp] | None
    position: np.ndarray
    timed: bool
    description: str


def synergy_data(
    path: PathLike,
    *,
    channels: list[str] | None = None,
    rate: float | None = None,
    subject: str | None = None,
    input: str | None = None,
    preprocessing: Preprocessing | None = None,
    normalise: bool = False,
) -> SynergyData:
    """Raw EMG is enveloped and normalised. Envelopes are kept as they are, unless `normalise`."""
    is_table, timed = is_trials_table(path), True
    if is_table:
        if rate is not None:
            raise MyoloopError(f"{path}: give the rate of a table's trials in its rate column")
        trials = read_trials(path, channels)
    else:
        try:
            trials = [Trial(read(path, channels, rate))]
        except NoRateError:
            if input == "raw" or (preprocessing and preprocessing.output_rate):
                raise
            trials, timed = [Trial(read(path, channels, CONTROL_RATE))], False
    numbered = _numbered(path, trials, subject)
    tasks = {number: trial.emg for number, trial in numbered.items() if trial.kind == "task"}
    trials = as_trials(numbered.values())
    first = next(iter(tasks.values()))
    input = input or ("envelope" if first.rate < LOWEST_RAW_RATE else "raw")

    settings = as_preprocessing(preprocessing)
    if input == "envelope":
        _refuse_signed(path, first.data, timed)
        settings = _for_envelopes(settings, first.rate, normalise)
    settings = replace(settings, bridge=0)  # An analysis can leave its gaps out.
    front = fit_front_end(trials, input=input, preprocessing=settings, check_channels=timed)
    ticks = [front.ticks(recording) for recording in tasks.values()]
    valid = np.concatenate([part.valid for part in ticks])
    time = np.concatenate([part.time for part in ticks])[valid]
    values = np.concatenate([part.values for part in ticks])[valid]
    if not (values > 0).any():
        raise MyoloopError(f"{path}: the envelopes are nowhere above zero")
    trial = np.repeat(list(tasks), [len(part.time) for part in ticks])[valid]

    steps = ["envelopes as given" if input == "envelope" else "envelopes of raw EMG"]
    steps += ["zero-phase"] * (settings.zero_phase and input == "raw")
    steps += [f"normalised to {front.normalised_to}"] * (front.normalised_to != "none")
    steps += [f"{np.mean(values < 0):.2%} of values clipped at zero"] * bool((values < 0).any())
    steps += [f"{np.sum(~valid)} rows at gaps left out"] * (not valid.all())
    return SynergyData(
        np.maximum(values, 0),
        front.channels,
        trial if is_table else None,
        time if timed else np.rint(time * CONTROL_RATE).astype(int),
        timed,
        ", ".join(steps),
    )


def _numbered(path: PathLike, trials: list[Trial], subject: str | None) -> dict[int, Trial]:
    """By row of the table. Rest and MVC trials that name no subject belong to everyone."""
    own = trials if subject is None else of_subject(trials, subject, path)
    warn_of_pooling(own)
    kept = set(map(id, own))
    return {
        number: trial
        for number, trial in enumerate(trials, 1)
        if id(trial) in kept or (trial.subject is None and trial.kind != "task")
    }


def _for_envelopes(settings: Preprocessing, rate: float, normalise: bool) -> Preprocessing:
    plain = Preprocessing()
    filters = ("band", "notch", "lowpass", "zero_phase")
    if ignored := [name for name in filters if getattr(settings, name) != getattr(plain, name)]:
        warn(f"the input is taken for envelopes, so these do not apply: {', '.join(ignored)}")
    return replace(
        settings,
        output_rate=settings.output_rate or rate,
        normalise=settings.normalise if normalise else "none",
        zero_phase=False,
    )


def _refuse_signed(path: PathLike, samples: Array, timed: bool) -> None:
    sizes = np.clip(samples[np.isfinite(samples)], -LARGEST_SAMPLE, LARGEST_SAMPLE)
    if np.sum(sizes[sizes < 0] ** 2) > _NEGATIVE_SHARE * np.sum(sizes**2):
        remedy = "--input raw" if timed else "its --rate"
        raise MyoloopError(
            f"{path}: much of the signal is negative, so it is not an envelope. For raw EMG give "
            f"{remedy}; to leave out other signals use --channels"
        )
