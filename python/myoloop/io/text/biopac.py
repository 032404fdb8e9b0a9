"""BIOPAC AcqKnowledge and Student Lab text: a period, a name and a unit a channel, then samples."""

import re

import numpy as np

from .._limits import check_size
from .._parsing import cells
from .._parsing.grid import Grid
from ..labels import seconds_in
from ..signals import Clock, Column, Signal, describe, signals_of

_PERIOD = r'[\s"]{0,4}(\d+(?:[.,]\d+)?(?:e-?\d+)?) ?(\w{1,12})/sample'
_EXACT_ROWS = 10_000
_FIRST_CALCULATED = 40  # AcqKnowledge numbers the channels that it computes from CH40.


def recognise(grid: Grid) -> bool:
    return _period_line(grid) is not None and grid.find(r"\d+ channels?\b") is not None


def _period_line(grid: Grid) -> re.Match[str] | None:
    return next(
        filter(None, (re.match(_PERIOD, line, re.IGNORECASE) for line in grid.lines[:20])), None
    )


def read(grid: Grid) -> list[Signal]:
    found, top = _period_line(grid), grid.find(r"\d+ channels?\b") or 0
    period = found and (cells.number(found[1]) or 0) * (seconds_in(found[2]) or 0)
    if not period:
        raise grid.error("cannot read the time between samples")
    claimed = cells.number(
        grid.words(top).split()[0].lower().removesuffix("s").removesuffix("channel")
    )
    check_size(grid.source, channels=claimed)
    count = int(claimed or 0)
    pairs = [
        cells.clean(line.strip(' \t\n,;"')) for line in grid.lines[top + 1 : top + 1 + 2 * count]
    ]
    if len(pairs) < 2 * count or not count:
        raise grid.error(f"expected a name and a unit for each of {count} channels", top)
    columns = list(map(describe, pairs[::2], pairs[1::2]))
    first = top + 1 + 2 * count
    header = grid.find(r"(\w{1,12} )?CH\d+\b", first)
    labels = [label for label in grid.rows[header] if label] if header is not None else []
    for column, label in zip(reversed(columns), reversed(labels), strict=False):
        column.aliases += (label,)
        number = cells.number(label[2:]) or 0
        if number >= _FIRST_CALCULATED and column.role in ("emg", "signal"):
            column.role = "derived"
    first, counts = _after_sample_counts(grid, first if header is None else header + 1, count)
    rate = float(f"{1 / period:.12g}")
    check_size(grid.source, samples=max(counts, default=0))
    if len(labels) > count or (not labels and len(grid.live_columns(first)) > count):
        unit = labels[0] if labels and seconds_in(labels[0]) else ""
        columns.insert(0, Column("time", unit, "time"))
    columns, body, clock = grid.load(first, columns, Clock(rate))
    if columns[0].role == "time":
        body.table[_EXACT_ROWS:, 0] = np.nan  # Rounded to six digits, later times seem to jump.
    return signals_of(grid.source, columns, body.table, clock)


def _after_sample_counts(grid: Grid, first: int, count: int) -> tuple[int, list[float]]:
    """Skip the row of sample counts, which some versions write as bare numbers."""
    rows = grid.filled_rows(first, first + 12)
    if not rows:
        raise grid.error("found no rows of numbers")
    written = [
        cell.casefold().removesuffix("samples").strip() for cell in grid.rows[rows[0]] if cell
    ]
    if len(written) == count and all(re.fullmatch(r"[1-9][0-9]{0,30}", cell) for cell in written):
        counts = list(map(float, written))
        later = [abs(cells.number(cell) or 0.0) for row in rows[1:] for cell in grid.rows[row]]
        plain = "sample" not in grid.words(rows[0]).casefold() and grid.rows[rows[0]][0]
        whole = all(value.is_integer() for value in later)
        if not (
            plain and whole and max(later, default=0) > min(counts) / 2 and len(set(counts)) > 1
        ):
            return grid.data_start(rows[0] + 1), counts
    return grid.data_start(first), []
