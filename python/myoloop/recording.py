"""Signals in memory: a Recording, and a Trial made of recordings."""

import copy
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .errors import MyoloopError, unknown_name, warn

__all__ = ["Event", "Recording", "Trial"]

Array = NDArray[np.float64]

_REST_LABELS = (
    "rest",
    "resting",
    "relax",
    "relaxed",
    "idle",
    "nomotion",
    "nomovement",
    "nogesture",
)
TRIAL_KINDS = ("task", "rest", "mvc")


def as_samples(data: ArrayLike, name: str = "data") -> Array:
    """`data` as float64 (samples, channels); one dimension is one channel."""
    try:
        if np.iscomplexobj(data):
            raise TypeError("they are complex")
        samples = np.asarray(data, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise MyoloopError(f"{name} must be real numbers: {error}") from None
    if isinstance(data, np.ma.MaskedArray):
        samples = np.where(np.ma.getmaskarray(data), np.nan, samples)
    if samples.ndim == 1:
        samples = samples[:, None]
    if samples.ndim != 2 or samples.shape[1] == 0:
        raise MyoloopError(f"{name} must have shape (samples, channels), not {samples.shape}")
    return samples


class Event(NamedTuple):
    """A marker or annotation. `time` is on the recording's own axis; it and `duration` are in s."""

    time: float
    duration: float
    label: str


class Recording:
    """Evenly sampled signals. Missing samples are NaN.

    Attributes:
        data: float64, (samples, channels).
        rate: Hz.
        channels: Distinct names: those given, a DataFrame's own, or else `ch1`, `ch2`, ...
        named: Whether the names were given. Unnamed channels are matched by position.
        units: One per channel; empty text where unknown.
        start: s, the time of the first sample.
        source: Where it came from, for messages. Never stored in a model.
        events: Those of the file that it was read from, in order of time.
    """

    events: Sequence[Event] = ()

    def __init__(
        self,
        data: ArrayLike,
        rate: float,
        channels: Sequence[str] | None = None,
        *,
        units: str | Sequence[str] | None = None,
        start: float = 0.0,
        source: str = "recording",
    ) -> None:
        self.data = as_samples(data, f"{source}: data")
        self.source = source
        try:
            self.rate, self.start = float(rate), float(start)
        except (TypeError, ValueError):
            raise MyoloopError(f"{source}: the rate and start must be numbers") from None
        if not (0 < self.rate < math.inf):
            raise MyoloopError(f"{source}: the rate must be a positive number of Hz, not {rate}")
        if not math.isfinite(self.start):
            raise MyoloopError(f"{source}: the start must be a finite time, not {start}")

        count = self.data.shape[1]
        if (own := _column_names(data, source)) is not None:
            if channels is None:
                channels = own
            elif sorted(asked := list(map(str, channels))) == sorted(own):
                self.data = self.data[:, [own.index(name) for name in asked]]
        self.named = channels is not None
        if channels is None:
            channels = [f"ch{number + 1}" for number in range(count)]
        self.channels = [channels] if isinstance(channels, str) else list(map(str, channels))
        if units is None or isinstance(units, str):
            units = [units or ""] * count
        self.units = list(map(str, units))
        for what, values in (("channel names", self.channels), ("units", self.units)):
            if len(values) != count:
                raise MyoloopError(
                    f"{source}: {len(values)} {what} for data of shape {self.data.shape}, "
                    "which is read as (samples, channels)"
                )
        if repeated := [name for name, uses in Counter(self.channels).items() if uses > 1]:
            raise MyoloopError(f"{source}: repeated channel names: {', '.join(repeated)}")

    @property
    def duration(self) -> float:
        """s."""
        return len(self.data) / self.rate

    @property
    def time(self) -> Array:
        """s, of each sample."""
        return self.start + np.arange(len(self.data)) / self.rate

    def _part(self, first: int, last: int) -> "Recording":
        """These samples, which it shares, and the events that begin among them."""
        part = copy.copy(self)
        part.data, part.start = self.data[first:last], self.start + first / self.rate
        part.channels, part.units = list(self.channels), list(self.units)
        places = ((round((event.time - self.start) * self.rate), event) for event in self.events)
        part.events = [event for place, event in places if first <= place < last]
        return part

    def __repr__(self) -> str:
        samples, channels = self.data.shape
        return f"<Recording: {samples} samples x {channels} channels at {self.rate:g} Hz>"


def _column_names(data: object, source: str) -> list[str] | None:
    """Of a DataFrame or Series. Numbered columns are not named."""
    is_series = getattr(data, "ndim", 2) == 1
    names = [getattr(data, "name", None)] if is_series else list(getattr(data, "columns", ()))
    if not any(isinstance(name, str | tuple) for name in names):
        return None
    texts = [" / ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in names]
    if len(set(texts)) < len(texts):
        warn(f"{source}: its columns' names repeat, so they are matched by position")
        return None
    return texts


def names_rest(label: object) -> bool:
    """Whether this is a label such as "rest" or "No Motion"."""
    return "".join(filter(str.isalnum, str(label))).casefold() in _REST_LABELS


@dataclass
class Trial:
    """One effort, rest or maximal contraction. EMG and force are aligned by their `start`."""

    emg: Recording
    force: Recording | None = None
    label: str | float | None = None
    subject: str | int | None = None
    session: str | int | None = None
    repetition: str | int | None = None
    _: KW_ONLY
    kind: str = "task"

    def __post_init__(self) -> None:
        if not isinstance(self.emg, Recording) or not isinstance(self.force, Recording | None):
            raise MyoloopError("a trial's emg and force must be Recording(data, rate) objects")
        if self.kind not in TRIAL_KINDS:
            raise unknown_name("trial kind", self.kind, TRIAL_KINDS)
