"""OpenSim .sto and .mot: `key=value` lines, `endheader`, then a table with time in s."""

from dataclasses import replace

from .._limits import check_size
from .._parsing.grid import Grid
from ..signals import Signal, describe


def recognise(grid: Grid) -> bool:
    return grid.find("endheader$") is not None


def read(grid: Grid) -> list[Signal]:
    check_size(
        grid.source,
        samples=grid.stated("(?:nRows|datarows)"),
        channels=grid.stated("(?:nColumns|datacolumns)"),
    )
    end = grid.find("endheader$") or 0
    kind = grid.find(r"DataType ?= ?(?!double)")
    if kind is not None and kind < end:
        raise grid.error("its cells hold vectors; flatten the table to one number a column", kind)
    header = next(iter(grid.filled_rows(end + 1, end + 100)), None)
    if header is None or grid.is_data(header):
        raise grid.error("no row of column names follows endheader", end)
    names = grid.names(header)
    first = grid.data_start(header + 1)
    if len(names) < len(grid.live_columns(first)):
        names = grid.lines[header].split()
    columns = [describe(name) for name in names]
    return grid.signals(
        first,
        [
            replace(column, unit=column.unit or "s") if column.role == "time" else column
            for column in columns
        ],
    )
