"""Delsys EMGworks CSV: optional `Label:` lines, and `X[s]` before each channel or the first."""

import re

from .._limits import check_size
from .._parsing import cells
from .._parsing.grid import Grid
from ..labels import role_of, tidy_unit
from ..signals import Column, Signal, describe

_HEADER = r"X ?\[s\]"
_LABEL = re.compile(
    r"Label: ?(.{1,300}?) Sampling frequency: ?(\S+)(?: Number of points: ?(\S+))?"
    r"(?:.{0,80}? Unit: ?(\S*?) ?Domain)?",
    re.IGNORECASE,
)


def recognise(grid: Grid) -> bool:
    return (
        grid.find(_HEADER) is not None
        or grid.find(r"Label:.{1,300} Sampling frequency:") is not None
    )


def read(grid: Grid) -> list[Signal]:
    header = grid.find(_HEADER)
    if header is None:
        header = grid.find(r"(?!Label:|\w+ Trigger Method)\S", grid.find("Label:") or 0)
    if header is None:
        raise grid.error("the row of channel names is missing")
    first = grid.data_start(header + 1)
    stated: dict[str, list[tuple[float | None, str]]] = {}
    for line in grid.lines[:header]:
        if found := _LABEL.search(cells.clean(line[:1000])):
            check_size(grid.source, samples=cells.number(found[3] or ""))
            stated.setdefault(found[1].casefold(), []).append(
                (cells.number(found[2]), found[4] or "")
            )
    columns = [_column(label, stated) for label in grid.names(header)]
    if (
        sum(column.role == "time" for column in columns)
        == 1
        < len({column.rate for column in columns} - {None})
    ):
        return _with_one_time_column(grid, first, columns)
    return grid.signals(first, columns, ragged=True)


def _column(label: str, stated: dict[str, list[tuple[float | None, str]]]) -> Column:
    if re.match(_HEADER, label, re.IGNORECASE):
        return Column("time", "s", "time")
    column = describe(label)
    if facts := stated.get(label.casefold()) or stated.get(column.name.casefold()):
        column.rate, unit = facts.pop(0)
        column.unit = column.unit or tidy_unit(unit)
    # Users name the sensor; only the part after it says what is measured.
    sensor, _, channel = column.name.rpartition(": ")
    column.role = role_of(channel, column.unit)
    if column.role == "emg" and sensor:
        column.aliases += (sensor, channel)
    return column


def _with_one_time_column(grid: Grid, first: int, columns: list[Column]) -> list[Signal]:
    """Channels of other rates were either interpolated to the time column, or end early."""
    signals = grid.signals(first, columns, ragged=True)
    longest = max(len(signal.table) for signal in signals)
    fastest = max(signal.clock.rate or 0 for signal in signals)
    for signal in signals:
        if len(signal.table) < longest - 1:
            signal.clock.stamps = None
        elif signal.clock.rate != fastest:
            signal.clock.rate = None
    return signals
