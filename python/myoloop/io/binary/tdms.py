"""National Instruments TDMS, through npTDMS. Each group of channels is a recording."""

from collections import Counter, defaultdict
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import require
from .._limits import check_size
from ..signals import Clock, Contents, Signal, describe, signals_of
from ._logs import damage_reported


def read(path: Path, start: bytes) -> Contents:
    nptdms = require("nptdms", "tdms", f"Reading {path}")
    with (
        path.open("rb") as stream,
        damage_reported(path, "nptdms"),
        nptdms.TdmsFile.open(stream) as file,
    ):
        signals = [signal for group in file.groups() for signal in _signals(path, group)]
    uses = Counter(signal.column.name for signal in signals)
    for column in (signal.column for signal in signals if uses[signal.column.name] > 1):
        column.name = f"{column.group} / {column.name}"
    return Contents(str(path), "TDMS", signals, unrelated=True)


def _signals(path: Path, group: Any) -> list[Signal]:
    alike = defaultdict(list)
    for channel in group.channels():
        check_size(str(path), samples=len(channel))
        if len(channel) > 1 and channel.dtype.kind in "fiu":
            timing = (channel.properties.get(key, 0) for key in ("wf_increment", "wf_start_offset"))
            alike[len(channel), *map(float, timing)].append(channel)
    signals = []
    for (_, period, offset), channels in alike.items():
        columns = [
            describe(each.name, str(each.properties.get("unit_string", "")), hint=group.name)
            for each in channels
        ]
        for column in columns:
            column.group = group.name
        # LabVIEW writes a period of 1 s for an array that has none.
        rate = float(f"{1 / period:.12g}") if 0 < period != 1 else None
        table = np.column_stack([each[:] for each in channels]).astype(np.float64)
        signals += signals_of(str(path), columns, table, Clock(rate, offset))
    return signals
