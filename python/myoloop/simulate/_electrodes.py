"""From muscle activation to raw surface EMG."""

import numpy as np

from ..recording import Array
from ._artefacts import Artefact

_NOISE_FLOOR = 0.003  # mV RMS
_CROSSTALK = 0.1  # of a neighbouring muscle's amplitude, on average
_SPECTRUM_CORNERS = (60.0, 120.0)  # Hz


class Electrodes:
    """Amplitude-modulated noise with crosstalk, mains hum, an offset and amplifier noise.

    Random numbers are drawn a chunk at a time, so short blocks are cheap and the signal does not
    depend on how it is cut into blocks.
    """

    artefacts: tuple[Artefact, ...] = ()

    def __init__(
        self, channels: int, muscles: int, rate: float, mains: float, rng: np.random.Generator
    ) -> None:
        self._rng = rng
        self.gains = rng.uniform(0.4, 1.2, channels)  # mV RMS at full activation
        neighbours = np.eye(muscles, channels, 1) + np.eye(muscles, channels, -1)
        self._leaks = neighbours * _CROSSTALK * rng.uniform(0.5, 1.5, neighbours.shape)
        self.shift(0.0, rng)
        self._offsets = rng.normal(0, 0.02, channels)  # mV
        self._hum = rng.uniform(0.005, 0.03, channels)  # mV, peak
        self._hum_step = 2 * np.pi * mains / rate  # rad a sample

        self._chunk = 1 << int(np.ceil(np.log2(rate)))
        squared = np.fft.rfftfreq(self._chunk, 1 / rate) ** 2
        low, high = np.square(_SPECTRUM_CORNERS)
        shape = np.sqrt(squared / (squared + low)) / (squared + high)
        self._shape = shape / np.linalg.norm(np.fft.irfft(shape))  # for unit variance
        self._drawn = 0
        self._carrier = np.empty((0, muscles))
        self._background = np.empty((0, channels))

    def shift(self, spread: float, rng: np.random.Generator) -> None:
        """Multiply each gain and leak by a log-normal factor."""
        self.gains = self.gains * rng.lognormal(0, spread, self.gains.shape)
        self._leaks = self._leaks * rng.lognormal(0, 2 * spread, self._leaks.shape)
        self._mixing = (np.eye(*self._leaks.shape) + self._leaks) * self.gains

    def add_artefact(self, kind: str, channel: int, size: float, rate: float) -> None:
        mains = self._hum_step * rate / (2 * np.pi)
        self.artefacts += (Artefact(kind, channel, size, rate, mains, self._rng.spawn(1)[0]),)

    def record(self, activation: Array) -> Array:
        """mV, (samples, channels), from (samples, muscles)."""
        count = len(activation)
        if count > len(self._carrier):
            chunks = -((len(self._carrier) - count) // self._chunk)
            carriers, backgrounds = zip(*(self._draw() for _ in range(chunks)), strict=True)
            self._carrier = np.vstack([self._carrier, *carriers])
            self._background = np.vstack([self._background, *backgrounds])
        emg = (activation * self._carrier[:count]) @ self._mixing + self._background[:count]
        self._carrier, self._background = self._carrier[count:], self._background[count:]
        for artefact in self.artefacts:
            artefact.spoil(emg)
        return emg

    def _draw(self) -> tuple[Array, Array]:
        muscles, channels = self._mixing.shape
        white = self._rng.standard_normal((muscles, self._chunk))
        carrier = np.fft.irfft(np.fft.rfft(white) * self._shape).T
        phase = self._hum_step * (self._drawn + np.arange(self._chunk))
        self._drawn += self._chunk
        noise = self._rng.normal(0, _NOISE_FLOOR, (self._chunk, channels))
        return carrier, noise + self._offsets + np.outer(np.sin(phase), self._hum)
