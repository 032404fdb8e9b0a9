"""Parquet, through pyarrow, read as a table of text would be."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import MyoloopError, require
from .._limits import check_size
from ..signals import Clock, Column, Contents, describe, signals_of

_SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9}


def read(path: Path, start: bytes) -> Contents:
    parquet = require("pyarrow.parquet", "parquet", f"Reading {path}")
    types = require("pyarrow.types", "parquet", f"Reading {path}")
    with path.open("rb") as stream:
        file = parquet.ParquetFile(stream)
        check_size(str(path), samples=file.metadata.num_rows, channels=file.metadata.num_columns)
        table = file.read()
    columns, values, texts = [], [], dict[str, Any]()
    for name, cells in zip(table.column_names, table.columns, strict=True):
        if types.is_timestamp(cells.type) or types.is_duration(cells.type):
            columns.append(Column(name, "s", "time"))
            values.append(cells.cast("int64").to_numpy() * _SECONDS[cells.type.unit])
        elif types.is_integer(cells.type) or types.is_floating(cells.type):
            is_index = name.startswith("__index_level_")  # pandas's name for an unnamed index
            column = describe("" if is_index else name)
            column.named = not name.isdecimal()
            place = 0 if is_index else len(columns)
            columns.insert(place, column)
            values.insert(place, cells.to_numpy())
        else:
            texts[name] = partial(_texts, cells)
    if not columns:
        raise MyoloopError(f"{path}: no column holds plain numbers")
    signals = signals_of(str(path), columns, np.column_stack(values).astype(np.float64), Clock())
    return Contents(str(path), "Parquet", signals, texts=texts)


def _texts(cells: Any) -> list[str]:
    return ["" if cell is None else str(cell) for cell in cells.to_pylist()]
