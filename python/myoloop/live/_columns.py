"""A controller's output as a row of a table, the same offline and live."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._files import spreadsheet_text
from ..controller import Controller, Log
from ..controller.columns import column_names
from .tick import Tick

_ROWS_AT_ONCE = 4096


class Columns:
    """Without `label`, every cell is a number."""

    def __init__(self, controller: Controller, *, label: bool = True) -> None:
        self._labels = [*map(spreadsheet_text, controller.labels), ""]  # A decision of -1 is none.
        self._fields = column_names(controller, effort=controller._is_continuous)
        if not label:
            self._fields.pop("label", None)
        self.header = [name for names in self._fields.values() for name in names]

    def row(self, tick: Tick) -> list[Any]:
        cells: list[Any] = []
        for field in self._fields:
            value = self._labels[tick.decision] if field == "label" else getattr(tick, field)
            if isinstance(value, np.ndarray):
                cells += value.tolist()
            else:
                cells.append(int(value) if isinstance(value, int) else value)  # Not True or a name.
        return cells

    def rows(self, log: Log) -> Iterator[tuple[Any, ...]]:
        for first in range(0, len(log), _ROWS_AT_ONCE):
            part = slice(first, first + _ROWS_AT_ONCE)
            columns: list[list[Any]] = []
            for field in self._fields:
                if field == "label":
                    columns.append([self._labels[index] for index in log.decision[part]])
                else:
                    values = getattr(log, field)[part]
                    values = values.astype(int) if values.dtype == bool else values
                    columns += np.atleast_2d(values.T).tolist()
            yield from zip(*columns, strict=True)
