"""The trials of a study: those that its task can use, made alike within each subject."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike

from .._files import PathLike
from ..errors import MyoloopError, warn
from ..force.data import force_signals
from ..force.prior import resolve_prior
from ..recording import Array, Recording, Trial
from ..signal.matching import Signals
from ..training.folds import group
from ..training.input_checks import warn_of_bad_channels
from ..training.labels import text_of
from .splits import Trials

Prior = PathLike | ArrayLike


def select(trials: Sequence[Trial], task: str) -> Trials:
    needed = "force" if task == "force" else "label"
    used = {
        place: trial
        for place, trial in enumerate(trials)
        if trial.kind != "task" or getattr(trial, needed) is not None
    }
    if not (first := _first_tasks(used)):
        raise MyoloopError(f"no task trial has a {needed}: add a '{needed}' column to the table")
    if lacking := len(trials) - len(used):
        warn(f"left out {lacking} task trial(s) that have no {needed}")
    _refuse_copies(used)
    _warn_of_overlap(used)
    # Scores and priors then mean the same whichever trial leads a split.
    for place, trial in used.items():
        model = first.get(text_of(trial.subject), trial)
        force = trial.force and model.force and _like(model.force, trial.force)
        used[place] = replace(trial, emg=_like(model.emg, trial.emg), force=force or trial.force)
    if task == "force":  # A fit of intent judges its own channels.
        for subject, places in group(used, used, "subject").items():
            _judge_channels(first.get(subject), [used[place] for place in places])
    return used


def priors_by_subject(
    trials: Trials, prior: Prior | Mapping[str, Prior], osim: PathLike | None
) -> dict[str, Array]:
    """Worked out once, since a set-up file means loading an OpenSim model."""
    first = _first_tasks(trials)
    if isinstance(prior, Mapping):
        given = {text_of(subject): own for subject, own in prior.items()}
    else:
        given = dict.fromkeys(first, prior)
    if missing := [subject for subject in first if subject not in given]:
        raise MyoloopError(f"there is no prior for subject {missing[0]!r}")
    return {
        subject: resolve_prior(given[subject], osim, trial.emg.channels, force_signals(trial.force))
        for subject, trial in first.items()
        if trial.force
    }


def _first_tasks(trials: Trials) -> dict[str, Trial]:
    first: dict[str, Trial] = {}
    for trial in trials.values():
        if trial.kind == "task":
            first.setdefault(text_of(trial.subject), trial)
    return first


def _like(model: Recording, recording: Recording) -> Recording:
    if (recording.channels, recording.units) == (model.channels, model.units):
        return recording
    try:
        data = Signals(model.channels, model.units, model.named, None, model.source).conform(
            recording
        )
    except MyoloopError:
        return recording  # The fits that meet it will fail, and say why.
    names = model.channels if model.named else None
    return Recording(
        data,
        recording.rate,
        names,
        units=model.units,
        start=recording.start,
        source=recording.source,
    )


def _judge_channels(first: Trial | None, trials: Sequence[Trial]) -> None:
    if first is not None:
        alike = [t for t in trials if t.kind == "task" and t.emg.channels == first.emg.channels]
        warn_of_bad_channels(first.emg, [trial.emg.data for trial in alike])


def _refuse_copies(trials: Trials) -> None:
    """A trial that is listed twice could be tested on after being fitted to."""
    first_with: dict[tuple[str, bytes], int] = {}
    for place, trial in trials.items():
        samples = np.ascontiguousarray(trial.emg.data)
        if trial.kind != "task" or not (np.abs(np.diff(samples[:1000], axis=0)) > 0).any():
            continue
        key = text_of(trial.subject), hashlib.blake2b(samples.data).digest()
        if (first := first_with.setdefault(key, place)) != place:
            raise MyoloopError(
                f"trials {first + 1} and {place + 1} hold the same EMG ({trial.emg.source}), so "
                "neither can be held out from the other; list it once"
            )


def _warn_of_overlap(trials: Trials) -> None:
    """Trials cut from one recording share its memory, in the order of time."""
    samples = {place: trial.emg.data for place, trial in trials.items() if trial.kind == "task"}
    for a, b in pairwise(sorted(samples, key=lambda place: samples[place].ctypes.data)):
        if np.shares_memory(samples[a], samples[b]):
            warn(
                f"trials {a + 1} and {b + 1} overlap in {trials[a].emg.source}: samples that are "
                "both fitted to and tested on flatter the scores"
            )
            return
