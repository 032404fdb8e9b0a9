"""The top of a text file as rows of cells: where the header ends, and what it states."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice

from ...errors import MyoloopError, warn
from ...recording import Event
from .._limits import MAX_CHANNELS, MAX_HEADER_LINES, MAX_LINE_CHARACTERS, check_size
from ..labels import is_time
from ..signals import NOT_A_SIGNAL, Clock, Column, Signal, is_empty, signals_of
from . import cells
from .blocks import Layout
from .body import Body, read_body
from .decoding import Text, clean, in_memory
from .workbook import NothingHereError

_SAMPLE_LINES = 30
_MOST_COUNTERS = 4
_TOKENS = re.compile(r'[^\s;,|"]+')
_NUMERIC_TOKEN = re.compile(r"[-+\N{MINUS SIGN}]?\.?\d")
_ALMOST_A_NUMBER = re.compile(r"[-+(]?\d[\d.,' \xa0]*([eE][-+]?\d+)?[-)%]?( ?[muµ]?V)?")


class Grid:
    """The lines from number `offset` (from 0) to a little way into the samples."""

    def __init__(self, text: Text, offset: int = 0, stop: int | None = None) -> None:
        self.text, self.source, self.offset, self.stop = text, text.source, offset, stop
        self._samples: dict[int, list[list[str]]] = {}
        self.events: list[Event] = []  # What a reader finds besides the signals.
        self.texts: dict[str, Callable[[], Sequence[str]]] = {}
        self.lines = self._top_lines()
        filled = [line for line in self.lines if line.strip(" \t;,\n")]
        sample = [line for line in filled if _looks_numeric(line)] or filled
        self.delimiter = text.delimiter or cells.delimiter_of_numbers(
            [line[:5000] for line in sample[-10:]]
        )
        self.rows = [cells.split_text(line, self.delimiter) for line in self.lines]
        if max(map(len, self.rows), default=0) > 2 * MAX_CHANNELS:
            check_size(self.source, channels=max(map(len, self.rows)))

    def _top_lines(self) -> list[str]:
        lines: list[str] = []
        run = size = 0
        with self.text.open() as stream:
            every = iter(lambda: self.text.read_line(stream), "")
            for line in islice(islice(every, self.offset, self.stop), MAX_HEADER_LINES):
                if len(line) > 2 * MAX_CHANNELS and size < 2 * MAX_CHANNELS:
                    self._check_width(line)
                lines.append("\n" if cells.is_decoration(line) else line.replace("\0", ""))
                run = run + 1 if _looks_numeric(line) else run if line.isspace() else 0
                size += len(line)
                if run >= _SAMPLE_LINES or size > 4 * MAX_LINE_CHARACTERS:
                    break
        return lines

    def _check_width(self, line: str) -> None:
        """Ahead of all work on its cells. Times and counters may stand beside the channels."""
        width = next(filter(None, map(line.strip(" \t;,\n").count, "\t;,")), 0) + 1
        times = len(re.findall(r"time|x ?\[s\]", line, re.IGNORECASE))
        if width - times > MAX_CHANNELS + _MOST_COUNTERS:
            check_size(self.source, channels=width - times)

    def error(self, cause: str, row: int | None = None) -> MyoloopError:
        line = "" if row is None else f", line {self.offset + row + 1}"
        return MyoloopError(f"{self.source}{line}: {cause}")

    def find(self, pattern: str, after: int = 0) -> int | None:
        """The first row whose cells, joined by single spaces, start with `pattern` in any case."""
        wanted = re.compile(pattern, re.IGNORECASE)
        return next(
            (row for row in range(after, len(self.rows)) if wanted.match(self.words(row))), None
        )

    def words(self, row: int) -> str:
        return " ".join(filter(None, self.rows[row]))

    def stated(self, key: str) -> float | None:
        """The number after `key` in a `key = value` line or the like."""
        row = self.find(rf"[#%\s]{{0,4}}{key}")
        found = row is not None and re.search(
            rf'{key}[\s:=,;"]{{1,20}}([-+]?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)',
            self.lines[row],
            re.IGNORECASE,
        )
        return cells.number(found[1]) if found else None

    def names(self, row: int) -> list[str]:
        """A header row. Above columns set apart by spaces, it may use a separator of its own."""
        line = self.lines[row].strip()
        if self.delimiter == cells.SPACES and "\t" in line:
            return [name for name in cells.split_text(line, "\t") if name]
        return list(self.rows[row])

    def filled_rows(self, first: int, end: int) -> list[int]:
        return [row for row in range(first, min(end, len(self.rows))) if self.rows[row]]

    def is_data(self, row: int) -> bool:
        written = [cell for cell in self.rows[row] if cell]
        if not written or (written[0][0].isalpha() and is_time(written[0])):
            return False
        numbers = sum(map(_is_value, written))
        return 2 * numbers > len(written) or (numbers > 0 and self._like_the_last(row))

    def _like_the_last(self, row: int) -> bool:
        """Whether a row has its numbers just where the last row has, whatever else it holds."""
        last = self.filled_rows(max(0, len(self.rows) - 20), len(self.rows))[-2:]
        pattern = [cells.number(cell) is not None for cell in self.rows[row]]
        return (
            any(pattern)
            and bool(last)
            and all(
                pattern == [cells.number(cell) is not None for cell in self.rows[other]]
                for other in last
            )
        )

    def data_start(self, after: int = 0) -> int:
        """The first row of numbers that is followed by another like it."""
        filled = self.filled_rows(after, len(self.rows))
        for row, following in zip(filled, [*filled[1:], None], strict=False):
            if not self.is_data(row):
                continue
            if following is None or (
                self.is_data(following)
                and (len(self.rows[row]) > 1 or len(self.rows[following]) < 3)
            ):
                return row
            if not any(map(self.is_data, self.filled_rows(following, following + 100))):
                return row
        raise NothingHereError(f"{self.source}: found no rows of numbers")

    def live_columns(self, first: int) -> list[int]:
        """The columns that are filled in most of the first rows of data."""
        rows = self._sample(first)
        return [
            index
            for index in range(max(map(len, rows), default=0))
            if 2 * sum(bool(row[index : index + 1] and row[index]) for row in rows) > len(rows)
        ]

    def _sample(self, first: int) -> list[list[str]]:
        if first not in self._samples:
            rows = self.filled_rows(first, first + 4 * _SAMPLE_LINES)
            self._samples[first] = [self.rows[row] for row in rows if self.is_data(row)]
        return self._samples[first]

    def signals(
        self,
        first: int,
        columns: Sequence[Column],
        clock: Clock | None = None,
        *,
        ragged: bool = False,
    ) -> list[Signal]:
        """Read the samples from row `first` on."""
        columns, body, clock = self.load(first, columns, clock, ragged=ragged)
        return signals_of(self.source, columns, body.table, clock, ragged=ragged)

    def load(
        self,
        first: int,
        described: Sequence[Column],
        clock: Clock | None = None,
        *,
        ragged: bool = False,
    ) -> tuple[list[Column], Body, Clock]:
        live, sample = self.live_columns(first), self._sample(first)
        columns = list(described) if ragged else self._aligned(first, described, live)
        if not columns:
            raise self.error("the header names no channels", first)
        if self.text.doubt and not all(column.name.isascii() for column in columns):
            warn(f"{self.source}: channel names may be garbled: {self.text.doubt}")
        written = [
            [row[index] for row in sample if index < len(row)] for index in range(len(columns))
        ]
        words = {index for index, column in enumerate(written) if _holds_words(column)}
        clocks = {
            index
            for index in words
            if columns[index].role == "time"
            and any(cells.clock_seconds(cell) is not None for cell in written[index])
        }
        numbers = [
            cell for index, column in enumerate(written) if index not in words for cell in column
        ]
        layout = Layout(
            self.delimiter,
            self._decimal_mark(first, numbers),
            [column.name or f"column {index + 1}" for index, column in enumerate(columns)],
            words - clocks,
            clocks,
            live,
            ragged,
        )
        body = read_body(self.text, layout, self.offset + first, self.stop)
        for index, column in enumerate(columns):
            fault = body.faults.get(index, "")
            spare = not column.name or (fault and index not in live)
            if column.name and (fault or index in layout.words):
                self.texts[column.name] = partial(self._cells, first, index, len(body.table))
            if index in layout.words or (spare and is_empty(body.table[:, index])):
                column = replace(column, role="other", fault=NOT_A_SIGNAL)
            columns[index] = replace(
                column, fault=column.fault or fault, unit="s" if index in clocks else column.unit
            )
        clock = replace(
            clock or Clock(),
            skipped=body.skipped,
            blank=body.blank,
            first_line=self.offset + first + 1,
        )
        return columns, body, clock

    def _cells(self, first: int, column: int, count: int) -> list[str]:
        if self.text.doubt:
            warn(f"{self.source}: labels may be garbled: {self.text.doubt}")
        with self.text.open() as stream:
            lines = islice(stream, self.offset + first, self.offset + first + count)
            return [
                clean(padded(cells.split(line, self.delimiter), column + 1)[column])
                for line in lines
            ]

    def rewritten(
        self, lines: Sequence[str], columns: Sequence[Column], clock: Clock
    ) -> list[Signal]:
        """The signals in `lines`, of cells between tabs, which stand for the file's own."""
        grid = Grid(in_memory(self.source, "\n".join(lines) + "\n", "\t"))
        return grid.signals(grid.data_start(), columns, clock)

    def _aligned(self, first: int, columns: Sequence[Column], live: list[int]) -> list[Column]:
        """Match names to columns when the header and the rows double their separators unalike."""
        named = [column for column in columns if column.name]
        if all(index < len(columns) and columns[index].name for index in live):
            return list(columns)
        if len(named) == len(live):
            placed = dict(zip(live, named, strict=True))
            return [placed.get(index, Column("")) for index in range(live[-1] + 1)]
        if live[-1] >= len(columns):
            raise self.error(
                f"{live[-1] + 1} values, but the header names {len(columns)} columns", first
            )
        return list(columns)

    def _decimal_mark(self, first: int, written: list[str]) -> str:
        numbers = [cell for cell in written if cells.number(cell)]
        commas = [cell for cell in numbers if "," in cell]
        points = [cell for cell in numbers if "." in cell]
        grouped = all(re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", cell) for cell in commas)
        whole = [cell for cell in numbers if re.fullmatch(r"-?\d{3}", cell)]
        if len(commas) > 2 and grouped and whole and not points:
            raise self.error(
                f"{commas[0]} beside {whole[0]} may have a decimal comma or a thousands "
                "separator; save the file without thousands separators",
                first,
            )
        return "," if len(commas) > len(points) else "." if points else ""


def forward_filled(names: Sequence[str], width: int) -> list[str]:
    """A row of group names, each written only above its group's first column."""
    filled = padded(names, width)
    for index in range(1, width):
        filled[index] = filled[index] or filled[index - 1]
    return filled


def padded(row: Sequence[str], width: int) -> list[str]:
    return [*row, *[""] * width][:width]


def _looks_numeric(line: str) -> bool:
    tokens = _TOKENS.findall(line[:500])
    return 2 * sum(bool(_NUMERIC_TOKEN.match(token)) for token in tokens) > len(tokens)


def _is_value(cell: str) -> bool:
    return (
        cells.number(cell) is not None
        or cells.is_missing(cell)
        or cells.clock_seconds(cell) is not None
        or bool(len(cell) < 40 and _ALMOST_A_NUMBER.fullmatch(cell))
    )


def _holds_words(column: list[str]) -> bool:
    """Numbers in a form that cannot be read are not words: they must give an error."""
    written = [cell for cell in column if not cells.is_missing(cell)]
    return bool(written) and not any(
        cells.number(cell) is not None or (len(cell) < 40 and _ALMOST_A_NUMBER.fullmatch(cell))
        for cell in written
    )
