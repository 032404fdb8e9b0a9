"""When each sample was taken, and how many are missing before it."""

import math
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ...recording import Array
from ..source import Block

_FOREIGN_CLOCK = 60.0  # s; stamps further than this from their arrival are on some other clock.
_EXACT = 1e-3  # The relative error of an interval that still counts as whole sample periods.
_PROOF = 0.25  # s of exact intervals, before a longer one is believed to be a loss
_WINDOW = 0.25  # s over which the promptest block is sought
_JITTER = 0.05  # s; a smaller lasting shift is drift between clocks, not a loss.
_CATCHING_UP = 0.005  # s gained from one window to the next


@dataclass(frozen=True)
class Piece:
    """Consecutive samples. Times are s on the loop's clock."""

    samples: Array
    time: float  # When the last sample was taken.
    arrival: float
    gap: int = 0  # Samples missing just before these.
    shortfall: int = 0  # Samples found to have gone missing somewhat earlier; an estimate.


class Timeline:
    """Places one source's blocks in time, across its connections."""

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._last_time: float | None = None
        self._last_stamp: float | None = None
        self.reconnected()

    def reconnected(self) -> None:
        self._count = 0
        self._exact = True
        self._own_clock: bool | None = None
        self._sample_clock = _SampleClock(self._rate)

    def place(self, block: Block, arrival: float) -> list[Piece]:
        samples, stamps = block.samples, block.stamps
        if stamps is not None and not np.isfinite(stamps).all():
            stamps = None
        seen = arrival
        if stamps is not None:
            if self._own_clock is None:
                self._own_clock = abs(stamps[-1] + block.offset - arrival) < _FOREIGN_CLOCK
            if self._own_clock:
                seen = float(stamps[-1]) + block.offset
        if not self._rate:
            return [Piece(samples, seen, arrival)]

        gaps = self._gaps_by_stamps(stamps)
        span = len(samples) + sum(gaps.values())
        time, shortfall = self._sample_clock.place(span, seen)
        if self._exact:
            time, shortfall = (seen if self._own_clock else time), 0
        if self._count == 0:
            gaps[0] = self._gap_since_last_connection(time - (span - 1) / self._rate, stamps)
        self._count += len(samples)
        self._last_time = time
        self._last_stamp = None if stamps is None else float(stamps[-1])

        pieces = []
        for first, end in reversed(list(pairwise(sorted({0, *gaps, len(samples)})))):
            gap = gaps.get(first, 0)
            pieces.append(Piece(samples[first:end], time, arrival, gap, shortfall))
            time -= (end - first + gap) / self._rate
        return pieces[::-1]

    def _gaps_by_stamps(self, stamps: Array | None) -> dict[int, int]:
        """The samples missing before each row, where the stamps are exact enough to tell.

        A sender that stamps each chunk as it sends it makes jumps that are no loss at all.
        """
        if stamps is None or not self._exact:
            self._exact = False
            return {}
        follows = self._count and self._last_stamp is not None
        before = self._last_stamp if follows else stamps[0] - 1 / self._rate
        periods = (stamps - np.append(before, stamps[:-1])) * self._rate  # type: ignore[arg-type]
        if np.abs(periods - 1).max() <= _EXACT:
            return {}
        whole = np.rint(periods)
        rows = np.flatnonzero(whole > 1)
        self._exact = bool(
            (np.abs(periods - whole) < _EXACT * whole).all()
            and (self._count + rows >= _PROOF * self._rate).all()
        )
        return {int(row): int(whole[row]) - 1 for row in rows} if self._exact else {}

    def _gap_since_last_connection(self, first_time: float, stamps: Array | None) -> int:
        if self._last_time is None:
            return 0
        pause = first_time - self._last_time
        if stamps is not None and self._last_stamp is not None:
            # The device's own clock is the more exact, unless it has started afresh.
            by_stamps = stamps[0] - self._last_stamp
            pause = by_stamps if abs(by_stamps - pause) < _JITTER else pause
        return max(0, round(pause * self._rate) - 1)


class _SampleClock:
    """Dates samples by counting them, from the block that came with the least delay.

    After a pause, samples that come in a rush are a backlog, and old. If they keep coming at the
    usual pace instead, the pause was a loss. It takes two windows to tell which.
    """

    def __init__(self, rate: float) -> None:
        self._rate = rate
        self._count = 0
        self._origin = self._best = self._previous_best = math.inf
        self._window_start = (0, -math.inf)

    def place(self, count: int, seen: float) -> tuple[float, int]:
        """The time of the last of `count` new samples, and how many have proved to be lost."""
        self._count += count
        elapsed = self._count / self._rate
        self._best = min(self._best, seen - elapsed)
        self._origin = min(self._origin, self._best)
        shift = 0.0
        start_count, start_time = self._window_start
        if min((self._count - start_count) / self._rate, seen - start_time) >= _WINDOW:
            if self._best > self._previous_best - _CATCHING_UP:
                shift = min(self._best, self._previous_best) - self._origin
                self._origin += shift
            self._previous_best, self._best = self._best, math.inf
            self._window_start = (self._count, seen)
        return self._origin + elapsed, round(shift * self._rate) if shift > _JITTER else 0
