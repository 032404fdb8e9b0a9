"""Giving a decoder a robot to drive."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..controller import Controller
from ..errors import MyoloopError, warn
from ..recording import Array
from ._force_axes import Axes, hand_force_map, is_newton_metres
from ._targets import Targets, calibrated_posture, place_targets, warn_of_unreachable
from .chain import Chain
from .checks import Direction, number, one_or_each, point, pose
from .moments import joint_units

_FUSION = {"window": 0.6, "wait": 0.3, "concentration": 25.0, "distance": 0.02}  # s, s, 1, m


def attach(
    controller: Controller,
    chain: Chain,
    *,
    torque_limit: ArrayLike | None = None,
    rate_limit: ArrayLike | None = None,
    max_force: float = 50.0,
    ramp_time: float = 0.3,
    stop_time: float = 0.1,
    damping: float = 0.0,
    base: ArrayLike | None = None,
    home: ArrayLike | None = None,
    home_posture: ArrayLike | None = None,
    radius: float = 0.25,
    plane: Sequence[Direction] = ("x", "y"),
    targets: Targets | None = None,
    stiffness: ArrayLike = 30.0,
    confidence: float = 0.6,
    start_within: float | None = None,
    fuse_motion: bool = False,
    gain: float | None = None,
    axes: Axes | None = None,
    newtons_per_unit: float | None = None,
) -> Controller:
    """A new controller whose step also gives joint torques. Any earlier robot is replaced.

    Args:
        torque_limit: N m (N where prismatic), one or one a joint. By default the chain's efforts.
        rate_limit: N m/s, likewise. Needed for every chain but `exoskeleton()`.
        max_force: N, the most that assistance asks of the hand.
        ramp_time: s for assistance to come in.
        stop_time: s for it to go, where the rate limits allow.
        damping: N s/m against the hand's velocity, while assisting.
        base: The 4 x 4 pose of the chain's base in the world, for steps that pass none.

    For an intent decoder:
        home: m in the world, the centre of the circle of targets.
        home_posture: In place of `home`: the joints there, or rows of them with the hand still.
        radius: m, of the circle.
        plane: The world directions of 0 and of 90 degrees.
        targets: m in the world by label, in place of the circle; None for no assistance.
        stiffness: N/m, one or one for each axis of the base.
        confidence: The least probability at which a decision is assisted.
        start_within: m. Assist only movements that start this near home.
        fuse_motion: Weigh the hand's motion into the decision. Assistance then waits for 2 cm of
            motion, or 0.3 s.

    For a force decoder:
        gain: Assistance as a multiple of the decoded force.
        axes: The world direction of each force channel ("x", "-z" or a vector), or a mapping from
            the names of those to use. Not for a decoder of this chain's joint moments.
        newtons_per_unit: For channels whose unit is not a known force.
    """
    if not isinstance(controller, Controller) or not isinstance(chain, Chain):
        raise MyoloopError("attach takes a Controller and then a robot.Chain")
    base = pose(base, "base")
    torque_limits, rate_limits = _limits(chain, torque_limit, rate_limit)
    posture = chain.home_posture
    if home_posture is not None:
        if home is not None:
            raise MyoloopError("give home or home_posture, not both")
        posture = calibrated_posture(chain, home_posture)
    drive: dict[str, Any] = {
        "damping": number(damping, "damping (N s/m)", 0, 1e4),
        "max_force": number(max_force, "max_force (N)", 1e-9, 1e9),
    }

    if controller.labels and not (controller.force_channels and gain is not None):
        _refuse_unused("an intent", gain=gain, axes=axes, newtons_per_unit=newtons_per_unit)
        centre = None if home is None else point(home, "home")
        if centre is None and posture is not None:
            centre = chain.position(posture, base=base)
        places = place_targets(controller.labels, targets, centre, radius, plane)
        drive |= {
            "kind": "reach",
            "targets": [{"position": None if at is None else at.tolist()} for at in places],
            "stiffness": one_or_each(stiffness, "stiffness (N/m)", 3, 0, 1e5),
            "confidence": number(confidence, "confidence", 0, 1),
            "start": _start(centre, start_within),
            "fusion": dict(_FUSION) if fuse_motion else None,
        }
        by_label = zip(controller.labels, places, strict=True)
        if placed := {label: at for label, at in by_label if at is not None}:
            warn_of_unreachable(chain, base, placed)
    elif controller.force_channels:
        _refuse_unused(
            "a force",
            home=home,
            radius=radius,
            plane=plane,
            targets=targets,
            stiffness=stiffness,
            confidence=confidence,
            start_within=start_within,
            fuse_motion=fuse_motion,
        )
        drive |= _following(controller, chain, gain, axes, newtons_per_unit)
    else:
        raise MyoloopError("this model decodes neither intent nor force, so it cannot assist")

    _warn_of_gravity(chain, posture, base, torque_limits)
    section = {
        "chain": _described(chain, posture),
        "base": base.tolist(),
        "torque_limits": torque_limits,
        "rate_limits": rate_limits,
        "ramp_time": number(ramp_time, "ramp_time (s)", 1e-3, 60),
        "stop_time": number(stop_time, "stop_time (s)", 1e-3, 2),
        "drive": drive,
    }
    return Controller(controller.model | {"robot": section})


def _refuse_unused(kind: str, **options: Any) -> None:
    defaults = attach.__kwdefaults__ or {}
    for name, value in options.items():
        if type(value) is not type(defaults[name]) or value != defaults[name]:
            raise MyoloopError(f"{name} does not apply to {kind} decoder")


def _limits(
    chain: Chain, torque_limit: ArrayLike | None, rate_limit: ArrayLike | None
) -> tuple[list[float], list[float]]:
    def known(given: ArrayLike | None, name: str, key: str) -> list[float]:
        own = chain._each(key)
        if given is None and None in own:
            raise MyoloopError(
                f"give {name}: the chain has none for {chain.joints[own.index(None)]!r}, and "
                "there is no assistance without limits"
            )
        return one_or_each(own if given is None else given, name, len(own), 1e-9, 1e9)

    torques = known(torque_limit, "torque_limit (N m)", "effort")
    for name, limit, effort in zip(chain.joints, torques, chain._each("effort"), strict=True):
        if effort is not None and limit > effort:
            warn(f"the torque limit of {name!r}, {limit:g}, is above its rated effort, {effort:g}")
    return torques, known(rate_limit, "rate_limit (N m/s)", "rate")


def _start(centre: Array | None, start_within: float | None) -> dict[str, Any] | None:
    if start_within is None:
        return None
    if centre is None:
        raise MyoloopError("start_within needs home or home_posture")
    return {"centre": centre.tolist(), "radius": number(start_within, "start_within (m)", 1e-3, 10)}


def _following(
    controller: Controller,
    chain: Chain,
    gain: float | None,
    axes: Axes | None,
    newtons_per_unit: float | None,
) -> dict[str, Any]:
    if gain is None:
        raise MyoloopError("give gain: the assistance as a multiple of the decoded force")
    share = number(gain, "gain", 0, 10)
    channels, units = controller.force_channels, list(controller._force_signals.units)
    if axes is not None or not set(channels) <= set(chain.joints):
        matrix = hand_force_map(channels, units, axes, newtons_per_unit)
        return {"kind": "force", "map": (share * matrix).tolist()}

    _refuse_unused("a joint moment", newtons_per_unit=newtons_per_unit)
    wanted = dict(zip(chain.joints, joint_units(chain, "N m", "N"), strict=True))
    for name, unit in zip(channels, units, strict=True):
        if not (unit == "N" if wanted[name] == "N" else is_newton_metres(unit)):
            raise MyoloopError(
                f"to drive joint {name!r}, its channel must be in {wanted[name]}, not {unit!r}"
            )
    matrix = share * np.equal.outer(chain.joints, channels)
    return {"kind": "moments", "map": matrix.tolist()}


def _described(chain: Chain, posture: Array | None) -> dict[str, Any]:
    joints = chain._description["joints"]
    if posture is not None:
        joints = [joint | {"home": at} for joint, at in zip(joints, posture.tolist(), strict=True)]
    return chain._description | {"joints": joints}


def _warn_of_gravity(
    chain: Chain, posture: Array | None, base: Array, torque_limits: list[float]
) -> None:
    if not any(chain._each("mass")):
        warn("the chain has no masses, so its torques hold no gravity compensation")
    if posture is not None:
        loads = np.abs(chain.gravity(posture, base=base))
        for name, load, limit in zip(chain.joints, loads, torque_limits, strict=True):
            if load > limit:
                warn(f"at home, gravity needs {load:.3g} of {name!r}, whose limit is {limit:g}")
