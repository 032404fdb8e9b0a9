"""The folder that `record` fills, written so that being killed spoils nothing."""

import csv
import io
import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from ..._files import PathLike, spreadsheet_text, write_text
from ...errors import MyoloopError
from ...io.labels import split_unit
from ...recording import Array
from ..source import Stream

_TABLE = "trials.csv"
_COLUMNS = ("label", "kind", "subject", "session", "repetition")
_AIMED = ("level", "success", "maximum", "cue_on", "cue_off")  # Only where the person had feedback.
_NUMBERED = re.compile(r"(\d{3,9})_.*\.csv")


def _line(cells: Sequence[str]) -> str:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerow(map(spreadsheet_text, cells))
    return text.getvalue()


def _header(stream: Stream) -> str:
    units = stream.units or [""] * stream.n_channels
    return _line(["time", *map(_label, stream.names, units)])


def _label(name: str, unit: str) -> str:
    """A unit that readers do not know is left out, or it would become part of the name."""
    label = f"{name} ({unit})"
    return label if split_unit(label) == (name, unit) else name


class SignalFile:
    """A recording that grows by whole lines. It is created with its first samples."""

    def __init__(self, path: Path, stream: Stream) -> None:
        self.path, self.rate = path, stream.rate
        self.start = 0.0  # s
        self.count = self.lost = 0
        self._lines = [_header(stream)]
        self._file: io.FileIO | None = None
        self._size = 0

    @property
    def end(self) -> float:
        return self.start + self.count / self.rate

    def append(self, samples: Array) -> None:
        times = self.start + np.arange(self.count, self.count + len(samples)) / self.rate
        # Most amplifiers send single precision, which nine digits hold in full.
        with np.errstate(over="ignore"):
            single = np.array_equal(samples.astype(np.float32), samples, equal_nan=True)
        row = "%.9f" + (",%.9g" if single else ",%r") * samples.shape[1] + "\n"
        self._lines += [row % tuple(cells) for cells in np.column_stack([times, samples]).tolist()]
        self.count += len(samples)
        self.lost += int(np.isnan(samples).all(axis=1).sum())

    def commit(self) -> None:
        if not (self.count and self._lines):
            return
        data, self._lines = "".join(self._lines).encode(), []
        try:
            self._file = self._file or io.FileIO(self.path, "x")
            if self._file.write(data) != len(data):
                self._file.truncate(self._size)  # Half a line would read as a wrong number.
                raise OSError("the disk is full")
            os.fsync(self._file.fileno())
        except OSError as error:
            raise MyoloopError(f"{self.path}: cannot write: {error.strerror or error}") from None
        self._size += len(data)

    def close(self) -> None:
        try:
            self.commit()
        finally:
            if self._file is not None:
                self._file.close()


class TrialFolder:
    """Numbers new files after those already there, and adds rows to the trials table."""

    def __init__(
        self,
        folder: PathLike,
        streams: dict[str, Stream],
        subject: str,
        session: str | None,
        *,
        aimed: bool = False,
    ) -> None:
        self._folder = Path(folder)
        self.table = self._folder / _TABLE
        self._signals, self._header = list(streams), [*streams, *_COLUMNS, *_AIMED * aimed]
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            numbers = [_NUMBERED.fullmatch(name) for name in os.listdir(self._folder)]
            earlier = self._earlier_rows(streams)
        except OSError as error:
            raise MyoloopError(f"{folder}: cannot record here: {error.strerror}") from None
        self._number = max((int(match[1]) for match in numbers if match), default=0)
        sessions = {row["session"] for row in earlier if row["subject"] == subject}
        unused = (str(n) for n in range(1, len(sessions) + 2) if str(n) not in sessions)
        self.subject, self.session = subject, session or next(unused)

    def new_paths(self, kind: str, label: str) -> dict[str, Path]:
        """By column of the table."""
        self._number += 1
        slug = re.sub(r"[^A-Za-z0-9.-]+", "-", label)[:40]
        stem = "_".join(filter(None, [f"{self._number:03}", kind, slug]))
        return {signal: self._folder / f"{stem}_{signal}.csv" for signal in self._signals}

    def row(self, paths: dict[str, Path], **cells: str) -> str:
        cells |= {signal: path.name for signal, path in paths.items()}
        cells |= {"subject": self.subject, "session": self.session}
        return _line([cells.get(name, "") for name in self._header])

    def add(self, row: str) -> None:
        text = self._text() or _line(self._header)
        header, *rows = csv.reader(io.StringIO(text))
        if header != self._header:  # An earlier run had no feedback.
            blanks = [""] * len(self._header)
            text = "".join(
                map(
                    _line,
                    [
                        self._header,
                        *((each + blanks)[: max(len(each), len(blanks))] for each in rows if each),
                    ],
                )
            )
        write_text(self.table, text + ("" if text.endswith("\n") else "\n") + row)

    def replace(self, row: str, new: str) -> None:
        write_text(self.table, self._text().replace("\n" + row, "\n" + new))

    def _text(self) -> str:
        try:
            return self.table.read_text(encoding="utf-8-sig") if self.table.exists() else ""
        except UnicodeDecodeError:
            raise self._refusal("it is not UTF-8 text") from None

    def _earlier_rows(self, streams: dict[str, Stream]) -> list[dict[str, str]]:
        reader = csv.DictReader(io.StringIO(self._text()), restval="")
        try:
            rows = list(reader)
        except csv.Error as error:
            raise self._refusal(str(error)) from None
        plain = [*streams, *_COLUMNS]
        if reader.fieldnames == [*plain, *_AIMED]:
            self._header = [*plain, *_AIMED]
        elif reader.fieldnames not in (None, plain):
            raise self._refusal(f"its columns are not {', '.join(plain)}")
        for signal, stream in streams.items():
            if rows and (path := self._folder / rows[-1][signal]).is_file():
                with path.open(encoding="utf-8", errors="replace") as file:
                    if file.readline() != _header(stream):
                        raise self._refusal(f"{path.name} has other channels or units")
        return rows

    def _refusal(self, reason: str) -> MyoloopError:
        return MyoloopError(f"{self.table}: cannot add to it: {reason}; choose another folder")
