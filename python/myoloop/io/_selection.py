"""Choosing channels: by default, or by name, pattern or index."""

import operator
import re
from collections.abc import Collection, Iterable, Sequence
from fnmatch import fnmatchcase

import numpy as np

from ..errors import MyoloopError, unknown_name, warn
from ._assembly import listed
from ._parsing.decoding import clean
from .labels import axis_of, names_a_muscle, words_of
from .signals import Contents, Signal

_LEAST_RUN = 20  # Samples for which a label stands, on average.
_LEAST_ROWS, _MOST_LABELS = 50, 256

Channel = str | int | re.Pattern[str]
Channels = Channel | Iterable[Channel] | None


def as_list(channels: Channels) -> list[Channel] | None:
    if channels is None:
        return None
    if isinstance(channels, str) or not isinstance(channels, Iterable):
        return [channels]
    return list(channels)


def choose(contents: Contents, channels: Sequence[Channel]) -> list[Signal]:
    """The signals asked for, in the order asked, each once."""
    if not channels:
        raise MyoloopError(f"{contents.source}: the list of channels is empty")
    chosen: list[Signal] = []
    for channel in channels:
        if not (found := matching(contents, channel)):
            names = [signal.column.name for signal in contents.signals]
            asked = channel.pattern if isinstance(channel, re.Pattern) else channel
            raise MyoloopError(f"{contents.source}: {unknown_name('channel', asked, names)}")
        chosen += found
    return list(dict.fromkeys(chosen))


def matching(contents: Contents, channel: Channel) -> list[Signal]:
    """A name as written comes first, then in any case, then a group, a pattern or an index."""
    signals = contents.signals
    if isinstance(channel, re.Pattern):
        return [signal for signal in signals if channel.search(signal.column.name)]
    if not isinstance(channel, str):
        return [_at_index(contents, channel)]
    asked = clean(channel)
    for fold in (str, str.casefold):
        found = [s for s in signals if fold(s.column.name) == fold(asked)] or [
            s for s in signals if fold(asked) in map(fold, s.column.aliases)
        ]
        if len(found) > 1:
            names = listed([signal.column.name for signal in found])
            raise MyoloopError(f"{contents.source}: {asked!r} could be any of {names}")
        if found := found or [s for s in signals if asked and fold(s.column.group) == fold(asked)]:
            return found
    if found := [s for s in signals if s.column.number and asked == f"ch{s.column.number}"]:
        found = (
            [s for s in found if s.column.role == "emg"]
            or [s for s in found if s.column.role == "signal"]
            or found
        )
        if len(found) > 1:
            names = listed([signal.column.name for signal in found])
            raise MyoloopError(f"{contents.source}: {asked!r} could be any of {names}")
        return found
    if re.fullmatch(r"-?[0-9]{1,9}", asked):
        return [_at_index(contents, int(asked))]
    pattern = asked.casefold()
    return [
        signal
        for signal in signals
        if any(
            fnmatchcase(name.casefold(), pattern)
            for name in (signal.column.name, *signal.column.aliases)
        )
    ]


def default_emg(contents: Contents, without: Collection[Signal] = ()) -> list[Signal]:
    """What the file calls EMG; failing that, what it does not call anything else."""
    signals = [signal for signal in _usable(contents) if signal not in without]
    if called_emg := [signal for signal in signals if signal.column.role == "emg"]:
        small_units = {signal.column.unit for signal in called_emg} & {"uV", "mV"}
        alike = {
            signal
            for signal in signals
            if signal.column.role == "signal"
            and not (contents.unrelated and signal.column.group != called_emg[0].column.group)
            and (signal.column.unit in small_units or names_a_muscle(signal.column.name))
        }
        return _settle(contents, [s for s in signals if s.column.role == "emg" or s in alike])
    derived = [signal for signal in signals if signal.column.role == "derived"]
    plain = _without_the_unlikely(contents, [s for s in signals if s.column.role == "signal"])
    derived_emg = [signal for signal in derived if "emg" in words_of(signal.column.name)]
    return _settle(contents, derived_emg or plain or derived)


def _without_the_unlikely(contents: Contents, signals: list[Signal]) -> list[Signal]:
    """Leave out what only its company or its values give away, unless that leaves nothing."""
    axes = {signal: axis for signal in signals if (axis := axis_of(signal.column.name))}
    triads = {s for s, (stem, _) in axes.items() if {(stem, a) for a in "xyz"} <= {*axes.values()}}
    signals = [signal for signal in signals if signal not in triads] or signals
    # Loggers put such columns at the ends, and looking at each would slow a wide file.
    ends = dict.fromkeys(signals[:2] + signals[-2:])
    odd = {signal: look for signal in ends if (look := _look_of(signal.values))}
    if len(odd) == len(ends):
        return signals
    for signal, look in odd.items():
        warn(f"{contents.source}: left out {signal.column.name}, which looks like {look}")
    return [signal for signal in signals if signal not in odd]


def _look_of(values: np.ndarray) -> str:
    values = values[np.isfinite(values)].astype(np.float64)
    steps = np.diff(values)
    if len(values) < _LEAST_ROWS or not (changes := np.count_nonzero(steps)):
        return ""
    if changes <= len(values) / _LEAST_RUN and not np.any(values % 1):
        # A dead channel also stands still, but between flickers.
        steady = np.percentile(np.diff(np.flatnonzero(steps), prepend=-1), 25) >= _LEAST_RUN / 4
        return "a label" if steady and len(np.unique(values)) <= _MOST_LABELS else ""
    return "a time or a counter" if steps.min() >= 0 else ""


def with_role(contents: Contents, *roles: str) -> list[Signal]:
    return _settle(contents, [s for s in _usable(contents) if s.column.role in roles])


def default_signals(contents: Contents) -> list[Signal]:
    signals = default_emg(contents) or with_role(contents, "force", "other")
    if not signals:
        raise MyoloopError(f"{contents.source}: the file holds no signal with samples")
    return signals


def _usable(contents: Contents) -> list[Signal]:
    return [signal for signal in contents.signals if signal.column.role != "counter"]


def _settle(contents: Contents, signals: list[Signal]) -> list[Signal]:
    """Leave out empty columns, and refuse to pick among unrelated streams or variables."""
    empty = [s for s in signals if not s.column.fault and s.is_empty()]
    if empty and len(empty) < len(signals):
        names = listed([signal.column.name for signal in empty])
        warn(f"{contents.source}: left out {names}, which hold(s) no values")
    signals = [signal for signal in signals if signal.column.fault or not signal.is_empty()]
    groups = list(dict.fromkeys(signal.column.group for signal in signals))
    if contents.unrelated and len(groups) > 1:
        raise MyoloopError(
            f"{contents.source}: choose what to read by giving one of these as the channels: "
            + ", ".join(map(repr, groups[:24]))
        )
    return signals


def _at_index(contents: Contents, channel: int) -> Signal:
    count = len(contents.signals)
    if isinstance(channel, bool) or not hasattr(channel, "__index__"):
        raise MyoloopError(f"a channel is a name, a pattern or an index, not {channel!r}")
    if not -count <= operator.index(channel) < count:
        raise MyoloopError(
            f"{contents.source}: no channel has index {channel}; indices run from 0 to {count - 1}"
        )
    return contents.signals[channel]
