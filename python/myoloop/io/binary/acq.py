"""BIOPAC AcqKnowledge, through bioread."""

import logging
from pathlib import Path

import numpy as np

from ...errors import require
from ...recording import Event
from .._limits import check_size
from .._parsing.decoding import clean
from ..signals import Clock, Contents, Signal, describe
from ._logs import damage_reported


def read(path: Path, start: bytes) -> Contents:
    bioread = require("bioread", "acq", f"Reading {path}")
    with path.open("rb") as stream, damage_reported(path, "bioread", logging.ERROR):
        if (headers := bioread.read_headers(stream)) is None:
            raise ValueError("its header cannot be read")
        longest = max(channel.point_count for channel in headers.channels)
        check_size(str(path), samples=longest, channels=len(headers.channels))
        stream.seek(0)
        file = bioread.read(stream)
    clocks: dict[float, Clock] = {}
    signals = []
    for number, channel in enumerate(file.channels, 1):
        rate = float(f"{channel.samples_per_second:.12g}")
        column = describe(clean(channel.name) or f"ch{number}", clean(channel.units))
        values = np.asarray(channel.data, dtype=np.float64)[:, None]
        signals.append(Signal(column, values, 0, clocks.setdefault(rate, Clock(rate))))
    events = [
        Event(marker.sample_index / file.samples_per_second, 0.0, clean(marker.text))
        for marker in file.event_markers or ()
        if marker.text.strip()
    ]
    return Contents(str(path), "BIOPAC", signals, events=events)
