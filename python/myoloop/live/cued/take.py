"""One attempt at a trial: EMG and force, written on one time axis."""

import math
from collections import deque
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from ...recording import Array
from ..source import Stream
from ..sources._timeline import Piece
from .trial_files import SignalFile

_MAX_LOSS = 0.02  # The share of a trial's samples that may be missing.
_DROP_OUT = 0.25  # s; a longer gap ends the trial at once.


class Spoilt(Exception):
    """The trial has to be repeated, for the reason given."""


class Take:
    """`paths` and `streams` have the key "emg", and "force" if there is one."""

    def __init__(self, paths: dict[str, Path], streams: dict[str, Stream]) -> None:
        self._files = {name: SignalFile(paths[name], streams[name]) for name in streams}
        self.emg, self._force = self._files["emg"], self._files.get("force")
        self._origin = math.nan  # s on the loop's clock, of the first EMG sample

    def add_emg(self, pieces: deque[Piece], until: int) -> None:
        """Move samples from `pieces` to the file, until it has `until` of them."""
        while pieces and (room := until - self.emg.count) > 0:
            piece = pieces.popleft()
            samples = with_gap(piece, self.emg, "EMG")
            if not self.emg.count:
                self._origin = piece.time - (len(samples) - 1) / self.emg.rate
            _append(self.emg, samples, room, piece, pieces)

    def add_force(self, pieces: deque[Piece]) -> None:
        """Move samples from `pieces` to the file, until it has caught up with the EMG."""
        while self._force is not None and pieces and self.force_is_behind:
            piece, rate = pieces.popleft(), self._force.rate
            samples = with_gap(piece, self._force, "force")
            if not self._force.count:
                times = piece.time - self._origin - np.arange(len(samples))[::-1] / rate
                inside = times > -0.5 / rate
                if not inside.any():
                    continue
                samples, self._force.start = samples[inside], round(times[inside][0], 6) + 0.0
                if self._force.start > max(_DROP_OUT, 2 / rate):
                    raise Spoilt("the force was interrupted")
            room = max(1, math.ceil((self.emg.end - self._force.end) * rate))
            _append(self._force, samples, room, piece, pieces)

    @property
    def force_is_behind(self) -> bool:
        return self._force is not None and self._force.end < self.emg.end

    @property
    def has_samples(self) -> bool:
        return all(file.count > 1 for file in self._files.values())

    def check_losses(self) -> None:
        for name, file in self._files.items():
            if file.lost > _MAX_LOSS * file.count:
                raise Spoilt(f"{file.lost} of its {file.count} {name} samples were lost")

    def commit(self) -> None:
        for file in self._files.values():
            file.commit()

    def close(self) -> None:
        with ExitStack() as stack:
            for file in self._files.values():
                stack.callback(file.close)


def _append(file: SignalFile, samples: Array, room: int, piece: Piece, rest: deque[Piece]) -> None:
    """What there is no room for goes back, since it may begin the next trial."""
    if len(samples) > room:
        rest.appendleft(Piece(samples[room:], piece.time, piece.arrival))
    file.append(samples[:room])


def with_gap(piece: Piece, file: SignalFile, signal: str) -> Array:
    if not file.count or not (piece.gap or piece.shortfall):
        return piece.samples
    if piece.shortfall or piece.gap > _DROP_OUT * file.rate:
        raise Spoilt(f"the {signal} was interrupted")
    return np.vstack([np.full((piece.gap, piece.samples.shape[1]), np.nan), piece.samples])
