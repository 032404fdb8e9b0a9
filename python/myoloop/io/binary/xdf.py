"""The numeric streams of an XDF file, as Lab Streaming Layer records them, through pyxdf."""

import logging
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from logging.handlers import BufferingHandler
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import require, warn
from .._parsing.decoding import clean
from ..signals import Clock, Contents, Signal, describe


def read(path: Path, start: bytes) -> Contents:
    pyxdf = require("pyxdf", "xdf", f"Reading {path}")
    with path.open("rb") as file, _damage_reported(path):
        # The library's own smoothing of the stamps would close gaps of up to a second.
        streams, _ = pyxdf.load_xdf(file, dejitter_timestamps=False)
    signals: list[Signal] = []
    names = [_text(stream["info"], "name") for stream in streams]
    for number, (name, stream) in enumerate(zip(names, streams, strict=True)):
        if _text(stream["info"], "channel_format") != "string" and len(stream["time_stamps"]):
            repeats = names[: number + 1].count(name)
            signals += _signals(name if repeats == 1 else f"{name} #{repeats}", stream)
    uses = Counter(signal.column.name for signal in signals)
    for column in (signal.column for signal in signals):
        if uses[column.name] > 1:
            column.name = f"{column.group} / {column.name}"
    return Contents(str(path), "XDF", signals, unrelated=True)


@contextmanager
def _damage_reported(path: Path) -> Iterator[None]:
    """The library only logs the damage that it skips."""
    logger, kept = logging.getLogger("pyxdf"), BufferingHandler(capacity=10_000)
    logger.addHandler(kept)
    try:
        yield
    finally:
        logger.removeHandler(kept)
    if errors := [record for record in kept.buffer if record.levelno >= logging.ERROR]:
        warn(f"{path}: skipped a damaged part: {errors[0].getMessage()}")


def _signals(name: str, stream: dict[str, Any]) -> list[Signal]:
    info, table = stream["info"], stream["time_series"]
    rate = float(_text(info, "nominal_srate") or 0) or None
    clock = Clock(rate, stamps=np.asarray(stream["time_stamps"], dtype=np.float64), arrival=True)
    described = _child(_child(info, "desc"), "channels").get("channel", [])
    signals = []
    for index in range(table.shape[1]):
        channel = (described[index] if index < len(described) else None) or {}
        label = _text(channel, "label") or _text(channel, "name")
        unit = _text(channel, "unit") or ("counts" if table.dtype.kind == "i" else "")
        column = describe(label, unit, hint=_text(channel, "type") or _text(info, "type"))
        if not label:
            column.name = f"{name} / {index}"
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
