"""The rows of numbers in a text file, read block by block.

Each block goes to a compiled parser first. Only a block that it rejects is read cell by cell, which
finds the line and the cause, so a few odd rows cost a long file little.
"""

import re
from dataclasses import dataclass, field

import numpy as np

from ...errors import MyoloopError, warn
from ...recording import Array
from .._limits import check_size
from . import cells
from .blocks import Layout, parsed_blocks
from .decoding import Text, decode

_TAIL_BYTES = 1 << 17


@dataclass
class Body:
    """`table` has a row for every line. `faults` gives a column's first unreadable cell."""

    table: Array
    faults: dict[int, str] = field(default_factory=dict)
    skipped: list[int] = field(default_factory=list)
    blank: list[int] = field(default_factory=list)


def read_body(text: Text, layout: Layout, first: int, stop: int | None) -> Body:
    """Read lines `first` to `stop`, counted from 0."""
    parser = _Parser(text, layout, first)
    table, count, tail = np.empty((0, len(layout.names))), 0, b""
    for block, parsed in parsed_blocks(text, layout, first, stop):
        tail = (tail + block[-_TAIL_BYTES:])[-_TAIL_BYTES:]
        rows = parser.complete(block, parsed, count)
        if count + len(rows) > len(table):
            check_size(text.source, samples=count + len(rows), channels=len(layout.names))
            if count:
                table.resize((int(1.2 * (count + len(rows))), table.shape[1]), refcheck=False)
            else:
                blocks = text.size / len(block) if len(block) > _TAIL_BYTES and not stop else 1
                table = np.empty((int(max(1, 1.05 * blocks) * len(rows)), table.shape[1]))
        table[count : count + len(rows)] = rows
        count += len(rows)
    table.resize((parser.finish(count, decode(tail)), table.shape[1]), refcheck=False)
    parser.body.table = table
    return parser.body


class _Parser:
    def __init__(self, text: Text, layout: Layout, first: int) -> None:
        self.body = Body(np.empty(0))
        self._text, self._layout, self._first = text, layout, first
        self._width = len(layout.names)
        self._footer: int | None = None
        self._fault_rows: dict[int, int] = {}

    def _place(self, row: int) -> str:
        return f"{self._text.source}, line {self._first + row + 1}"

    def complete(self, block: bytes, rows: Array | None, count: int) -> Array:
        """Read the lines that the compiled parser could not. The block starts at row `count`."""
        if rows is None:
            lines = decode(block).removesuffix("\n").split("\n")
            rows = np.empty((len(lines), self._width))
            unsure = range(len(lines))
        else:
            maybe = np.flatnonzero(np.isnan(rows[:, (self._layout.live or [0])[0] % self._width]))
            unsure = maybe[np.isnan(rows[maybe]).all(axis=1)].tolist()
            lines = decode(block).split("\n") if unsure else []
        for row in unsure:
            rows[row] = self._parse_line(lines[row], count + row)
        if self._footer is not None and not np.isnan(rows[max(0, self._footer - count) :]).all():
            raise MyoloopError(
                f"{self._place(self._footer)}: text in the middle of the samples; keep one table "
                "a file, or start a note with #"
            )
        return rows

    def _parse_line(self, line: str, row: int) -> list[float]:
        layout, values = self._layout, [np.nan] * self._width
        written = cells.split(line.strip("\x1a"), layout.delimiter)
        if not any(written):
            is_row = len(written) > 1 or self._width == 1
            (self.body.blank if is_row else self.body.skipped).append(row)
            return values
        if written[0].startswith(("#", "%", "```")) and not cells.is_missing(written[0]):
            self.body.skipped.append(row)
            return values
        overflows = not layout.ragged and any(written[self._width :])
        if overflows and len(filled := list(filter(None, written))) == len(layout.live):
            written, overflows = [""] * self._width, False  # A doubled separator.
            for index, cell in zip(layout.live, filled, strict=True):
                written[index] = cell
        faults = {}
        for index, cell in enumerate(written[: self._width]):
            if cell and index not in layout.words:
                value = cells.clock_seconds(cell) if index in layout.clocks else self._number(cell)
                if value is not None:
                    values[index] = value
                elif not cells.is_missing(cell):
                    faults[index] = cell
        if faults and all(value != value for value in values):
            self._footer = row if self._footer is None else self._footer
            self.body.skipped.append(row)
        elif overflows:
            raise MyoloopError(
                f"{self._place(row)}: {len(written)} values in a table of {self._width} columns"
            )
        else:
            for index, cell in faults.items():
                self._note_fault(row, index, cell)
        return values

    def _number(self, cell: str) -> float | None:
        """A number, unless its decimal mark is not the file's."""
        value = cells.number(cell)
        mark = "," if "," in cell else "." if "." in cell else ""
        if not (value and mark):
            return value
        self._layout.decimal = self._layout.decimal or mark
        return value if mark == self._layout.decimal else None

    def _note_fault(self, row: int, index: int, cell: str) -> None:
        cause = "is not a number"
        if cells.number(cell) is not None:
            cause = f"is ambiguous, as other numbers have {self._layout.decimal!r} as decimal mark"
        if self._fault_rows.setdefault(index, row) == row:
            name = self._layout.names[index]
            self.body.faults[index] = f"{self._place(row)}: {cell[:40]!r} in {name} {cause}"

    def finish(self, count: int, tail: str) -> int:
        """How many rows to keep: not the blank ones at the end, or a last line cut short."""
        unused = {*self.body.skipped, *self.body.blank}
        if count > 1 and count - 1 not in unused and self._is_cut_short(tail, count - 1):
            count -= 1
            warn(f"{self._place(count)}: the last line is cut short and was left out")
            self.body.faults = {
                index: fault
                for index, fault in self.body.faults.items()
                if self._fault_rows[index] < count
            }
        elif self._footer is not None:
            warn(f"{self._place(self._footer)}: left out the text after the last sample")
        while count - 1 in unused:
            count -= 1
        return count

    def _is_cut_short(self, tail: str, row: int) -> bool:
        *before, last = (
            cells.split(line, self._layout.delimiter)
            for line in tail.removesuffix("\n").split("\n")[-12:]
        )
        before = [other for other in before if any(other)]
        if not before or (tail.endswith("\n") and self._layout.ragged):
            return False
        if len(last) < min(self._width, *map(len, before[-3:])):
            return True
        if tail.endswith("\n") or len(last) > self._width:
            return False
        above = [other[len(last) - 1] for other in before if len(other) >= len(last)]
        if self._fault_rows.get(len(last) - 1) == row or (
            not last[-1] and len(above) > 2 and all(above)
        ):
            return True
        # Among numbers that all have the same number of decimals, a shorter one lost its end.
        endings = {_ending(cell) for cell in above}
        return len(above) > 8 and len(endings) == 1 and len(_ending(last[-1])) < len(endings.pop())


def _ending(cell: str) -> str:
    return re.sub(r"\d", "0", cell.lstrip("+-").lstrip("0123456789")).replace("-", "+")
