"""From bytes to text, for every reader: byte-order marks, UTF-16, code pages and line ends."""

import codecs
import io
import re
import unicodedata
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import IO, AnyStr, TextIO

from ..._files import PathLike
from ...errors import MissingFileError, MyoloopError
from .._limits import MAX_LINE_CHARACTERS

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL_BYTES = re.compile(rb"[\x00-\x08\x0e-\x19\x1c-\x1f]")
# Western text has accented letters among plain ones; Cyrillic, Greek and East Asian text has runs.
_NOT_WESTERN = re.compile(rb".{4}|[\xc0-\xff]{3}|[\x81-\x83\x86-\x89\x8d\x8f\x90\x9d]")
_FORMULA_GUARDS = tuple(f"'{mark}" for mark in "-=+@\t\r")
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f-\x9f\u200b\ufeff]")


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("myoloop-western", _as_western)


@dataclass(frozen=True)
class Text:
    """Text that can be read more than once, with every line end as a newline.

    Attributes:
        source: The file, for messages.
        size: About how many characters it has.
        doubt: Why some letters may be wrong; empty if there is no reason.
        delimiter: Known for a sheet; otherwise it must be sniffed.
        undecoded: The file, if its numbers and line ends can be parsed straight from its bytes.
    """

    source: str
    open: Callable[[], TextIO]
    size: int
    doubt: str = ""
    delimiter: str | None = None
    undecoded: Path | None = None

    def read_line(self, stream: IO[AnyStr]) -> AnyStr:
        line = stream.readline(MAX_LINE_CHARACTERS + 1)
        if len(line) > MAX_LINE_CHARACTERS:
            raise MyoloopError(
                f"{self.source}: a line is longer than {MAX_LINE_CHARACTERS:,} characters"
            )
        return line


def first_bytes(path: PathLike) -> bytes:
    """The start of a file, which tells its format and encoding."""
    try:
        if Path(path).exists() and not Path(path).is_file():
            kind = "a folder" if Path(path).is_dir() else "a pipe or device"
            raise MyoloopError(f"{path}: expected a file, but this is {kind}")
        with open(path, "rb") as file:
            start = file.read(1 << 16)
    except FileNotFoundError:
        raise MissingFileError(f"{path}: no such file") from None
    except OSError as error:
        raise MyoloopError(f"{path}: cannot read: {error.strerror or error}") from None
    except TypeError:
        raise MyoloopError(f"expected the path of a file, not {type(path).__name__}") from None
    if not start:
        raise MyoloopError(f"{path}: the file is empty")
    return start


def open_text(path: PathLike, start: bytes) -> Text:
    """Bytes that are not UTF-8 are read as Windows-1252, unless the file is UTF-16 or UTF-32."""
    encoding = _encoding(start)
    narrow = encoding.startswith("utf-8")
    filled = start[:4096].rstrip(b"\0")
    if narrow and len(_CONTROL_BYTES.findall(filled)) > 2 + len(filled) / 50:
        raise MyoloopError(
            f"{path}: this is neither text nor a binary format that myoloop reads. If it is bare "
            "samples, give their type and width, as in --binary int16x8 (binary= in Python)"
        )
    errors = "myoloop-western" if narrow else "replace"
    return Text(
        str(path),
        lambda: open(path, encoding=encoding, errors=errors),
        Path(path).stat().st_size,
        _code_page_doubt(start) if narrow else "",
        undecoded=Path(path) if narrow and b"\n" in start else None,
    )


def in_memory(source: str, content: str, delimiter: str | None = None) -> Text:
    return Text(source, lambda: io.StringIO(content, None), len(content), delimiter=delimiter)


def decode(content: bytes) -> str:
    text = content.decode("utf-8", "myoloop-western")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


def clean(cell: str) -> str:
    """A cell as its author sees it: trimmed, accents composed, a formula guard taken off."""
    cell = cell.strip()
    if not (cell.isascii() and cell.isprintable()):
        cell = _INVISIBLE.sub("", unicodedata.normalize("NFC", cell))
        cell = re.sub(r"\s", " ", cell).strip()
    return cell[1:].strip() if cell.startswith(_FORMULA_GUARDS) else cell


def _encoding(start: bytes) -> str:
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:400:2], start[1:400:2]
    for encoding, low, high in (("utf-16-le", even, odd), ("utf-16-be", odd, even)):
        if high.count(0) > 0.6 * len(high) and low.count(0) <= 0.05 * len(low):
            return encoding
    return "utf-8"


def _code_page_doubt(start: bytes) -> str:
    if start.isascii():
        return ""
    for run in re.finditer(rb"[\x80-\xff]+", start.rpartition(b"\n")[0] or start):
        if "\ufffd" in run[0].decode("utf-8", "replace") and _NOT_WESTERN.search(run[0]):
            return (
                f"line {len(start[: run.end()].splitlines())} is in an encoding that cannot be "
                "identified (a code page other than Western European): save the file as UTF-8"
            )
    return ""
