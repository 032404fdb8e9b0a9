"""Splitting lines into cells and reading numbers, for recordings and tables alike."""

import csv
import math
import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from datetime import UTC, datetime
from functools import lru_cache

from .decoding import clean

SPACES = " "  # as a delimiter: any run of spaces and tabs
NO_DELIMITER = "\x1f"

_DELIMITERS = ("\t", ";", ",", "|", SPACES)
_NUMBER = re.compile(r"[-+]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eEdD][-+]?[0-9]+)?")
_MISSING = re.compile(
    r"|[-+]?(nan(\(\w+\))?|inf(inity)?|∞|1[.,]#\w+)|n/?a|<na>|null|none|#[a-z/0]+[!?]?",
    re.IGNORECASE,
)
_TIME_OF_DAY = re.compile(r"(?:([0-9]{1,3}):)?([0-9]{1,2}):([0-9]{2}(?:[.,][0-9]+)?)")
_DATE = re.compile(r"[0-9]{4}[-/][0-9]{2}[-/][0-9]{2}[ T][0-9]")
_DAY_FIRST_OR_SECOND = re.compile(r"^[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{2,4} ")
_DECLARED_DELIMITER = re.compile(r'"?sep=(.)"?\s*', re.IGNORECASE)


@lru_cache(maxsize=1024)  # The first rows' cells are judged again and again.
def number(cell: str) -> float | None:
    """The finite number in a cell, with a decimal point or comma, or None."""
    if not cell.isascii():
        cell = unicodedata.normalize("NFKC", cell).replace("\N{MINUS SIGN}", "-")
    if not _NUMBER.fullmatch(cell):
        return None
    value = float(cell.replace(",", ".").lower().replace("d", "e"))
    return value if math.isfinite(value) else None


def is_missing(cell: str) -> bool:
    """Whether a cell is empty, or holds what some program writes for no value."""
    return bool(_MISSING.fullmatch(cell))


def clock_seconds(cell: str) -> float | None:
    """s since midnight for `12:00:53.329`; s since 1970 for an ISO date and time."""
    if found := _TIME_OF_DAY.fullmatch(_DAY_FIRST_OR_SECOND.sub("", cell)):
        hours, minutes, seconds = found.groups("0")
        return 3600 * int(hours) + 60 * int(minutes) + float(seconds.replace(",", "."))
    if not _DATE.match(cell):
        return None
    try:
        moment = datetime.fromisoformat(cell.replace("/", "-"))
    except ValueError:
        return None
    return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()


def split(line: str, delimiter: str) -> list[str]:
    """The trimmed cells of one line."""
    line = line.rstrip("\n")
    if delimiter == SPACES:
        line = " ".join(line.split())
    if '"' not in line:
        return [cell.strip() for cell in line.split(delimiter)]
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    except csv.Error:
        cells = line.split(delimiter)
    return [cell.strip() for cell in cells]


def split_text(line: str, delimiter: str) -> list[str]:
    """The cells of a line that may hold names, without empty ones at its end."""
    cells = [clean(cell) for cell in split(line, delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def is_decoration(line: str) -> bool:
    """Whether a line is Excel's `sep=` hint or a Markdown code fence."""
    return line.startswith("```") or bool(_DECLARED_DELIMITER.fullmatch(line))


def delimiter_of_numbers(lines: Sequence[str]) -> str:
    """The delimiter that leaves the most of these lines as numbers."""
    if any(re.match(r"-0,[0-9]|-?[0-9]+,0[0-9]", line) for line in lines) and all(
        re.fullmatch(r"-?[0-9]+(,[0-9]+([eE][-+]?[0-9]+)?)?\s*", line) for line in lines
    ):
        return NO_DELIMITER  # No program writes -0 or 05 in a column of its own.

    def score(delimiter: str) -> int:
        rows = (split(line, delimiter) for line in lines)
        return sum(
            len(cell) + 1
            for cells in rows
            if len(cells) > 1
            for cell in cells
            if number(cell) is not None or clock_seconds(cell) is not None
        )

    best = max(_DELIMITERS, key=score)
    numbers_alone = sum(number(line.strip().strip('"')) is not None for line in lines)
    return best if score(best) or not numbers_alone else NO_DELIMITER


def delimiter_of_table(lines: Sequence[str]) -> str:
    """The delimiter that gives the most lines, the header included, the same number of cells."""
    if lines and (declared := _DECLARED_DELIMITER.fullmatch(lines[0])):
        return declared[1] if declared[1] in _DELIMITERS else ","

    def score(delimiter: str) -> int:
        widths = Counter(len(split(line, delimiter)) for line in lines)
        return max((uses for width, uses in widths.items() if width > 1), default=0)

    best = max(_DELIMITERS[:-1], key=score)
    return best if score(best) else ","
