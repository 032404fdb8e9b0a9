"""Training trials as steady holds: which of their ticks are a label's, and which are rest."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import binary_dilation, uniform_filter1d

from ..recording import Array, Trial
from ..signal.onsets import settling_time
from ..training.front_end import FrontEnd
from ..training.labels import label_text
from ._movements import Movement, amplitudes, level_of
from ._onset_calibration import Effort

REST = -1
SHORTEST_TRIAL = 0.25  # s that the envelope's settling and the shortest hold take.

_SMOOTHING, _OPENING = 0.3, 0.2  # s
_TOP = 90  # The percentile that is a trial's effort.
# Of a trial's effort: its opening is rest below the first, and any later stretch below the second.
_OPENS_BELOW, _DIPS_BELOW = 0.65, 0.33
_FAINTLY_BELOW, _FEWEST_FAINT, _FAINT_MISSES = 0.87, 4, 0.1  # The first is of the usual level.
_OVER_REST = 1.5  # Times the level of the rest trials, within which a level is rest too.
_ACTIVE, _RESTING = 0.25, 0.1  # Of the way from rest to a trial's effort.
_CLEARANCE, _SHORTEST = 0.2, 0.1  # s
_MOSTLY = 0.75
_LONG_LEAD = 1.0  # s of rest before the efforts, which show that they were cued from rest.


class Takes:
    """The level of each task and rest trial, from when the envelope has settled.

    Attributes:
        share_rising: Of the task trials, that hold a rise from a much lower level.
    """

    def __init__(self, front: FrontEnd, trials: Sequence[Trial], level: dict[str, Any]) -> None:
        self._rate, self._settling = front.output_rate, settling_time(front.preprocessing)
        self._first = round(self._settling * self._rate)
        levels = [(t, level_of(front, t, level)) for t in trials if t.kind != "mvc"]
        for _, each in levels:
            each[: self._first] = np.nan
        self._tasks, self._rests = (
            [(t, each) for t, each in levels if t.kind == kind and np.isfinite(each).any()]
            for kind in ("task", "rest")
        )
        rests = [each for _, each in self._rests]
        self._recorded_rest = float(np.nanmedian(np.concatenate(rests))) if rests else None
        # A faint rise can be told from ripple only by coming in every trial.
        leads = [self._lead(each, faint=True) for _, each in self._tasks]
        if len(leads) < _FEWEST_FAINT or leads.count(None) > _FAINT_MISSES * len(leads):
            leads = [self._lead(each, faint=False) for _, each in self._tasks]
        self.share_rising = sum(lead is not None for lead in leads) / max(len(leads), 1)
        most = _OVER_REST * (self._recorded_rest or np.inf)
        self._leads = [lead if lead and lead[2] <= most else None for lead in leads]

    @property
    def share_from_rest(self) -> float:
        return float(np.mean([lead is not None for lead in self._leads] or [False]))

    @property
    def rest_level(self) -> float | None:
        """That ahead of the efforts, or else that of the rest trials."""
        if self.share_from_rest < 0.5:
            return self._recorded_rest
        return float(np.median([lead[1] for lead in self._leads if lead]))

    def are_cued_from_rest(self) -> bool:
        """Where rest is one class of several, short leads are only the time to react."""
        if self.share_from_rest < _MOSTLY:
            return False
        durations = [
            np.median([t.emg.duration for t, _ in each] or [0])
            for each in (self._tasks, self._rests)
        ]
        repetitions = len(self._tasks) / len({label_text(t.label) for t, _ in self._tasks})
        is_class = (
            len(self._rests) >= max(repetitions / 2, 2) and 0.7 < durations[1] / durations[0] < 1.4
        )
        return not is_class or bool(
            np.median([lead[0] for lead in self._leads if lead]) >= _LONG_LEAD
        )

    def holds(self, labels: list[str]) -> list[Movement]:
        """Unbroken stretches of each label, and of REST. Those between the two are left out."""
        found = [
            hold for t, each in self._rests for hold in self._runs(t, REST, each, np.isfinite(each))
        ]
        rest = self.rest_level
        for trial, level in self._tasks:
            active, top = np.isfinite(level), float(np.nanpercentile(level, _TOP))
            if rest is not None and top > _OVER_REST * rest:
                height = (self._smoothed(level) - rest) / (top - rest)
                near = binary_dilation(
                    height > _RESTING, iterations=max(round(_CLEARANCE * self._rate), 1)
                )
                found += self._runs(trial, REST, level, active & ~near)
                active &= height > _ACTIVE
            found += self._runs(trial, labels.index(label_text(trial.label)), level, active)
        return found

    def _lead(self, level: Array, *, faint: bool) -> tuple[float, float, float] | None:
        """The s until the effort starts, and the usual and the least level before it. None unless
        that is well below the effort."""
        if (start := Effort(level, self._rate, self._settling).start) is None:
            return None
        top, before = np.nanpercentile(level, _TOP), level[:start][np.isfinite(level[:start])]
        opening = level[np.isfinite(level)][: max(round(_OPENING * self._rate), 1)].mean()
        lowest = self._smoothed(level)[self._first : start].min(initial=np.inf)
        most = max(_OPENS_BELOW * top, faint * _FAINTLY_BELOW * np.nanmedian(level[start:]))
        if not len(before) or (opening > most and lowest > _DIPS_BELOW * top):
            return None
        return start / self._rate, float(np.median(before)), float(min(opening, lowest))

    def _smoothed(self, level: Array) -> Array:
        known = np.flatnonzero(np.isfinite(level))
        filled = np.interp(np.arange(len(level)), known, level[known])
        return uniform_filter1d(filled, max(round(_SMOOTHING * self._rate), 1), mode="nearest")

    def _runs(
        self, trial: Trial, label: int, level: Array, chosen: NDArray[np.bool_]
    ) -> list[Movement]:
        edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False)).reshape(-1, 2).tolist()
        return [
            Movement(trial, label, slice(start, end), level[start:end])
            for start, end in edges
            if end - start >= _SHORTEST * self._rate
        ]


def hold_patterns(
    front: FrontEnd, holds: Sequence[Movement], labels: list[str]
) -> dict[str, list[float]]:
    """Each label's log envelope, against which new gains are found."""
    found = {}
    for label in sorted({hold.label for hold in holds} - {REST}):
        rows = np.vstack([amplitudes(front, h.trial)[h.ticks] for h in holds if h.label == label])
        found[labels[label]] = np.log(
            np.abs(rows / front.plan["scale"]).mean(axis=0) + 1e-30
        ).tolist()
    return found
