"""Patterns such as `S{subject}/R_{repetition}_C_{label}.csv`, over paths and over variables."""

import glob
import re
from collections.abc import Iterable
from pathlib import Path

from ...errors import MissingFileError, MyoloopError, unknown_name
from .._limits import MAX_TABLE_ROWS
from .rows import GROUPS, TrialRow, as_group

_WILD = re.compile(r"(\{\w*\}|\*)")
_MOST_WILDCARDS = 12


def is_pattern(text: object) -> bool:
    return bool(_WILD.search(str(text)))


def has_fields(text: object) -> bool:
    return (
        isinstance(text, str)
        and "{" in "".join(_WILD.findall(text))
        and not re.search(r"\{\d+\}", text)
    )


def matches(pattern: str, names: Iterable[str]) -> dict[str, dict[str, str]]:
    """The fields of each name that fits, in natural order: 2 comes before 10."""
    parts, seen = _WILD.split(pattern), set()
    if len(parts) > 2 * _MOST_WILDCARDS + 1:
        raise MyoloopError(f"{pattern}: a pattern has at most {_MOST_WILDCARDS} fields and stars")
    for index, part in enumerate(parts):
        if index % 2 == 0:
            parts[index] = re.escape(part)
        elif not (name := part.strip("{}*")):
            parts[index] = "[^/]*?"
        elif name not in GROUPS:
            raise MyoloopError(f"{pattern}: {unknown_name('field', name, GROUPS)}")
        else:
            parts[index] = f"(?P={name})" if name in seen else f"(?P<{name}>[^/]+?)"
            seen.add(name)
    expression = re.compile("".join(parts))
    found = {name: expression.fullmatch(name) for name in sorted(names, key=_natural)}
    return {
        name: {field: as_group(text) for field, text in each.groupdict().items()}
        for name, each in found.items()
        if each
    }


def rows_of_pattern(written: Path) -> list[TrialRow]:
    pattern = written.expanduser().as_posix()
    wild = "*".join(map(glob.escape, _WILD.split(pattern)[::2]))
    paths = (Path(name) for name in glob.iglob(wild))
    found = matches(pattern, (path.as_posix() for path in paths if path.is_file()))
    if not found:
        raise MissingFileError(f"{written}: no such file, and none fits it as a pattern")
    if len(found) > MAX_TABLE_ROWS:
        raise MyoloopError(f"{written}: over {MAX_TABLE_ROWS:,} files fit it")
    return [TrialRow(str(Path(name)), Path(name), groups=fields) for name, fields in found.items()]


def _natural(name: str) -> list[tuple[int, str]]:
    return [
        (len(part) if index % 2 else 0, part)
        for index, part in enumerate(re.split(r"([0-9]+)", name))
    ]
