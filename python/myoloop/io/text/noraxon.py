"""Noraxon MR3 and MR4: a row of keys and a row of values, then one signal or a whole record.

MyoResearch XP's exports, with `Frequency` in a title row and names like `Time,s`, are plain tables.
"""

import re

from .._limits import check_size
from .._parsing import cells
from .._parsing.grid import Grid
from ..labels import role_of, tidy_unit
from ..signals import Clock, Signal
from .plain import header_columns

_KEYS = re.compile(
    r"(?=.{0,400}\btype\b).{0,400}\b(begin_time|time_units)\b|\W?type\W{1,3}frequency\b",
    re.IGNORECASE,
)


def recognise(grid: Grid) -> bool:
    return any(map(_KEYS.match, grid.lines))


def read(grid: Grid) -> list[Signal]:
    keys = next(row for row, line in enumerate(grid.lines) if _KEYS.match(line))
    values = next(iter(grid.filled_rows(keys + 1, keys + 5)), keys)
    delimiter = cells.delimiter_of_table([grid.lines[keys]])  # One column below gives no clue.
    stated = dict(
        zip(
            map(str.casefold, cells.split_text(grid.lines[keys], delimiter)),
            cells.split_text(grid.lines[values], delimiter),
            strict=False,
        )
    )
    check_size(grid.source, samples=cells.number(stated.get("count", "")))
    first = grid.data_start(values + 1)
    columns = header_columns(grid, values + 1, first)
    # In a record, `name` is not a signal's, and may be a person's.
    name = stated.get("name", "") if stated.get("type", "").startswith("signal") else ""
    for column in columns:
        if column.role == "time":
            column.unit = column.unit or stated.get("time_units", "s")
            continue
        if name:
            column.aliases += (column.name,)
            column.name = name if column.name.casefold() == "value" else f"{name} {column.name}"
        column.unit = column.unit or tidy_unit(stated.get("units", ""))
        column.role = role_of(column.name, column.unit)
        if column.name.casefold() == "activity":
            column.role = "other"
        elif column.role == "signal" and column.unit == "uV":
            column.role = "emg"
    rate, start = (cells.number(stated.get(key, "")) for key in ("frequency", "begin_time"))
    if stated.get("frequency") and not rate:
        raise grid.error("the frequency is not a number", values)
    return grid.signals(first, columns, Clock(rate, start or 0.0))
