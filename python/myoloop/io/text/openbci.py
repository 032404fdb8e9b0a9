"""OpenBCI GUI text: `%` comments, then a sample index, channels in uV, extras and arrival times.

From version 5 a row names the columns. Before, only their order tells them apart.
"""

import re
from dataclasses import replace

from .._limits import check_size
from .._parsing import cells
from .._parsing.grid import Grid
from ..signals import Clock, Column, Signal, describe, sample_numbers, signals_of

_BOARD_SIZES = (16, 8, 4)


def recognise(grid: Grid) -> bool:
    return grid.find(r"% ?OpenBCI") is not None or grid.find("Sample Index EXG Channel") is not None


def read(grid: Grid) -> list[Signal]:
    count = grid.stated("Number of channels")
    check_size(grid.source, channels=count)
    comments = [row for row in grid.filled_rows(0, 30) if grid.rows[row][0].startswith("%")]
    header = grid.find(r"%? ?Sample Index\b")
    first = grid.data_start(max([-1, *comments, header or -1]) + 1)
    if header is None:
        columns = _unnamed_columns(grid, first, int(count or 0))
    else:
        columns = [_column(name.lstrip("% ")) for name in grid.rows[header]]
    columns, body, clock = grid.load(
        first, columns, Clock(grid.stated("Sample Rate"), arrival=True)
    )
    clock = replace(
        clock, counts=sample_numbers(body.table[:, 0], _modulus(body.table[:, 0].max(initial=0)))
    )
    return signals_of(grid.source, columns, body.table, clock)


def _modulus(highest: float) -> int | None:
    """A Cyton's index wraps at 256. A Ganglion's has no steady cycle, and so is not used."""
    return 256 if 253 < highest < 256 else None


def _column(name: str) -> Column:
    if re.match(r"E[XEM]G Channel", name, re.IGNORECASE):
        return Column(name, "uV", "emg")
    if re.match(r"Timestamp \(Formatted", name, re.IGNORECASE):
        return Column(name, role="other")
    column = describe(name, "g" if name.casefold().startswith("accel") else "")
    return column if column.role in ("time", "counter") else replace(column, role="other")


def _unnamed_columns(grid: Grid, first: int, count: int) -> list[Column]:
    row = grid.rows[first]
    clock = next(
        (index for index, cell in enumerate(row) if cells.clock_seconds(cell) is not None), len(row)
    )
    count = count or next((size for size in _BOARD_SIZES if size < clock), clock - 1)
    names = ["Sample Index", *(f"EXG Channel {number}" for number in range(count))]
    names += [f"Aux Channel {number}" for number in range(clock - len(names))]
    names += {0: [], 1: ["Timestamp"]}.get(len(row) - clock, ["Timestamp (Formatted)", "Timestamp"])
    return list(map(_column, names))
