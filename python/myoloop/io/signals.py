"""What every reader returns: a file's signals, each with its clock, before any is chosen."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from ..errors import warn
from ..recording import Array, Event
from ._limits import check_size
from .labels import Role, mentions_time, role_of, seconds_in, split_unit, tidy_unit, time_unit_in

_COARSEST_ROUNDING = 0.0101  # s


@dataclass
class Column:
    """What a header says of one column.

    Attributes:
        rate: Hz, where the file states it.
        aliases: Other names that choose this one channel.
        group: A name that chooses all channels of a device, stream or variable.
        named: False when `name` was made up, so that channels are matched by position.
        number: Its place from 1 among the unnamed columns of its table or variable.
        fault: Why the column cannot be used; raised only if it is chosen.
    """

    name: str
    unit: str = ""
    role: Role = "signal"
    rate: float | None = None
    aliases: tuple[str, ...] = ()
    group: str = ""
    named: bool = True
    number: int = 0
    fault: str = ""


@dataclass(eq=False)
class Clock:
    """When the rows of a table were sampled.

    Attributes:
        rate: Hz, as the file states it.
        start: s, where there are no stamps.
        stamps: A time for each row, NaN where absent.
        unit: s in one unit of the stamps; None if the file does not say.
        counts: Each row's sample number, from a device's packet counter.
        arrival: Whether the stamps only say when a computer received the samples.
        nominal: Whether the rate is only what the device aims at, so that the stamps beat it.
        skipped: Rows that stand for an empty line or a comment.
        blank: Rows of empty cells, which may or may not stand for a sample.
        first_line: The line of row 0 in a text file.
    """

    rate: float | None = None
    start: float = 0.0
    stamps: Array | None = None
    unit: float | None = 1.0
    counts: NDArray[np.int64] | None = None
    arrival: bool = False
    nominal: bool = False
    skipped: Sequence[int] = ()
    blank: Sequence[int] = ()
    first_line: int | None = None
    fault: str = ""

    def place(self, row: int) -> str:
        return f"sample {row}" if self.first_line is None else f"line {self.first_line + row}"


@dataclass(eq=False)
class Signal:
    """Column `index` of `table`, which signals share so that they can be copied out together."""

    column: Column
    table: Array
    index: int
    clock: Clock

    @property
    def values(self) -> Array:
        return self.table[:, self.index]

    def is_empty(self) -> bool:
        return is_empty(self.values)


@dataclass
class Contents:
    """What a file holds.

    Attributes:
        unrelated: Whether groups are streams or variables which need not belong together.
        events: On the time axis of the signals' clocks.
        texts: By name, what reads a column of text, a cell for each row of the signals.
    """

    source: str
    format: str
    signals: list[Signal] = field(default_factory=list)
    unrelated: bool = False
    events: list[Event] = field(default_factory=list)
    texts: dict[str, Callable[[], Sequence[str]]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        check_size(self.source, channels=len(self.signals))
        taken = {signal.column.name for signal in self.signals}
        uses: Counter[str] = Counter()
        for column in (signal.column for signal in self.signals):
            name = column.name
            uses[name] += 1
            if uses[name] > 1:
                while f"{name} #{uses[name]}" in taken:
                    uses[name] += 1
                column.name = f"{name} #{uses[name]}"
                taken.add(column.name)


def describe(label: str, unit: str = "", *, rate: float | None = None, hint: str = "") -> Column:
    """A column from its label, which may end in a unit."""
    name, own_unit = split_unit(label)
    unit = tidy_unit(unit) or tidy_unit(own_unit)
    aliases = (label,) if label != name else ()
    return Column(name, unit, role_of(name, unit, hint), rate, aliases, named=bool(name))


def signals_of(
    source: str, columns: Sequence[Column], table: Array, clock: Clock, *, ragged: bool = False
) -> list[Signal]:
    """Give each column its time column: the one before it, unless the table ends in one.

    `clock` holds what all columns share. In a `ragged` table each column ends where it likes.
    """
    check_size(source, channels=sum(column.role != "time" for column in columns))
    columns = [
        replace(column, role="time") if _is_a_clock(column, table[:, index]) else column
        for index, column in enumerate(_with_unlabelled_time(source, list(columns), table))
    ]
    times = [index for index, column in enumerate(columns) if column.role == "time"]
    times = [index for index in times if index == 0 or columns[index - 1].role != "time"]
    counters = [index for index, column in enumerate(columns) if column.role == "counter"]
    if clock.counts is None and len(counters) == 1 and len(times) <= 1 and not ragged:
        clock = replace(clock, counts=sample_numbers(table[:, counters[0]]))
    clocks: dict[tuple[int | None, float | None], Clock] = {}
    signals: list[Signal] = []
    time_follows = len(times) > 1 and times[0] > 0 and times[-1] == len(columns) - 1
    for index, column in enumerate(columns):
        nearest = max(0, bisect_left(times, index) - (not time_follows))
        time = times[nearest] if times else None
        if column.role == "time" or column.fault == NOT_A_SIGNAL:
            continue
        rate = column.rate or clock.rate
        if (time, rate) not in clocks:
            stamped = clock if time is None else _stamped(clock, columns[time], table[:, time])
            clocks[time, rate] = replace(stamped, rate=rate)
        if not (column.name and column.named):
            aliases, number = (*column.aliases, *filter(None, [column.name])), len(signals) + 1
            column = replace(
                column, name=f"ch{number}", named=False, number=number, aliases=aliases
            )
        rows = filled_rows(table[:, index]) if ragged else len(table)
        own = table if rows == len(table) else table[:rows]
        signals.append(Signal(column, own, index, clocks[time, rate]))
    return signals


def names_of(signals: Sequence[Signal]) -> list[str]:
    """The unnamed columns of one variable or stream are ch1, ch2, ... by their place in it."""
    columns = [signal.column for signal in signals]
    if all(column.number and column.group == columns[0].group for column in columns):
        return [f"ch{column.number}" for column in columns]
    return [column.name for column in columns]


NOT_A_SIGNAL = "it holds no numbers"


def sample_numbers(counter: Array, modulus: int | None = None) -> NDArray[np.int64] | None:
    """Sample numbers from a counter that may wrap; None unless it counts steadily."""
    rows = np.flatnonzero(np.abs(counter) < 2**52)
    steps = np.diff(counter[rows])
    if modulus:
        steps %= modulus
    if len(steps) < 2 or (usual := np.median(steps)) not in (1, 2):
        return None
    if np.mean(steps == usual) < 0.8 or np.any(steps % usual) or steps.min() <= 0:
        return None
    numbers = np.append(0, np.cumsum(steps // usual))
    return np.interp(np.arange(len(counter)), rows, numbers).astype(np.int64)


def is_empty(values: Array) -> bool:
    return bool(np.isnan(values[:100]).all() and np.isnan(values).all())


def filled_rows(values: Array) -> int:
    """How many rows there are up to the last that holds a value."""
    filled = ~np.isnan(values[::-1])
    return len(values) - int(filled.argmax()) if filled.any() else 0


def _stamped(clock: Clock, column: Column, stamps: Array) -> Clock:
    if len(stamps) > 2 and stamps[-1] == 0 and (written := np.flatnonzero(stamps > 0)).size:
        stamps = stamps[: written[-1] + 1]  # A slow channel, padded with zeros.
    unit = seconds_in(column.unit) or time_unit_in(column.name)
    return replace(clock, stamps=stamps, unit=unit, fault=column.fault)


def _is_a_clock(column: Column, values: Array) -> bool:
    if column.fault == NOT_A_SIGNAL or not (seconds_in(column.unit) or mentions_time(column.name)):
        return False
    steps = np.diff(values[:1000][np.isfinite(values[:1000])])
    return bool(np.any(steps > 0) and np.mean(steps >= 0) > 0.9)


def _with_unlabelled_time(source: str, columns: list[Column], table: Array) -> list[Column]:
    """An unnamed first column that alone rises steadily is a time or a row number."""
    if len(columns) < 2 or columns[0].name or columns[0].role != "signal" or len(table) < 10:
        return columns
    steps = np.diff(table[:1000, :2], axis=0)
    steps = steps[np.isfinite(steps[:, 0])]
    rises = steps[steps[:, 0] > 0, 0]
    if len(rises) < 9 or np.any(steps[:, 0] < 0) or np.all(steps[:, 1] > 0):
        return columns
    usual = np.median(rises)
    # Seconds that are rounded may repeat, and step by one or two units of their last digit.
    rounded = usual < _COARSEST_ROUNDING
    regular = np.mean(np.abs(rises - usual) <= (1.01 if rounded else 0.5) * usual) >= 0.9
    if not regular or len(rises) < (0.08 if rounded else 1) * len(steps):
        return columns
    if usual == 1 or any(column.role == "time" for column in columns):
        warn(f"{source}: the unnamed first column counts rows, so it is not read as a channel")
        return [Column("row", role="counter", fault=NOT_A_SIGNAL), *columns[1:]]
    warn(f"{source}: the unnamed first column rises steadily, so it is read as the time")
    return [Column("time", role="time", fault=columns[0].fault), *columns[1:]]
