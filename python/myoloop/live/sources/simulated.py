"""The simulated subject, in real time."""

import math
import queue
from collections.abc import Sequence

import numpy as np

from ...recording import Array
from ...simulate import Subject
from ...training.labels import direction_of
from ..cued.cues import DODECAHEDRON, Cue, aims_of
from ..source import Block, Source, Stream
from ._relabelled import Relabelled
from .replay import Pacer

_FORCE = {"effort": 20.0, "mvc": 60.0}  # N
_RESPONSE = 0.12  # s, the time constant with which the force follows its aim
_DIRECTIONS = 8
_VERTICES = aims_of(DODECAHEDRON)
_TURN = 2.0  # s of rest, then as long of effort, when nobody gives cues


class SimulatedSource(Source):
    """Pushes in eight directions in turn, or as it is told.

    Attributes:
        aim: N, the force that it means to make.
        cocontraction: As for `Subject.emg`.
        lockstep: Set before `open`, for blocks of one length.
    """

    _sets_own_pace = True

    def __init__(
        self,
        target: str = "",
        *,
        seed: int = 0,
        n_channels: int = 8,
        rate: float = 1000.0,
        speed: float = 1.0,
        artefact: str = "",
        dimensions: int = 2,
        sensor: bool = True,
    ) -> None:
        self.name = f"sim://{target}"
        self._subject = Subject(seed, n_channels, rate, dimensions)
        self._subject.spoil(artefact or None)
        self._speed, self._sensor = speed, sensor
        self.aim: Array | None = None
        self.cocontraction, self.lockstep = 0.0, False
        self._force = np.zeros(dimensions)
        self._gestures: list[str] = []
        self._handle: _Handle | None = None

    def learn(self, labels: Sequence[str]) -> None:
        """Labels that name no directions each stand for one, by their alphabetical place."""
        self._gestures = [] if set(labels) <= set(_VERTICES) or aims_of(labels) else sorted(labels)

    def follow(self, cue: Cue, size: float | None = None) -> None:
        """`size` is that of the target, in N, where the person is shown one."""
        usual = _FORCE["mvc"] * cue.level / 100 if cue.level else _FORCE.get(cue.action, 0.0)
        if cue.label in self._gestures and len(self._gestures) > 1:
            direction = _unit(math.tau * self._gestures.index(cue.label) / len(self._gestures))
        else:
            direction = _VERTICES.get(cue.label, _unit(direction_of(cue.label) or 0.0))
        self.push((size or usual) * direction)

    def push(self, force: Array) -> None:
        """Along the axes that it has."""
        self.aim = self._own_axes(force)

    def handle(self) -> Source | None:
        """A source of the force that the subject exerts, while the EMG is being read."""
        self._handle = _Handle(self._subject.rate, len(self._force)) if self._sensor else None
        return self._handle

    def open(self) -> Stream:
        rate, names = self._subject.rate, self._subject.channels
        self._pacer = Pacer(self.name, rate, self._speed, even=self.lockstep)
        return Stream(rate, len(names), channels=names, units=["mV"] * len(names))

    def read(self, timeout: float) -> Block | None:
        stamps = self._pacer.next_stamps(timeout)
        if not len(stamps):
            return None
        aim = self._own_axes(self._own_aim()) if self.aim is None else self.aim
        elapsed = np.arange(1, len(stamps) + 1)[:, None] / self._subject.rate
        force = aim + (self._force - aim) * np.exp(-elapsed / _RESPONSE)
        self._force = force[-1]
        if self._handle is not None:
            self._handle.blocks.put(Block(force, stamps=stamps))
        return Block(self._subject.emg(force, cocontraction=self.cocontraction), stamps=stamps)

    def _own_axes(self, force: Array) -> Array:
        return np.append(force, [0.0, 0.0])[: len(self._force)]

    def _own_aim(self) -> Array:
        target, pushing = divmod(int(self._pacer.count / self._subject.rate / _TURN), 2)
        return pushing * _FORCE["effort"] * _unit(math.tau * target / _DIRECTIONS)


class _Handle(Source):
    name = "simulated force"
    _sets_own_pace = True

    def __init__(self, rate: float, axes: int) -> None:
        self._rate, self._axes = rate, axes
        self.blocks: queue.SimpleQueue[Block] = queue.SimpleQueue()

    def open(self) -> Stream:
        names = ["Fx", "Fy", "Fz"][: self._axes]
        return Stream(self._rate, self._axes, channels=names, units=["N"] * self._axes)

    def read(self, timeout: float) -> Block | None:
        try:
            return self.blocks.get(timeout=timeout)
        except queue.Empty:
            return None


def simulated_subject(source: Source) -> SimulatedSource | None:
    while isinstance(source, Relabelled):
        source = source.source
    return source if isinstance(source, SimulatedSource) else None


def _unit(angle: float) -> Array:
    return np.array([math.cos(angle), math.sin(angle)])
