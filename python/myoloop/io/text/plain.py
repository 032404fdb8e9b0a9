"""Any table of numbers: with or without title rows, names, a row of units and a time column."""

import re
from collections import Counter
from dataclasses import replace
from itertools import pairwise

from .._parsing import cells
from .._parsing.decoding import clean
from .._parsing.grid import Grid, forward_filled, padded
from ..labels import is_time, is_unit, mentions_time, seconds_in, split_unit, tidy_unit
from ..signals import Clock, Column, Signal, describe

_RATE = r"(?:sampl(?:e|ing)[ _]?(?:rate|freq(?:uency)?)|frequency|rate|s?fs|srate|sfreq)"
_RATE_LINE = re.compile(
    rf"[#%\s]{{0,4}}{_RATE}(?:[ _]?[(\[]?(k?hz)[)\]]?)?[\s:=,;]{{1,6}}"
    r"(\d+(?:[.,]\d+)?(?:e\+?\d+)?) ?(k?hz)?\W*$",
    re.IGNORECASE,
)
_UNIT_LINE = re.compile(r"[#%\s]{0,4}(?:measure )?units?[\s:=]{1,6}(\S{1,12})$", re.IGNORECASE)
_CALIBRATIONS = {"CAL", "UNCAL", "RAW"}  # Shimmer has a row of these under the names.
_DETAIL = re.compile(
    r"(subject|patient|participant|name|operator|born|date|exported|source)\b.{0,12}[:=]",
    re.IGNORECASE,
)


def recognise(grid: Grid) -> bool:
    return True  # The last resort.


def read(grid: Grid) -> list[Signal]:
    if _lists_trials(grid):
        raise grid.error("this is a table of trials, not a recording; name one of its files")
    first = _first_sample(grid)
    columns, rate = header_columns(grid, 0, first), _stated_rate(grid, first)
    stated = (_UNIT_LINE.match(grid.words(row)) for row in range(first))
    if unit := next((found[1] for found in stated if found and is_unit(found[1])), None):
        for column in (each for each in columns if each.role in ("emg", "signal", "derived")):
            column.unit = column.unit or tidy_unit(unit)
    if any(column.name for column in columns):
        while not grid.rows[first - 1] and grid.delimiter in grid.lines[first - 1]:
            first -= 1  # Rows of empty cells under the header may be missing samples.
    return grid.signals(first, columns, Clock(rate))


def header_columns(grid: Grid, top: int, first: int) -> list[Column]:
    """The columns that rows `top` to `first` describe."""
    live = grid.live_columns(first)
    if not live:
        raise grid.error("found no rows of numbers", first)
    width = live[-1] + 1
    rows = [_uncommented(grid, row, len(live)) for row in grid.filled_rows(top, first)]
    units: list[str] = []
    if len(rows) > 1 and _are_units(rows[-1], rows[-2], len(live)):
        units = rows.pop()
    while rows and (_is_remark(rows[-1], len(live)) or set(rows[-1]) <= _CALIBRATIONS):
        rows.pop()
    if not rows:
        return [Column("") for _ in range(width)]
    names = rows.pop()
    if rows and not names[0] and rows[-1] and is_time(split_unit(rows[-1][0])[0]):
        names[0] = rows[-1][0]
    if len(names) == width - 1 and _counts_rows(grid, first):
        names.insert(0, "")
    columns = [
        describe(name, unit) for name, unit in zip(names, padded(units, len(names)), strict=True)
    ]
    if columns and not names[0] and _counts_rows(grid, first):
        columns[0] = Column("row", role="counter")
    repeated = Counter(column.name for column in columns if column.role != "time")
    if rows and sum(map(bool, rows[-1])) > 1 and not _DETAIL.match(rows[-1][0]):
        for column, group in zip(columns, forward_filled(rows[-1], len(columns)), strict=True):
            if column.name and group and repeated[column.name] > 1:
                column.name, column.group = f"{group} / {column.name}", group
    if _is_numbering(names) and names[0] in ("", "0"):  # What pandas writes for no names.
        return [replace(column, named=False) for column in columns]
    return columns


def _first_sample(grid: Grid) -> int:
    first = grid.data_start()
    above = grid.filled_rows(max(0, first - 5), first)[-2:]
    as_wide = [row for row in above if len(grid.rows[row]) == len(grid.rows[first])]
    if len(as_wide) == 2:
        names, doubtful = (grid.rows[row] for row in as_wide)
        is_header = is_time(split_unit(doubtful[0])[0]) or _is_remark(doubtful, 0)
        if _has_numbers(doubtful) and not _has_numbers(names) and not is_header:
            return as_wide[1]  # A first row with bad cells, which must not pass for a header.
    following = grid.filled_rows(first + 1, first + 12)
    if following and _names_and_numbering(grid.rows[first], grid.rows[following[0]]):
        return following[0]
    if following and not as_wide and _is_numbering(grid.rows[first]):
        values = grid.rows[following[0]]
        whole = any(cell.lstrip("-").isdigit() for cell in values[1:])
        if not whole or (len(values) > 3 and not _is_run(values)):
            return following[0]
    return first


def _has_numbers(row: list[str]) -> bool:
    return any(cells.number(cell) is not None for cell in row)


def _is_numbering(row: list[str]) -> bool:
    """Channels named 0, 1, 2 or 1, 2, 3."""
    names = row[1:] if row and not row[0] else row
    return len(names) > 1 and names[0] in ("0", "1") and _is_run(names)


def _names_and_numbering(row: list[str], below: list[str]) -> bool:
    """A header such as `time,0,1,2`."""
    words = [
        at
        for at, cell in enumerate(row)
        if cells.number(cell) is None and not cells.is_missing(cell)
    ]
    over_values = any(_has_numbers(below[at : at + 1]) or is_time(row[at]) for at in words)
    return over_values and _is_numbering([cell for at, cell in enumerate(row) if at not in words])


def _is_run(row: list[str]) -> bool:
    return bool(re.fullmatch(r"[0-9]{1,9}", row[0])) and row == [
        str(int(row[0]) + step) for step in range(len(row))
    ]


def _counts_rows(grid: Grid, first: int) -> bool:
    numbers = [grid.rows[row][0] for row in grid.filled_rows(first, first + 10)]
    return len(numbers) > 1 and _is_run(numbers)


def _uncommented(grid: Grid, row: int, count: int) -> list[str]:
    """A header row without the comment mark that NumPy or MATLAB puts before it."""
    names = grid.names(row)
    if len(names) == count > 1 and all(name.endswith(":") for name in names):  # As Cometa's do.
        return [name[:-1].strip() for name in names]
    if (
        names
        and re.match(r"[#%](?!MVC)", names[0])
        and not (names[0] == "#" and len(names) == count)
    ):
        names[0] = names[0].lstrip("#% ")
        if grid.delimiter == cells.SPACES and not names[0]:
            del names[0]
    if grid.delimiter == cells.SPACES and (len(names) != count or "," in grid.lines[row]):
        line = grid.lines[row].strip().lstrip("#% ")
        others = (re.split(between, line) for between in (",", " {2,}", r"(?<! ) +(?![ (\[])"))
        names = next((list(map(clean, other)) for other in others if len(other) == count), names)
    return names


def _are_units(row: list[str], above: list[str], count: int) -> bool:
    written = [cell for cell in row if cell]
    if _is_remark(above, count) or not written:
        return False
    if 2 * sum(map(is_unit, written)) > len(written):
        return True
    for name, cell in zip(above, row, strict=False):
        if is_time(split_unit(name)[0]) and cell:
            return is_unit(cell) or not is_time(split_unit(cell)[0])
    if any(
        mentions_time(name) and seconds_in(cell) for name, cell in zip(above, row, strict=False)
    ):
        return True
    all_named = len(set(filter(None, above))) >= count
    return all_named and len(set(written)) < count and any(map(is_unit, written))


def _is_remark(row: list[str], count: int) -> bool:
    """Whether a row is a title or a detail, not a header."""
    written = [cell for cell in row if cell]
    if not written or _DETAIL.match(written[0]) or written[0].endswith((":", "=")):
        return True
    is_title = len(written) == 1 and len(row) < count and not is_time(written[0])
    return is_title or 2 * len(written) < count or bool(_RATE_LINE.match(" ".join(written)))


def _stated_rate(grid: Grid, first: int) -> float | None:
    for row in range(first):
        if found := _RATE_LINE.match(grid.words(row)):
            if re.fullmatch(r"[1-9],\d{3}", found[2]) and "k" not in found[0].lower():
                raise grid.error(f"the rate {found[2]} is ambiguous; write it without a comma", row)
            in_kilohertz = (found[1] or found[3] or "").lower() == "khz"
            return (cells.number(found[2]) or 0) * (1000 if in_kilohertz else 1) or None
    return None


def _lists_trials(grid: Grid) -> bool:
    rows = grid.filled_rows(0, 10)
    for row, following in pairwise(rows):
        names = re.split(r"[,;\t]", grid.lines[row].strip().casefold())
        if "emg" in names and re.search(
            r"\w\.[a-z][a-z0-9]{1,3}\b", grid.lines[following], re.IGNORECASE
        ):
            return not re.search(r"\d\.e", grid.lines[following], re.IGNORECASE)
    return False
