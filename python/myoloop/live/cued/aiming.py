"""What a person aims at and steers: targets, a cursor, and the time it has stayed in one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..._checks import real_number
from ...errors import MyoloopError
from ...recording import Array

CURSOR_FREQUENCY = 1.5  # Hz
_MOST_LEVELS = 20


@dataclass(frozen=True)
class Targets:
    """`levels` and `tolerance` are percentages of `maximum`, a force; the others are s.

    Attributes:
        dwell: For which the cursor must stay within the tolerance.
        timeout: After which it has failed to.
        maximum: None to measure it.
    """

    levels: Sequence[float]
    tolerance: float
    dwell: float
    timeout: float
    maximum: float | None = None

    def __post_init__(self) -> None:
        for level in self.levels:
            real_number("a level (% of the maximal force)", level, 1, 100)
        if len(set(self.levels)) != len(self.levels) or len(self.levels) > _MOST_LEVELS:
            raise MyoloopError(f"give at most {_MOST_LEVELS} levels, and each only once")
        real_number("the tolerance (% of the maximal force)", self.tolerance, 0.1, 100)
        if self.levels and self.tolerance >= min(self.levels):
            raise MyoloopError(
                "the tolerance must be under the lowest level, or rest would reach it"
            )
        real_number("the dwell time (s)", self.dwell, 0.05, 600)
        real_number("the timeout (s)", self.timeout, self.dwell, 3600)
        if self.maximum is not None:
            real_number("the maximal force", self.maximum, 1e-9, 1e12)


def recording_targets(
    levels: Sequence[float] | None,
    tolerance: float | None,
    dwell: float,
    timeout: float,
    maximum: float | None,
    *,
    sensor: bool,
    mvc: bool,
) -> Targets:
    """By default those of Borzelli et al. (2023), where a maximal force will be known."""
    known = mvc or maximum is not None
    if maximum is not None and not sensor:
        raise MyoloopError(
            "a maximal force (--max-force) needs a source of measured force (--force)"
        )
    if levels and not known:
        raise MyoloopError(
            "levels are shares of the maximal force: measure it (--mvc) or give it (--max-force)"
        )
    usual = (10.0, 20.0, 30.0) if sensor and known else ()
    radius = (2.0 if sensor else 5.0) if tolerance is None else tolerance
    return Targets(usual if levels is None else levels, radius, dwell, timeout, maximum)


class Mass:
    """A critically damped mass on a spring, which comes to rest where it is pulled to."""

    def __init__(self, dimensions: int) -> None:
        self.position, self._velocity = np.zeros(dimensions), np.zeros(dimensions)

    def pull(self, anchor: Array, seconds: float, frequency: float = CURSOR_FREQUENCY) -> Array:
        """Exact for an anchor that stands still meanwhile. `frequency` is the natural one, Hz."""
        rate = math.tau * frequency
        offset, decay = self.position - anchor, math.exp(-rate * seconds)
        drift = (self._velocity + rate * offset) * seconds
        self.position = anchor + (offset + drift) * decay
        self._velocity = (self._velocity - rate * drift) * decay
        return self.position


class Dwell:
    """Attributes:
    held: s without a break in the target.
    exits: How often it was entered and left again.
    """

    def __init__(self, needed: float) -> None:
        self._needed = needed
        self.held, self.exits = 0.0, 0

    def update(self, inside: bool, seconds: float) -> None:
        if not self.done:
            self.exits += not inside and self.held > 0
            self.held = self.held + seconds if inside else 0.0

    @property
    def done(self) -> bool:
        return self.held >= self._needed - 1e-9

    @property
    def share(self) -> float:
        return min(self.held / self._needed, 1.0)
