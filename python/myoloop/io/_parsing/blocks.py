"""Blocks of lines through a compiled parser.

Clean ones go to the core's. Others go to NumPy's if the file is short, and else to pandas'.
"""

import io
from codecs import BOM_UTF8
from collections import deque
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path

import numpy as np

from ... import _core
from ..._checks import thread_count
from ...recording import Array
from . import cells
from .decoding import Text, decode

BLOCK_BYTES = 1 << 22
PANDAS_FROM_BYTES = 1 << 21  # Below this, importing pandas takes longer than it saves.
_LINES_A_BLOCK = 20_000
_MOST_THREADS = 6
_BLOCKS_A_THREAD = 12  # Keeps the threads' buffers small beside the samples.


@dataclass
class Layout:
    """How the rows of numbers are written.

    Attributes:
        decimal: The decimal mark; empty until one is seen.
        words: Columns of text, which are skipped.
        clocks: Columns of clock times, which become s.
        live: The columns that are usually filled.
        ragged: Whether rows may end early or run on past the named columns.
    """

    delimiter: str
    decimal: str
    names: list[str]
    words: set[int]
    clocks: set[int]
    live: list[int]
    ragged: bool


def parsed_blocks(
    text: Text, layout: Layout, first: int, stop: int | None
) -> Iterator[tuple[bytes, Array | None]]:
    """Each block of lines `first` to `stop`, with a row for each line, or None if one is odd."""
    blocks = filter(None, map(_without_padding, _blocks(text, first, stop)))
    if text.size < PANDAS_FROM_BYTES:
        yield from ((block, _parsed(block, layout, short=True)) for block in blocks)
        return
    threads = min(
        thread_count(None), _MOST_THREADS, 1 + text.size // (_BLOCKS_A_THREAD * BLOCK_BYTES)
    )
    pending: deque[tuple[bytes, Future[Array | None]]] = deque()
    with ThreadPoolExecutor(threads) as pool:
        for block in blocks:
            pending.append((block, pool.submit(_parsed, block, replace(layout), short=False)))
            if len(pending) > threads:
                oldest, rows = pending.popleft()
                yield oldest, rows.result()
        yield from ((block, rows.result()) for block, rows in pending)


def _without_padding(block: bytes) -> bytes:
    return block.replace(b"\0", b"") if b"\0" in block else block


def _blocks(text: Text, first: int, stop: int | None) -> Iterator[bytes]:
    if text.undecoded and stop is None:
        yield from _undecoded_blocks(text, text.undecoded, first)
        return
    with text.open() as stream:
        lines = islice(iter(lambda: text.read_line(stream), ""), first, stop)
        while block := "".join(islice(lines, _LINES_A_BLOCK)):
            yield block.encode()


def _undecoded_blocks(text: Text, path: Path, first: int) -> Iterator[bytes]:
    with path.open(encoding="latin-1", newline="") as stream:  # One character a byte.
        offset = sum(len(text.read_line(stream)) for _ in range(first))
    with path.open("rb") as file:
        if not offset and file.read(len(BOM_UTF8)) == BOM_UTF8:
            offset = len(BOM_UTF8)
        while offset < text.size:
            file.seek(offset + BLOCK_BYTES)
            size = min(BLOCK_BYTES + len(text.read_line(file)), text.size - offset)
            file.seek(offset)
            yield file.read(size)
            offset += size


def _with_numpy(block: str, layout: Layout) -> Array | None:
    if layout.words or layout.clocks or layout.decimal == layout.delimiter:
        return None
    if layout.decimal == ",":
        if "." in block:
            return None
        block = block.replace(",", ".")
    lines = block.replace(layout.delimiter + "\n", "\n").removesuffix("\n").split("\n")
    if not lines[0].strip():
        return None
    delimiter = None if layout.delimiter == cells.SPACES else layout.delimiter
    try:
        rows = np.loadtxt(lines, delimiter=delimiter, comments=None, ndmin=2)
    except ValueError:
        return None
    return rows if rows.shape == (len(lines), len(layout.names)) else None


def _parsed(block: bytes, layout: Layout, *, short: bool) -> Array | None:
    """pandas alone leaves no time for the checks that follow, and may round the last digit."""
    plain = not (layout.words or layout.clocks) and layout.decimal in ("", ".")
    if plain and layout.delimiter in (",", ";", "\t"):
        rows = _core.io.parse_clean_rows(block, layout.delimiter, len(layout.names))
        if rows is not None:
            return rows
    return _with_numpy(decode(block), layout) if short else _with_pandas(block, layout)


def _with_pandas(block: bytes, layout: Layout) -> Array | None:
    import pandas as pd

    if layout.decimal == layout.delimiter:
        return None
    width = len(layout.names)
    # pandas takes the width from the first line, and rejects any line that is wider.
    first_line = cells.split(
        decode(block[: block.find(b"\n")]).partition("\n")[0], layout.delimiter
    )
    ruler = "" if len(first_line) >= width > 1 else layout.delimiter.join("0" * width) + "\n"
    try:
        frame = pd.read_csv(
            io.BytesIO(ruler.encode() + block),
            sep=r"\s+" if layout.delimiter == cells.SPACES else layout.delimiter,
            header=None,
            usecols=range(width) if layout.ragged else None,
            decimal=layout.decimal or ".",
            na_values=["", "nan", "NaN", "NA", "n/a", "N/A", "#N/A", "null"],
            keep_default_na=False,
            skip_blank_lines=False,
            skipinitialspace=b" " in block,  # It slows the parser by half.
            encoding_errors="replace",
            low_memory=False,
        ).iloc[1 if ruler else 0 :]
    except (ValueError, OverflowError):
        return None
    if frame.shape[1] < width:
        return None
    if b'"' in block and len(frame) != len(block.splitlines()):
        return None
    for index in layout.words:
        frame.isetitem(index, np.full(len(frame), np.nan))
    for index in layout.clocks:
        times = [cells.clock_seconds(str(cell).strip()) for cell in frame[index]]
        frame.isetitem(index, np.array(times))
    if any(dtype.kind not in "fiu" for dtype in frame.dtypes):
        return None
    rows = frame.to_numpy(dtype=float)
    if not np.isnan(rows[:, width:]).all():
        return None
    return np.require(rows[:, :width], requirements="W")
