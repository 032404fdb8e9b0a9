"""A simulated arm strapped into a robot."""

import numpy as np

from ..recording import Array
from ..robot import Chain
from .rig import Plant, Rig

STIFFNESS = 60.0  # N/m with which tissue draws the hand back to where it rests
VISCOSITY = 20.0  # N s/m

_SUPPORT = 600.0  # N/m, of a table under the axes along which the person does not push
_MASS = 3.0  # kg, of arm and robot as felt at the hand
_JOINT_INERTIA = 0.02  # kg m^2
_JOINT_FRICTION = 0.2  # N m s/rad
_LONGEST_STEP = 0.01  # s


def _tissue(dimensions: int) -> Array:
    return np.where(np.arange(3) < dimensions, STIFFNESS, _SUPPORT)


class Arm:
    """A mass at the hand on a spring and damper, moved by muscle force and the robot's torque.

    The robot's own weight acts in full, so that the torque must compensate it. The person bears
    the arm's. Joints stop dead at the ends of their ranges.
    """

    def __init__(self, chain: Chain, posture: Array, base: Array, dimensions: int) -> None:
        self._chain, self._base = chain, base
        self._lowest, self._highest = chain.ranges.T
        self._stiffness = _tissue(dimensions)
        self._speed = np.zeros(len(posture))
        self._identity = np.eye(len(posture))
        self.posture = posture
        self.home = self.hand = chain.position(posture, base=base)

    def advance(self, muscle_force: Array, torque: Array, duration: float) -> None:
        """Move on by `duration` s under a force at the hand (N) and the robot's joint torques."""
        steps = int(np.ceil(duration / _LONGEST_STEP - 1e-9))
        for _ in range(steps):
            self._step(muscle_force, torque, duration / steps)

    def _step(self, muscle_force: Array, torque: Array, step: float) -> None:
        jacobian = self._chain.jacobian(self.posture, base=self._base)
        force = muscle_force - self._stiffness * (self.hand - self.home)
        net = torque + force @ jacobian - self._chain.gravity(self.posture, base=self._base)
        at_hand = jacobian.T @ jacobian
        inertia = _MASS * at_hand + _JOINT_INERTIA * self._identity
        friction = VISCOSITY * at_hand + _JOINT_FRICTION * self._identity
        # Friction is taken at the end of the step, which keeps the integration stable.
        speed = np.linalg.solve(inertia + step * friction, inertia @ self._speed + step * net)
        free = self.posture + step * speed
        self.posture = np.minimum(np.maximum(free, self._lowest), self._highest)
        self._speed = speed * (self.posture == free)
        self.hand = self._chain.position(self.posture, base=self._base)


class RigArm:
    """The same spring and damper at the hand, on the chain's own dynamics in MuJoCo."""

    def __init__(
        self, chain: Chain, posture: Array, base: Array, dimensions: int, rig: Rig
    ) -> None:
        self._chain, self._base, self._stiffness = chain, base, _tissue(dimensions)
        self._plant = Plant(chain, base, posture, rig)
        self.posture = self._plant.read()
        self.home = self.hand = chain.position(posture, base=base)

    def advance(self, muscle_force: Array, torque: Array, duration: float) -> None:
        """`duration` is the rig's period."""
        jacobian = self._chain.jacobian(self._plant.posture, base=self._base)
        tissue = (
            self._stiffness * (self.hand - self.home) + VISCOSITY * jacobian @ self._plant.velocity
        )
        self._plant.advance(torque, (muscle_force - tissue) @ jacobian)
        self.posture = self._plant.read()
        self.hand = self._chain.position(self._plant.posture, base=self._base)
