"""What Arduino's serial monitor shows: `label:value` pairs or numbers, perhaps after a stamp."""

import re
from collections import Counter

from ...errors import warn
from .._parsing.grid import Grid
from ..signals import Clock, Column, Signal, describe

_STAMPED = re.compile(r"(?:\s*(\d\d:\d\d:\d\d[.:]\d{3}) -> ?)?(.*)", re.DOTALL)
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")
_PAIR = re.compile(r"\s*([^,;:\t]{1,100}?)\s*:\s*([^\s,;:]+)\s*[,;]?")

Line = tuple[tuple[str, ...], list[float]]  # Labels, empty where there is none, and values.


def parse(line: str) -> Line | None:
    """`1.5,2,3`, or `biceps:1.5 triceps:2`, or `Label 1:10,Label 2:20`. None if it is not."""
    line = line.strip().rstrip(",;")
    fields = _SEPARATOR.split(re.sub(r":\s+", ":", line))
    readings = [[field.rpartition(":")[::2] for field in fields]]
    if ":" in line and not _PAIR.sub("", line):
        readings.append(_PAIR.findall(line))
    for pairs in readings:
        try:
            return tuple(label for label, _ in pairs), [float(value) for _, value in pairs]
        except ValueError:
            continue
    return None


def _split(line: str) -> tuple[str, Line | None]:
    found = _STAMPED.fullmatch(line.replace('"', ""))
    assert found is not None
    return re.sub(r":(\d{3})$", r".\1", found[1] or ""), parse(found[2])


def recognise(grid: Grid) -> bool:
    lines = [_split(line[:5000]) for line in grid.lines[-20:] if line.strip()]
    own = [
        line and (stamp or all(re.search(r"[^\W\d]", label) for label in line[0]))
        for stamp, line in lines
    ]
    return sum(map(bool, own)) > max(0.7 * len(own), 2)


def read(grid: Grid) -> list[Signal]:
    """As live, a line that does not fit the usual layout is a lost sample."""
    with grid.text.open() as stream:
        written = list(iter(lambda: grid.text.read_line(stream), ""))
    lines = [_split(line) if line.strip(" \t,;\n") else None for line in written]
    layouts = [each and each[1] and each[1][0] for each in lines]
    labels = Counter(filter(None, layouts)).most_common(1)[0][0]
    first, last = layouts.index(labels), len(lines) - layouts[::-1].index(labels)
    ends = (*range(first), *range(last, len(lines)))
    if odd := [row for row in ends if re.search(r"\d", written[row].rpartition("->")[2])]:
        warn(f"{grid.source}, line {odd[0] + 1}: left out {len(odd)} line(s) unlike the rest")
    stamped = any(each and each[0] for each in lines)
    rows = [""] * first
    for each, layout in zip(lines[first:last], layouts[first:last], strict=True):
        values = each[1][1] if each and each[1] and layout == labels else ["nan"] * len(labels)
        rows.append("\t".join([each[0]] * stamped + list(map(str, values))) if each else "#")
    columns = [Column("time", role="time")] * stamped + list(map(describe, labels))
    for column in columns:
        if re.fullmatch(r"Label \d+", column.name):  # As in Arduino's examples: no class label.
            column.role = "signal"
    return grid.rewritten(rows, columns, Clock(arrival=True))
