"""LabChart text: `Key=` lines ahead of each block of samples, and comments at the ends of rows."""

import re

from ...errors import warn
from ...recording import Event
from .._parsing import cells
from .._parsing.grid import Grid, padded
from ..labels import seconds_in
from ..signals import Clock, Column, Signal, describe

_KEY = re.compile(r"\W?([A-Za-z]+)=")
_COMMENT = re.compile(r"#(?:\*|\d+) ")
_BETWEEN_BLOCKS = 0.5  # s that are kept open; the true pause would make hours of gap.


def recognise(grid: Grid) -> bool:
    return grid.find("Interval=") is not None and grid.find("ChannelTitle=") is not None


def read(grid: Grid) -> list[Signal]:
    delimiter = cells.delimiter_of_table([grid.lines[grid.find("ChannelTitle=") or 0]])
    header: dict[str, list[str]] = {}
    columns: list[Column] = []
    rows, samples, period, in_header = list[str](), 0, 0.0, True
    with grid.text.open() as stream:
        for number, line in enumerate(iter(lambda: grid.text.read_line(stream), "")):
            if key := _KEY.match(line):
                header[key[1].casefold()] = cells.split_text(line, delimiter)[1:]
                in_header = True
            values, *comments = _COMMENT.split(line)
            if key or "channeltitle" not in header or not line.strip(" \t,;\n`"):
                rows.append("#" if samples else "")
                continue
            if in_header:
                own = _period(grid, header, number), _columns(header)
                if samples and own != (period, columns):
                    raise grid.error(
                        "this block has other channels, units or rate; export each by itself",
                        number,
                    )
                (period, columns), in_header = own, False
                if samples:
                    warn(
                        f"{grid.source}, line {number + 1}: a new block, which follows a short gap"
                    )
                    gap = max(round(_BETWEEN_BLOCKS / period), 1)
                    rows += ["\t".join(["nan"] * len(columns))] * gap
                    samples += gap
                else:
                    # Ahead of the samples may stand a date and a time, which the interval replaces.
                    skipped = max(len(cells.split_text(values, delimiter)) - len(columns), 0)
            grid.events += [
                Event(samples * period, 0.0, cells.clean(c.strip(" \t,;\n"))) for c in comments
            ]
            own_cells = padded(cells.split(values, delimiter)[skipped:], len(columns))
            rows.append("\t".join(cell or "nan" for cell in own_cells))
            samples += 1
    if not samples:
        raise grid.error("found no rows of numbers")
    return grid.rewritten(rows, columns, Clock(float(f"{1 / period:.12g}")))


def _period(grid: Grid, header: dict[str, list[str]], row: int) -> float:
    """s."""
    size, _, unit = " ".join(header.get("interval", ())).partition(" ")
    if not (period := (cells.number(size) or 0) * (seconds_in(unit or "s") or 0)) >= 1e-7:
        raise grid.error("cannot read the interval of the block that starts here", row)
    return period


def _columns(header: dict[str, list[str]]) -> list[Column]:
    """A channel with no unit of its own has that of its range."""
    names = header["channeltitle"]
    units, ranges = (padded(header.get(key, ()), len(names)) for key in ("unitname", "range"))
    return [
        describe(name, unit.strip("*") or extent.partition(" ")[2])
        for name, unit, extent in zip(names, units, ranges, strict=True)
    ]
