"""Reading a Denavit-Hartenberg table."""

import os
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from typing import Any

import numpy as np

from .._files import PathLike
from ..errors import MyoloopError, unknown_name, warn
from ..recording import Array
from ._tree import MOVING, Joint, Link, Tree, rotation, translation
from .checks import MAX_COORDINATE, number, numbers

DhTable = PathLike | Iterable[Mapping[str, Any] | Iterable[float]]

MAX_ROWS = 1000
TIP = "tip"

_GEOMETRY = ("a", "alpha", "d", "theta")
_CENTRE = ("com_x", "com_y", "com_z")
_TEXT = ("name", "type")
_COLUMNS = (*_GEOMETRY, *_TEXT, "mass", *_CENTRE, "lower", "upper", "effort")
_TYPES = (*MOVING, "fixed")
_X, _, _Z = np.eye(3)


def _file_rows(path: PathLike) -> list[tuple[str, Any]]:
    from ..io.table import read_table

    table = read_table(path)
    header = [name.lower() for name in table.header]
    for name in header:
        if name in _COLUMNS and header.count(name) > 1:
            raise MyoloopError(f"{table.source}: the column {name!r} appears twice")
        if name in _COLUMNS:
            continue
        # A misspelt mass or limit must not pass for a remark.
        absent = [known for known in _COLUMNS if known not in header]
        if get_close_matches(name, absent) or name.split()[:1] in ([each] for each in absent):
            raise MyoloopError(f"{table.source}: {unknown_name('column', name, _COLUMNS)}")
        warn(f"{table.source}: the column {name!r} is ignored")
    kinds = [cells[header.index("type")] for cells in table.rows] if "type" in header else []
    if any(kinds) and not all(kinds):
        place = table.place(kinds.index(""))
        warn(f"{place}: it has no type, so it is a revolute joint; delete it if it is a total")
    return [
        (
            table.place(row),
            {
                name: cell if name in _TEXT else table.number(row, column)
                for column, (name, cell) in enumerate(zip(header, cells, strict=True))
                if cell and name in _COLUMNS
            },
        )
        for row, cells in enumerate(table.rows)
    ]


def _fields(row: Any) -> Mapping[str, Any]:
    if not isinstance(row, Mapping):
        values = numbers(row, "a row")
        if values.shape != (4,):
            raise MyoloopError("a row must be a mapping, or the four numbers a, alpha, d, theta")
        return dict(zip(_GEOMETRY, values.tolist(), strict=True))
    for name in row:
        if name not in _COLUMNS:
            raise unknown_name("column", name, _COLUMNS)
    if missing := [name for name in _GEOMETRY[:3] if name not in row]:
        raise MyoloopError(f"{missing[0]} is missing")
    return row


def _segment(row: Mapping[str, Any], name: str, modified: bool) -> tuple[Joint, Array, Link]:
    """The row's joint, the step from that joint's frame to the link's, and the link."""

    def length(column: str) -> float:
        return number(row.get(column, 0), f"{column} (m)", -MAX_COORDINATE, MAX_COORDINATE)

    def angle(column: str) -> float:
        return number(row.get(column, 0), f"{column} (rad)", -6.3, 6.3)

    kind = str(row.get("type", "revolute")).lower()
    if kind not in _TYPES:
        raise unknown_name("joint type", kind, _TYPES)
    along_x = translation(_X * length("a")) @ rotation(_X, angle("alpha"))
    along_z = translation(_Z * length("d")) @ rotation(_Z, angle("theta"))
    origin, onward = (along_x @ along_z, np.eye(4)) if modified else (along_z, along_x)
    joint = Joint(str(row.get("name", name)), kind, "", "", origin)
    if kind != "continuous" and ("lower" in row or "upper" in row):
        joint.range = [number(row.get(end), end, -1e3, 1e3) for end in ("lower", "upper")]
        if joint.range[0] >= joint.range[1]:
            raise MyoloopError("lower must be below upper")
    if "effort" in row:
        joint.effort = number(row["effort"], "effort", 1e-9, 1e9)
    mass = number(row.get("mass", 0), "mass (kg)", 0, 1e6)
    if mass and not any(column in row for column in _CENTRE):
        raise MyoloopError("a mass needs its centre: com_x, com_y, com_z")
    return joint, onward, Link(mass, (onward @ [*map(length, _CENTRE), 1])[:3])


def read_dh(table: DhTable, modified: bool, tool: Array) -> Tree:
    if isinstance(table, str | os.PathLike):
        source, rows = str(table), _file_rows(table)
    elif isinstance(table, Iterable) and not isinstance(table, Mapping):
        source = "DH table"
        rows = [(f"{source}, row {count}", row) for count, row in enumerate(table, 1)]
    else:
        raise MyoloopError("a DH table must be a file, or a list of rows")
    if not 1 <= len(rows) <= MAX_ROWS:
        raise MyoloopError(f"{source}: has {len(rows)} rows; it needs 1 to {MAX_ROWS}")

    links, parent, onward = {"base": Link(), TIP: Link()}, "base", np.eye(4)
    joints: dict[str, Joint] = {}
    for count, (place, row) in enumerate(rows, 1):
        try:
            joint, next_onward, link = _segment(_fields(row), f"joint{count}", modified)
        except MyoloopError as error:
            raise MyoloopError(f"{place}: {error}") from None
        if not joint.name or joints.setdefault(joint.name, joint) is not joint:
            raise MyoloopError(f"{place}: the name {joint.name!r} is empty or repeated")
        joint.parent, joint.child, joint.origin = parent, f"link{count}", onward @ joint.origin
        links[joint.child], parent, onward = link, joint.child, next_onward
    end = Joint("", "fixed", parent, TIP, onward @ translation(tool))
    return Tree(links, [*joints.values(), end], source)
