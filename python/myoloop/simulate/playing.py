"""One closed-loop run of a controller and a simulated robot, with a fault if one is asked for."""

import copy
import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ..controller import Controller, Status
from ..recording import Array
from ..robot import Chain
from .rig import Plant, Rig

_NOT_READY = int(Status.NOT_READY)


@dataclass(frozen=True, eq=False, repr=False)
class Play:
    """A row a step. `time` is in s, and `joints`, `velocity` and `hand` are the true ones."""

    time: Array
    joints: Array
    velocity: Array
    hand: Array
    torque: Array
    status: NDArray[np.int64]

    @cached_property
    def speed(self) -> Array:
        """m/s, of the hand."""
        return np.linalg.norm(np.gradient(self.hand, self.time, axis=0), axis=1)

    def travel(self, since: float) -> float:
        """m: the furthest that the hand gets from where it was at that time."""
        path = self.hand[self.time >= since]
        return float(np.linalg.norm(path - path[0], axis=1).max())


def play(
    controller: Controller,
    emg: Array,
    posture: Array,
    rig: Rig,
    *,
    veto: float = math.inf,
    silence: float = math.inf,
    frozen: float = math.inf,
    stuck: float = math.inf,
    blocked: float = 0.0,
) -> Play:
    """The arm is passive, reaches are held, and the brakes come off when the controller is ready.

    Each option is the s from which the veto is held, no EMG comes, the encoders repeat their
    reading, or the clock stands still; and the s until which the arm is held fast.
    """
    loop, chain = copy.copy(controller), Chain.of(controller)
    base = np.array(controller.model["robot"]["base"])
    plant = Plant(chain, base, posture, rig)
    time = np.arange(int(len(emg) / controller.rate * rig.loop_rate)) / rig.loop_rate
    arrived = np.floor(np.minimum(time, silence) / rig.packet + 1e-9) * rig.packet * controller.rate
    ends = np.floor(arrived + 1e-6).astype(int).tolist()
    joints, velocity, torque = np.zeros((3, len(time), len(posture)))
    status = np.zeros(len(time), dtype=np.int64)
    used, reading = 0, plant.read()
    for row, (now, end) in enumerate(zip(time.tolist(), ends, strict=True)):
        reading = plant.read() if now < frozen else reading
        out = loop.step(emg[used:end], reading, time=min(now, stuck), veto=now >= veto, hold=True)
        used, torque[row], status[row] = end, out.torque, out.status
        joints[row], velocity[row] = plant.posture, plant.velocity
        if not out.status & _NOT_READY:
            plant.advance(torque[row])
        if now < blocked:
            plant.posture[:], plant.velocity[:] = posture, 0
    return Play(time, joints, velocity, chain.position(joints, base=base), torque, status)
