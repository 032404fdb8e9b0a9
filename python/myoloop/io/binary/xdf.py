"""The numeric streams of an XDF file, as Lab Streaming Layer records them, through pyxdf."""

import io
import logging
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ...errors import require
from ...recording import Event
from .._parsing.decoding import clean
from ..labels import lsl_unit
from ..signals import Clock, Contents, Signal, describe
from ._logs import damage_reported

_FOOTER, _UNKNOWN = b"\x06\x00", b"\xff\x7f"  # Tags of chunks.


def read(path: Path, start: bytes) -> Contents:
    pyxdf = require("pyxdf", "xdf", f"Reading {path}")
    with path.open("rb") as file, damage_reported(path, "pyxdf", logging.ERROR):
        # The library's own smoothing of the stamps would close gaps of up to a second.
        load = partial(pyxdf.load_xdf, dejitter_timestamps=False)
        try:
            streams, _ = load(file)
        except ValueError:
            streams, _ = load(_without_footers(path))
    signals: list[Signal] = []
    events = [event for stream in streams for event in _events(stream)]
    names = [_text(stream["info"], "name") for stream in streams]
    for number, (name, stream) in enumerate(zip(names, streams, strict=True)):
        if _text(stream["info"], "channel_format") != "string" and len(stream["time_stamps"]):
            repeats = names[: number + 1].count(name)
            signals += _signals(name if repeats == 1 else f"{name} #{repeats}", stream)
    uses = Counter(signal.column.name for signal in signals)
    for column in (signal.column for signal in signals):
        if uses[column.name] > 1:
            column.name = f"{column.group} / {column.name}"
    return Contents(str(path), "XDF", signals, unrelated=True, events=events)


def _without_footers(path: Path) -> BinaryIO:
    """A footer only sums up its stream, and the library fails on one that counts in floats."""
    content = bytearray(path.read_bytes())
    at = len(b"XDF:")
    while at < len(content) and (size := content[at]) in (1, 4, 8):
        tag = at + 1 + size
        if content[tag : tag + 2] == _FOOTER:
            content[tag : tag + 2] = _UNKNOWN
        at = tag + int.from_bytes(content[at + 1 : tag], "little")
    return io.BytesIO(content)


def _events(stream: dict[str, Any]) -> list[Event]:
    """Of a stream of text, or of single numbers that calls itself markers."""
    info = stream["info"]
    is_text = _text(info, "channel_format") == "string"
    is_regular = float(_text(info, "nominal_srate") or 0) > 0
    if not is_text and (is_regular or "marker" not in _text(info, "type").casefold()):
        return []
    return [
        Event(float(time), 0.0, clean(row[0]) if is_text else f"{row[0]:.12g}")
        for time, row in zip(stream["time_stamps"], stream["time_series"], strict=True)
    ]


def _signals(name: str, stream: dict[str, Any]) -> list[Signal]:
    info, table = stream["info"], stream["time_series"]
    rate = float(_text(info, "nominal_srate") or 0) or None
    clock = Clock(
        rate, stamps=np.asarray(stream["time_stamps"], dtype=np.float64), arrival=True, nominal=True
    )
    described = _child(_child(info, "desc"), "channels").get("channel", [])
    signals = []
    for index in range(table.shape[1]):
        channel = (described[index] if index < len(described) else None) or {}
        label = _text(channel, "label") or _text(channel, "name")
        kind = _text(channel, "type") or _text(info, "type")
        unit = lsl_unit(_text(channel, "unit"), kind) or (
            "counts" if table.dtype.kind == "i" else ""
        )
        column = describe(label, unit, hint=kind)
        if not label:
            column.name, column.number = f"{name} / {index}", index + 1
        if column.role == "time" or (not rate and column.role == "signal"):
            column.role = "other"
        column.group = name
        column.aliases += (f"{name} / {label}",)
        signals.append(Signal(column, table, index, clock))
    return signals


def _child(element: dict[str, Any], key: str) -> dict[str, Any]:
    child = (element.get(key) or [None])[0]
    return child if isinstance(child, dict) else {}


def _text(element: dict[str, Any], key: str) -> str:
    text = (element.get(key) or [None])[0]
    return clean(text) if isinstance(text, str) else ""
