"""Qualisys analog TSV: a key a line, then samples, with or without sample and time columns."""

import re

from .._limits import check_size
from .._parsing import cells
from .._parsing.grid import Grid, padded
from ..signals import NOT_A_SIGNAL, Clock, Column, Signal, describe

_KEY = re.compile(r'"?([A-Z]+(_[A-Z]+)+|FREQUENCY|DESCRIPTION)\b', re.IGNORECASE)


def recognise(grid: Grid) -> bool:
    return grid.find(r"(TOT_NO_OF_CHAN|CHANNEL_NAMES)\b") is not None


def read(grid: Grid) -> list[Signal]:
    keys = [row for row in range(min(200, len(grid.lines))) if _KEY.match(grid.lines[row])]
    delimiter = cells.delimiter_of_table([grid.lines[row] for row in keys])
    lists = (cells.split_text(grid.lines[row], delimiter) for row in keys)
    stated = {values[0].upper(): values[1:] for values in lists if values}
    counts = map(
        cells.number, stated.get("CHANNEL_SAMPLE_COUNTS", []) + stated.get("NO_OF_SAMPLES", [])
    )
    check_size(
        grid.source,
        samples=max(filter(None, counts), default=0),
        channels=grid.stated("TOT_NO_OF_CHAN"),
    )
    names = stated.get("CHANNEL_NAMES") or [""] * max(0, int(grid.stated("TOT_NO_OF_CHAN") or 0))
    units, rates = (
        padded(stated.get(key, []), len(names)) for key in ("CHANNEL_UNITS", "CHANNEL_FREQUENCIES")
    )
    channels = [
        describe(name, unit, rate=cells.number(rate))
        for name, unit, rate in zip(names, units, rates, strict=True)
    ]
    first = grid.data_start(max(keys, default=0) + 1)
    columns = _with_time_columns(grid, first, channels)
    mixed = len({channel.rate for channel in channels}) > 1
    signals = grid.signals(first, columns, Clock(grid.stated("FREQUENCY")), ragged=mixed)
    if mixed and sum(column.role == "time" for column in columns) == 1:
        for signal in signals:  # The one time column is that of the fastest channels.
            if (
                len(signal.table)
                < len(signal.clock.stamps if signal.clock.stamps is not None else ()) - 1
            ):
                signal.clock.stamps = None
    return signals


def _with_time_columns(grid: Grid, first: int, channels: list[Column]) -> list[Column]:
    """SAMPLE and TIME may stand first, or before each channel whose rate is new."""
    leading = {
        "SAMPLE": Column("sample", role="other", fault=NOT_A_SIGNAL),
        "TIME": Column("time", "s", "time"),
    }
    header = grid.find(r"SAMPLE TIME\b")
    if header is not None:
        labels = [label.upper() for label in grid.rows[header]]
    else:
        extra = len(grid.rows[first]) - len(channels)
        if extra == 2 * len(channels):
            labels = ["SAMPLE", "TIME", ""] * len(channels)
        else:
            labels = ["SAMPLE", "TIME"][2 - extra :] * (extra in (1, 2)) + [""] * len(channels)
    if (
        not channels
        or len(labels) < len(grid.rows[first])
        or sum(label not in leading for label in labels) != len(channels)
    ):
        raise grid.error(
            f"{len(grid.rows[first])} values, but the header names {len(channels)} channels", first
        )
    remaining = iter(channels)
    return [leading.get(label) or next(remaining) for label in labels]
