"""Delsys Trigno Discover CSV.

Three lines about the collection come before rows of sensors, sensor modes and channels. Version 1.4
rounds the rate into the channel's name; 1.5 adds a row of rates; later ones add a row of periods, a
time column before each channel, and a table of markers to the right of the samples.
"""

import re

from .._parsing import cells
from .._parsing.grid import Grid, forward_filled, padded
from ..labels import role_of, tidy_unit
from ..signals import Column, Signal

_FRAME = 0.0135  # s; a Trigno base sends a whole number of samples in each
_BRACKET = re.compile(r"(.*?) ?\(((?:[^()]|\([^()]*\))*)\)")


def recognise(grid: Grid) -> bool:
    return (
        grid.find(r"Application:? .{0,20}Trigno Discover") is not None
        or grid.find("sensor mode:") is not None
    )


def read(grid: Grid) -> list[Signal]:
    modes = grid.find("sensor mode")
    details = grid.find("Collection Length")
    if modes is not None:
        above, below = grid.filled_rows(0, modes)[-1:], grid.filled_rows(modes + 1, modes + 20)
    else:
        rows = grid.filled_rows((details or 0) + 1, 30)
        above, below = rows[:1], rows[1:]
    if not above or not below:
        raise grid.error("the rows of sensor and channel names are missing")
    labels = grid.rows[below[0]]
    width = len(labels)
    timing = [row for row in below[1:3] if grid.find(r"-?[\d.,]+ ?(Hz|s)\b", row) == row]
    rates = next((grid.rows[row] for row in timing if "hz" in grid.words(row).lower()), [])
    sensors = forward_filled(grid.rows[above[0]], width)
    columns = list(map(_column, sensors, labels, padded(rates, width)))
    return grid.signals(max([below[0], *timing]) + 1, columns, ragged=True)


def _column(sensor: str, label: str, rate_cell: str) -> Column:
    if "time series" in label.casefold():
        return Column("time", "s", "time")
    if not label:
        return Column("")
    channel, unit, rate = label, "", _rate(rate_cell)
    while len(channel) < 200 and (found := _BRACKET.fullmatch(channel)):
        channel = found[1]
        if found[2].casefold().endswith("hz") and found[2][:-2]:
            rate = rate or _unrounded(_rate(found[2]))
        else:
            unit = tidy_unit(found[2])
    role = role_of(channel, unit)
    aliases: tuple[str, ...] = (f"{sensor} / {label}", channel, label)
    if role == "emg":
        aliases += (sensor, re.sub(r" ?\(\d+\)$", "", sensor))
    elif role in ("time", "counter") or not (rate or "Hz" not in rate_cell):
        role = "other"  # Linked devices that report now and then have a rate of -1 Hz.
    return Column(f"{sensor} / {channel}", unit, role, rate, aliases)


def _rate(cell: str) -> float | None:
    rate = cells.number(cell.casefold().removesuffix("hz").strip())
    return rate if rate and rate > 0 else None


def _unrounded(rate: float | None) -> float | None:
    """1259 Hz stands for 17 samples a frame: 1259.259 Hz."""
    if not rate or not rate.is_integer():
        return rate
    exact = round(rate * _FRAME) / _FRAME
    return exact if abs(exact - rate) < 1 else rate
