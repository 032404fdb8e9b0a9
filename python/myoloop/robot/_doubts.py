"""Warnings about a robot's settings that are allowed, but unlikely to work."""

from typing import Any

import numpy as np

from .._core.robot import VELOCITY_LAG, quickest_rate
from ..controller import Controller
from ..errors import warn
from ..recording import Array
from .chain import Chain
from .targets import warn_of_unreachable

_PERIOD = 1e-3  # s; a slower loop is only worse.
_ADVICE = "Try it with `myoloop simulate`"
_FREQUENCIES = np.geomspace(1e-2, 1e5, 2000)  # rad/s


def warn_of_doubts(controller: Controller) -> None:
    section, chain = controller.model["robot"], Chain.of(controller)
    base = np.array(section["base"])
    places = zip(controller.labels, section["drive"].get("targets", []), strict=False)
    if placed := {label: np.array(at["position"]) for label, at in places if at["position"]}:
        warn_of_unreachable(chain, base, placed)
    for kind, key, rating in (
        ("torque", "torque_limits", "effort"),
        ("speed", "speed_limits", "velocity"),
    ):
        for name, limit, rated in zip(chain.joints, section[key], chain._each(rating), strict=True):
            if rated is not None and limit > rated:
                warn(
                    f"the {kind} limit of {name!r}, {limit:g}, is above its rated "
                    f"{rating}, {rated:g}"
                )
    _warn_of_gravity(chain, base, section["torque_limits"])
    if section["law"]["kind"] == "bounded":
        _warn_of_instability(chain, section["drive"], section["law"])
    else:
        warn(
            "the law penna-2024 is a bare spring. It has no speed limit, joint damping, soft walls "
            "or brake, so an arm with little friction overshoots, hits its stops and coasts on "
            "after a veto"
        )


def _warn_of_gravity(chain: Chain, base: Array, torque_limits: list[float]) -> None:
    if not any(chain._each("mass")):
        warn(
            "the chain has no masses, so its torques hold no gravity compensation, and its damping "
            "and brake suit only the mass of a hand"
        )
    if chain.home_posture is not None:
        loads = np.abs(chain.gravity(chain.home_posture, base=base))
        for name, load, limit in zip(chain.joints, loads, torque_limits, strict=True):
            if load > limit:
                warn(
                    f"at home, gravity needs {load:.3g} of {name!r}, whose limit is {limit:g}: "
                    "the controller will not become ready there"
                )


def _warn_of_instability(chain: Chain, drive: dict[str, Any], law: dict[str, Any]) -> None:
    """Of the hand's lightest direction, as far as the chain's own inertia tells."""
    posture = chain._usual_posture()
    if law["joint_damping"] == 0:
        warn("with joint_damping 0, nothing damps the joint motions that leave the hand still")
    mass = chain.mass_matrix(posture)
    if not mass.any():
        return
    jacobian = chain.jacobian(posture)
    mass += 1e-4 * np.trace(mass) * np.eye(len(mass))
    mobility = np.linalg.eigvalsh(jacobian @ np.linalg.solve(mass, jacobian.T))[-1]  # 1/kg
    rate = quickest_rate(_PERIOD + VELOCITY_LAG + law["delay"])
    rate = rate if law["joint_damping"] is None else min(rate, law["joint_damping"])
    stiffness, damping = max(drive.get("stiffness", [0])), drive["damping"]

    def is_stable(stiffness: float) -> bool:
        return _phase_margin(stiffness * mobility, rate + damping * mobility, law["delay"]) > 0

    why = (
        f"cannot be stable with a delay of {1e3 * law['delay']:g} ms, where the hand is as light "
        f"as {1 / max(mobility, 1e-9):.2g} kg"
    )
    if not is_stable(0):
        warn(f"a damping of {damping:g} N s/m {why}. {_ADVICE}")
    elif not is_stable(stiffness):
        softened = ", so the law will soften it" * (law["joint_damping"] is None)
        warn(f"a stiffness of {stiffness:g} N/m {why}{softened}. {_ADVICE}")


def _phase_margin(spring: float, damper: float, delay: float) -> float:
    """rad, of a unit mass on a delayed spring (1/s^2) and a delayed, filtered damper (1/s)."""
    s = 1j * _FREQUENCIES
    feedback = spring + damper * s / (1 + s * VELOCITY_LAG)
    acting = np.flatnonzero(np.abs(feedback) > _FREQUENCIES**2)
    if not len(acting):
        return np.inf
    crossing = acting[-1]
    return float(np.angle(feedback[crossing]) - _FREQUENCIES[crossing] * (delay + _PERIOD / 2))
