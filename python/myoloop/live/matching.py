"""Fitting a stream's columns to those that a model expects, or refusing."""

from dataclasses import dataclass

import numpy as np

from ..controller import Controller
from ..errors import MyoloopError, warn
from ..recording import Array, Recording
from ..signal import matching
from ..signal.matching import Signals
from .source import Stream


@dataclass(frozen=True)
class Match:
    columns: list[int]
    factors: Array

    def __call__(self, samples: Array) -> Array:
        with np.errstate(over="ignore"):
            return samples.take(self.columns, axis=-1) * self.factors


def _described(name: str, stream: Stream) -> Recording:
    empty, rate = np.empty((0, stream.n_channels)), stream.rate or 1.0
    return Recording(empty, rate, stream.channels, units=stream.units, source=name)


def match_stream(signals: Signals, name: str, stream: Stream) -> Match:
    match = Match(*signals.match(_described(name, stream)))
    if signals.named and not stream.channels and list(signals.channels) != stream.names:
        warn(
            f"{name}: it does not name its channels, so they are taken to be "
            f"{', '.join(signals.channels)}, in that order; names= in its address says so"
        )
    return match


def match_joints(controller: Controller, name: str, stream: Stream) -> Match:
    return Match(*matching.match_joints(controller._joints, _described(name, stream)))


def match_force(controller: Controller, name: str, stream: Stream) -> Match:
    return match_stream(controller._reading_signals, name, stream)


def check_inputs(
    controller: Controller, *, joints: bool, force: bool, transparent: bool = False
) -> None:
    if controller.joints and not joints:
        raise MyoloopError(
            "a robot is attached to this model, so it needs the positions of "
            f"{', '.join(controller.joints)}: give --joints (joints= in Python)"
        )
    if not controller.joints and (joints or transparent):
        asked = "joints were given" if joints else "transparent mode was asked for"
        raise MyoloopError(f"{asked}, but no robot is attached to this model")
    if force and not controller.force_channels:
        raise MyoloopError("a measured force was given, but this model does not decode force")
