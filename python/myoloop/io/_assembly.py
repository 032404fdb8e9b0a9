"""From chosen signals to one Recording: gaps opened, mixed rates brought to one."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..errors import MyoloopError, warn
from ..recording import Array, Event, Recording
from ._bids import bids_events
from ._limits import MAX_GAP_VALUES, check_size
from ._stamps import Integers
from .signals import Clock, Contents, Signal, filled_rows, names_of
from .timing import resolve

_ROWS_A_COPY = 4096
_GAPS_SHOWN = 3
_NAMES_SHOWN = 4


@dataclass
class _Part:
    """Signals on one even grid. `rate` in Hz, `start` in s."""

    signals: list[Signal]
    data: Array
    rate: float
    start: float
    pace: float = 1.0  # As in Timing.


def to_recording(
    contents: Contents,
    signals: Sequence[Signal],
    rate: float | None = None,
    *,
    consume: bool = False,
) -> Recording:
    """With `consume`, the file's other signals may be overwritten, which saves a copy."""
    source = contents.source
    for signal in signals:
        if signal.column.fault:
            raise MyoloopError(signal.column.fault)
    groups = together(signals)
    stated = [clock.rate for clock, stride in groups if clock.rate]
    mixed = len(set(stated)) > 1 or len({stride for _, stride in groups}) > 1
    with np.errstate(all="ignore"):
        parts = [
            _place(source, group, stride, rate, mixed, consume and len(groups) == 1)
            for (_, stride), group in groups.items()
        ]
        whole = parts[0] if len(parts) == 1 else _merge(source, parts, signals)
    if mixed and rate and abs(rate / whole.rate - 1) > 0.01:
        raise MyoloopError(
            f"{source}: the given rate of {rate:g} Hz cannot apply, as the chosen channels have "
            "different rates; leave it out or choose channels of one rate"
        )
    columns = [signal.column for signal in signals]
    recording = Recording(
        whole.data,
        whole.rate,
        names_of(signals),
        units=[column.unit for column in columns],
        start=whole.start,
        source=source,
    )
    recording.named = any(column.named for column in columns)
    # A rate that replaces the file's stretches the time axis, and events stay on their samples.
    own = signals[0].clock
    pace = whole.pace * (
        own.rate / rate if rate and own.rate and not own.nominal and not mixed else 1
    )
    recording.events = bids_events(source, whole.start) or [
        Event(whole.start + (time - whole.start) * pace, duration * pace, label)
        for time, duration, label in sorted(contents.events)
    ]
    _report_gaps(recording)
    return recording


def together(signals: Sequence[Signal]) -> dict[tuple[Clock, int], list[Signal]]:
    """Signals that were sampled at the same moments, by clock and rows to a sample."""
    groups = defaultdict(list)
    for signal in signals:
        groups[signal.clock, _sparseness(signal)].append(signal)
    return groups


def listed(names: Sequence[str]) -> str:
    more = len(names) - _NAMES_SHOWN
    return ", ".join(names[:_NAMES_SHOWN]) + (f" and {more} more" if more > 0 else "")


def _sparseness(signal: Signal) -> int:
    """k for a slow signal that fills only every kth row of a faster table; otherwise 1."""
    written = signal.values[:2000]
    written = np.delete(written, [row for row in signal.clock.skipped[:2000] if row < len(written)])
    steps = np.diff(np.flatnonzero(~np.isnan(written)))
    return int(steps[0]) if len(steps) > 3 and np.all(steps == steps[0]) else 1


def _place(
    source: str, signals: list[Signal], stride: int, rate: float | None, mixed: bool, consume: bool
) -> _Part:
    clock = signals[0].clock
    length = max(len(signal.table) for signal in signals)
    if clock.stamps is not None:
        length = min(length, len(clock.stamps))
        if length and np.isnan(clock.stamps[length - 1]):  # A slow channel ends early.
            ends = map(filled_rows, (clock.stamps, *(signal.values for signal in signals)))
            length = min(length, max(ends))
    rows = _sample_rows(source, clock, length)
    if not len(rows) or all(signal.is_empty() for signal in signals):
        raise MyoloopError(f"{source}: no samples in {listed([s.column.name for s in signals])}")
    if mixed and (clock.rate or clock.stamps is not None):
        rate = None
    timing = resolve(source, clock, rows, rate)
    data = _copy_columns(signals, rows, consume)
    if timing.uneven is not None:
        count = int((timing.uneven[-1] - timing.start) * timing.rate + 1e-6) + 1
        _check_growth(source, data, count)
        warn(f"{source}: the time steps are uneven; interpolated linearly to {timing.rate:.6g} Hz")
        return _Part(
            signals,
            _even_out(data, timing.uneven, timing.positions, timing.rate, count),
            timing.rate,
            timing.start,
        )
    if (count := int(timing.positions[-1]) + 1) > len(data):
        row = int(np.argmax(np.diff(timing.positions))) + 1
        _check_growth(f"{source}, {clock.place(rows[row])}", data, count)
        spread = np.full((count, data.shape[1]), np.nan)
        spread[timing.positions] = data
        data = spread
    if stride > 1:
        filled = np.flatnonzero(~np.isnan(data).all(axis=1))
        if np.all((filled - filled[0]) % stride == 0):
            start = timing.start + filled[0] / timing.rate
            return _Part(signals, data[filled[0] :: stride].copy(), timing.rate / stride, start)
    return _Part(signals, data, timing.rate, timing.start, timing.pace)


def _sample_rows(source: str, clock: Clock, length: int) -> Integers:
    """The rows that stand for a sample. Without stamps, a run of blank rows is a gap."""
    blank = np.array([row for row in clock.blank if row < length], dtype=np.int64)
    if clock.stamps is None and clock.counts is None and blank.size:
        blank = blank[~np.isin(blank - 1, blank) & ~np.isin(blank + 1, blank)]
        if blank.size:
            warn(
                f"{source}, {clock.place(blank[0])}: skipped {len(blank)} blank row(s); with no "
                "time column, write NaN where a sample is missing"
            )
    unused = [*blank, *(row for row in clock.skipped if row < length)]
    return np.delete(np.arange(length), unused) if unused else np.arange(length)


def _copy_columns(signals: list[Signal], rows: Integers, consume: bool) -> Array:
    table, indices = signals[0].table, [signal.index for signal in signals]
    if any(signal.table is not table for signal in signals):
        data = np.full((len(rows), len(signals)), np.nan)
        for column, signal in zip(data.T, signals, strict=True):
            own = rows[: np.searchsorted(rows, len(signal.table))]
            column[: len(own)] = signal.values[own]
        return data
    size = len(rows) * len(indices)
    reusable = table.dtype == np.float64 and table.flags.carray and size > table.size / 2
    data = table.reshape(-1)[:size] if consume and reusable else np.empty(size)
    data = data.reshape(len(rows), -1)
    adjacent = indices == list(range(indices[0], indices[-1] + 1))
    columns = slice(indices[0], indices[-1] + 1) if adjacent else indices
    for first in range(
        0, len(rows), _ROWS_A_COPY
    ):  # Forwards, so no row is lost before it is read.
        some = rows[first : first + _ROWS_A_COPY]
        unbroken = some[-1] - some[0] < len(some)
        data[first : first + len(some)] = table[slice(some[0], some[-1] + 1) if unbroken else some][
            :, columns
        ]
    return data


def _check_growth(place: str, data: Array, count: float) -> None:
    if (count - len(data)) * data.shape[1] > max(MAX_GAP_VALUES, data.size):
        raise MyoloopError(
            f"{place}: a gap in time is too long to keep open ({count - len(data):,.0f} missing "
            "samples); correct the time or split the file there"
        )


def _even_out(data: Array, times: Array, positions: Integers, rate: float, count: int) -> Array:
    grid = times[0] + np.arange(count) / rate
    even = np.column_stack([np.interp(grid, times, column) for column in data.T])
    before = np.searchsorted(times, grid, side="right") - 1
    even[(np.append(np.diff(positions), 1)[before] > 1) & (grid > times[before])] = np.nan
    return even


def _merge(source: str, parts: list[_Part], order: Sequence[Signal]) -> _Part:
    """Lay all parts on the grid of the fastest, over the time that parts of that rate cover."""
    fastest = max(parts, key=lambda part: part.rate)
    rate = fastest.rate
    as_fast = [part for part in parts if (rate / part.rate - 1) * len(part.data) < 0.5]
    offsets = [round((part.start - fastest.start) * rate) for part in as_fast]
    first = min(offsets)
    count = max(at + len(part.data) for at, part in zip(offsets, as_fast, strict=True)) - first
    _check_growth(source, fastest.data, count)
    check_size(source, samples=count, channels=len(order))
    whole = _Part(
        list(order), np.full((count, len(order)), np.nan), rate, fastest.start + first / rate
    )
    place = {signal: index for index, signal in enumerate(order)}
    moved = []
    for part in parts:
        columns = [place[signal] for signal in part.signals]
        if any(part is other for other in as_fast):
            offset = round((part.start - fastest.start) * rate) - first
            whole.data[offset : offset + len(part.data), columns] = part.data
        else:
            whole.data[:, columns] = _resample(part, whole)
            moved.append(part)
    if moved:
        rates = ", ".join(dict.fromkeys(f"{part.rate:.8g}" for part in moved))
        names = listed([signal.column.name for part in moved for signal in part.signals])
        warn(
            f"{source}: mixed rates: resampled {names} from {rates} Hz to {rate:.8g} Hz. "
            "To keep their own rate, choose only those channels"
        )
    return whole


def _resample(part: _Part, grid: _Part) -> Array:
    """A quintic spline: unlike straight lines, it keeps the EMG band's amplitude."""
    from scipy.ndimage import map_coordinates

    at = ((grid.start - part.start) + np.arange(len(grid.data)) / grid.rate) * part.rate
    rows, last = np.arange(len(part.data)), len(part.data) - 1
    inside = (at > -1) & (at < last + 2)  # The slower channel's last sample may be a step short.
    at = np.clip(at[inside], 0, last)
    result = np.full((len(grid.data), part.data.shape[1]), np.nan)
    for column, values in zip(result.T, part.data.T, strict=True):
        if (good := np.isfinite(values)).any():
            bridged = np.interp(rows, rows[good], values[good])
            smooth = map_coordinates(bridged, [at], order=5, mode="nearest")
            column[inside] = np.where(np.interp(at, rows, ~good) > 1e-6, np.nan, smooth)
    return result


def _report_gaps(recording: Recording) -> None:
    data = recording.data
    with np.errstate(all="ignore"):
        if math.isfinite(data.sum()):
            return
    missing = ~np.isfinite(data)
    data[missing] = np.nan
    edges = np.flatnonzero(np.diff(missing.any(axis=1), prepend=False, append=False))
    if not len(runs := edges.reshape(-1, 2)):
        return
    places = ", ".join(
        f"{first / recording.rate:.8g} s (sample {first}, {end - first} long)"
        for first, end in runs[:_GAPS_SHOWN]
    )
    affected = [recording.channels[index] for index in np.flatnonzero(missing.any(axis=0))]
    channels = "all channels" if len(affected) == data.shape[1] else listed(affected)
    warn(
        f"{recording.source}: {len(runs)} gap(s) in {channels}, {np.diff(runs).sum()} missing "
        f"sample(s) kept as NaN, at {places}{', ...' if len(runs) > _GAPS_SHOWN else ''} "
        "from the first sample"
    )
