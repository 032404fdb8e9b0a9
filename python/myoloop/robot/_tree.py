"""From a tree of links and joints to the plain data of one serial chain."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from .._core.robot import MAX_JOINTS
from ..errors import MyoloopError, unknown_name, warn
from ..recording import Array
from .checks import number

MOVING = ("revolute", "continuous", "prismatic")


def rotation(axis: Array, angle: float) -> Array:
    """4 x 4: `angle` rad about the unit vector `axis`."""
    cross = np.cross(np.eye(3), axis)
    pose = np.eye(4)
    pose[:3, :3] += np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross
    return pose


def translation(offset: Array) -> Array:
    pose = np.eye(4)
    pose[:3, 3] = offset
    return pose


@dataclass
class Link:
    mass: float = 0.0  # kg
    centre: Array = field(default_factory=lambda: np.zeros(3))  # m
    inertia: Array | None = None  # kg m^2, about the centre along the link's axes

    def placed(self, pose: Array) -> "Link":
        turn = pose[:3, :3]
        inertia = None if self.inertia is None else turn @ self.inertia @ turn.T
        return Link(self.mass, turn @ self.centre + pose[:3, 3], inertia)


@dataclass
class Joint:
    name: str
    type: str
    parent: str
    child: str
    origin: Array
    axis: Array = field(default_factory=lambda: np.array([0.0, 0.0, 1.0]))
    range: list[float] | None = None
    effort: float | None = None
    velocity: float | None = None
    mimics: tuple[str, float, float] | None = None  # the other joint, a multiplier and an offset

    def held_at(self, value: float) -> Array:
        """The child's pose in the parent's frame."""
        if value == 0:
            return self.origin
        if self.type == "prismatic":
            return self.origin @ translation(self.axis * value)
        return self.origin @ rotation(self.axis, value)


class Tree:
    """Checked to be connected and free of loops."""

    def __init__(self, links: dict[str, Link], joints: list[Joint], source: str) -> None:
        self._links, self._source = links, source
        self._joints = {joint.name: joint for joint in joints}
        self._into: dict[str, Joint] = {}
        self._out_of: dict[str, list[Joint]] = defaultdict(list)
        for joint in joints:
            for link in (joint.parent, joint.child):
                if link not in links:
                    raise MyoloopError(f"joint {joint.name!r}: {unknown_name('link', link, links)}")
            if other := self._into.get(joint.child):
                raise MyoloopError(
                    f"link {joint.child!r} is the child of both {other.name!r} and "
                    f"{joint.name!r}: closed loops are not supported"
                )
            self._into[joint.child] = joint
            self._out_of[joint.parent].append(joint)
        reached = [link for link in links if link not in self._into]
        if len(reached) > 1:
            raise MyoloopError(f"no joints connect links {reached[0]!r} and {reached[1]!r}")
        for link in reached:
            reached += [joint.child for joint in self._out_of[link]]
        if looped := sorted(links.keys() - set(reached)):
            raise MyoloopError(f"link {looped[0]!r} hangs on a loop of joints")
        self._root = reached[0]

    def chain(
        self, tip: str, root: str | None = None, locked: Mapping[str, float] | None = None
    ) -> dict[str, Any]:
        """The moving joints from `root` to `tip`, each with the mass of all that is fixed to it."""
        root = self._root if root is None else root
        held = self._held(locked or {})
        moving = {
            joint.name: joint
            for joint in self._path(root, tip)
            if joint.type != "fixed" and joint.name not in held
        }
        self._check_moving(moving, f"from {root!r} to {tip!r}")

        origins: dict[str, Array] = {}
        carried: dict[str, list[Link]] = {name: [] for name in moving}
        # Each link, the moving joint that it is fixed to, and its pose in that joint's frame.
        queue: list[tuple[str, str | None, Array]] = [(root, None, np.eye(4))]
        for name, carrier, pose in queue:
            if name == tip:
                tip_offset = pose[:3, 3]
            if carrier is not None:
                carried[carrier].append(self._links[name].placed(pose))
            for joint in self._out_of[name]:
                if joint.name in moving:
                    origins[joint.name] = pose @ joint.origin
                    queue.append((joint.child, joint.name, np.eye(4)))
                else:
                    value = self._resting_value(joint, held, moving)
                    queue.append((joint.child, carrier, pose @ joint.held_at(value)))
        described = [_describe(moving[name], origins[name], carried[name]) for name in moving]
        return {"joints": described, "tip": tip_offset.tolist()}

    def _held(self, locked: Mapping[str, float]) -> dict[str, float]:
        if not isinstance(locked, Mapping):
            raise MyoloopError("locked must map joint names to positions")
        lockable = [name for name, joint in self._joints.items() if joint.type in MOVING]
        for name in locked:
            if name not in lockable:
                raise unknown_name("joint to lock", name, lockable)
        return {name: number(at, f"locked[{name!r}]", -1e3, 1e3) for name, at in locked.items()}

    def _path(self, root: str, tip: str) -> list[Joint]:
        for kind, link in (("root link", root), ("tip link", tip)):
            if not isinstance(link, str) or link not in self._links:
                raise unknown_name(kind, link, self._links)
        path, link = [], tip
        while link != root:
            if link not in self._into:
                raise MyoloopError(f"the tip {tip!r} does not hang from the root {root!r}")
            path.append(self._into[link])
            link = path[-1].parent
        return path[::-1]

    def _check_moving(self, moving: dict[str, Joint], span: str) -> None:
        if not 1 <= len(moving) <= MAX_JOINTS:
            raise MyoloopError(
                f"{len(moving)} moving joints lead {span}; a chain needs 1 to {MAX_JOINTS}"
            )
        for joint in moving.values():
            if joint.type not in MOVING:
                raise MyoloopError(
                    f"joint {joint.name!r} is {joint.type}: start the chain after it, with the "
                    f"root {joint.child!r}, and pass that link's pose as the base"
                )
            if joint.mimics and joint.mimics[0] in moving:
                warn(
                    f"{self._source}: joint {joint.name!r} mimics {joint.mimics[0]!r}, but is "
                    "taken as a joint of its own, with its own position and torque"
                )

    def _resting_value(
        self, joint: Joint, held: dict[str, float], moving: dict[str, Joint]
    ) -> float:
        if joint.name in held or joint.mimics is None or joint.type not in MOVING:
            return held.get(joint.name, 0.0)
        other, multiplier, offset = joint.mimics
        if other in moving:
            warn(
                f"{self._source}: joint {joint.name!r} mimics {other!r}, but is off the chain and "
                "so held still; gravity torques leave out its motion"
            )
        return multiplier * held.get(other, 0.0) + offset


def _describe(joint: Joint, origin: Array, links: list[Link]) -> dict[str, Any]:
    mass = sum(link.mass for link in links)
    centre = np.sum([link.mass * link.centre for link in links], axis=0) / (mass or 1.0)
    inertia = None
    if tensors := [link.inertia for link in links if link.inertia is not None and link.mass]:
        arms = np.array([np.sqrt(link.mass) * (link.centre - centre) for link in links])
        total = np.sum(tensors, axis=0) + np.sum(arms**2) * np.eye(3) - arms.T @ arms
        inertia = ((total + total.T) / 2).tolist()
    return {
        "name": joint.name,
        "type": "prismatic" if joint.type == "prismatic" else "revolute",
        "origin": origin.tolist(),
        "axis": joint.axis.tolist(),
        "mass": mass,
        "centre": centre.tolist(),
        "inertia": inertia,
        "range": joint.range,
        "effort": joint.effort,
        "velocity": joint.velocity,
    }
