"""Excel workbooks. A sheet becomes text, so that it is read exactly as a CSV would be."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from typing import Any, TypeVar

from ..._files import PathLike
from ...errors import MyoloopError, require, warn
from .._limits import MAX_SHEET_BYTES
from .decoding import Text, in_memory

Result = TypeVar("Result")

_EXCEL_ROWS = 1_048_576
_FORMULA_WITHOUT_VALUE = re.compile(
    rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f>[^<]*</f>(<v ?/>|<v></v>|</c>)'
)


def is_workbook(path: PathLike, start: bytes) -> bool:
    if not start.startswith(b"PK\x03\x04"):
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            names = archive.namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError) as error:
        raise MyoloopError(f"{path}: damaged .xlsx or .npz file: {error}") from None
    if "xl/workbook.xml" not in names and not any(name.endswith(".npy") for name in names):
        raise MyoloopError(f"{path}: this archive is neither .xlsx nor .npz; unpack or export it")
    return "xl/workbook.xml" in names


def from_first_sheet(
    path: PathLike, read: Callable[[Text], Result], *, mention_others: bool = False
) -> Result:
    """`read` of the first visible sheet that it accepts, or else the largest sheet's error."""
    failures = []
    for title, text, later in _sheets(path):
        try:
            result = read(text)
        except NothingHereError as error:
            failures.append((text.size, error))
            continue
        if later and mention_others:
            warn(f"{path}: read sheet {title!r} only, and not {', '.join(map(repr, later))}")
        return result
    if not failures:
        raise MyoloopError(f"{path}: the workbook is empty")
    raise max(failures, key=lambda failure: failure[0])[1]


class NothingHereError(MyoloopError):
    """A file or sheet holds no table of the kind sought."""


def _sheets(path: PathLike) -> Iterator[tuple[str, Text, list[str]]]:
    """Each visible sheet's title and text, and the titles of the filled sheets after it."""
    openpyxl = require("openpyxl", "xlsx", f"Reading {path}")
    try:
        _check_archive(path)
        with open(path, "rb") as file:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # About styles and extensions, which go unread.
                book = openpyxl.load_workbook(file, read_only=True, data_only=True)
            sheets = [sheet for sheet in book.worksheets if sheet.sheet_state == "visible"]
            filled = [sheet for sheet in sheets if (sheet.max_row or 2) > 1]
            for index, sheet in enumerate(sheets):
                source = f"{path}, sheet {sheet.title!r}" if len(sheets) > 1 else str(path)
                later = [other.title for other in sheets[index + 1 :] if other in filled]
                yield sheet.title, in_memory(source, _as_text(source, sheet), "\t"), later
    except MyoloopError:
        raise
    except Exception as error:  # openpyxl raises every kind on a bad file.
        raise MyoloopError(f"{path}: damaged .xlsx file: {error}") from None


def _check_archive(path: PathLike) -> None:
    with zipfile.ZipFile(path) as archive:
        if sum(entry.file_size for entry in archive.infolist()) > MAX_SHEET_BYTES:
            raise MyoloopError(f"{path}: too large: it unpacks to over {MAX_SHEET_BYTES:,} bytes")
        for name in archive.namelist():
            if name.startswith("xl/worksheets/sheet"):
                with archive.open(name) as sheet:
                    found = _FORMULA_WITHOUT_VALUE.search(sheet.read(1 << 22))
                if found:
                    raise MyoloopError(
                        f"{path}: cell {found[1].decode()} holds a formula that was never "
                        "calculated; open the workbook in a spreadsheet program and save it"
                    )


def _as_text(source: str, sheet: Any) -> str:
    sheet.reset_dimensions()  # The stated size is often stale.
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for number, row in enumerate(sheet.iter_rows(values_only=True), 1):
        if number > _EXCEL_ROWS or text.tell() > MAX_SHEET_BYTES:
            raise MyoloopError(f"{source}: too large: more rows or text than a sheet can hold")
        cells = [" ".join(cell.splitlines()) if isinstance(cell, str) else cell for cell in row]
        writer.writerow(cells if len(cells) > 1 else [*cells, None, None])
    return text.getvalue()
