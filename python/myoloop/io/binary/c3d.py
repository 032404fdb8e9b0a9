"""The analog channels of a C3D file, through ezc3d."""

import math
import struct
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import MyoloopError, require, warn
from .._limits import check_size
from .._parsing.decoding import clean, decode
from ..signals import Clock, Contents, Signal, describe

_BLOCK = 512  # bytes
_MOST_DIMENSIONS = 7
_MIPS = 86  # The one processor type that is big-endian.


def read(path: Path, start: bytes) -> Contents:
    ezc3d = require("ezc3d", "c3d", f"Reading {path}")
    stored = _stored_frames(path)
    file = ezc3d.c3d(str(path))
    analog, header = file["parameters"]["ANALOG"], file["header"]
    table = np.asarray(file["data"]["analogs"], dtype=np.float64)[0].T
    if not table.size:
        raise MyoloopError(f"{path}: the file has no analog channels")
    rate, frame_rate = (
        _decimal(header["analogs"]["frame_rate"]),
        _decimal(header["points"]["frame_rate"]),
    )
    if stored is not None:
        warn(f"{path}: the file is cut short; read its {stored} complete frames")
        table = table[: stored * round(rate / frame_rate)]
    clock = Clock(rate, header["points"]["first_frame"] / frame_rate if frame_rate else 0.0)
    labels, units, hints = (
        _texts(analog, key, table.shape[1]) for key in ("LABELS", "UNITS", "DESCRIPTIONS")
    )
    plates = file["parameters"].get("FORCE_PLATFORM", {}).get("CHANNEL", {}).get("value", [])
    on_a_plate = set(np.ravel(plates) - 1)
    signals = []
    for index, label in enumerate(labels):
        column = describe(label or f"ch{index + 1}", units[index], hint=hints[index])
        if index in on_a_plate:
            column.role = "force"
        signals.append(Signal(column, table, index, clock))
    return Contents(str(path), "C3D", signals)


def _stored_frames(path: Path) -> int | None:
    """How many frames the file has room for, if that is fewer than its header claims."""
    size = path.stat().st_size
    with path.open("rb") as file:
        header = file.read(24)
        file.seek((header[0] - 1) * _BLOCK)
        parameters = file.read(256 * _BLOCK)
    processor = parameters[3:4]
    if len(header) < 24 or processor not in (b"\x00", b"\x54", b"\x55", b"\x56"):
        raise ValueError("its parameters are missing")
    order = ">" if processor[0] == _MIPS else "<"
    _check_parameters(parameters, order)
    points, analog, first, last, _, _, block = struct.unpack(order + "5H4sH", header[2:18])
    sign_byte = {0x55: 13, _MIPS: 12}.get(processor[0], 15)  # A negative scale means floats.
    frame_bytes = (4 * points + analog) * (4 if header[sign_byte] & 0x80 else 2)
    frames = max(0, last - first + 1)
    check_size(str(path), samples=frames, channels=points)
    room = (size - (block - 1) * _BLOCK) // max(frame_bytes, 1)
    if room < 1:
        raise ValueError(f"its header claims {frames} frames, and it holds none")
    return room if room < frames else None


def _check_parameters(section: bytes, order: str) -> None:
    """The library crashes on a parameter whose dimensions outgrow its record."""
    at = 4
    while at + 2 <= len(section) and section[at]:
        name_length, group = struct.unpack_from("bb", section, at)
        link = at + 2 + abs(name_length)
        (length,) = struct.unpack_from(order + "H", section, link)
        if group > 0:
            kind, rank = struct.unpack_from("bB", section, link + 2)
            size = abs(kind) * math.prod(section[link + 4 : link + 4 + rank])
            if rank > _MOST_DIMENSIONS or size > (length or len(section)):
                raise ValueError("a parameter claims more than it holds")
        if not length:
            return
        at = link + length


def _texts(group: Any, key: str, count: int) -> list[str]:
    """A list of over 255 entries goes on in KEY2, KEY3 and so on."""
    keys = [key, *(f"{key}{number}" for number in range(2, count // 255 + 2))]
    texts = [text for key in keys if key in group for text in group[key]["value"]]
    decoded = [clean(decode(str(text).encode("utf-8", "surrogateescape"))) for text in texts]
    return [*decoded, *[""] * count][:count]


def _decimal(rate: float) -> float:
    """The decimal number that a 32-bit float stands for."""
    return float(f"{rate:.7g}")
