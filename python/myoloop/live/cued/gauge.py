"""What a recording shows the person of their own effort, and whether it meets the target."""

from collections.abc import Mapping, Sequence

import numpy as np

from ... import _core
from ...errors import warn
from ...recording import Array
from ...signal.filter import notch
from ...signal.preprocessing import LOWEST_RAW_RATE, Preprocessing, conditioning_sections
from ..source import Stream
from ..sources._timeline import Piece
from .aiming import CURSOR_FREQUENCY, Dwell, Mass, Targets
from .cues import Cue

_EFFORT_FREQUENCY = 1.0  # Hz; rectified EMG is rougher than a force.
_LONGEST_STEP = 0.02  # s of samples that move the cursor at once.


class Gauge:
    """A cursor, where the force has a channel for each axis of the targets. Otherwise a bar: the
    size of the force, or without a sensor the mean rectified EMG.

    Attributes:
        directions, aims: Unit vectors by label; for a bar there are no aims.
        measuring: Whether no effort has had a level yet.
        value: The cursor or the bar, from its zero at rest.
        target, radius: Of the present cue, in the same units; None where it has no level.
        peak, at_rest: The largest value so far, and its range at rest.
    """

    def __init__(
        self, streams: Mapping[str, Stream], aims: Mapping[str, Array], targets: Targets
    ) -> None:
        self.signal = "force" if "force" in streams else "emg"
        stream, self.targets = streams[self.signal], targets
        axes = max([min(stream.n_channels, 2), *map(len, aims.values())])
        aims = {label: np.pad(aim, (0, axes - len(aim))) for label, aim in aims.items()}
        self.directions, self.measuring = aims, targets.maximum is None
        self.aims = dict(aims) if self.signal == "force" and stream.n_channels >= axes else {}
        self._width = (
            1 if self.signal == "emg" else axes if self.aims else min(stream.n_channels, 3)
        )
        self.unit = (stream.units or [""])[0]
        self._rate, self._filter = stream.rate, None
        if self.signal == "emg" and stream.rate >= LOWEST_RAW_RATE:
            sections = (
                conditioning_sections(Preprocessing(), stream.rate)
                + notch(stream.rate, 60).tolist()
            )
            self._filter = _core.signal.Filter(sections, stream.n_channels)
        self._mass, self._zero = Mass(self._width), np.zeros(self._width)
        self._zeroing = self._started = False
        self._zeroed_in: int | None = None  # The trial.
        self._at_rest: list[Array] = []
        self._cue: Cue | None = None
        self._maxima: dict[int, tuple[str, float]] = {}  # By trial.
        self.value = np.zeros(self._width if self.aims else 1)
        self.target: Array | None = None
        self.radius = self.peak = self.at_rest = 0.0
        self.dwell = Dwell(targets.dwell)

    def maximum(self, label: str) -> float | None:
        """The mean peak of the maximal efforts: of all for a cursor, else of this label's."""
        peaks = [each for each in self._maxima.copy().values() if each[1] > 0]
        own = [peak for name, peak in peaks if self.aims or name == label]
        return self.targets.maximum or (float(np.mean(own)) if own else None)

    def tolerance(self, label: str) -> float:
        return (self.maximum(label) or 0.0) * self.targets.tolerance / 100

    def forget(self, trial: int) -> None:
        self._maxima.pop(trial, None)
        if self._zeroed_in == trial:
            self._zeroed_in = None

    def begin(self, cue: Cue) -> None:
        self._cue, self.dwell, self.target = cue, Dwell(self.targets.dwell), None
        self._zeroing = cue.action == "rest" or (cue.action == "relax" and not self._zeroed_in)
        if self._zeroing:
            self._zeroed_in = cue.trial
        self._at_rest = []
        if cue.level and (maximum := self.maximum(cue.label)):
            self.radius, self.measuring = self.tolerance(cue.label), False
            self.target = maximum * cue.level / 100 * self.aims.get(cue.label, np.ones(1))
        elif cue.level:
            warn(f"no maximal effort was measured for {cue.label}, so it has no target level")

    def add(self, signal: str, pieces: Sequence[Piece]) -> None:
        if signal != self.signal or not pieces:
            return
        samples = np.concatenate([piece.samples for piece in pieces])
        if signal == "emg":
            filtered = self._filter.process(samples)[0] if self._filter else samples
            lost = np.isnan(samples).any(axis=1, keepdims=True)
            samples = np.where(lost, np.nan, np.abs(filtered).mean(axis=1, keepdims=True))
        size = max(round(_LONGEST_STEP * self._rate), 1)
        for first in range(0, len(samples), size):
            block = samples[first : first + size, : self._width]
            if len(block := block[(np.abs(block) < 1e100).all(axis=1)]):
                self._move(block.mean(axis=0), len(block) / self._rate)

    def _move(self, reading: Array, seconds: float) -> None:
        if not self._started:
            self._started, self._zero, self._mass.position = True, reading, reading
        frequency = CURSOR_FREQUENCY if self.signal == "force" else _EFFORT_FREQUENCY
        position = self._mass.pull(reading, seconds, frequency)
        if self._zeroing:
            self._at_rest.append(position)
            if len(self._at_rest) % 20 == 1:  # The later half, once the last effort has died away.
                later = self._at_rest[len(self._at_rest) // 2 :][-1000:]
                self._zero, self.at_rest = (
                    np.median(later, axis=0),
                    float(np.ptp(later, axis=0).max()),
                )
        value = position - self._zero
        if not self.aims and self.signal == "force":
            value = np.linalg.norm(value[None], axis=1)
        self.value, self.peak = value, max(self.peak, float(np.linalg.norm(value)))
        if (cue := self._cue) and cue.action == "mvc":
            along = float(value @ self.aims.get(cue.label, np.ones(1)))
            self._maxima[cue.trial] = (
                cue.label,
                max(self._maxima.get(cue.trial, ("", 0.0))[1], along),
            )
        if self.target is not None:
            self.dwell.update(bool(np.linalg.norm(value - self.target) <= self.radius), seconds)
