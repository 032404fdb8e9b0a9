"""What the loop does with its samples. No threads and no waiting; the clock is given."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ..controller import ChannelFault, Controller, Output, Status
from ..recording import Array
from .matching import Match
from .report import Report
from .sources._timeline import Piece
from .tick import Tick, withheld

_LONGEST_FILL = 1.0  # s of a gap that the controller is shown; more would change nothing in it.
_NO_ASSISTANCE = 1e-9  # N m or N
_OF_THE_EMG = Status.EMG_FAULTS | Status.BRIDGED | Status.DOUBTFUL_SIGNAL | Status.LOST_CHANNEL


@dataclass(frozen=True)
class Inputs:
    """The arguments of `step` other than samples and time."""

    joints: Array | None = None
    force: Array | None = None
    veto: bool = False
    transparent: bool = False
    level: float = 1.0
    hold: bool = False


class Stepper:
    def __init__(
        self,
        controller: Controller,
        match: Match,
        report: Report,
        max_age: float,
        clock: Callable[[], float],
        start_torque: ArrayLike | None = None,
    ) -> None:
        self._controller, self._match, self._report = controller, match, report
        self._max_age, self._clock = max_age, clock
        self._rate, self._period = controller.rate, 1 / controller.output_rate
        self._has_robot = bool(controller.joints)
        fill = math.ceil(max(_LONGEST_FILL, self._period) * self._rate) + 1
        self._missing = np.full((fill, len(controller.channels)), np.nan)
        self._unfilled = 0.0  # s of gaps that the controller was not shown
        self._time = 0.0
        self._stalled = self._behind = False
        self.started = False
        self._last_tick: Tick | None = None
        self._unticked: Output | None = None
        if start_torque is None:
            controller.reset()
        else:
            controller.start_from(start_torque)

    def work_off(self, pieces: list[Piece], inputs: Inputs) -> list[Tick]:
        """Every sample goes through the controller, however old, so its state stays true."""
        self.started, self._stalled = True, False
        report = self._report
        # Even the newest sample is too old to assist on, or was by the time it had been decoded.
        if self._has_robot and (self._behind or self._clock() - pieces[-1].time > self._max_age):
            inputs = replace(inputs, veto=True)
        ticks = []
        for piece in pieces:
            absent = int(np.isnan(piece.samples).all(axis=1).sum())
            report.received += len(piece.samples) - absent
            report.lost += piece.gap + piece.shortfall + absent
            fill = self._missing[: piece.gap]
            self._unfilled += (piece.gap - len(fill)) / self._rate
            for out, samples_after in self._steps(fill, inputs):
                if out.status & Status.EMG_FAULTS:
                    ticks.append(self._count(self._tick("waiting", out), out.ticks))
                else:  # The controller has bridged the gap so far.
                    after = samples_after + piece.gap - len(fill) + len(piece.samples)
                    ticks.append(self._decoded(out, piece, after))
            for out, samples_after in self._steps(self._match(piece.samples), inputs):
                ticks.append(self._decoded(out, piece, samples_after))
        self._behind = self._clock() - pieces[-1].time > self._max_age
        return ticks

    def wait(self, inputs: Inputs) -> list[Tick]:
        """With no samples the controller goes stale by its clock, and then ticks by it."""
        if not self.started:
            return []
        out = self._step(self._missing[:0], inputs)
        if not out.ticks:
            return []
        self._report.stalls += not self._stalled
        self._stalled = True
        return [self._count(self._tick("waiting", out), out.ticks)]

    def between_ticks(self) -> Tick | None:
        """The robot's newest command, if the last step completed no tick."""
        out, last = self._unticked, self._last_tick
        if out is None or not self._has_robot:
            return None
        if last is None or last.kind == "waiting":
            return self._tick("waiting", out)
        return replace(self._tick("fresh", out, last.sampled), kind=last.kind)

    def wind_down(self, inputs: Inputs) -> tuple[Tick, bool]:
        """One tick towards a braked arm with no assistance, and whether it is there."""
        # Missing samples tick at once; an empty block would first wait to go stale.
        block = self._missing[: self._controller.samples_to_next_tick]
        # In transparent mode the walls go too, once the brake has let go.
        out = self._step(block, replace(inputs, force=None, veto=True, transparent=True))
        tick = self._tick("closing", out)
        ours = _OF_THE_EMG if inputs.transparent else _OF_THE_EMG | Status.TRANSPARENT
        status = tick.status & ~ours | Status.STALE_INPUT | Status.VETOED
        done = (abs(tick.assistance) < _NO_ASSISTANCE).all() and not status & Status.BRAKING
        return replace(tick, status=status, channel_faults=0 * tick.channel_faults), bool(done)

    def _decoded(self, out: Output, piece: Piece, samples_after: int) -> Tick:
        # Stamps a little ahead of this computer's clock must not give a negative latency.
        sampled = min(piece.time - samples_after / self._rate, piece.arrival)
        tick, report = self._tick("fresh", out, sampled), self._report
        late = tick.clock - sampled > self._max_age
        report.late += late
        report.missed_deadlines += late or tick.clock - piece.arrival > self._period
        report._add_latency(tick.clock - sampled)
        return self._count(replace(tick, kind="late") if late else tick, 1)

    def _steps(self, samples: Array, inputs: Inputs) -> Iterator[tuple[Output, int]]:
        """Each tick's output, and how many of `samples` come after it."""
        while len(samples):
            count = self._controller.samples_to_next_tick
            block, samples = samples[:count], samples[count:]
            if (out := self._step(block, inputs)).ticks:
                yield out, len(samples)

    def _step(self, block: Array, inputs: Inputs) -> Output:
        out = self._controller.step(
            block,
            inputs.joints,
            force=inputs.force,
            time=self._clock(),
            veto=inputs.veto,
            transparent=inputs.transparent,
            level=inputs.level,
            hold=inputs.hold,
        )
        self._unticked = None if out.ticks else out
        return out

    def _tick(self, kind: str, out: Output, sampled: float | None = None) -> Tick:
        now = self._clock()
        if kind != "closing":
            self._time = out.time + self._unfilled
        tick = Tick(
            kind=kind,
            time=self._time,
            sampled=now if sampled is None else sampled,
            clock=now,
            status=Status(out.status),
            envelope=out.envelope,
            force=out.force,
            cocontraction=out.cocontraction,
            onset=out.onset,
            release=out.release,
            decision=out.decision,
            probabilities=out.probabilities,
            torque=out.torque,
            assistance=out.assistance,
            hand=out.hand,
            effort=out.effort,
            channel_faults=out.channel_faults,
        )
        return tick if kind == "fresh" else withheld(tick, kind)

    def _count(self, tick: Tick, ticks: int) -> Tick:
        self._last_tick = tick
        self._report.ticks += ticks
        if tick.status:
            for flag in tick.status:
                self._report.flags[flag] += ticks
        if tick.kind != "waiting" and tick.status & Status.EMG_FAULTS:
            for index in np.flatnonzero(tick.channel_faults):
                fault = ChannelFault(tick.channel_faults[index])
                self._report.channel_faults[self._controller.channels[index], fault] += ticks
        return tick
