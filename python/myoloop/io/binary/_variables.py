"""Signals among named arrays, as MATLAB and NumPy files hold them.

Rates, names, units and times are looked for beside an array, and then further up. OT
Bioelettronica's `Data`, `Description`, `SamplingFrequency` and `Time` are one such layout.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...errors import MyoloopError
from .._limits import MAX_CHANNELS, check_size
from .._parsing.decoding import clean
from ..labels import Role, mentions_time, role_of, seconds_in, time_unit_in, words_of
from ..signals import Clock, Column, Contents, Signal, describe, signals_of

Variables = dict[str, NDArray[np.generic] | list[str]]

_RATE = re.compile(
    r"(fs|sr|srate|sfreq|fsamp|fsample|samp(le|ling)?(rate|freq(uency)?)|rate|freq(uency)?)(hz)?"
)
_NAMES = re.compile(
    r"(ch|chan|channel|muscle)?(names?|labels?)|channels|muscles|description|titles|columns|sources"
)
_UNITS = re.compile(r"(ch|chan|channel)?units?")


def contents_of(source: str, format_name: str, variables: Variables) -> Contents:
    """`variables` maps paths such as `trial.emg` to numeric arrays and lists of text."""
    scopes: dict[str, Variables] = defaultdict(dict)
    for path, value in variables.items():
        scope, _, name = path.rpartition(".")
        scopes[scope][name] = value
    signals: list[Signal] = []
    for path, value in variables.items():
        scope, _, name = path.rpartition(".")
        if not isinstance(value, np.ndarray) or _is_detail(name):
            continue
        if value.size > 1 and value.squeeze().ndim <= 2:
            signals += _signals(source, path, value.squeeze(), scopes)
            check_size(source, channels=len(signals))
    for path, value in variables.items():
        if isinstance(value, np.ndarray) and value.squeeze().ndim == 3:
            signals += _slices(source, path, value.squeeze(), scopes, MAX_CHANNELS - len(signals))
    if not signals:
        raise MyoloopError(f"{source}: the file holds no numeric vector or matrix")
    _join_vectors(signals)
    texts: dict[str, Callable[[], Sequence[str]]] = {
        path: partial(list, value) for path, value in variables.items() if isinstance(value, list)
    }
    return Contents(source, format_name, signals, unrelated=True, texts=texts)


def _slices(
    source: str, path: str, array: NDArray[Any], scopes: dict[str, Variables], room: int
) -> list[Signal]:
    """Of a 3-D array: `X(1)`, `X(2)`, ... along its first axis, or the last if time is first."""
    if array.size // max(array.shape) > room:
        return []
    signals = []
    for number, each in enumerate(
        np.moveaxis(array, -1, 0) if np.argmax(array.shape) == 0 else array, 1
    ):
        for signal in _signals(source, path, each, scopes):
            column = signal.column
            column.group, column.role = f"{path}({number})", "other"
            column.name = f"{column.group}[{signal.index}]"
            column.named, column.number = False, signal.index + 1
            signals.append(signal)
    return signals


def _key(name: str) -> str:
    return words_of(name).replace(" ", "")


def _is_detail(name: str) -> bool:
    return mentions_time(name) or bool(_RATE.fullmatch(_key(name)))


def _beside(
    scope: Variables, name: str, wanted: re.Pattern[str]
) -> Iterator[NDArray[np.generic] | list[str]]:
    """For `emg`, first the likes of `emg_fs` and `fs_emg`, then `fs`."""
    own = _key(name)
    for special in (True, False):
        for other, value in scope.items():
            key = _key(other)
            rest = key.removeprefix(own).removesuffix(own) if special else key
            if (rest != key or not special) and wanted.fullmatch(rest):
                yield value


def _around(scopes: dict[str, Variables], path: str) -> Iterator[tuple[Variables, str]]:
    """The scope that holds `path`, and then each further up, with the name that it has there."""
    while True:
        path, _, name = path.rpartition(".")
        yield scopes[path], name
        if not path:
            return


def _texts(scopes: dict[str, Variables], path: str, wanted: re.Pattern[str]) -> list[list[str]]:
    found = (
        value for scope, name in _around(scopes, path) for value in _beside(scope, name, wanted)
    )
    return [value for value in found if isinstance(value, list)]


def _rates(scopes: dict[str, Variables], path: str, count: int) -> list[float | None]:
    for scope, name in _around(scopes, path):
        for value in _beside(scope, name, _RATE):
            if isinstance(value, np.ndarray) and value.size in (1, count):
                return [float(rate) or None for rate in np.broadcast_to(value.ravel(), count)]
        interval, unit = scope.get("isi"), scope.get("isi_units")  # BIOPAC
        if (
            isinstance(interval, np.ndarray)
            and isinstance(unit, list)
            and (size := seconds_in(unit[0]))
        ):
            return [1 / (float(interval.item()) * size)] * count
    return [None] * count


def _signals(
    source: str, path: str, array: NDArray[Any], scopes: dict[str, Variables]
) -> list[Signal]:
    scope, lists = scopes[path.rpartition(".")[0]], _texts(scopes, path, _NAMES)
    table = array.reshape(len(array), -1)
    if table.shape[0] < table.shape[1] and not any(len(names) == table.shape[1] for names in lists):
        table = table.T
    length, count = table.shape
    check_size(source, samples=length, channels=count)
    # Beside a single vector, one line of text is as likely to be the subject's name.
    names = next((names for names in lists if len(names) == count > 1), None)
    if names is None and "SamplingFrequency" in scope and count == 1:
        names = next((names for names in lists if len(names) == 1), None)
    units = next((each for each in _texts(scopes, path, _UNITS) if len(each) in (1, count)), [""])
    columns = []
    for index, rate in enumerate(_rates(scopes, path, count)):
        unit = units[index % len(units)] or ("counts" if array.dtype.kind in "iu" else "")
        columns.append(_column(path, names[index] if names else "", unit, rate, count))
    signals = signals_of(source, columns, table, _clock(scopes, path, length))
    for signal in signals:
        if not signal.column.named:
            signal.column.name = f"{path}[{signal.index}]" if path else signal.column.name
            signal.column.role = _role(path)
    _trim_padding(signals)
    return signals


def _role(path: str) -> Role:
    scope, _, name = path.rpartition(".")
    role = role_of(name, "", scope)
    return "other" if role == "time" else role


def _column(path: str, label: str, unit: str, rate: float | None, count: int) -> Column:
    if label:
        column = describe(clean(label), rate=rate, hint=path)
        if not column.unit:
            column = describe(clean(label), unit, rate=rate, hint=path)
        if column.role == "signal" and re.search(
            r"\bAUX\b|performed path|acquired data", label, re.IGNORECASE
        ):
            column.role = "other"  # OT Bioelettronica's auxiliary inputs
    elif count == 1 and path:
        column = describe(path, unit, rate=rate)
        column.role = column.role if column.role in ("force", "other") else _role(path)
        column.aliases += (path.rpartition(".")[2],)
    else:
        column = replace(describe("", unit, rate=rate), role="signal")
    return replace(column, group=path)


def _clock(scopes: dict[str, Variables], path: str, length: int) -> Clock:
    for scope, name in _around(scopes, path):
        times = [
            (_key(name) not in _key(other), other, value)
            for other, value in scope.items()
            if isinstance(value, np.ndarray) and value.size == length and mentions_time(other)
        ]
        if times:
            _, other, value = min(times, key=lambda time: time[0])
            return Clock(stamps=value.astype(np.float64).ravel(), unit=time_unit_in(other))
    return Clock()


def _trim_padding(signals: list[Signal]) -> None:
    """In a matrix with a rate for each channel, the slower ones end in zeros."""
    fastest = max((signal.clock.rate or 0 for signal in signals), default=0)
    for signal in signals:
        if signal.clock.rate and 0 < signal.clock.rate < fastest:
            length = round(len(signal.table) * signal.clock.rate / fastest)
            if not np.nan_to_num(signal.values[length + 1 :]).any():
                signal.table = signal.table[:length]


def _join_vectors(signals: list[Signal]) -> None:
    """Vectors of one length in one struct are the channels of one recording."""
    clocks: dict[tuple[str, int, float | None], Clock] = {}
    for signal in signals:
        column = signal.column
        if signal.table.shape[1] == 1 and column.name == column.group:
            scope = column.name.rpartition(".")[0]
            key = scope, len(signal.table), signal.clock.rate
            signal.clock = clocks.setdefault(key, signal.clock)
    lengths = defaultdict(set)
    for scope, length, _ in clocks:
        lengths[scope].add(length)
    joined = set(clocks.values())
    for signal in signals:
        scope = signal.column.name.rpartition(".")[0]
        if signal.clock in joined and len(lengths[scope]) == 1:
            signal.column.group = scope
