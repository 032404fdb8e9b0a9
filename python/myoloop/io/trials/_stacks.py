"""Trials that lie side by side in arrays: a row, a slice or a variable each."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from ...errors import MyoloopError
from .._assembly import listed
from ..signals import Contents, Signal
from ._patterns import matches
from .rows import TrialRow


def rows_of_variables(row: TrialRow, contents: Contents, patterns: Sequence[str]) -> list[TrialRow]:
    """Variables with the same fields are the channels of one trial if a field is its repetition,
    and otherwise of a trial a row."""
    variables, alike = _by_variable(contents.signals), defaultdict(list)
    for pattern in patterns:
        if not (found := matches(pattern, variables)):
            raise MyoloopError(
                f"{contents.source}: {pattern} fits none of {listed(list(variables))}"
            )
        for name, fields in found.items():
            alike[tuple(sorted(fields.items()))].append(variables[name])
    rows = []
    for key, own in alike.items():
        whole = [[signal for variable in own for signal in variable]]
        trials = whole if "repetition" in dict(key) else _row_by_row(contents, own)
        rows += [_row(row, signals, dict(key)) for signals in trials]
    return rows


def slices_of(contents: Contents, count: int) -> list[list[Signal]]:
    """Those of the one 3-D array or array of structs that has `count`."""
    arrays: dict[str, dict[str, list[Signal]]] = defaultdict(lambda: defaultdict(list))
    for signal in contents.signals:
        if found := re.match(r"(.*?)\((\d+)\)", signal.column.name):
            arrays[found[1]][found[2]].append(signal)
    fitting = [
        list(map(_likely_emg, each.values())) for each in arrays.values() if len(each) == count
    ]
    return fitting[0] if len(fitting) == 1 else []


def rows_of(contents: Contents, signals: Sequence[Signal], count: int) -> list[list[Signal]]:
    """Of `signals`, if each of their variables has `count`."""
    variables = list(_by_variable(signals).values())
    return _row_by_row(contents, variables) if {*map(len, variables)} == {count} else []


def labelled(
    row: TrialRow, trials: Sequence[list[Signal]], labels: Sequence[str]
) -> list[TrialRow]:
    return [_row(row, own, {"label": label}) for own, label in zip(trials, labels, strict=True)]


def _likely_emg(signals: list[Signal]) -> list[Signal]:
    by_role = ([s for s in signals if s.column.role == role] for role in ("emg", "signal"))
    return next(filter(None, by_role), signals)


def _by_variable(signals: Sequence[Signal]) -> dict[str, list[Signal]]:
    variables = defaultdict(list)
    for signal in signals:
        variables[signal.column.group if signal.table.shape[1] > 1 else signal.column.name].append(
            signal
        )
    return variables


def _row_by_row(contents: Contents, variables: list[list[Signal]]) -> list[list[Signal]]:
    if len({len(variable) for variable in variables}) > 1:
        names = listed([variable[0].column.group for variable in variables])
        raise MyoloopError(f"{contents.source}: {names} have different numbers of trials")
    return list(map(list, zip(*variables, strict=True)))


def _row(row: TrialRow, signals: Sequence[Signal], fields: dict[str, str]) -> TrialRow:
    place = f"{row.place}, {signals[0].column.name}"
    names = [signal.column.name for signal in signals]
    return replace(row, place=place, emg_channels=list(names), groups=row.groups | fields)
