"""A table of events that is kept apart from its recording."""

from .._files import PathLike
from ..errors import MyoloopError
from ..recording import Event
from ._bids import read_events as read_bids_events
from ._parsing import cells
from .labels import is_unit, seconds_in, split_unit, tidy_unit
from .table import Table, read_table

_LABELS = ("trial_type", "label", "event", "name", "type", "value", "marker", "code", "description")
_SIDES = ("context", "side", "foot", "leg")
_COUNTERS = ("", "#", "n", "no", "id", "index", "number", "cycle", "stride", "step", "trial")


def read_events(path: PathLike, start: float) -> list[Event]:
    """In the file's order, column by column. `start` is the time of the recording's first sample.

    It has a column of times for each kind of event; or `time` and `label`; or BIDS's `onset`, which
    counts from the first sample, and `trial_type`.
    """
    table = read_table(path)
    names = [split_unit(name)[0].casefold() for name in table.header]
    label = next((names.index(name) for name in _LABELS if name in names), None)
    if label is not None and "onset" in names:
        events = read_bids_events(path, start)
    elif label is not None and "time" in names:
        times = _times(table, names.index("time"))
        parts = [*(names.index(name) for name in _SIDES if name in names), label]
        events = [
            Event(time, 0.0, " ".join(table.rows[row][at] for at in parts).strip())
            for row, time in times.items()
            if table.rows[row][label]
        ]
    elif "time" in names and len(set(names) - set(_COUNTERS)) > 1:
        raise MyoloopError(f"{path}: beside time, it needs a column called label or event")
    elif any(cells.number(name) is not None for name in table.header):
        raise MyoloopError(f"{path}: its first row must name the events, as in touchdown,lift_off")
    else:
        events = [
            Event(time, 0.0, split_unit(table.header[column])[0])
            for column, name in enumerate(names)
            if name not in _COUNTERS
            and any(cells.number(row[column]) is not None for row in table.rows)
            for time in _times(table, column).values()
        ]
    if not events:
        raise MyoloopError(f"{path}: it lists no events")
    return events


def _times(table: Table, column: int) -> dict[int, float]:
    """s, by row."""
    below = [tidy_unit(row[column]) for row in table.rows[:1] if is_unit(row[column])]
    unit = split_unit(table.header[column])[1] or table.units[column] or "".join(below) or "s"
    if (seconds := seconds_in(unit)) is None:
        raise MyoloopError(f"{table.source}: {table.header[column]} is in {unit}, which is no time")
    return {
        index: seconds * table.number(index, column)
        for index, row in enumerate(table.rows)
        if not cells.is_missing(row[column]) and not (index == 0 and below)
    }
