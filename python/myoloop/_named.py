"""Recordings and DataFrames where an array or a Recording is asked for."""

import math
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Union

import numpy as np

from .errors import MyoloopError
from .recording import Recording, column_names

if TYPE_CHECKING:
    from pandas import DataFrame

Timed = Union[Recording, "DataFrame"]
_UNEVEN = 0.25  # Of a period: times that were rounded for a text file stray by less.


def in_order(given: Any, names: Sequence[str] | None, what: str) -> Any:
    """The columns that have these names, or a Series' entries. Anything unnamed stays as it is."""
    is_row = hasattr(given, "iloc") and given.ndim == 1
    own = column_names(given.to_frame().T if is_row else given)
    if not names or own is None:
        return given
    if set(names) <= set(own):
        return np.asarray(given)[..., [own.index(name) for name in names]]
    misplaced = any(
        name in names and list(names[at : at + 1]) != [name] for at, name in enumerate(own)
    )
    if misplaced or isinstance(given, Recording):
        missing = [name for name in names if name not in own]
        raise MyoloopError(f"{what} lacks {', '.join(missing)}; it has {', '.join(own[:64])}")
    return given


def as_recording(given: Any, rate: float | None = None) -> Recording:
    """A DataFrame's times are its index or column called `time`; anything else needs `rate`."""
    if isinstance(given, Recording):
        if rate is not None and rate != given.rate:
            raise MyoloopError(f"{given.source}: its rate is {given.rate:g} Hz, not {rate}")
        return given
    times = None
    if hasattr(given, "iloc"):
        if column := [name for name in getattr(given, "columns", ()) if _is_time(name)]:
            given = given.set_index(column[0])
        if given.index.dtype.kind in "mM" and len(given):
            origin = given.index[0] if given.index.dtype.kind == "M" else 0 * given.index[0]
            times = (given.index - origin).total_seconds().to_numpy()
        elif _is_time(given.index.name) and given.index.dtype.kind in "fiu":
            times = given.index.to_numpy(dtype=float)
    if rate is not None:
        return Recording(given, rate, start=0.0 if times is None or not len(times) else times[0])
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


def _is_time(name: object) -> bool:
    return str(name).casefold() == "time"
