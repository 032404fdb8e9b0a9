"""Small tables that users write by hand, in CSV of any dialect or in a sheet."""

import csv
import io
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass

from .._files import PathLike
from ..errors import MyoloopError
from ._limits import MAX_CHANNELS, MAX_TABLE_CHARACTERS, MAX_TABLE_ROWS
from ._parsing import cells
from ._parsing.decoding import Text, clean, first_bytes, open_text
from ._parsing.workbook import NothingHereError, from_first_sheet, is_workbook
from .labels import is_unit, split_unit, tidy_unit

_Row = tuple[int, list[str]]


@dataclass
class Table:
    """A table as text.

    Attributes:
        header: As written.
        rows: Trimmed cells, each row as wide as the header.
        lines: Each row's line number.
        units: From a row of units under the header; empty text where there is none.
    """

    source: str
    header: list[str]
    rows: list[list[str]]
    lines: list[int]
    units: list[str]

    def place(self, row: int) -> str:
        return f"{self.source}, line {self.lines[row]}"

    def number(self, row: int, column: int) -> float:
        """A finite number, written with a decimal point or comma."""
        value = cells.number(self.rows[row][column])
        if value is None:
            raise MyoloopError(
                f"{self.place(row)}: {self.header[column]} must be a number, "
                f"not {self.rows[row][column][:80]!r}"
            )
        return value


def read_table(path: PathLike, *, heading: Collection[str] = ()) -> Table:
    """Read a table, skipping title rows, blank rows and a row of units.

    The header is the first row that holds one of the lower-case names in `heading`, or, if none
    are given, the first that is about as full as the rows below it.
    """
    start = first_bytes(path)
    if is_workbook(path, start):
        return from_first_sheet(path, lambda text: _parse(text, heading))
    return _parse(open_text(path, start), heading)


def _parse(text: Text, heading: Collection[str]) -> Table:
    if text.doubt:
        raise MyoloopError(f"{text.source}: {text.doubt}")
    rows = _rows(text)
    if not rows:
        raise NothingHereError(f"{text.source}: the table is empty")
    at = _header_row(text.source, rows, heading)
    header, body = rows[at][1], rows[at + 1 :]
    width = len(header)
    units = [""] * width
    if body and all(map(is_unit, body[0][1])) and (len(body[0][1]) > 1 or width == 1):
        units = [*map(tidy_unit, body.pop(0)[1]), *units][:width]
    for line, row in body:
        if len(row) > width:
            raise MyoloopError(
                f"{text.source}, line {line}: {len(row)} cells under {width} column names; name "
                "every column, and put quotes round text or numbers that hold the separator"
            )
    padded = [row + [""] * (width - len(row)) for _, row in body]
    return Table(text.source, header, padded, [line for line, _ in body], units)


def _rows(text: Text) -> list[_Row]:
    """The rows that are not blank, without empty cells at their ends."""
    too_large = f"{text.source}: too large for a table: the limit is"
    if text.size > MAX_TABLE_CHARACTERS:
        raise MyoloopError(f"{too_large} {MAX_TABLE_CHARACTERS:,} bytes")
    with text.open() as stream:
        content = stream.read().replace("\0", "")
    lines = content.split("\n")
    if sum(1 for line in lines if line.strip(" \t,;")) > MAX_TABLE_ROWS:
        raise MyoloopError(f"{too_large} {MAX_TABLE_ROWS:,} rows")
    delimiter = text.delimiter or cells.delimiter_of_table(lines[:200])
    reader = csv.reader(io.StringIO(content), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    try:
        for written in reader:
            if len(written) > MAX_CHANNELS:
                raise MyoloopError(f"{too_large} {MAX_CHANNELS:,} columns")
            if any(cell.count(delimiter) > 1 and "\n" in cell.strip() for cell in written):
                raise csv.Error("a quotation mark is never closed")
            row = [" ".join(clean(cell).split("\n")) for cell in written]
            while row and not row[-1]:
                row.pop()
            if row and not cells.is_decoration(lines[line - 1]):
                rows.append((line, row))
            line = reader.line_num + 1
    except csv.Error as error:
        raise MyoloopError(f"{text.source}, line {line}: {error}") from None
    return rows


def _header_row(source: str, rows: list[_Row], heading: Collection[str]) -> int:
    filled = [sum(map(bool, row)) for _, row in rows]
    usual = max(Counter(filled[-50:]).items(), key=lambda item: item[::-1])[0]
    if not heading:
        return next(
            index
            for index, (_, row) in enumerate(rows)
            if filled[index] >= usual - (not row[0]) and (filled[index] > 1 or usual == 1)
        )
    found = [
        index
        for index, (_, row) in enumerate(rows[:100])
        if any(split_unit(cell)[0].casefold() in heading for cell in row)
    ]
    if not found:
        widest = max(rows[:20], key=lambda row: len(row[1]))[1]
        raise NothingHereError(
            f"{source}: no column is named {' or '.join(map(repr, heading))}; "
            f"the columns are: {', '.join(cell[:40] for cell in widest[:12])}"
        )
    return next((index for index in found if filled[index] >= usual), found[0])
