"""What goes wrong at a simulated electrode."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..recording import Array

_FIRST, _EVERY = 0.5, 2.0  # s: when a passing artefact comes, and how often.
_STIMULATION = 25.0  # Hz
_PULSE = 0.001  # s, of each phase.
_SWAY, _SWAY_TIME = 9.0, 0.6  # Hz and s, of a cable.
_HEART_PERIOD = 0.86  # s
# The P, Q, R, S and T waves: s from the R peak, width in s, and height.
_HEART_WAVES = (
    (-0.16, 0.025, 0.1),
    (-0.025, 0.008, -0.15),
    (0, 0.011, 1),
    (0.028, 0.011, -0.4),
    (0.25, 0.045, 0.2),
)
_PACKET, _LOST_EVERY = 0.02, 0.7  # s


@dataclass
class Artefact:
    """One kind on one channel. Its clock starts at the first sample that it spoils."""

    kind: str
    channel: int
    size: float  # mV
    rate: float
    mains: float
    rng: np.random.Generator
    done: int = 0

    def spoil(self, emg: Array) -> None:
        time = (self.done + np.arange(len(emg))) / self.rate
        self.done += len(emg)
        emg[:, self.channel] = KINDS[self.kind](self, emg[:, self.channel], time)

    def pulses(self, since: Array) -> Array:
        phase = np.floor((since * self.rate + 1e-6) / max(round(_PULSE * self.rate), 1))
        return self.size * ((phase == 0) * 1.0 - (phase == 1))

    def hum(self, time: Array, *harmonics: float) -> Array:
        angles = np.outer(2 * np.pi * (self.mains or 50) * time, np.arange(1, len(harmonics) + 1))
        return self.size * np.sin(angles) @ harmonics


def _cable(own: Artefact, emg: Array, time: Array) -> Array:
    since = (time - _FIRST) % _EVERY
    swell = np.sin(np.pi * np.minimum(since / _SWAY_TIME, 1)) ** 2
    return emg + own.size * swell * np.sin(2 * np.pi * _SWAY * since)


def _heartbeat(own: Artefact, emg: Array, time: Array) -> Array:
    since = (time + 0.03 * np.sin(1.6 * time)) % _HEART_PERIOD - 0.3  # It varies with the breath.
    waves = [
        height * np.exp(-0.5 * ((since - at) / width) ** 2) for at, width, height in _HEART_WAVES
    ]
    return emg + own.size * np.sum(waves, axis=0)


KINDS: dict[str, Callable[[Artefact, Array, Array], Array]] = {
    "spike": lambda own, emg, time: emg + own.pulses((time - _FIRST) % _EVERY),
    "stimulation": lambda own, emg, time: emg + own.pulses(time % (1 / _STIMULATION)),
    "cable-motion": _cable,
    "hum": lambda own, emg, time: emg + own.hum(time, 0.5, 0.1),
    "electrode-off": lambda own, emg, time: own.hum(time, 1, 0.05, 0.3, 0, 0.1),
    "saturation": lambda own, emg, time: np.clip(emg + own.hum(time, 4), -own.size, own.size),
    "rail": lambda own, emg, time: np.full_like(emg, own.size),
    "noise": lambda own, emg, time: emg + own.rng.normal(0, own.size / 3, len(emg)),
    "heartbeat": _heartbeat,
    "loss": lambda own, emg, time: np.where(
        time % _LOST_EVERY >= _LOST_EVERY - _PACKET, np.nan, emg
    ),
}
