"""The simulated subject, in real time."""

import math
import queue

import numpy as np

from ...recording import Array
from ...simulate import Subject
from ...training.labels import direction_of
from ..cued.cues import Cue
from ..source import Block, Source, Stream
from .replay import Pacer

_FORCE = {"effort": 20.0, "mvc": 60.0}  # N
_RESPONSE = 0.12  # s, the time constant with which the force follows its aim
_DIRECTIONS = 8
_TURN = 2.0  # s of rest, then as long of effort, when nobody gives cues
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class SimulatedSource(Source):
    """Pushes in eight directions in turn, or wherever `follow` says."""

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
    ) -> None:
        self.name = f"sim://{target}"
        self._subject = Subject(seed, n_channels, rate)
        self._subject.spoil(artefact or None)
        self._speed = speed
        self._aim: Array | None = None
        self._force = np.zeros(2)
        self._gestures: dict[str, float] = {}
        self._handle: _Handle | None = None

    def follow(self, cue: Cue) -> None:
        angle = direction_of(cue.label)
        if angle is None and cue.label:  # A gesture stands for a direction of its own.
            angle = self._gestures.setdefault(cue.label, len(self._gestures) * _GOLDEN_ANGLE)
        self._aim = _FORCE.get(cue.action, 0.0) * _unit(angle or 0.0)

    def handle(self) -> Source:
        """A source of the force that the subject exerts, while the EMG is being read."""
        self._handle = _Handle(self._subject.rate)
        return self._handle

    def open(self) -> Stream:
        rate, names = self._subject.rate, self._subject.channels
        self._pacer = Pacer(self.name, rate, self._speed)
        return Stream(rate, len(names), channels=names, units=["mV"] * len(names))

    def read(self, timeout: float) -> Block | None:
        stamps = self._pacer.next_stamps(timeout)
        if not len(stamps):
            return None
        aim = self._own_aim() if self._aim is None else self._aim
        elapsed = np.arange(1, len(stamps) + 1)[:, None] / self._subject.rate
        force = aim + (self._force - aim) * np.exp(-elapsed / _RESPONSE)
        self._force = force[-1]
        if self._handle is not None:
            self._handle.blocks.put(Block(force, stamps=stamps))
        return Block(self._subject.emg(force), stamps=stamps)

    def _own_aim(self) -> Array:
        target, pushing = divmod(int(self._pacer.count / self._subject.rate / _TURN), 2)
        return pushing * _FORCE["effort"] * _unit(math.tau * target / _DIRECTIONS)


class _Handle(Source):
    name = "simulated force"
    _sets_own_pace = True

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self.blocks: queue.SimpleQueue[Block] = queue.SimpleQueue()

    def open(self) -> Stream:
        return Stream(self._rate, 2, channels=["Fx", "Fy"], units=["N", "N"])

    def read(self, timeout: float) -> Block | None:
        try:
            return self.blocks.get(timeout=timeout)
        except queue.Empty:
            return None


def _unit(angle: float) -> Array:
    return np.array([math.cos(angle), math.sin(angle)])
