"""Training trials as the intent stage will see them: labels, levels and movements."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import MyoloopError, warn
from ..recording import Array, Trial
from ..signal.onsets import OnsetSettings
from ..training.front_end import FrontEnd
from ..training.labels import label_text
from ._onset_calibration import Effort

_SHOWN_TRIALS = 8
_LEAST_SHARE_OF_TICKS = 0.25  # A movement that a gap or the trial's end cuts shorter is left out.


@dataclass(frozen=True)
class Movement:
    """The trusted ticks of one trial from its onset until its release."""

    trial: Trial
    label: int
    ticks: slice
    level: Array  # At each of those ticks.

    def head(self, values: Array, count: int) -> Array:
        """The first `count` of this movement's rows among the trial's `values`."""
        return values[self.ticks][:count]


def task_labels(trials: Sequence[Trial]) -> list[str]:
    """Of each task trial, in order."""
    labels = []
    for number, trial in enumerate(trials, 1):
        if trial.kind != "task":
            continue
        if trial.label is None or trial.label != trial.label or not str(trial.label).strip():
            raise MyoloopError(
                f"{_describe(number, trial)} has no label; intent needs one on every task trial"
            )
        labels.append(label_text(trial.label))
    return labels


def level_section(front: FrontEnd) -> dict[str, Any]:
    """Weights that undo baseline and scale, since the paper sums the envelopes as they are."""
    scale = np.array(front.plan["scale"])
    offset = float(np.sum(front.plan["baseline"]) / scale.max())
    return {"weights": (scale / scale.max()).tolist(), "offset": offset}


def level_of(front: FrontEnd, trial: Trial, section: dict[str, Any]) -> Array:
    """What the onset detector is given at each tick."""
    ticks = front.ticks(trial.emg)
    return np.where(ticks.valid, ticks.values @ section["weights"] + section["offset"], np.nan)


def amplitudes(front: FrontEnd, trial: Trial) -> Array:
    """The envelopes in the EMG's own units, (ticks, channels)."""
    return front.ticks(trial.emg).values * front.plan["scale"] + front.plan["baseline"]


def find_efforts(
    front: FrontEnd, trials: Sequence[Trial], section: dict[str, Any], settling: float
) -> tuple[list[Effort], list[Array]]:
    """The effort of each task trial, and the level of each rest trial."""
    tasks, rests = (
        [level_of(front, trial, section) for trial in trials if trial.kind == kind]
        for kind in ("task", "rest")
    )
    return [Effort(level, front.output_rate, settling) for level in tasks], rests


def find_movements(
    trials: Sequence[Trial],
    efforts: Sequence[Effort],
    labels: list[str],
    onset: OnsetSettings,
    ticks: int,
) -> tuple[list[Movement], list[int]]:
    """The movements, and the numbers (from 1) of the task trials with none, with a warning."""
    tasks = [(number, trial) for number, trial in enumerate(trials, 1) if trial.kind == "task"]
    movements, missed = [], []
    for (number, trial), effort in zip(tasks, efforts, strict=True):
        start, end = effort.movement(onset) or (0, 0)
        level = effort.level[start:end]
        level = level[np.cumsum(np.isnan(level)) == 0]
        released = len(level) == end - start > 0 and end < len(effort.level)
        if released or len(level) >= _LEAST_SHARE_OF_TICKS * ticks:
            label = labels.index(label_text(trial.label))
            movements.append(Movement(trial, label, slice(start, start + len(level)), level))
        else:
            missed.append(number)
    if missed:
        shown = "; ".join(_describe(n, trials[n - 1]) for n in missed[:_SHOWN_TRIALS])
        more = f"; and {len(missed) - _SHOWN_TRIALS} more" if len(missed) > _SHOWN_TRIALS else ""
        warn(f"no onset in {len(missed)} of {len(tasks)} trials, which are left out: {shown}{more}")
    return movements, missed


def label_patterns(
    front: FrontEnd, trials: Sequence[Trial], efforts: Sequence[Effort], ticks: int
) -> dict[str, Array]:
    """Each label's log envelope early in its efforts, against which new gains are found."""
    found = defaultdict(list)
    for trial, effort in zip((t for t in trials if t.kind == "task"), efforts, strict=True):
        if effort.start is not None:
            early = slice(effort.start, effort.start + ticks)
            values = (amplitudes(front, trial) / front.plan["scale"])[early]
            values = values[np.isfinite(effort.level[early])]
            if len(values):
                found[label_text(trial.label)].append(np.log(np.abs(values).mean(axis=0) + 1e-30))
    return {label: np.mean(patterns, axis=0) for label, patterns in found.items()}


def no_onset_error(which: str, onset: OnsetSettings) -> MyoloopError:
    return MyoloopError(
        f"no onset was found in {which}. Each trial must begin with at least "
        f"{onset.settling + onset.window:.2g} s of rest, and then rise clearly above it. "
        "For very weak movements, fit with a low onset_ratio (--onset-ratio), such as 1.2"
    )


def _describe(number: int, trial: Trial) -> str:
    return f"trial {number} ({trial.emg.source})"


def labels_without(movements: Sequence[Movement], labels: list[str]) -> list[str]:
    found = {movement.label for movement in movements}
    return [label for index, label in enumerate(labels) if index not in found]
