"""The analog channels and events of a C3D file. The package c3d parses its parameters."""

import math
import struct
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import MyoloopError, require, warn
from ...recording import Array, Event
from .._limits import check_size
from .._parsing.decoding import clean, decode
from ..signals import Clock, Contents, Signal, describe

_BLOCK = 512  # bytes
_MOST_HEADER_FRAMES = 65535


def read(path: Path, start: bytes) -> Contents:
    file = _File(require("c3d.c3d", "c3d", f"Reading {path}"), path)
    header = file.header
    rate = file.number("ANALOG:RATE") or header.frame_rate * header.analog_per_frame
    count = int(
        file.number("ANALOG:USED") or header.analog_count // max(header.analog_per_frame, 1)
    )
    if count <= 0 or not header.analog_count:
        raise MyoloopError(f"{path}: the file has no analog channels")
    if header.analog_count % count:
        raise ValueError(f"a frame's {header.analog_count} values do not fit {count} channels")
    first = file.frame("TRIAL:ACTUAL_START_FIELD") or header.first_frame
    table = file.analog(first, count)
    rate = _decimal(rate)
    begin = max(first - 1, 0) * (header.analog_count // count) / rate if rate > 0 else 0.0
    clock = Clock(rate or None, begin)
    labels, units, hints = (
        [*file.texts(f"ANALOG:{key}"), *[""] * count] for key in ("LABELS", "UNITS", "DESCRIPTIONS")
    )
    plates = file.numbers("FORCE_PLATFORM:CHANNEL", flat=False)
    on_a_plate = set(np.atleast_2d(plates)[: int(file.number("FORCE_PLATFORM:USED"))].ravel() - 1)
    signals = []
    for index in range(count):
        column = describe(labels[index] or f"ch{index + 1}", units[index], hint=hints[index])
        if index in on_a_plate:
            column.role = "force"
        signals.append(Signal(column, table, index, clock))
    return Contents(str(path), "C3D", signals, events=file.events())


class _File:
    def __init__(self, library: Any, path: Path) -> None:
        # Its checks refuse harmless disagreements, such as a file that states only ANALOG:RATE.
        lenient = type("Reader", (library.Reader,), {"_check_metadata": lambda self: None})
        with path.open("rb") as stream:
            try:
                self._reader = lenient(stream)
            except (OverflowError, MemoryError, struct.error):
                raise ValueError(
                    "it is cut short, or a parameter claims more than it holds"
                ) from None
        self._library, self._path, self.header = library, path, self._reader.header
        self._order = ">" if self._reader.proc_type == "MIPS" else "<"

    def numbers(self, key: str, *, unsigned: bool = False, flat: bool = True) -> Array:
        """A list of over 255 entries goes on in KEY2, KEY3 and so on."""
        parameters = [each for each in self._parameters(key) if each.bytes_per_element > 0]
        lists = [self._decoded(p.bytes, p.bytes_per_element, unsigned) for p in parameters]
        if flat or not lists:
            return np.concatenate([[], *lists])
        return lists[0].reshape(parameters[0].dimensions[::-1])

    def number(self, key: str) -> float:
        return float(next(iter(self.numbers(key)), 0.0))

    def frame(self, key: str) -> int:
        words = self.numbers(key, unsigned=True)
        return int(words[0] + 65536 * words[1]) if len(words) == 2 else 0

    def texts(self, key: str) -> list[str]:
        texts = []
        for each in self._parameters(key):
            width, *others = each.dimensions or [1]
            if each.bytes_per_element < 0:
                pieces = (
                    each.bytes[width * n :][:width] for n in range(min(math.prod(others), 255))
                )
                texts += [clean(decode(piece)) for piece in pieces]
        return texts

    def analog(self, first: int, count: int) -> Array:
        """(samples, channels), in their units. Frames are decoded together, for speed."""
        header, size = self.header, 4 if self.header.scale_factor < 0 else 2
        frame_bytes = (4 * header.point_count + header.analog_count) * size
        at = max(header.data_block - 1, 0) * _BLOCK
        room = (self._path.stat().st_size - at) // frame_bytes
        last = max(self.frame("TRIAL:ACTUAL_END_FIELD"), header.last_frame)
        frames = last - first + 1
        if last == _MOST_HEADER_FRAMES:  # The count ran out, so the file's size has to tell.
            frames = int(self.number("POINT:LONG_FRAMES")) or max(room, frames)
        check_size(str(self._path), samples=frames, channels=count)
        if min(room, frames) < 1:
            raise ValueError(f"its header claims {frames} frames, and it holds none")
        if room < frames:
            warn(f"{self._path}: the file is cut short; read its {room} complete frames")
        stored = np.fromfile(self._path, np.uint8, min(room, frames) * frame_bytes, offset=at)
        stored = stored.reshape(-1, frame_bytes)[:, 4 * header.point_count * size :]
        unsigned = self.texts("ANALOG:FORMAT")[:1] == ["UNSIGNED"]
        values = self._decoded(stored.tobytes(), size, unsigned).reshape(-1, count)
        offsets = np.append(self.numbers("ANALOG:OFFSET", unsigned=unsigned), np.zeros(count))
        scales = np.append(self.numbers("ANALOG:SCALE"), np.ones(count))
        return (values - offsets[:count]) * scales[:count] * (self.number("ANALOG:GEN_SCALE") or 1)

    def events(self) -> list[Event]:
        """A label such as "Foot Strike" follows its context, such as "Left"."""
        times = self.numbers("EVENT:TIMES")
        times = (times[: len(times) // 2 * 2].reshape(-1, 2) @ [60, 1])[
            : int(self.number("EVENT:USED")) or None
        ]
        contexts = [*self.texts("EVENT:CONTEXTS"), *[""] * len(times)]
        labels = [
            label if context in ("", "General") else f"{context} {label}"
            for label, context in zip(self.texts("EVENT:LABELS"), contexts, strict=False)
        ]
        pairs = [*zip(times, labels, strict=False), *self.header.events]
        return [Event(_decimal(time), 0.0, clean(label)) for time, label in pairs]

    def _parameters(self, key: str) -> list[Any]:
        found = [self._reader.get(key)]
        while found[-1] is not None:
            found.append(self._reader.get(f"{key}{len(found) + 1}"))
        return found[:-1]

    def _decoded(self, stored: bytes, size: int, unsigned: bool) -> Array:
        if size == 4 and self._reader.proc_type == "DEC":
            return self._library.DEC_to_IEEE_BYTES(stored).astype(np.float64)
        kind = "f" if size == 4 else "u" if unsigned else "i"
        return np.frombuffer(stored, f"{self._order}{kind}{size}").astype(np.float64)


def _decimal(value: float) -> float:
    """The decimal number that a 32-bit float stands for."""
    return float(f"{value:.7g}")
