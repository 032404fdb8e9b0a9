"""Telling a trials table from a pattern and from a recording."""

import os
import re
from pathlib import Path

from ..._files import PathLike
from ...errors import MyoloopError
from .._bids import recording_of_events
from .._parsing import cells
from .._parsing.decoding import Text, first_bytes, open_text
from .._parsing.workbook import from_first_sheet, is_workbook
from ..labels import split_unit
from ..reading import is_binary
from ..table import read_table
from ._patterns import is_pattern, rows_of_pattern
from .rows import TrialRow, read_rows

_FILE_NAME = re.compile(r"\w\.(?![eEdD][-+]?\d)[A-Za-z]\w{1,6}\b")
_EMG_HEADING = re.compile(rb"(?<![\w.])emg[\"\s]*[,;\t\n]", re.IGNORECASE)
_HEAD, _FEWEST_SAMPLES = 1 << 16, 20  # characters, and lines


def rows_of_source(source: PathLike, *, bare: bool) -> list[TrialRow]:
    """A row for each trial that it lists or recording that it names, perhaps of `bare` samples."""
    if not isinstance(source, str) and not hasattr(source, "__fspath__"):
        raise MyoloopError(f"expected the path of a file, not {type(source).__name__}")
    path = Path(source)
    if is_pattern(path) and not path.exists():
        return rows_of_pattern(path)
    if (path / "trials.csv").is_file():
        return read_rows(path / "trials.csv")
    start = first_bytes(path)
    if recording := recording_of_events(path):
        return [TrialRow(str(recording), recording)]
    return read_rows(source) if _is_table(path, start, bare) else [TrialRow(str(path), path)]


def _is_table(path: Path, start: bytes, bare: bool) -> bool:
    """Even a faulty one, so that its fault is what is reported."""
    if is_workbook(path, start):
        return from_first_sheet(path, _names_files) or is_trials_table(path)
    if bare or is_binary(path, start):
        return bare and is_trials_table(path)
    try:
        text = open_text(path, start)
    except MyoloopError:
        return False
    return _names_files(text) or (bool(_EMG_HEADING.search(start)) and is_trials_table(path))


def _names_files(text: Text) -> bool:
    with text.open() as stream:
        lines = [line for line in stream.read(_HEAD).split("\n") if line.strip(" \t,;")]
    if len(lines) < _FEWEST_SAMPLES:
        return text.size < _HEAD
    return sum(bool(_FILE_NAME.search(line)) for line in lines[-10:]) > 5


def is_trials_table(path: PathLike) -> bool:
    """Whether it has a column `emg` that holds file names, and not samples."""
    try:
        table = read_table(path, heading=("emg",))
    except MyoloopError:
        return False
    column = [split_unit(name)[0].casefold() for name in table.header].index("emg")
    entries = [row[column] for row in table.rows[:20] if row[column]]
    return all(cells.number(entry) is None for entry in entries) and any(
        "." in entry or os.path.isfile(Path(path).parent / entry) for entry in entries
    )
