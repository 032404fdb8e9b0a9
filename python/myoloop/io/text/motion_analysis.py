"""Motion Analysis .anc: rows of names, rates and ranges, then time and ADC counts."""

import re

from .._limits import check_size
from .._parsing import cells
from .._parsing.grid import Grid
from ..signals import Clock, Column, Signal, describe


def recognise(grid: Grid) -> bool:
    return grid.find(r"File_Type:? Analog R/C") is not None


def read(grid: Grid) -> list[Signal]:
    names = grid.find(r"Name\b")
    if names is None:
        raise grid.error("the row of channel names is missing")
    details = " ".join(map(grid.words, range(names)))

    def stated(key: str) -> float | None:
        found = re.search(rf"{re.escape(key)}:? (\S+)", details, re.IGNORECASE)
        return cells.number(found[1]) if found else None

    rate = stated("PreciseRate") or grid.stated("Rate")
    check_size(
        grid.source,
        samples=(stated("Duration(Sec.)") or 0) * (rate or 0),
        channels=stated("#Channels"),
    )
    last = max(names, grid.find(r"Rate\b", names) or 0, grid.find(r"Range\b", names) or 0)
    channels = [describe(name, "counts") for name in grid.names(names)[1:]]
    return grid.signals(
        grid.data_start(last + 1), [Column("time", "s", "time"), *channels], Clock(rate)
    )
