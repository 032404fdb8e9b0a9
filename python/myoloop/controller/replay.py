"""What a replay of a recording gives, and how its other inputs are brought to the ticks."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from ..errors import MyoloopError
from ..recording import Array, Recording


@dataclass(frozen=True, eq=False)
class Log:
    """A row a tick; the fields are those of a step's output."""

    time: Array  # s from the first sample.
    status: NDArray[np.uint32]
    envelope: Array
    force: Array
    cocontraction: Array
    onset: NDArray[np.bool_]
    release: NDArray[np.bool_]
    decision: NDArray[np.int64]
    probabilities: Array
    torque: Array
    assistance: Array
    hand: Array
    zero_phase: bool
    channel_faults: NDArray[np.uint8] = field(default_factory=lambda: np.empty((0, 0), np.uint8))
    effort: Array = field(default_factory=lambda: np.empty(0))

    def __len__(self) -> int:
        return len(self.time)


def held_at(recording: Recording, values: Array, times: Array) -> Array:
    """The latest row of `values` at each time, as a loop would have it; NaN off the recording."""
    rows = np.floor((times - recording.start) * recording.rate + 1e-6)
    inside = (rows >= 0) & (rows < len(values))
    held = np.full((len(times), values.shape[1]), np.nan)
    held[inside] = values[rows[inside].astype(np.intp)]
    return held


def per_tick(name: str, given: object, shape: tuple[int, ...], ticks: int) -> Array:
    """One value for all ticks or one for each, as (ticks, size)."""
    try:
        values = np.asarray(given, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise MyoloopError(f"{name} must be numbers: {error}") from None
    if values.shape not in (shape, (ticks, *shape)):
        raise MyoloopError(
            f"{name} must have shape {shape}, or {(ticks, *shape)} for a row a tick, "
            f"not {values.shape}"
        )
    return np.broadcast_to(values, (ticks, *shape)).reshape(ticks, int(np.prod(shape)))
