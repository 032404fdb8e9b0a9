"""The envelopes that `myoloop synergies` factorises, from a recording or a trials table."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.typing import NDArray

from .._files import PathLike
from ..errors import MyoloopError, warn
from ..io import read
from ..io.timing import NoRateError
from ..io.trials.request import Request, lists_trials
from ..recording import Array, Trial
from ..signal.envelope import LARGEST_SAMPLE
from ..signal.preprocessing import CONTROL_RATE, LOWEST_RAW_RATE, Preprocessing, as_preprocessing
from ..training.front_end import fit_front_end
from ..training.trials import as_trials, warn_of_pooling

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
    sources: Sequence[PathLike],
    request: Request,
    *,
    input: str | None = None,
    preprocessing: Preprocessing | None = None,
    normalise: bool = False,
) -> SynergyData:
    """Raw EMG is enveloped and normalised. Envelopes are kept as they are, unless `normalise`."""
    path, timed = sources[0], True
    is_table = len(sources) > 1 or lists_trials(path, request)
    if is_table:
        found = request.read(sources)
        whole = all(row.listed and row.onset is None for row, _ in found)
        numbered = {row.number if whole else n: trial for n, (row, trial) in enumerate(found, 1)}
        warn_of_pooling(list(numbered.values()))
    else:
        one = partial(read, path, request.emg_channels, binary=request.binary)
        try:
            numbered = {1: Trial(one(request.rate))}
        except NoRateError:
            if input == "raw" or (preprocessing and preprocessing.output_rate):
                raise
            numbered, timed = {1: Trial(one(CONTROL_RATE))}, False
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
