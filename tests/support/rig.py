"""Decoders of ready-made envelopes, whose output a test can dictate tick by tick."""

from functools import cache
from types import SimpleNamespace

import numpy as np

import myoloop as ml
from myoloop import Status

RATE = 100
LABELS = ["E", "N", "W", "S"]
REST = 0.02
PULLS = 20.0 * np.array([[1, 0], [0, 1], [-1, 0], [0, -1]])  # N per unit of each channel


def envelopes(*parts):
    """Rows from pairs of a label, or None for rest, and a number of ticks."""
    active = [np.equal(LABELS, label or "") for label, ticks in parts for _ in range(ticks)]
    return REST + np.array(active, dtype=float)


def _trials(labels=LABELS):
    rng = np.random.default_rng(0)
    for _ in range(4):
        for label, name in zip(LABELS, labels, strict=True):
            rows = envelopes((None, 100), (label, 80), (None, 40))
            rows = rows * rng.lognormal(0, 0.1, rows.shape)
            yield ml.Trial(ml.Recording(rows, RATE), label=name)


@cache
def intent_decoder(labels=tuple(LABELS), rejection=0.0):
    """It refuses nothing unless asked to, so that a test can dictate a torn decision."""
    trials = list(_trials(labels))
    return ml.fit_intent(trials, method="syn-id", input="envelope", rejection=rejection)


@cache
def force_decoder(channels=("Fx", "Fy"), units="N"):
    trials = [
        ml.Trial(trial.emg, ml.Recording(trial.emg.data @ PULLS, RATE, channels, units=units))
        for trial in _trials()
    ]
    return ml.fit_force(trials, method="linear", input="envelope")


def run(controller, rows, joints=None, **options):
    joints = ml.robot.exoskeleton().home_posture if joints is None else joints
    return controller.run(ml.Recording(rows, RATE), joints=joints, **options)


def push(log):
    """N at the hand of the built-in exoskeleton, at home."""
    return np.linalg.norm(log.assistance @ _TO_FORCE, axis=1)


_HOME = ml.robot.exoskeleton().home_posture
_TO_FORCE = np.linalg.pinv(ml.robot.exoskeleton().jacobian(_HOME))
_BAD_ROW = np.full((1, 4), np.inf)
INTERRUPTIONS = {
    "veto": ({"veto": True}, Status.VETOED),
    "transparent": ({"transparent": True}, Status.TRANSPARENT),
    "bad EMG": ({"block": _BAD_ROW}, Status.BAD_SAMPLE),
    "level past one": ({"level": 50}, Status.BAD_ARGUMENT),
    "no velocity": ({"velocity": [np.nan] * 4}, Status.BAD_ARGUMENT),
    "no joints": ({"joints": None}, Status.BAD_JOINTS),
    "infinite joint": ({"joints": [0, 0, np.inf, 1]}, Status.BAD_JOINTS),
    "joints in degrees": ({"joints": np.degrees(_HOME)}, Status.BAD_JOINTS),
    "joint past its stop": ({"joints": [0, 0, 0, -0.6]}, Status.BAD_JOINTS),
    "no base": ({"base": None}, Status.BAD_JOINTS),
    "scaled base": ({"base": np.diag([2.0, 2, 2, 1])}, Status.BAD_JOINTS),
    "mirrored base": ({"base": np.diag([1.0, 1, -1, 1])}, Status.BAD_JOINTS),
    "transposed base": ({"base": np.eye(4) + np.eye(4, k=-3)}, Status.BAD_JOINTS),
    "non-finite base": ({"base": np.full((4, 4), np.nan)}, Status.BAD_JOINTS),
}


class Bench:
    """Steps a controller on a 1 kHz clock, with dictated joints or those of a plant."""

    def __init__(self, controller, plant=None):
        self.controller, self.plant, self.steps = controller, plant, 0

    def play(self, seconds, label=None, *, packet=10, joints=_HOME, outside=None, **inputs):
        """The outputs' fields, a row a step. `packet` is in ms, and None for no EMG.

        `joints` may be a function of the s since this call, and `outside` gives a person's torque.
        """
        rows = []
        for step in range(round(1000 * seconds)):
            self.steps += 1
            due = packet // 10 if packet and self.steps % packet == 0 else 0
            block = envelopes((label, 1)).repeat(due, axis=0)
            q = joints(step / 1000) if callable(joints) else joints
            q = self.plant.read() if self.plant else q
            out = self.controller.step(block, q, **{"time": self.steps / 1000} | inputs)
            if self.plant and not out.status & Status.NOT_READY:
                self.plant.advance(out.torque, outside(self.plant) if outside else 0.0)
            true = (self.plant.posture.copy(), self.plant.velocity.copy()) if self.plant else (q, 0)
            rows.append((out.torque, out.assistance, out.hand, out.status, *true))
        names = ("torque", "assistance", "hand", "status", "posture", "velocity")
        return SimpleNamespace(
            **dict(zip(names, map(np.array, zip(*rows, strict=True)), strict=True))
        )


def robot(kind="intent", chain=None, **options):
    chain = chain or ml.robot.exoskeleton()
    if kind == "force":
        return ml.robot.attach(force_decoder(), chain, **{"gain": 0.4, "axes": "xy"} | options)
    return ml.robot.attach(intent_decoder(), chain, **options)


def assisting(kind="intent", **options):
    """A bench whose still arm has been pushed north for a second."""
    bench = Bench(robot(kind, **options))
    bench.play(1.0)
    assert np.linalg.norm(bench.play(1.2, "N").assistance[-1]) > 1
    return bench


def size(played):
    return np.linalg.norm(played.assistance, axis=1)
