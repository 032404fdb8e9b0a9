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
    parts = _WILD.split(pattern)
    if len(parts) > 2 * _MOST_WILDCARDS + 1:
        raise MyoloopError(f"{pattern}: a pattern has at most {_MOST_WILDCARDS} fields and stars")
    for name in (part.strip("{}*") for part in parts[1::2]):
        if name and name not in GROUPS:
            raise MyoloopError(f"{pattern}: {unknown_name('field', name, GROUPS)}")
    # In `hand_open_1` the underscore is the label's, so the other fields are first kept narrow.
    *narrow, least, most = (
        _expression(parts, *readings)
        for readings in (
            ("[0-9]", "[^/_]", "?"),
            ("[^/_]", "[^/_]", "?"),
            ("[^/]", "[^/]", "?"),
            ("[^/]", "[^/]", ""),
        )
    )
    found = {}
    for name in filter(least.fullmatch, sorted(names, key=_natural)):
        best = next(([each] for each in narrow if each.fullmatch(name)), [least, most])
        fields, *others = (fit.groupdict() for each in best if (fit := each.fullmatch(name)))
        if others and others != [fields]:
            raise MyoloopError(f"{name}: it fits {pattern} as {fields} and as {others[0]}")
        found[name] = {field: as_group(text) for field, text in fields.items()}
    return found


def _expression(parts: list[str], repetition: str, other: str, lazy: str) -> re.Pattern[str]:
    """`repetition` and `other` are the characters of those fields; a label may hold any."""
    pieces, seen = [], set()
    for index, part in enumerate(parts):
        if index % 2 == 0:
            pieces.append(re.escape(part))
        elif not (name := part.strip("{}*")):
            pieces.append(f"{other}*{lazy}")
        else:
            allowed = {"label": "[^/]", "repetition": repetition}.get(name, other)
            pieces.append(f"(?P={name})" if name in seen else f"(?P<{name}>{allowed}+{lazy})")
            seen.add(name)
    return re.compile("".join(pieces))


def rows_of_pattern(written: Path) -> list[TrialRow]:
    pattern = written.expanduser().as_posix()
    wild = "*".join(map(glob.escape, _WILD.split(pattern)[::2]))
    paths = (Path(name) for name in glob.iglob(wild))
    found = matches(pattern, (path.as_posix() for path in paths if path.is_file()))
    companions = {f"{Path(name).with_suffix('').as_posix()}_events.csv" for name in found}
    found = {name: fields for name, fields in found.items() if name not in companions}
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
