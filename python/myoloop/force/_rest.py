"""How much force a decoder reads while the person rests. A gate and a dead band follow from it."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..recording import Array
from .data import ForceData
from .network import Network

_AT_REST = 0.15  # Of the usual peak of the measured force.
_CLEAR_OF_EFFORT = 0.2  # s, since EMG leads force and its envelope trails it.
_FEWEST_SECONDS = 0.3
_PERCENTILE = 99
_MARGIN = 1.3  # Later rest is not what the map was fitted to.
_LEAST_BAND, _MOST_BAND = 0.03, 0.5  # Of the usual peak.
_STILL, _CLEAR_OF_FORCE = 0.05, 0.5  # Of the usual peak, and s from any more.
_OTHER_SIGN = 0.03  # Of the usual peak; less than this is the sensor's offset.
_GATE_PERCENTILE = 95
_LEAST_GATE, _MOST_GATE = 0.03, 0.06  # Of the usual peak.
_START_UP = 0.35  # s in which the envelope rises and the notch settles.


def rest_band(network: Network, data: ForceData, peak: float) -> Array | None:
    """Per component, the half-axes of an ellipsoid that holds nearly all that is decoded at rest.

    `peak` is the size of a usual strong force. None if the trials hold too little rest.
    """
    front = data.front
    resting = _stays_below(data.force, _AT_REST * peak, round(_CLEAR_OF_EFFORT * front.output_rate))
    unmeasured = [front.ticks(t.emg) for t in data.trials if t.kind == "rest" and t.force is None]
    envelopes = np.vstack([data.envelopes[resting], *(t.values[t.valid] for t in unmeasured)])
    if len(envelopes) < _FEWEST_SECONDS * front.output_rate:
        return None
    # A trial's rest is short, and a map with a memory reads more once the same rest has gone on.
    present = network.features(envelopes)[:, : envelopes.shape[1]]
    decoded = network.force(np.tile(present, network.weights.shape[1] // present.shape[1]))
    axes = np.maximum(np.percentile(np.abs(decoded), _PERCENTILE, axis=0), _LEAST_BAND * peak)
    widening = max(np.percentile(np.linalg.norm(decoded / axes, axis=1), _PERCENTILE), 1.0)
    return np.minimum(_MARGIN * axes * widening, _MOST_BAND * peak)


def usual_peak(force: Array) -> float:
    return float(np.percentile(np.linalg.norm(force, axis=1), _PERCENTILE))


def kept_signs(force: Array, rate: float) -> Array:
    """1 or -1 for a component that rests at zero and never passes it, or else 0."""
    low, high = np.percentile(force, [0.5, 99.5], axis=0)
    sizes = np.maximum(high, -low)
    signs = 1.0 * (low > -_OTHER_SIGN * sizes) - (high < _OTHER_SIGN * sizes)
    return signs * _still(force, rate).any()


def shaping_of(measured: Array, fitted: Array, rate: float) -> dict[str, Any]:
    """The signs that the force kept, and a gate at what the map reads where there was none."""
    peak, signs, gate = usual_peak(measured), kept_signs(measured, rate), 0.0
    past_zero = np.zeros(len(signs))
    if (still := _still(measured, rate)).any():
        read = np.linalg.norm(np.where(fitted * signs < 0, 0, fitted)[still], axis=1)
        gate = np.clip(
            _MARGIN * np.percentile(read, _GATE_PERCENTILE), _LEAST_GATE * peak, _MOST_GATE * peak
        )
        past_zero = np.maximum(-signs * fitted[still].mean(axis=0), 0)
    return {
        "signs": signs.tolist(),
        "past_zero": past_zero.tolist(),
        "gate": float(gate),
        "start_ticks": 0,
    }


def reading_at_rest(network: Network) -> Array:
    """What it was fitted to read there, ahead of being cut off at zero."""
    shaping = network.shaping or {}
    return -np.multiply(shaping.get("signs", 0), shaping.get("past_zero", 0))


def without_passed_signs(network: Network, force: Array, peak: float) -> Network:
    """Without the signs that a new day's `force` contradicts. `peak` is the first training's."""
    if (shaping := network.shaping) is None:
        return network
    signs = np.array(shaping["signs"])
    passed = np.percentile(force * signs, 0.5, axis=0) < -_OTHER_SIGN * peak
    return replace(network, shaping=shaping | {"signs": np.where(passed, 0, signs).tolist()})


def aims(network: Network, features: Array, force: Array, peak: float) -> Array:
    """`force`, or what the network reads where both are cut off at zero: that needs no mending."""
    signs, read = np.array((network.shaping or {}).get("signs", 0)), network.force(features)
    return np.where((np.abs(force) < _OTHER_SIGN * peak) & (read * signs < 0), read, force)


def _still(force: Array, rate: float) -> NDArray[np.bool_]:
    """The ticks well clear of any force; none if they are too few to learn from."""
    still = _stays_below(force, _STILL * usual_peak(force), round(_CLEAR_OF_FORCE * rate))
    return still & (still.sum() >= _FEWEST_SECONDS * rate)


def _stays_below(force: Array, size: float, reach: int) -> NDArray[np.bool_]:
    """For each tick: whether it does so from `reach` ticks before to as many after."""
    above = np.cumsum(np.pad(np.linalg.norm(force, axis=1) >= size, (reach + 1, reach)))
    return above[2 * reach + 1 :] == above[: len(force)]


def with_start(network: Network, data: ForceData) -> Network:
    """Its output rises from zero, if that is the force that goes with the quietest EMG."""
    levels = data.envelopes.sum(axis=1)
    quiet = np.median(np.linalg.norm(data.force[levels <= np.percentile(levels, 10)], axis=1))
    ticks = (
        round(_START_UP * data.front.output_rate)
        if quiet < _AT_REST * usual_peak(data.force)
        else 0
    )
    return replace(network, shaping={**(network.shaping or {}), "start_ticks": ticks})
