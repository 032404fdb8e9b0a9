"""Recordings and DataFrames where an array or a Recording is asked for."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Union

import numpy as np

from .errors import MyoloopError
from .recording import Recording, column_names

if TYPE_CHECKING:
    from pandas import DataFrame

Timed = Union[Recording, "DataFrame"]
_UNEVEN = 0.25  # Of a period: times that were rounded for a text file stray by less.
_OTHER_PACE = 0.1
_TIME = re.compile(r"time(?:[ _]*[(\[]?(m?s)[)\]]?)?", re.IGNORECASE)


def place_of(name: str, names: Sequence[str]) -> int | None:
    """Case and outer spaces count only where they tell names apart."""
    if name in names:
        return names.index(name)
    folded, wanted = [each.strip().casefold() for each in names], name.strip().casefold()
    return folded.index(wanted) if folded.count(wanted) == 1 else None


def in_order(given: Any, names: Sequence[str] | None, what: str) -> Any:
    """The columns that have these names, or a Series' entries. Anything unnamed stays as it is."""
    given = given if any(map(_TIME.fullmatch, names or ())) else time_as_index(given)
    is_row = hasattr(given, "iloc") and given.ndim == 1
    own = column_names(given.to_frame().T if is_row else given)
    if not names or own is None:
        return given
    places = [place_of(name, own) for name in names]
    if None not in places and len(set(places)) == len(places):
        return np.asarray(given.data if isinstance(given, Recording) else given).take(places, -1)  # type: ignore[arg-type]
    if isinstance(given, Recording) or any(at not in (None, n) for n, at in enumerate(places)):
        missing = [name for name, at in zip(names, places, strict=True) if at is None] or names
        raise MyoloopError(f"{what} lacks {', '.join(missing)}; it has {', '.join(own[:64])}")
    return given


def time_as_index(given: Any) -> Any:
    """A DataFrame's column of times is no channel."""
    columns = [name for name in getattr(given, "columns", ()) if _TIME.fullmatch(str(name))]
    return given.set_index(columns[0]) if columns and hasattr(given, "iloc") else given


def times_of(given: Any) -> np.ndarray | None:
    """s, of a DataFrame whose index or a column is called `time`, or holds pandas times."""
    if not hasattr(given, "iloc") or not len(given):
        return None
    index = time_as_index(given).index
    if index.dtype.kind in "mM":
        return (index - index[0] if index.dtype.kind == "M" else index).total_seconds().to_numpy()
    if (named := _TIME.fullmatch(str(index.name))) and index.dtype.kind in "fiu":
        return index.to_numpy(dtype=float) / (1000 if str(named[1]).lower() == "ms" else 1)
    return None


def check_pace(given: Any, rate: float) -> None:
    """Refuse a DataFrame whose own times are plainly at another rate."""
    if (times := times_of(given)) is not None and len(times) > 2:
        periods = (times[-1] - times[0]) * rate
        if abs(periods - (len(times) - 1)) > 1 + _OTHER_PACE * len(times):
            found = (len(times) - 1) * rate / (periods or math.nan)
            raise MyoloopError(f"the DataFrame's times are at {found:g} Hz, not {rate:g} Hz")


def timed_if_possible(given: Any) -> Any:
    return (
        given if getattr(given, "ndim", 2) != 2 or times_of(given) is None else as_recording(given)
    )


def as_recording(given: Any, rate: float | None = None) -> Recording:
    """Anything without times of its own needs `rate`."""
    if isinstance(given, Recording):
        if rate is not None and rate != given.rate:
            raise MyoloopError(f"{given.source}: its rate is {given.rate:g} Hz, not {rate}")
        return given
    given, times = time_as_index(given), times_of(given)
    if rate is not None:
        made = Recording(given, rate, start=0.0 if times is None else times[0])
        check_pace(given, made.rate)
        return made
    if times is None or len(times) < 2:
        raise MyoloopError(
            "expected a Recording(data, rate), or a DataFrame with its times in s as an index or "
            f"column called time, not this {type(given).__name__}"
        )
    period = (times[-1] - times[0]) / (len(times) - 1)
    strays = np.abs(times - times[0] - period * np.arange(len(times)))
    if not (0 < period < math.inf and strays.max() <= _UNEVEN * period):
        raise MyoloopError(
            "the DataFrame's times are not evenly spaced: fill its gaps with rows of NaN, or give "
            "Recording(data, rate)"
        )
    return Recording(given, float(f"{1 / period:.9g}"), start=times[0], source="DataFrame")


def is_several(given: object) -> bool:
    return isinstance(given, Iterable) and not hasattr(given, "shape")


def as_recordings(given: Any) -> list[Recording]:
    """From one or several."""
    return [as_recording(each) for each in (given if is_several(given) else [given])]
