"""Samples with no header, channel by channel within each sample."""

import re
from pathlib import Path

import numpy as np

from ...errors import MyoloopError
from .._limits import check_size
from ..signals import Clock, Column, Contents, signals_of

_LAYOUT = re.compile(r"(u?int(?:8|16|32)|float(?:32|64))(le|be)?x([1-9][0-9]{0,8})")


def read(path: Path, layout: str) -> Contents:
    if not (found := _LAYOUT.fullmatch(str(layout).lower())):
        raise MyoloopError(
            f"{path}: binary must be a type and a number of channels, such as int16x8, uint16bex4 "
            f"(big-endian) or float32x16, not {layout!r}"
        )
    kind, count = np.dtype(found[1]).newbyteorder(">" if found[2] == "be" else "<"), int(found[3])
    samples, extra = divmod(path.stat().st_size, kind.itemsize * count)
    check_size(str(path), samples=samples, channels=count)
    if extra:
        raise MyoloopError(f"{path}: its size is no whole number of samples of {layout}")
    columns = [Column("", "" if kind.kind == "f" else "counts") for _ in range(count)]
    table = np.fromfile(path, kind).reshape(samples, count).astype(np.float64)
    return Contents(str(path), "bare samples", signals_of(str(path), columns, table, Clock()))
